"""Unreliability too small for plain sampling: sample which elements are suspect, and solve the rest exactly.

An element with failure chance q is made suspect with the far larger chance q ** power, and a suspect then fails with
chance q ** (1 - power). Links that nothing suspect touches can't fail, so they are contracted; what remains is small
enough for the frontier method. Each trial is the exact conditional unreliability, so their mean is unbiased, and a cut
of chance P is seen in a share P ** power of them. The idea is Karger's ("A fast and simple unbiased estimator for
network (un)reliability", 2016), here with risk groups and any terminal set.
"""

import numpy as np

from ntdcore.jit.compiled import inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Graph, empty_graph, find, first_links, integers, join
from ntdcore.measures.random_bits import uniform
from ntdcore.measures.reliability.frontier import OUT_OF_REACH, Frontier, empty_frontier, frontier_unreliability

STATES_A_TRIAL = 1 << 15


class Contraction(Struct):
    """Scratch for one trial. `failure` and `small.group_failure` hold the chances given what has been drawn."""

    failure: np.ndarray
    parent: np.ndarray
    number: np.ndarray
    terminals: np.ndarray
    small: Graph
    frontier: Frontier


def empty_contraction(graph: Graph) -> Contraction:
    """Contracting adds no node, link or membership, so a buffer for the whole graph is enough."""
    nodes, links, groups = graph.node_count, len(graph.ends), len(graph.group_failure)
    return Contraction(
        np.zeros(links), integers(nodes), integers(nodes), np.zeros(nodes, dtype=bool),
        empty_graph(nodes, links, len(graph.group_ids), np.zeros(groups)),
        empty_frontier(nodes, links, groups, STATES_A_TRIAL),
    )  # fmt: skip


@inner
def _draw_suspects(failure: np.ndarray, suspicion: np.ndarray, given: np.ndarray, stream: np.ndarray) -> None:
    for element in range(len(failure)):
        given[element] = failure[element] / suspicion[element] if uniform(stream) < suspicion[element] else 0.0


@inner
def _clear_some(given: np.ndarray, stream: np.ndarray) -> None:
    """Draw again among the suspects, for a remainder that was too large to solve. The mean stays the same."""
    for element in range(len(given)):
        if given[element] > 0:
            kept = max(given[element], 0.75)
            given[element] = given[element] / kept if uniform(stream) < kept else 0.0


@inner
def _contract(graph: Graph, terminals: np.ndarray, space: Contraction) -> tuple[int, int, int]:
    """Fill `small` with the links that can still fail or not. Returns its numbers of nodes, links and terminals."""
    parent, small = space.parent, space.small
    for node in range(graph.node_count):
        parent[node] = node
    for link in range(len(graph.ends)):
        safe = space.failure[link] == 0
        for member in range(graph.group_start[link], graph.group_start[link + 1]):
            safe &= small.group_failure[graph.group_ids[member]] == 0
        if safe:
            join(parent, graph.ends[link, 0], graph.ends[link, 1])
    nodes = links = members = held = 0
    for node in range(graph.node_count):
        if parent[node] == node:
            space.number[node], space.terminals[nodes] = nodes, False
            nodes += 1
        space.number[node] = space.number[find(parent, node)]
        if terminals[node] and not space.terminals[space.number[node]]:
            space.terminals[space.number[node]] = True
            held += 1
    for link in range(len(graph.ends)):
        a, b = space.number[graph.ends[link, 0]], space.number[graph.ends[link, 1]]
        down, first = space.failure[link] == 1, members
        for group in graph.group_ids[graph.group_start[link] : graph.group_start[link + 1]]:
            small.group_ids[members] = group
            members += small.group_failure[group] > 0
            down |= small.group_failure[group] == 1
        if a == b or down:
            members = first
        else:
            small.ends[links, 0], small.ends[links, 1], small.failure[links] = a, b, space.failure[link]
            links += 1
            small.group_start[links] = members
    return nodes, links, held


@kernel
def contracted_trials(
    graph: Graph, suspicion: Graph, terminals: np.ndarray, values: np.ndarray, space: Contraction, stream: np.ndarray
) -> float:
    """Fill `values` with trials, and return the work done, in frontier states.

    `suspicion` is the graph with each element's chance of being suspect in place of its failure chance.
    """
    work = 0.0
    for trial in range(len(values)):
        _draw_suspects(graph.failure, suspicion.failure, space.failure, stream)
        _draw_suspects(graph.group_failure, suspicion.group_failure, space.small.group_failure, stream)
        while True:
            nodes, links, held = _contract(graph, terminals, space)
            work += len(graph.ends) + len(graph.group_ids) + 10
            values[trial] = 0.0
            if held > 1:
                small = first_links(space.small, nodes, links)
                limit = float(STATES_A_TRIAL + 4 * links)
                values[trial], states = frontier_unreliability(
                    small, space.terminals, limit, True, stream, space.frontier
                )
                work += 1.3 * states + links * (6 + nodes / 8) + (values[trial] == OUT_OF_REACH) * limit / 4
            if values[trial] != OUT_OF_REACH:
                break
            _clear_some(space.failure, stream)
            _clear_some(space.small.group_failure, stream)
    return work


def suspicion_of(graph: Graph, power: float) -> Graph:
    return graph._replace(failure=graph.failure**power, group_failure=graph.group_failure**power)


def choose_power(graph: Graph, terminals: np.ndarray, space: Contraction, stream: np.ndarray) -> float:
    """The lowest power, and so the most suspects, at which a trial costs only a few passes over the links."""
    chances = np.concatenate((graph.failure, graph.group_failure))
    chances = chances[(chances > 0) & (chances < 1)]
    typical = float(np.log(chances).mean()) if len(chances) else -1.0
    values = np.zeros(int(np.clip(4000 // (len(graph.ends) + 1), 2, 24)))
    affordable = len(values) * (12 * (len(graph.ends) + len(graph.group_ids)) + 500)
    chosen = 1.0
    for share in (0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.57, 0.65, 0.75, 0.85, 0.93):
        power = float(np.log(share)) / typical
        if power < 1:
            if contracted_trials(graph, suspicion_of(graph, power), terminals, values, space, stream) > affordable:
                break
            chosen = power
    return chosen
