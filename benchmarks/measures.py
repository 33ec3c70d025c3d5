"""The reliability kernels beside NetworkX, Graphillion and known values."""

import itertools
import multiprocessing
import random
import statistics
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np

import ntdcore
from benchmarks.common import Row, seconds
from benchmarks.instances import as_graph, with_conduits
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability import sampling
from ntdcore.measures.reliability.estimate import THOROUGH, Effort, unreliability
from ntdcore.measures.reliability.frontier import exact_unreliability
from ntdcore.readers.folders import SAMPLES

BACKBONES = {"geant-extend": "best", "geant-construct": "best", "surfnet-construct": "best", "geant-srlg": "feasible"}


def sampler(_: range) -> Iterator[Row]:
    network = next(g for seed in itertools.count() if nx.is_biconnected(g := nx.gnm_random_graph(50, 90, seed)))
    graph, everyone, stream = as_graph(network, 0.1), np.ones(50, dtype=bool), new_stream(1)
    trials, draw = sampling.empty_trials(graph, everyone), random.Random(1).random

    def plain_loop() -> None:
        for _ in range(2000):
            trial = nx.Graph()
            trial.add_nodes_from(network)
            trial.add_edges_from(edge for edge in network.edges if draw() >= 0.1)
            nx.is_connected(trial)

    theirs = 2000 / seconds(plain_loop)
    whole = seconds(lambda: sampling.sample_splits(graph, everyone, 2000, trials, stream)) / 2000
    sweep = seconds(lambda: [sampling.count_splits(graph, everyone, trials) for _ in range(2000)]) / 2000
    ours, with_bits = sampling.BLOCK / sweep, sampling.BLOCK / whole
    yield Row(
        "sampler, 50 nodes and 90 links, one core",
        "15,000 × a NetworkX loop",
        f"{ours / theirs:,.0f} × ({ours / 1e6:,.0f} million against {theirs:,.0f} trials a second); "
        f"drawing the bits too, {with_bits / theirs:,.0f} × ({with_bits / 1e6:,.0f} million)",
        ours / theirs >= 15_000,
    )


def _graphillion(edges: list[tuple[int, int]], order: str) -> tuple[float, float]:
    from graphillion import GraphSet, Universe

    nodes, chances = sorted({node for edge in edges for node in edge}), dict.fromkeys(edges, 0.9)

    def reliability() -> float:
        Universe.set_universe(edges, traversal=order)
        return GraphSet.reliability(chances, nodes)

    return seconds(reliability, 3), reliability()


def _graphillion_at_its_best(edges: list[tuple[int, int]]) -> tuple[float, float]:
    """Each order gets a process of its own, since a poor one can exhaust the memory; it is given up after 3 s."""
    outcomes = []
    for order in ("greedy", "bfs", "dfs", "as-is"):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pending = pool.apply_async(_graphillion, (edges, order))
            pending.wait(3)
            outcomes += [pending.get()] if pending.ready() else []
    return min(outcomes)


def exact(_: range) -> Iterator[Row]:
    networks = [nx.grid_2d_graph(side, side) for side in range(4, 9)]
    for sample, name in BACKBONES.items():
        design = ntdcore.load_design(SAMPLES / sample / "reference" / f"{name}.csv", ntdcore.load_problem(sample))
        networks.append(nx.Graph(link[:2] for link in design))
    ratios, agree = [], True
    for network in networks:
        graph, everyone = as_graph(network, 0.1), np.ones(len(network), dtype=bool)
        theirs, their_value = _graphillion_at_its_best([(a + 1, b + 1) for a, b in graph.ends.tolist()])
        ratios.append(theirs / seconds(lambda: exact_unreliability(graph, everyone, THOROUGH.exact)))  # noqa: B023
        agree &= abs(1 - their_value - (exact_unreliability(graph, everyone, THOROUGH.exact) or 0)) < 1e-9
    mean = statistics.geometric_mean(ratios)
    yield Row(
        "exact reliability: 4 backbones, grids 4×4 to 8×8",
        "2 × Graphillion with its best order",
        f"{mean:.1f} × (from {min(ratios):.1f} to {max(ratios):.1f}); the values {'agree' if agree else 'DIFFER'}",
        mean >= 2 and agree,
    )
    graph, everyone = with_conduits(100, 50, seed=1), np.ones(100, dtype=bool)
    solved = exact_unreliability(graph, everyone, THOROUGH.exact) is not None
    taken = seconds(lambda: exact_unreliability(graph, everyone, THOROUGH.exact))
    yield Row("exact, 100 nodes with 50 risk groups", "within reach", f"{1000 * taken:.1f} ms", solved)


def known(_: range) -> Iterator[Row]:
    grids = {5: (0.9755565895, 0.9398131321), 6: (0.9756449953, 0.9350876987)}
    cases = []
    for side, (corners, everyone) in grids.items():
        graph = as_graph(nx.grid_2d_graph(side, side), 0.1)
        cases += [(graph, [0, side**2 - 1], 1 - corners), (graph, list(range(side**2)), 1 - everyone)]
    solid = nx.dodecahedral_graph()
    opposite = next(node for node, hops in nx.shortest_path_length(solid, 0).items() if hops == 5)
    for failure, value in ((0.1, 2.879601253e-3), (1e-3, 2.006018089e-9), (1e-6, 2.000006000e-18)):
        cases.append((as_graph(solid, failure), [0, opposite], value))
    errors, widths = [], []
    for graph, nodes, value in cases:
        terminals = np.isin(np.arange(graph.node_count), nodes)
        errors.append(abs(unreliability(graph, terminals, THOROUGH, new_stream(1)).value / value - 1))
        sampled = unreliability(graph, terminals, Effort(0, 3e6, THOROUGH.most, 0.02), new_stream(1))
        widths.append((sampled.high - sampled.low) / 2 / value)
    yield Row("the 7 known reliabilities", "1e-6 relative", f"worst {max(errors):.0e}", max(errors) < 1e-6)
    yield Row(
        "the same by sampling, down to 2e-18", "interval within ±5%", f"widest ±{max(widths):.1%}", max(widths) < 0.05
    )


def _covered(case: int) -> list[bool]:
    graph = with_conduits(40 + 10 * case, 15, seed=case, failure=(0.05, 1e-3, 1e-5)[case % 3])
    terminals = np.arange(graph.node_count) % (1 if case % 2 else 9) == 0
    truth, effort = exact_unreliability(graph, terminals, THOROUGH.exact) or 0.0, Effort(0, 0, THOROUGH.most, 0.045)
    return [
        (got := unreliability(graph, terminals, effort, new_stream(case, seed))).low <= truth <= got.high
        for seed in range(200)
    ]


def coverage(_: range) -> Iterator[Row]:
    with ProcessPoolExecutor(2) as pool:
        share = statistics.mean(itertools.chain(*pool.map(_covered, range(6))))
    yield Row(
        "95% intervals, 1,200 runs with risk groups",
        "hold the exact value about 95% of the time",
        f"{share:.1%}",
        0.93 <= share <= 0.97,
    )
