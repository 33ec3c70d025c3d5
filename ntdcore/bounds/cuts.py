"""Cuts that a fractional design crosses too weakly, found by maximum flows."""

import numpy as np

from ntdcore.jit.compiled import inline, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, empty_adjacency, empty_graph, fill_adjacency, integers

TRACE = 1e-7  # a spare capacity below this is none


class Flow(Struct):
    """By link: its `capacity`, and its `flow` from its first end. `sides` and `values` have a row for each cut found.

    The rest is by node. A search enters a node once, and marks it with its own number in `seen`.
    """

    buffer: Graph
    adjacency: Adjacency
    capacity: np.ndarray
    flow: np.ndarray
    sides: np.ndarray
    values: np.ndarray
    partner: np.ndarray
    seen: np.ndarray
    via: np.ndarray
    queue: np.ndarray


def empty_flow(nodes: int, links: int) -> Flow:
    buffer, by_node = empty_graph(nodes, links, 0, np.zeros(0)), (integers(nodes) for _ in range(4))
    sides = np.zeros((nodes, nodes), dtype=bool)  # each terminal but the first gives at most one cut
    return Flow(
        buffer, empty_adjacency(nodes, links), np.zeros(links), np.zeros(links), sides, np.zeros(nodes), *by_node
    )


def lay_out(space: Flow, ends: np.ndarray) -> None:
    space.buffer.ends[: len(ends)] = ends
    fill_adjacency(space.buffer._replace(ends=space.buffer.ends[: len(ends)]), space.adjacency)


@inline
def _spare(space: Flow, link: int, node: int) -> float:
    """What a link can still carry away from one of its ends."""
    return space.capacity[link] - space.flow[link] * (1 if space.buffer.ends[link, 0] == node else -1)


@inline
def _search(space: Flow, source: int, sink: int, mark: int) -> int:
    """Breadth first over spare capacity, until the sink is seen. Returns the number of nodes in the queue."""
    adjacency, done, queued = space.adjacency, 0, 1
    space.queue[0], space.seen[source] = source, mark
    while done < queued and space.seen[sink] != mark:
        node = space.queue[done]
        done += 1
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            other, link = adjacency.node[entry], adjacency.link[entry]
            if space.seen[other] != mark and _spare(space, link, node) > TRACE:
                space.seen[other], space.via[other], space.queue[queued] = mark, link, other
                queued += 1
    return queued


@inline
def _augment(space: Flow, source: int, sink: int) -> float:
    ends, amount = space.buffer.ends, np.inf
    for sending in range(2):
        node = sink
        while node != source:
            link = space.via[node]
            node = ends[link, 0] + ends[link, 1] - node
            if sending:
                space.flow[link] += amount if ends[link, 0] == node else -amount
            else:
                amount = min(amount, _spare(space, link, node))
    return amount


@kernel
def find_weak_cuts(space: Flow, links: int, terminals: np.ndarray, below: float) -> tuple[int, int]:
    """Gusfield's method: a minimum cut for each terminal but the first, of which those `below` a value are kept.

    If any cut that splits the terminals is that weak, one is found. Returns their number, and the nodes visited.
    """
    found = visited = mark = 0
    for node in range(len(space.seen)):
        space.seen[node], space.partner[node] = 0, terminals[0]
    for source in terminals[1:]:
        sink, value = space.partner[source], 0.0
        for link in range(links):
            space.flow[link] = 0.0
        while value < below:
            mark += 1
            visited += _search(space, source, sink, mark)
            if space.seen[sink] != mark:
                break
            value += _augment(space, source, sink)
        if value < below:
            for node in range(len(space.seen)):
                space.sides[found, node] = space.seen[node] == mark
                if space.seen[node] == mark and space.partner[node] == sink:
                    space.partner[node] = source
            space.values[found] = value
            found += 1
    return found, visited
