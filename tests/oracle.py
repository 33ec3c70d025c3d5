"""The model written out plainly, with NetworkX and enumeration. It shares no code with the kernels."""

import itertools
import math

import networkx as nx
import numpy as np

from ntdcore import Link, Problem, RiskGroup, Settings


def random_problem(seed, nodes=5, groups=2, cables=True, **settings):
    """A small problem with a different availability on each link, overlapping groups, and tied costs."""
    rng = np.random.default_rng(seed)
    names = tuple("abcdefghijklmnop"[:nodes])

    def symmetric(values):
        return np.triu(values, 1) + np.triu(values, 1).T

    def some_nodes():
        return "all" if rng.random() < 0.4 else rng.choice(names, rng.integers(2, nodes), replace=False).tolist()

    def member():
        a, b = rng.choice(names, 2, replace=False).tolist()
        return Link(a, "*" if rng.random() < 0.2 else b, "thick" if cables and rng.random() < 0.3 else None)

    goals = {
        "degree": [{"nodes": some_nodes(), "target": 2}],
        "reliability": [{"nodes": some_nodes(), "target": float(rng.choice([0.8, 0.9, 0.97]))} for _ in range(2)],
        "capacity": [{"nodes": some_nodes(), "routing": routing} for routing in ("direct", "routed")],
        "survivability": [{"nodes": some_nodes(), "against": what} for what in ("link", "node", "risk")],
        "cable": [{"name": "thin", "capacity": 8}, {"name": "thick", "capacity": 20, "cost_factor": 1.5}] * cables,
    }
    pairs = list(itertools.combinations(names, 2))
    return Problem(
        names,
        symmetric(rng.integers(1, 5, (nodes, nodes))),
        Settings.parse(goals | settings),
        existing=[
            Link(*pairs[at], "thin" if cables else None) for at in rng.permutation(len(pairs))[: rng.integers(3)]
        ],
        traffic=rng.integers(0, 7, (nodes, nodes)),
        risks=[
            RiskGroup(f"g{n}", "duct", rng.uniform(0.9, 0.999), (member(), member(), member())) for n in range(groups)
        ],
        availability=symmetric(rng.uniform(0.8, 0.99, (nodes, nodes))),
    )


def random_design(problem, seed, links):
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(problem.nodes, 2))
    cables = [cable.name for cable in problem.settings.cable] or [None]
    return [Link(*pairs[at], cables[rng.integers(len(cables))]) for at in rng.permutation(len(pairs))[:links]]


def network(problem, design):
    graph, cables = nx.Graph(), {cable.name: cable for cable in problem.settings.cable}
    graph.add_nodes_from(problem.nodes)
    for link, paid in [*((link, False) for link in problem.in_place), *((link, True) for link in design)]:
        a, b, cable = link[:3]
        if graph.has_edge(a, b) and cable in (None, graph[a][b]["cable"]):
            continue
        at = problem.nodes.index(a), problem.nodes.index(b)
        graph.add_edge(
            a, b, cable=cable, metric=problem.link_cost[at], up=problem.link_availability[at],
            cost=paid * problem.link_cost[at] * (cables[cable].cost_factor if cable else 1),
            capacity=cables[cable].capacity if cable else math.inf,
        )  # fmt: skip
    return graph


def elements(problem, graph):
    """Each thing that can fail, by name: its failure chance and the links that it takes down."""
    found = {frozenset(edge): (1 - graph.edges[edge]["up"], [edge]) for edge in graph.edges}
    for group in problem.risks:
        held = [
            edge
            for edge in graph.edges
            for link in group.members
            if link.source in edge and link.target in (*edge, "*") and link.cable in (None, graph.edges[edge]["cable"])
        ]
        found[group.name] = (1 - group.availability, held)
    return found


def is_split(graph, nodes, without_links=(), without_nodes=()):
    nodes = set(nodes) - set(without_nodes)
    down = {frozenset(edge) for edge in without_links}
    reached = list(nodes)[:1]
    for node in reached:
        reached += [o for o in graph[node] if o not in (*reached, *without_nodes) and frozenset((node, o)) not in down]
    return not nodes <= set(reached)


def splitting_states(problem, graph, nodes):
    """Every set of failed elements that splits the nodes, with the chance that just those are down."""
    parts = elements(problem, graph)
    for down in itertools.product((False, True), repeat=len(parts)):
        failed = frozenset(itertools.compress(parts, down))
        if is_split(graph, nodes, [edge for name in failed for edge in parts[name][1]]):
            yield failed, math.prod(q if name in failed else 1 - q for name, (q, _) in parts.items())


def unreliability(problem, graph, nodes):
    return math.fsum(chance for _, chance in splitting_states(problem, graph, nodes))


def loads(problem, graph, nodes, routed):
    """The load on each directed link, and the traffic with no route."""
    load, lost = dict.fromkeys(graph.to_directed().edges, 0.0), 0.0

    def send(node, amount, distance):
        hops = [o for o in graph[node] if math.isclose(distance[o] + graph[node][o]["metric"], distance[node])]
        for hop in hops:
            load[node, hop] += amount / len(hops)
            send(hop, amount / len(hops), distance)

    for a, b in itertools.permutations(nodes, 2):
        amount = problem.traffic[problem.nodes.index(a), problem.nodes.index(b)]
        if not nx.has_path(graph, a, b):
            lost += amount
        elif routed:
            send(a, amount, nx.shortest_path_length(graph, b, weight="metric"))
        elif graph.has_edge(a, b):
            load[a, b] += amount
    return load, lost


def deviations(problem, design):
    """The cost, and (kind, raw deviation, relative deviation) for each goal."""
    graph, settings, rows = network(problem, design), problem.settings, []
    cost = graph.size("cost")
    if settings.budget:
        over = max(cost - settings.budget.limit, 0)
        rows.append(("budget", over, over / settings.budget.limit))
    for goal in settings.criteria:
        nodes = problem.names(goal)
        if goal.kind == "degree":
            raw = sum(max(goal.target - graph.degree[node], 0) for node in nodes)
            relative = raw / (goal.target * len(nodes))
        elif goal.kind == "reliability":
            failing = unreliability(problem, graph, nodes)
            raw, relative = max(failing - (1 - goal.target), 0), max(1 - math.log(failing, 1 - goal.target), 0)
        elif goal.kind == "capacity":
            load, raw = loads(problem, graph, nodes, goal.routing == "routed")
            raw += sum(max(max(load[a, b], load[b, a]) - room, 0) for a, b, room in graph.edges(data="capacity"))
            at = [problem.nodes.index(node) for node in nodes]
            relative = raw and raw / problem.traffic[np.ix_(at, at)].sum()
        else:
            failures = [{"without_nodes": [node]} for node in graph] if goal.against == "node" else [
                {"without_links": edges}
                for name, (_, edges) in elements(problem, graph).items()
                if goal.against == "risk" or not isinstance(name, str)
            ]  # fmt: skip
            raw = sum(is_split(graph, nodes, **failure) for failure in failures)
            if (parts := sum(bool(part & set(nodes)) for part in nx.connected_components(graph))) > 1:
                raw = len(graph) + len(problem.risks) * (goal.against == "risk") + parts - 1
            relative = raw / len(graph)
        rows.append((goal.kind, raw, relative))
    return cost, rows
