"""Routed traffic, kept for each destination, so that a change of links routes again only the traffic that it moves.

A load is by link and side: `load[link, side]` is what leaves ends[link, side]. Kernels return their work, in rough
nanoseconds.
"""

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel, prefetch
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, integers
from ntdcore.measures.routing import (
    Paths,
    empty_paths,
    exchange,
    find_moved,
    find_paths,
    forget_moved,
    is_next_hop,
    reroute,
    shorten,
)
from ntdcore.model.demands import Demands

CANCELLED = 1e-13  # a change of flow that is this small, as a share of the traffic moved, is rounding
CACHE_LINE, FITS_THE_CACHE = 8, 150  # the numbers in a cache line, and the most nodes whose rows fit the cache
LOOK_WORK, SEND_WORK, MOVE_WORK = 8.0, 45.0, 160.0  # to skip a destination, send from a node, and reroute a node

Rows = tuple[int, int]  # a range of the destinations


class Flows(Struct):
    """The traffic among the `terminals`. `own`, `distance` and `through` have a row for each of `destinations`.

    The busiest destinations come first, and `share_before` is the share of the traffic that goes to earlier rows.
    `through` is what a node sends on: its `own` traffic and what passes it. Changes that are kept are noted in the
    first `noted[0]` rows of `journal` (a distance and a flow) and `journal_cell` (whose they were), so that `rewind`
    can take them back. `pending` is traffic that waits at a node, and is zero between calls. `tied[0]` is set
    whenever traffic is split.
    """

    traffic: np.ndarray
    terminals: np.ndarray
    destinations: np.ndarray
    share_before: np.ndarray
    own: np.ndarray
    distance: np.ndarray
    through: np.ndarray
    paths: Paths
    journal: np.ndarray
    journal_cell: np.ndarray
    noted: np.ndarray
    pending: np.ndarray
    waiting: np.ndarray
    is_waiting: np.ndarray
    hops: np.ndarray
    tied: np.ndarray


def empty_flows(demands: Demands, terminals: np.ndarray, links: int) -> Flows:
    """Scratch for a graph of up to `links` links, and for one `add_links` and one `drop_links` before a `rewind`."""
    nodes, carried = len(terminals), demands.among(terminals)
    arriving = np.bincount(carried.target, carried.amount, nodes)
    destinations = np.argsort(-arriving, kind="stable")[: np.count_nonzero(arriving)].copy()
    cells = 2 * len(destinations) * nodes  # each of the two changes notes a node at most once for a destination
    return Flows(
        traffic=demands.matrix,
        terminals=np.ascontiguousarray(terminals),
        destinations=destinations,
        share_before=np.append(0, arriving[destinations].cumsum()) / (arriving.sum() or 1),
        own=np.ascontiguousarray(carried.matrix.T[destinations]),
        distance=np.zeros((len(destinations), nodes)),
        through=np.zeros((len(destinations), nodes)),
        paths=empty_paths(nodes, links),
        journal=np.zeros((cells, 2)),
        journal_cell=np.zeros((cells, 2), dtype=np.int32),
        noted=integers(1),
        pending=np.zeros(nodes),
        waiting=integers(nodes),  # `is_waiting` keeps a node from being listed twice
        is_waiting=np.zeros(nodes, dtype=bool),
        hops=integers(links + 1),  # a node's next links, and the one that is being looked at
        tied=np.zeros(1, dtype=bool),
    )


@inline
def _send(adjacency: Adjacency, flows: Flows, distance: np.ndarray, node: int, amount: float, load: np.ndarray) -> int:
    """Split an amount evenly over a node's next links. Returns their number; `hops` has their entries."""
    count = 0
    for entry in range(adjacency.start[node], adjacency.start[node + 1]):
        flows.hops[count] = entry
        count += is_next_hop(flows.paths, distance, node, adjacency.link[entry], adjacency.node[entry])
    share = amount
    if count > 1:
        share, flows.tied[0] = amount / count, True
    for entry in flows.hops[:count]:
        other = adjacency.node[entry]
        load[adjacency.link[entry], int(node > other)] += share  # a link's lower end comes first
        flows.pending[other] += share
    return count


