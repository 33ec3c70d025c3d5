"""Capacity through failures: how good the designs are, and how fast their loads are found."""

import itertools
import multiprocessing
import resource
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import networkx as nx
import numpy as np

import ntdcore
from benchmarks.common import Row, near_best, seconds, truly_met
from benchmarks.instances import backbone, two_cables
from ntdcore.measures.failure_states import RISK
from ntdcore.measures.link_arrays import Design
from ntdcore.measures.network import Network, network_of
from ntdcore.measures.traffic.worst_loads import Carried, worst_loads_of
from ntdcore.model.design import Link
from ntdcore.model.evaluation import NetworkLink
from ntdcore.model.problem import Problem

NO_END = 10**6  # a patience with which a long run uses all its time


def capacity(seeds: range) -> Iterator[Row]:
    for name in ("geant-capacity", "surfnet-capacity"):
        yield near_best(name, seeds, 20, 0.02)
        yield near_best(name, seeds, 60, 0.005)
    goals = ntdcore.load_problem("geant-srlg").settings
    problem = ntdcore.load_problem("geant-capacity").with_settings(
        reliability=goals.reliability, survivability=goals.survivability
    )
    results = [ntdcore.solve(problem, seed=seed, time_limit=20) for seed in seeds]
    costs, met = [result.cost for result in results], truly_met(results)
    yield Row(
        "geant-capacity with geant-srlg's reliability and survivability, 20 s",
        "goals met; seeds within 2%",
        f"{median(costs):,.0f}; spread {max(costs) / min(costs) - 1:.1%}{'' if met else '; GOALS MISSED'}",
        met and max(costs) <= 1.02 * min(costs),
    )


def _networkx_worst_loads(problem: Problem, links: tuple[NetworkLink, ...]) -> list[float]:
    """Route everything again in every state, with one Dijkstra for each destination."""
    graph, traffic, worst = nx.Graph(), problem.demands.matrix.tolist(), defaultdict[frozenset[int], float](float)
    ends = [(problem.index(link.source), problem.index(link.target)) for link in links]
    graph.add_weighted_edges_from((a, b, float(problem.route_km[a, b])) for a, b in ends)
    groups = [
        [pair for pair, link in zip(ends, links, strict=True) if group.name in link.groups] for group in problem.groups
    ]
    for down in ([], *([pair] for pair in ends), *filter(None, groups)):
        left, load = graph.copy(), defaultdict[tuple[int, int], float](float)
        left.remove_edges_from(down)
        for destination in left:
            hops, distance = nx.dijkstra_predecessor_and_distance(left, destination)
            flow = {node: traffic[node][destination] for node in distance}
            for node in reversed(distance):
                for hop in hops[node]:
                    load[node, hop] += flow[node] / len(hops[node])
                    flow[hop] += flow[node] / len(hops[node])
        for pair, amount in load.items():
            worst[frozenset(pair)] = max(worst[frozenset(pair)], amount)
    return [worst[frozenset(pair)] for pair in ends]


def _against_networkx(problem: Problem, design: Design) -> tuple[float, float, bool]:
    """Their time, ours, and whether the loads agree. Both begin with the design's list of links."""
    network, carried = network_of(problem, design), Carried(problem.members("all"), True)

    def ours() -> np.ndarray:
        return worst_loads_of(Network(problem, network.choice), carried, RISK).worst

    links = network.described()
    agree = np.allclose(ours(), _networkx_worst_loads(problem, links), rtol=1e-9)
    return seconds(lambda: _networkx_worst_loads(problem, links), 3), seconds(ours, 51), agree


def worst_loads(seeds: range) -> Iterator[Row]:
    """A failure moves more of the traffic the sparser the network is, so a ring is the hardest case."""
    meshes, rings = [], []
    for seed in seeds:
        problem, names = backbone(50, seed), [str(n + 1) for n in range(50)]
        mesh = next(g for at in itertools.count(1000 * seed) if nx.is_biconnected(g := nx.gnm_random_graph(50, 90, at)))
        meshes.append((problem.with_settings(distance={}), [Link(names[a], names[b]) for a, b in mesh.edges]))
        rings.append((problem, list(ntdcore.solve(problem, generations=8).design)))
    for name, cases in (("a mesh of 90 links", meshes), ("a cheapest design, nearly a ring", rings)):
        slow, fast, agree = zip(*itertools.starmap(_against_networkx, cases), strict=True)
        ratio = median(a / b for a, b in zip(slow, fast, strict=True))
        yield Row(
            f"worst loads over all single failures, 50 nodes: {name}",
            "300 × a NetworkX loop",
            f"{ratio:,.0f} × ({1000 * median(fast):.1f} ms against {1000 * median(slow):,.0f}); the loads "
            + ("agree" if all(agree) else "DIFFER"),
            ratio >= 300 and all(agree),
        )


def _run(
    make: Callable[[int, int], Problem], nodes: int, seed: int, limit: float, patience: int | None
) -> tuple[bool, float, float]:
    """In a process of its own, so that the peak memory is this solve's."""
    result = ntdcore.solve(make(nodes, 1), seed=seed, time_limit=limit, patience=patience)
    return truly_met([result]), result.cost, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def large_capacity(seeds: range) -> Iterator[Row]:
    cases = (
        ("100 sites, 50 groups, modules against risk", backbone, 100, 60, 600, 0.03),
        ("500 sites, two cables, no failures", two_cables, 500, 20, 300, 0.05),
    )
    for name, make, nodes, limit, long, allowed in cases:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            runs = [pool.submit(_run, make, nodes, seed, limit, None).result() for seed in seeds]
            _, best, _ = pool.submit(_run, make, nodes, 0, long, NO_END).result()
        met, costs, megabytes = zip(*runs, strict=True)
        gap = median(costs) / best - 1
        yield Row(
            f"{name}, {limit} s",
            f"goals met, under 1 GB; within {allowed:.0%} of a {long // 60}-minute run",
            f"met in {sum(met)} of {len(met)}, in at most {max(megabytes):.0f} MB; {median(costs):,.0f} "
            f"({min(costs):,.0f} to {max(costs):,.0f}) against {best:,.0f}: {gap:+.2%}",
            all(met) and max(megabytes) < 1000 and gap <= allowed,
        )
