"""The single failures, of a link, a node or a risk group, that leave a set of nodes split."""

import numpy as np

from ntdcore.jit.compiled import inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.failure_states import NODE, RISK, FailureStates, empty_states, list_states, node_down, span
from ntdcore.measures.graph import Adjacency, Graph, integers, is_split, label_components


class Weaknesses(Struct):
    """`broken_off` has, for each failure state, how many parts with a terminal it breaks off from the others.

    The rest is scratch to find them.
    """

    broken_off: np.ndarray
    states: FailureStates
    down: np.ndarray
    scratch: np.ndarray


def empty_weaknesses(buffer: Graph) -> Weaknesses:
    """Six rows of scratch are indexed by node. The other is a depth-first stack, which holds a node at most once."""
    states = empty_states(buffer)
    return Weaknesses(
        integers(len(states.start)), states, np.zeros(len(buffer.ends), bool), integers(7, buffer.node_count)
    )


@inner
def _depth_first(
    graph: Graph, adjacency: Adjacency, terminals: np.ndarray, total: int, against: int, found: Weaknesses
) -> None:
    """Count what the bridges, or the cut nodes, with terminals on both sides break off, by Tarjan's low points.

    The terminals are connected.
    """
    scratch = found.scratch
    arrival, low, below, via, cursor, stack = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], scratch[5]
    for node in range(graph.node_count):
        arrival[node], below[node], cursor[node] = 0, terminals[node], adjacency.start[node]
        if terminals[node]:
            stack[0] = node
    depth, clock = 0, 1
    arrival[stack[0]], low[stack[0]], via[stack[0]] = 1, 1, -1
    while depth >= 0:
        node = stack[depth]
        if cursor[node] < adjacency.start[node + 1]:
            other, link = adjacency.node[cursor[node]], adjacency.link[cursor[node]]
            cursor[node] += 1
            if arrival[other] == 0:
                depth, clock = depth + 1, clock + 1
                stack[depth], arrival[other], low[other], via[other] = other, clock, clock, link
            elif link != via[node]:
                low[node] = min(low[node], arrival[other])
            continue
        depth -= 1
        if depth >= 0:
            parent = stack[depth]
            low[parent] = min(low[parent], low[node])
            below[parent] += below[node]
            if against != NODE:
                found.broken_off[1 + via[node]] = low[node] > arrival[parent] and below[node] > 0
            elif low[node] >= arrival[parent] and 0 < below[node] < total - terminals[parent]:
                found.broken_off[1 + parent] += 1
    if against == NODE and found.broken_off[1 + stack[0]]:
        found.broken_off[1 + stack[0]] -= 1  # nothing is above the root, so one of the parts below it is the rest


@inner
def _count_parts(graph: Graph, terminals: np.ndarray, component: np.ndarray, held: np.ndarray) -> int:
    """The number of components with a terminal. Fills `held` with each component's number of terminals."""
    parts = 0
    for node in range(graph.node_count):
        held[node] = 0
    for node in range(graph.node_count):
        parts += terminals[node] and held[component[node]] == 0
        held[component[node]] += terminals[node]
    return parts


@kernel
def find_weaknesses(
    graph: Graph, adjacency: Adjacency, terminals: np.ndarray, against: int, found: Weaknesses
) -> tuple[int, int]:
    """Fill `found`. Returns how many failures split the terminals, and their parts with nothing failed.

    Terminals that are split already are also split after any failure, so every failure then counts, as one part.
    """
    component, held = found.scratch[6], found.scratch[0]
    states = list_states(graph, adjacency, against, found.states)
    label_components(graph, found.down, component)
    parts, total, count = _count_parts(graph, terminals, component, held), 0, 0
    for state in range(states):
        # If a terminal is the only one cut off, its own failure takes it out of the set, and the rest are connected.
        node = node_down(against, state)
        alone = parts == 2 and node >= 0 and terminals[node] and held[component[node]] == 1
        found.broken_off[state] = parts > 1 and not alone
    if parts == 1:
        for node in range(graph.node_count):
            total += terminals[node]
        _depth_first(graph, adjacency, terminals, total, against, found)
        for state in range(1 + len(graph.ends), states if against == RISK else 0):
            failed = found.states.links[span(found.states, state)]
            if len(failed) < 2:
                found.broken_off[state] = found.broken_off[1 + failed[0]] if len(failed) else 0
                continue
            for link in failed:
                found.down[link] = True
            label_components(graph, found.down, component)
            is_whole = not is_split(component, terminals)
            found.broken_off[state] = 0 if is_whole else _count_parts(graph, terminals, component, held) - 1
            for link in failed:
                found.down[link] = False
    for state in range(1, states):
        count += found.broken_off[state] > 0
    return count, parts
