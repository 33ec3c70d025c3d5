"""Link loads, direct or routed over shortest paths, and how far they pass the capacities."""

import numpy as np

from ntdcore.measures.compiled import inline, inner, kernel
from ntdcore.measures.graph import Adjacency, Graph, integers, label_components
from ntdcore.measures.structs import Struct

TIE = 1e-12  # paths whose lengths differ by less than this share are equally short


class Routing(Struct):
    """`metric` and `capacity` are inputs by link. `load[link, side]` is the output: what leaves ends[link, side]."""

    metric: np.ndarray
    capacity: np.ndarray
    load: np.ndarray
    distance: np.ndarray
    flow: np.ndarray
    settled: np.ndarray
    heap: np.ndarray
    place: np.ndarray


def empty_routing(nodes: int, links: int) -> Routing:
    return Routing(
        metric=np.zeros(links),
        capacity=np.zeros(links),
        load=np.zeros((links, 2)),
        distance=np.zeros(nodes),
        flow=np.zeros(nodes),
        settled=integers(nodes),  # metrics are positive, so a node is settled once
        heap=integers(nodes),  # a node enters once and then moves up; the look past the end comes after a removal
        place=integers(nodes),
    )


@inline
def _rise(space: Routing, place: int, node: int) -> None:
    """Put `node` in the heap at `place` or above it."""
    while place > 0 and space.distance[space.heap[(place - 1) >> 1]] > space.distance[node]:
        space.heap[place] = space.heap[(place - 1) >> 1]
        space.place[space.heap[place]] = place
        place = (place - 1) >> 1
    space.heap[place], space.place[node] = node, place


@inline
def _remove_nearest(space: Routing, size: int) -> None:
    """Close the gap at the top of a heap that now has `size` nodes."""
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += space.distance[space.heap[child + 1]] < space.distance[space.heap[child]] and child + 1 < size
        space.heap[place] = space.heap[child]
        space.place[space.heap[place]] = place
        place = child
    _rise(space, place, space.heap[size])


@inline
def _shortest_paths(adjacency: Adjacency, destination: int, space: Routing) -> int:
    """Dijkstra. Lists the nodes that reach `destination` in `settled`, nearest first, and returns their number."""
    for node in range(len(space.distance)):
        space.distance[node] = np.inf
    space.distance[destination], space.heap[0] = 0.0, destination
    size, count = 1, 0
    while size:
        node = space.settled[count] = space.heap[0]
        size, count = size - 1, count + 1
        _remove_nearest(space, size)
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            other, distance = adjacency.node[entry], space.distance[node] + space.metric[adjacency.link[entry]]
            if distance < space.distance[other]:
                if space.distance[other] == np.inf:
                    space.place[other] = size
                    size += 1
                space.distance[other] = distance
                _rise(space, space.place[other], other)
    return count


@inline
def _is_next_hop(adjacency: Adjacency, node: int, entry: int, space: Routing) -> bool:
    onward = space.distance[adjacency.node[entry]]
    return (onward + space.metric[adjacency.link[entry]] <= space.distance[node] * (1 + TIE)) & (
        onward < space.distance[node]
    )


@inner
def _route(graph: Graph, adjacency: Adjacency, traffic: np.ndarray, terminals: np.ndarray, space: Routing) -> None:
    """For each destination, pass traffic inwards from the farthest node, split evenly over the next hops."""
    for destination in range(graph.node_count):
        wanted = False
        for node in range(graph.node_count):
            space.flow[node] = traffic[node, destination] * (terminals[node] & terminals[destination])
            wanted |= space.flow[node] > 0
        if not wanted:
            continue
        for place in range(_shortest_paths(adjacency, destination, space) - 1, 0, -1):
            node, hops = space.settled[place], 0
            for entry in range(adjacency.start[node], adjacency.start[node + 1]):
                hops += _is_next_hop(adjacency, node, entry, space)
            for entry in range(adjacency.start[node], adjacency.start[node + 1]):
                if _is_next_hop(adjacency, node, entry, space):
                    link = adjacency.link[entry]
                    space.load[link, int(graph.ends[link, 0] != node)] += space.flow[node] / hops
                    space.flow[adjacency.node[entry]] += space.flow[node] / hops


@kernel
def fill_loads(
    graph: Graph, adjacency: Adjacency, traffic: np.ndarray, terminals: np.ndarray, routed: bool, space: Routing
) -> float:
    """Load the links with the traffic among the terminals. Returns the traffic whose ends aren't connected at all."""
    for link in range(len(graph.ends)):
        a, b = graph.ends[link, 0], graph.ends[link, 1]
        direct = not routed and terminals[a] and terminals[b]
        space.load[link, 0], space.load[link, 1] = traffic[a, b] * direct, traffic[b, a] * direct
    if routed:
        _route(graph, adjacency, traffic, terminals, space)
    component, lost = space.place, 0.0
    label_components(graph, -1, component)
    for a in range(graph.node_count):
        if terminals[a] and component[a] > 0:
            for b in range(graph.node_count):
                if terminals[b] and component[b] < component[a]:
                    lost += traffic[a, b] + traffic[b, a]
    return lost


@kernel
def overload(links: int, space: Routing) -> tuple[float, float]:
    """Load over capacity summed over the links' busier directions, and the highest share of a capacity in use."""
    excess = peak = 0.0
    for link in range(links):
        load = max(space.load[link, 0], space.load[link, 1])
        peak = max(peak, load / space.capacity[link])
        if load > space.capacity[link] * (1 + 1e-9):
            excess += load - space.capacity[link]
    return excess, peak
