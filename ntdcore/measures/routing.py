"""Shortest paths to one destination, and how they change when links fail. Loads and delays are both read from them."""

import numpy as np

from ntdcore.measures.compiled import inline, inner
from ntdcore.measures.graph import Adjacency, Graph, integers
from ntdcore.measures.structs import Struct

TIE = 1e-12  # paths whose lengths differ by less than this share are equally short


class Paths(Struct):
    """`metric` is the input, by link: infinite for a link that is down. `distance` is the output, by node.

    `settled` lists the nodes that reach the destination, nearest first. After `reroute`, `moved` lists the nodes that
    had a path over a failed link, and `resettled` those of them that still have one, nearest first.
    """

    metric: np.ndarray
    distance: np.ndarray
    settled: np.ndarray
    moved: np.ndarray
    resettled: np.ndarray
    is_moved: np.ndarray
    metric_before: np.ndarray
    distance_before: np.ndarray
    heap: np.ndarray
    place: np.ndarray


def empty_paths(nodes: int, links: int) -> Paths:
    return Paths(
        metric=np.zeros(links),
        distance=np.zeros(nodes),
        settled=integers(nodes),  # metrics are positive, so a node is settled once
        moved=integers(nodes),  # `is_moved` keeps a node from being listed twice
        resettled=integers(nodes),
        is_moved=np.zeros(nodes, dtype=bool),
        metric_before=np.zeros(links),
        distance_before=np.zeros(nodes),
        heap=integers(nodes),  # a node enters once and then moves up; the look past the end comes after a removal
        place=integers(nodes),
    )


@inline
def _rise(paths: Paths, place: int, node: int) -> None:
    """Put `node` in the heap at `place` or above it."""
    heap, distance = paths.heap, paths.distance
    while place > 0 and distance[heap[(place - 1) >> 1]] > distance[node]:
        heap[place] = heap[(place - 1) >> 1]
        paths.place[heap[place]] = place
        place = (place - 1) >> 1
    heap[place], paths.place[node] = node, place


@inline
def _remove_nearest(paths: Paths, size: int) -> None:
    """Close the gap at the top of a heap that now has `size` nodes."""
    heap, distance, place = paths.heap, paths.distance, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += distance[heap[child + 1]] < distance[heap[child]] and child + 1 < size
        heap[place] = heap[child]
        paths.place[heap[place]] = place
        place = child
    _rise(paths, place, heap[size])


@inner
def _settle(adjacency: Adjacency, paths: Paths, size: int, order: np.ndarray) -> int:
    """Dijkstra's algorithm, from a heap of `size` nodes. Lists the nodes in `order`, and returns their number."""
    count, distance = 0, paths.distance
    while size:
        node = order[count] = paths.heap[0]
        size, count = size - 1, count + 1
        _remove_nearest(paths, size)
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            other, reach = adjacency.node[entry], distance[node] + paths.metric[adjacency.link[entry]]
            if reach < distance[other]:
                if distance[other] == np.inf:
                    paths.place[other] = size
                    size += 1
                distance[other] = reach
                _rise(paths, paths.place[other], other)
    return count


@inline
def find_paths(adjacency: Adjacency, destination: int, paths: Paths) -> int:
    """Returns the number of nodes in `settled`."""
    for node in range(len(paths.distance)):
        paths.distance[node] = np.inf
    paths.distance[destination], paths.heap[0] = 0.0, destination
    return _settle(adjacency, paths, 1, paths.settled)


@inline
def is_next_hop(paths: Paths, node: int, link: int, other: int) -> bool:
    """Whether a link from `node` to `other` lies on a shortest path. Traffic is split evenly over such links."""
    here, onward = paths.distance[node], paths.distance[other]
    return (onward + paths.metric[link] <= here * (1 + TIE)) & (onward < here)


@inline
def _move(paths: Paths, node: int, link: int, other: int, count: int) -> int:
    if paths.is_moved[node] or not is_next_hop(paths, node, link, other):
        return count
    paths.is_moved[node], paths.moved[count] = True, node
    return count + 1


@inner
def find_moved(graph: Graph, adjacency: Adjacency, failed: np.ndarray, paths: Paths) -> int:
    """After `find_paths`, list in `moved` the nodes with a shortest path over a failed link. Returns their number."""
    count = done = 0
    for link in failed:
        for side in range(2):
            count = _move(paths, graph.ends[link, side], link, graph.ends[link, 1 - side], count)
    while done < count:
        node = paths.moved[done]
        done += 1
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            count = _move(paths, adjacency.node[entry], adjacency.link[entry], node, count)
    return count


@inner
def reroute(adjacency: Adjacency, failed: np.ndarray, moved: int, paths: Paths) -> int:
    """After `find_moved`, take the links down and route those nodes again. Returns the number in `resettled`."""
    for link in failed:
        paths.metric_before[link], paths.metric[link] = paths.metric[link], np.inf
    for node in paths.moved[:moved]:
        paths.distance_before[node], paths.distance[node] = paths.distance[node], np.inf
    size = 0
    for node in paths.moved[:moved]:
        nearest = np.inf
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            nearest = min(nearest, paths.distance[adjacency.node[entry]] + paths.metric[adjacency.link[entry]])
        if nearest < np.inf:
            paths.distance[node] = nearest
            _rise(paths, size, node)
            size += 1
    return _settle(adjacency, paths, size, paths.resettled)


@inline
def restore(failed: np.ndarray, moved: int, paths: Paths) -> None:
    """Undo `find_moved` and `reroute`."""
    for link in failed:
        paths.metric[link] = paths.metric_before[link]
    for node in paths.moved[:moved]:
        paths.distance[node], paths.is_moved[node] = paths.distance_before[node], False