@kernel
def route_all(graph: Graph, adjacency: Adjacency, flows: Flows, load: np.ndarray) -> float:
    """Route from scratch: for each destination, pass traffic inwards from the farthest node."""
    flows.noted[0] = 0
    for link in range(len(graph.ends)):
        load[link, 0] = load[link, 1] = 0.0
    for row in range(len(flows.destinations)):
        distance = flows.distance[row]
        for node in range(graph.node_count):
            flows.pending[node] = flows.own[row, node]
        for place in range(find_paths(adjacency, flows.destinations[row], flows.paths, distance) - 1, 0, -1):
            node = flows.paths.settled[place]
            _send(adjacency, flows, distance, node, flows.pending[node], load)
        for node in range(graph.node_count):
            flows.through[row, node], flows.pending[node] = flows.pending[node], 0.0
    return len(flows.destinations) * (graph.node_count + len(graph.ends)) * (8 + 3 * np.log2(graph.node_count))


@inline
def _pass_on(
    adjacency: Adjacency, flows: Flows, row: int, node: int, amount: float, load: np.ndarray, waiting: int
) -> int:
    """`_send`, after which the unmoved nodes that got some wait their turn. Returns how many are then waiting."""
    for entry in flows.hops[: _send(adjacency, flows, flows.distance[row], node, amount, load)]:
        other = adjacency.node[entry]
        if not (flows.paths.is_moved[other] | flows.is_waiting[other]):
            flows.is_waiting[other], flows.waiting[waiting] = True, other
            waiting += 1
    return waiting


@inline
def _note(flows: Flows, row: int, node: int, distance: float, through: float) -> None:
    """Give a node a new flow, and note its old one with its old `distance`."""
    entry = flows.noted[0]
    flows.journal_cell[entry, 0], flows.journal_cell[entry, 1] = row, node
    flows.journal[entry, 0], flows.journal[entry, 1] = distance, flows.through[row, node]
    flows.noted[0], flows.through[row, node] = entry + 1, through


@inner
def _shift(
    adjacency: Adjacency,
    flows: Flows,
    row: int,
    links: np.ndarray,
    moved: int,
    resettled: int,
    load: np.ndarray,
    keep: bool,
) -> float:
    """After `reroute` or `shorten`, take the moved nodes' traffic off its old paths and put it on the new.

    No other node sends through a moved one. Where the old paths and the new meet again, the two changes cancel.
    The links' metrics end as they were before, and so do the distances unless the change is one to `keep`.
    """
    paths, distance, through, pending = flows.paths, flows.distance[row], flows.through[row], flows.pending
    waiting, total, work = 0, 0.0, MOVE_WORK * moved
    exchange(links, moved, paths, distance)
    for node in paths.moved[:moved]:
        if distance[node] < np.inf:
            waiting = _pass_on(adjacency, flows, row, node, -through[node], load, waiting)
    exchange(links, moved, paths, distance)
    for node in paths.moved[:moved]:
        pending[node] = flows.own[row, node]
        total += pending[node]
    for place in range(resettled - 1, -1, -1):
        node = paths.resettled[place]
        waiting = _pass_on(adjacency, flows, row, node, pending[node], load, waiting)
    for node in paths.moved[:moved]:
        if keep:
            _note(flows, row, node, paths.other_distance[node], pending[node])
        pending[node] = 0.0
    while waiting:
        farthest = 0
        for place in range(1, waiting):
            farthest = place if distance[flows.waiting[place]] > distance[flows.waiting[farthest]] else farthest
        node, waiting = flows.waiting[farthest], waiting - 1
        flows.waiting[farthest], flows.is_waiting[node] = flows.waiting[waiting], False
        change, pending[node] = pending[node], 0.0
        if abs(change) > CANCELLED * total:
            if keep:
                _note(flows, row, node, distance[node], through[node] + change)
            waiting = _pass_on(adjacency, flows, row, node, change, load, waiting)
            work += SEND_WORK
    exchange(links, 0 if keep else moved, paths, distance)
    forget_moved(moved, paths)
    return work


