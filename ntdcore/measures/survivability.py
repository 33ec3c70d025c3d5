"""The single failures, of a link, a node or a risk group, that leave a set of nodes split."""

import numpy as np

from ntdcore.measures.compiled import inner, kernel
from ntdcore.measures.graph import Adjacency, Graph, integers, is_split, label_components
from ntdcore.measures.structs import Struct

AGAINST = ("link", "node", "risk")
LINK, NODE, RISK = range(3)


class Weaknesses(Struct):
    """Flags for the links, nodes and groups whose failure leaves the terminals split, and scratch to find them."""

    links: np.ndarray
    nodes: np.ndarray
    groups: np.ndarray
    scratch: np.ndarray


def empty_weaknesses(nodes: int, links: int, groups: int) -> Weaknesses:
    """Six rows of scratch are indexed by node. The other is a depth-first stack, which holds a node at most once."""
    return Weaknesses(np.zeros(links, bool), np.zeros(nodes, bool), np.zeros(groups, bool), integers(7, nodes))


@inner
def _depth_first(graph: Graph, adjacency: Adjacency, terminals: np.ndarray, total: int, found: Weaknesses) -> None:
    """Flag bridges and cut nodes with terminals on both sides, by Tarjan's low points. The terminals are connected."""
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
            found.links[via[node]] = low[node] > arrival[parent] and below[node] > 0
            found.nodes[parent] |= low[node] >= arrival[parent] and 0 < below[node] < total - terminals[parent]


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
def shortfall(graph: Graph, against: int, weaknesses: int, parts: int) -> int:
    """The raw deviation: the number of weaknesses or, for split terminals, more than any connected network can have.

    A connected network has fewer bridges, and fewer cut nodes, than it has nodes.
    """
    if parts == 1:
        return weaknesses
    return graph.node_count + len(graph.group_failure) * (against == RISK) + parts - 1


@kernel
def find_weaknesses(
    graph: Graph, adjacency: Adjacency, terminals: np.ndarray, against: int, found: Weaknesses
) -> tuple[int, int]:
    """Flag the weaknesses. Returns how many are of the kind `against`, and how many parts the terminals lie in.

    Terminals that are split already are also split after any failure, so every failure then counts.
    """
    component, held = found.scratch[6], found.scratch[0]
    label_components(graph, -1, component)
    parts, total = _count_parts(graph, terminals, component, held), 0
    for link in range(len(graph.ends)):
        found.links[link] = parts > 1
    for node in range(graph.node_count):
        # If a terminal is the only one cut off, its own failure takes it out of the set, and the rest are connected.
        found.nodes[node] = parts > 1 and not (parts == 2 and terminals[node] and held[component[node]] == 1)
        total += terminals[node]
    if parts == 1:
        _depth_first(graph, adjacency, terminals, total, found)
    count = 0
    for weak in found.nodes if against == NODE else found.links[: len(graph.ends)]:
        count += weak
    if against == RISK:
        for group in range(len(graph.group_failure)):
            label_components(graph, group, component)
            found.groups[group] = is_split(component, terminals)
            count += found.groups[group]
    return count, parts
