import itertools
import math

import networkx as nx
import pytest

import ntdcore
from ntdcore.analysis import importance as shares_module
from tests import oracle


def case(seed):
    problem = oracle.random_problem(
        seed,
        nodes=5,
        groups=seed % 4,
        sites=2 * (seed % 4 < 2),
        parallel=(seed % 3 == 0) * 3,
        capacity=[{"routing": "routed"}],
    )
    designs = (oracle.random_design(problem, (seed, attempt), links=6) for attempt in itertools.count())
    design = next(design for design in designs if nx.is_connected(oracle.network(problem, design)))
    return problem, design, oracle.network(problem, design), problem.nodes if seed % 2 else problem.nodes[:3]


def elements_of(cut):
    return (
        {("link", link.key) for link in cut.links}
        | {("group", name) for name in cut.groups}
        | {("site", name) for name in cut.sites}
    )


@pytest.mark.parametrize("seed", range(24))
def test_cuts_are_the_minimal_splitting_sets_in_order(seed):
    problem, design, graph, nodes = case(seed)
    parts, splitting = oracle.elements(problem, graph), dict(oracle.splitting_states(problem, graph, nodes))
    minimal = [cut for cut in splitting if len(cut) <= 4 and not any(cut - {part} in splitting for part in cut)]
    chance = {cut: math.prod(parts[name][0] for name in cut) for cut in minimal}
    expected = sorted(minimal, key=lambda cut: (len(cut) > 1, -chance[cut]))
    for most in (3, 1000):
        found = ntdcore.likeliest_cuts(problem, design, nodes, most)
        wanted = expected[: most + sum(len(cut) == 1 for cut in minimal)]
        assert [elements_of(cut) for cut in found] == wanted
        assert [cut.chance for cut in found] == pytest.approx([chance[cut] for cut in wanted])


@pytest.mark.parametrize("seed", range(12))
def test_a_share_is_what_would_go_if_the_element_never_failed(seed):
    problem, design, graph, nodes = case(seed)
    splitting = dict(oracle.splitting_states(problem, graph, nodes))
    expected = {}
    for name, (failure, _) in oracle.elements(problem, graph).items():
        without = sum(chance for failed, chance in splitting.items() if name not in failed) / (1 - failure)
        expected[name] = 1 - without / sum(splitting.values())
    keys = {row.label: row.key for row in problem.links}
    shares = {(s.kind, keys.get(s.name, s.name)): s.share for s in ntdcore.importance(problem, design, nodes)}
    assert shares == pytest.approx(expected, abs=1e-9)


def test_shares_estimated_from_cuts_say_so_and_are_near_the_exact_ones(monkeypatch):
    problem = ntdcore.load_problem("geant-srlg")
    problem = problem.replace(site_availability=[0.999 if name in ("DE", "IT") else 1 for name in problem.nodes])
    exact = {share.name: share.share for share in ntdcore.importance(problem, ())}
    monkeypatch.setattr(shares_module, "EXACT_WORK", 0)
    estimated = ntdcore.importance(problem, ())
    assert {share.method for share in estimated} == {"estimated"}
    assert {share.name: share.share for share in estimated} == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_the_next_link_removes_the_most_unreliability_for_its_cost(seed):
    problem, design, graph, nodes = case(seed)
    now, value = oracle.unreliability(problem, graph, nodes), {}
    free = [row for row in problem.links if not graph.has_edge(row.source, row.target, row.key)]
    for row, cable in itertools.product(free, ("thin", "thick")):
        more = oracle.network(problem, [*design, ntdcore.Link(row.source, row.target, cable, id=row.id)])
        cost = more.edges[row.source, row.target, row.key]["cost"]
        value[row.key, cable] = (1 - oracle.unreliability(problem, more, nodes) / now) / cost
    best = ntdcore.next_links(problem, design, nodes)[0]
    assert best.gain / best.cost == pytest.approx(max(value.values()))


@pytest.mark.parametrize("seed", range(1, 12, 2))
def test_outages_and_worst_loads_agree_with_routing_on_what_is_left(seed):
    problem, design, graph, nodes = case(seed)
    worst, _ = oracle.loads(problem, graph, nodes, routed=True)
    rows = {row.key: ntdcore.Link(row.source, row.target, id=row.id) for row in problem.links}
    for (kind, name), (_, edges) in oracle.elements(problem.replace(site_availability=None), graph).items():
        left = nx.restricted_view(graph, [], edges)
        expected, lost = oracle.loads(problem, left, nodes, routed=True)
        outage = ntdcore.fail(problem, design, **{kind + "s": [rows.get(name, name)]})
        assert {load.key: load.after for load in outage.loads} == pytest.approx(expected)
        assert outage.lost_traffic == pytest.approx(lost)
        assert len(outage.cut_off) == 5 - max(map(len, nx.connected_components(left)))
        worst = {key: max(load, expected.get(key, 0)) for key, load in worst.items()}
    assert {load.key: load.after for load in ntdcore.worst_loads(problem, design)} == pytest.approx(worst)


def test_a_failed_node_cuts_off_those_behind_it():
    outage = ntdcore.fail(ntdcore.load_problem("geant-extend"), (), nodes=["SE"])
    assert outage.cut_off == ("FI",)
    assert outage.headline == "With node SE and 3 links down, FI is cut off"


def test_under_direct_routing_only_a_failed_links_own_traffic_moves():
    outage = ntdcore.fail(
        ntdcore.load_problem("paper-3-srlg"), [("1", "2"), ("2", "3"), ("1", "3")], links=[("1", "2")]
    )
    assert [(load.before, load.after, load.overloaded) for load in outage.loads] == [(10, 45, True), (20, 55, True)]