@inline
def _fetch(flows: Flows, row: int) -> None:
    """A large network's rows don't fit the processor's cache, and a walk along its paths would wait at every step."""
    for node in range(0, len(flows.terminals) * (len(flows.terminals) > FITS_THE_CACHE), CACHE_LINE):
        prefetch(flows.own[row], node)
        prefetch(flows.distance[row], node)
        prefetch(flows.through[row], node)


@inner
def drop_links(
    graph: Graph, adjacency: Adjacency, links: np.ndarray, flows: Flows, rows: Rows, load: np.ndarray, keep: bool
) -> float:
    """Change `load` to what it is without some links. With `keep`, change `flows` too, but for the links' metrics."""
    paths, work = flows.paths, LOOK_WORK * (rows[1] - rows[0]) * len(links)
    for row in range(rows[0], rows[1]):
        distance, used = flows.distance[row], False
        for link in links:
            a, b = graph.ends[link, 0], graph.ends[link, 1]
            far, near = (a, b) if distance[a] > distance[b] else (b, a)
            used |= is_next_hop(paths, distance, far, link, near) and (keep or flows.through[row, far] > 0)
        if used:
            _fetch(flows, row)
            moved = find_moved(graph, adjacency, links, paths, distance)
            resettled = reroute(adjacency, links, moved, paths, distance)
            work += _shift(adjacency, flows, row, links, moved, resettled, load, keep)
    return work


@inner
def drop_one_way(graph: Graph, adjacency: Adjacency, links: np.ndarray, flows: Flows, load: np.ndarray) -> None:
    """As `drop_links` for one link and no keeping, but only for the traffic that crosses it in one direction.

    That is the direction with the fewer destinations.
    """
    link, paths, onward, back = links[0], flows.paths, 0, 0
    a, b = graph.ends[link, 0], graph.ends[link, 1]
    for row in range(len(flows.destinations)):
        onward += is_next_hop(paths, flows.distance[row], a, link, b)
        back += is_next_hop(paths, flows.distance[row], b, link, a)
    far, near = (a, b) if onward <= back else (b, a)
    for row in range(len(flows.destinations)):
        if is_next_hop(paths, flows.distance[row], far, link, near):
            drop_links(graph, adjacency, links, flows, (row, row + 1), load, False)


@inner
def add_links(
    graph: Graph, adjacency: Adjacency, links: np.ndarray, flows: Flows, rows: Rows, load: np.ndarray
) -> float:
    """Change `flows` and `load` to what they are with some links of the graph that they have lacked so far."""
    paths, work = flows.paths, 2 * LOOK_WORK * (rows[1] - rows[0]) * len(links)
    for link in links:
        paths.other_metric[link], paths.metric[link] = paths.metric[link], np.inf
    for row in range(rows[0], rows[1] if len(links) else 0):
        _fetch(flows, row)
        moved = shorten(graph, adjacency, links, paths, flows.distance[row])
        work += _shift(adjacency, flows, row, links, moved, moved, load, True)
    for link in links:
        paths.metric[link] = paths.other_metric[link]
    return work


@inner
def rewind(flows: Flows) -> float:
    """Take back the changes that were kept since `noted[0]` was last zero."""
    count, flows.noted[0] = flows.noted[0], 0
    for entry in range(count - 1, -1, -1):
        row, node = flows.journal_cell[entry, 0], flows.journal_cell[entry, 1]
        flows.distance[row, node], flows.through[row, node] = flows.journal[entry, 0], flows.journal[entry, 1]
    return 3.0 * count
