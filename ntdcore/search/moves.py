"""The local search's random moves. None removes an existing or required link, or buys a forbidden one."""

import numpy as np

from ntdcore.measures.catalogue import Catalogue
from ntdcore.measures.compiled import inline
from ntdcore.measures.random_bits import below, uniform
from ntdcore.measures.solution import PRESENT, Solution, change
from ntdcore.measures.structs import Struct


class Neighbours(Struct):
    """Each node's buildable links, cheapest first, in links[node, :degree[node]]; and the nodes that goals name."""

    links: np.ndarray
    degree: np.ndarray
    named: np.ndarray
    has_parallel: bool


def neighbours_of(catalogue: Catalogue, node_sets: np.ndarray) -> Neighbours:
    nodes, links = len(catalogue.index), np.flatnonzero(catalogue.buildable & ~catalogue.existing)
    links = links[np.argsort(catalogue.cost[links], kind="stable")]
    at = catalogue.ends[links].ravel().astype(np.int16)
    degree, order = np.bincount(at, minlength=nodes).astype(np.int64), np.argsort(at, kind="stable")
    table = np.zeros((nodes, degree.max()), dtype=np.int64)
    table[np.arange(degree.max()) < degree[:, None]] = links[order // 2]
    few = node_sets[node_sets.sum(axis=1) <= nodes / 3]
    has_parallel = bool((catalogue.parallel != np.arange(len(catalogue.parallel))).any())
    return Neighbours(table, degree, np.flatnonzero(few.any(axis=0)), has_parallel)


@inline
def _other_end(catalogue: Catalogue, link: int, node: int) -> int:
    return catalogue.ends[link, 0] + catalogue.ends[link, 1] - node


@inline
def _link_between(catalogue: Catalogue, a: int, b: int, stream: np.ndarray) -> int:
    """One of the links between two nodes, or -1."""
    link = catalogue.index[a, b]
    if link >= 0 and catalogue.parallel[link] != link:
        count = 1
        while catalogue.parallel[link + count - 1] != link:
            count += 1
        link += below(stream, count)
    return link


@inline
def _buy(catalogue: Catalogue, solution: Solution, link: int, cable: int) -> bool:
    possible = link >= 0 and catalogue.buildable[link] and not catalogue.existing[link] and solution.choice[link] == 0
    if possible:
        change(catalogue, solution, link, cable)
    return possible


@inline
def _buy_near(
    catalogue: Catalogue, solution: Solution, near: Neighbours, node: int, cable: int, stream: np.ndarray
) -> int:
    """Buy a link at `node`, most often a cheap one. Returns its far end, or -1."""
    for _ in range(3 if near.degree[node] else 0):
        draw = uniform(stream)
        if draw < 0.02 and len(near.named):
            link = _link_between(catalogue, node, near.named[below(stream, len(near.named))], stream)
        else:
            rank = int(12 * (draw**-0.3 - 1))  # half are among the three cheapest, and the tail is long
            link = near.links[node, rank % near.degree[node]]
        if _buy(catalogue, solution, link, cable):
            return _other_end(catalogue, link, node)
    return -1


@inline
def _drop_one(catalogue: Catalogue, solution: Solution, node: int, spare: int, stream: np.ndarray) -> int:
    """Drop a bought link at `node`, but not the one to `spare`. Returns its far end, or -1."""
    count = solution.bought_count[node]
    if count == 0:
        return -1
    place = below(stream, count)
    if _other_end(catalogue, solution.bought[node, place], node) == spare:
        place = (place + 1 + below(stream, count - 1)) % count
    link = solution.bought[node, place]
    other = _other_end(catalogue, link, node)
    if other == spare or catalogue.required[link]:
        return -1
    change(catalogue, solution, link, 0)
    return other


@inline
def _chain(
    catalogue: Catalogue, solution: Solution, near: Neighbours, start: int, cable: int, stream: np.ndarray
) -> None:
    """Walk from `start`, dropping and buying in turn, so that only the ends of the walk change degree.

    One step adds or drops a link, two move one end, and four that return to the start exchange two links.
    """
    draw = uniform(stream)
    steps = 1 if draw < 0.12 else 2 if draw < 0.36 else 3 if draw < 0.52 else 4 if draw < 0.8 else 5 + (draw > 0.86)
    buying = uniform(stream) < (0.5 if steps & 1 else 0.15)
    closed = steps >= 4 and not steps & 1 and not buying and uniform(stream) < 0.5
    node, previous = start, -1
    for step in range(steps):
        if closed and step == steps - 1:
            _buy(catalogue, solution, _link_between(catalogue, node, start, stream), cable)
            return
        if buying:
            node, previous = _buy_near(catalogue, solution, near, node, cable, stream), node
        else:
            node, previous = _drop_one(catalogue, solution, node, previous, stream), node
        if node < 0:
            return
        buying = not buying


@inline
def _relocate(
    catalogue: Catalogue, solution: Solution, near: Neighbours, node: int, cable: int, stream: np.ndarray
) -> None:
    """Take `node` out of a path and join its two neighbours; or thread it into another link; or both."""
    draw = uniform(stream)
    if draw < 0.85:
        a, b = _drop_one(catalogue, solution, node, -1, stream), _drop_one(catalogue, solution, node, -1, stream)
        if a >= 0 and b >= 0:
            _buy(catalogue, solution, _link_between(catalogue, a, b, stream), cable)
    if draw > 0.15:
        a = _buy_near(catalogue, solution, near, node, cable, stream)
        b = _drop_one(catalogue, solution, a, node, stream) if a >= 0 else -1
        if b >= 0:
            _buy(catalogue, solution, _link_between(catalogue, node, b, stream), cable)


@inline
def _take_parallel(catalogue: Catalogue, solution: Solution, cable: int, stream: np.ndarray) -> None:
    """Buy another route beside a link or, more often, in its place."""
    if solution.counts[PRESENT]:
        link = solution.links[below(stream, solution.counts[PRESENT])]
        other = _link_between(catalogue, catalogue.ends[link, 0], catalogue.ends[link, 1], stream)
        movable = not catalogue.existing[link] and not catalogue.required[link]
        if _buy(catalogue, solution, other, cable) and movable and uniform(stream) < 0.7:
            change(catalogue, solution, link, 0)


@inline
def _recable(catalogue: Catalogue, solution: Solution, stream: np.ndarray) -> None:
    """Give one link another cable or, now and then, give all the bought links the same one."""
    cable, count = 1 + below(stream, len(catalogue.cable_factor)), solution.counts[PRESENT]
    everywhere = uniform(stream) < 0.03
    first = 0 if everywhere else below(stream, count)
    for link in solution.links[first : count if everywhere else min(first + 1, count)]:
        choice = 0 if catalogue.existing_cable[link] == cable - 1 else cable
        if catalogue.buildable[link] and choice != solution.choice[link] and (solution.choice[link] or not everywhere):
            change(catalogue, solution, link, choice)


@inline
def propose(catalogue: Catalogue, solution: Solution, near: Neighbours, focus: np.ndarray, stream: np.ndarray) -> None:
    """Make one random move at a node of `focus`, or sometimes two at once. It may change nothing."""
    cables = len(catalogue.cable_factor)
    for _ in range(1 + (uniform(stream) < 0.1)):
        node, draw, cable = focus[below(stream, len(focus))], uniform(stream), 1
        if cables > 1:
            like = solution.bought[node, 0] if solution.bought_count[node] and uniform(stream) < 0.7 else -1
            cable = solution.choice[like] if like >= 0 else 1 + below(stream, cables)
        if draw < 0.12:
            _relocate(catalogue, solution, near, node, cable, stream)
        elif draw < 0.2 and (cables > 1 or catalogue.cable_capacity[0] < np.inf):
            _recable(catalogue, solution, stream)
        elif draw > 0.9 and near.has_parallel:
            _take_parallel(catalogue, solution, cable, stream)
        else:
            _chain(catalogue, solution, near, node, cable, stream)
