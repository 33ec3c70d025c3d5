"""The order in which the frontier method takes the links, and what a scan in that order will cost.

The frontier is the set of nodes with some links taken and some still to come; a group is open on the same terms. The
work grows exponentially with both, so the order decides whether an exact figure takes microseconds or hours.
"""

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel, trailing_zeros
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, empty_adjacency, fill_adjacency, integers
from ntdcore.measures.random_bits import below, fixed_label, uniform

NODE_SLOTS = 15
GROUP_SLOTS = 47
PLACED, WAITING, UNSEEN = 0, 1, 2


class Ordering(Struct):
    """`best` is the chosen order, `failure` and `group_failure` the chances to scan it with, and the rest scratch."""

    best: np.ndarray
    failure: np.ndarray
    group_failure: np.ndarray
    group_size: np.ndarray
    trial: np.ndarray
    status: np.ndarray
    remaining: np.ndarray
    waiting: np.ndarray
    group_left: np.ndarray
    adjacency: Adjacency


def empty_ordering(nodes: int, links: int, groups: int) -> Ordering:
    """An order lists each link once, when its second end is placed. A node joins the waiting list once."""
    return Ordering(
        integers(links), np.zeros(links), np.zeros(groups), integers(groups), integers(links),
        integers(nodes), integers(nodes), integers(nodes), integers(groups), empty_adjacency(nodes, links),
    )  # fmt: skip


@inline
def lowest_free(taken: int) -> int:
    return trailing_zeros(~taken)


@inline
def either(first: float, second: float) -> float:
    """The chance of at least one of two independent failures, with no loss of precision for tiny ones."""
    return first + second * (1 - first)


@inner
def _simplify_groups(graph: Graph, space: Ordering) -> None:
    """Merge groups that hold the same links, and fold a group of one link into that link. Those get size 0."""
    signature, size = space.group_left, space.group_size
    for group in range(len(graph.group_failure)):
        signature[group] = size[group] = 0
        space.group_failure[group] = graph.group_failure[group]
    for link in range(len(graph.ends)):
        for member in range(graph.group_start[link], graph.group_start[link + 1]):
            group = graph.group_ids[member]
            signature[group] ^= fixed_label(link)
            size[group] += graph.group_failure[group] > 0
    for link in range(len(graph.ends)):
        space.failure[link] = graph.failure[link]
        for member in range(graph.group_start[link], graph.group_start[link + 1]):
            group = graph.group_ids[member]
            if size[group] == 1:
                space.failure[link] = either(space.failure[link], space.group_failure[group])
                size[group] = 0
            for earlier in range(graph.group_start[link], member):
                twin = graph.group_ids[earlier]
                if size[group] and size[twin] and signature[twin] == signature[group]:
                    space.group_failure[twin] = either(space.group_failure[twin], space.group_failure[group])
                    size[group] = 0


@inline
def _next_place(space: Ordering, count: int, noise: float, patience: float, stream: np.ndarray) -> int:
    """The place, in the waiting list, of the node that widens the frontier least. Ties favour the longest wait."""
    adjacency = space.adjacency
    best, lowest = 0, np.inf
    for place in range(count):
        node = space.waiting[place]
        score = min(space.remaining[node], 1) + 0.15 * space.remaining[node] + patience * place
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            if space.status[adjacency.node[entry]] == PLACED:
                score -= 1 / space.remaining[adjacency.node[entry]]
        if noise > 0:
            score += noise * uniform(stream)
        if score < lowest:
            best, lowest = place, score
    return best


@inner
def _greedy_order(graph: Graph, space: Ordering, first: int, noise: float, patience: float, stream: np.ndarray) -> None:
    """Place the nodes one by one from `first`, and list in `trial` each one's links to the nodes before it."""
    adjacency = space.adjacency
    for node in range(graph.node_count):
        space.status[node] = UNSEEN
        space.remaining[node] = adjacency.start[node + 1] - adjacency.start[node]
    count = taken = 0
    while taken < len(graph.ends):
        if count == 0:
            while space.status[first] != UNSEEN:
                first = (first + 1) % graph.node_count
            space.waiting[0], count = first, 1
        place = _next_place(space, count, noise, patience, stream)
        node = space.waiting[place]
        count -= 1
        for later in range(place, count):
            space.waiting[later] = space.waiting[later + 1]
        space.status[node] = PLACED
        front = taken
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            other = adjacency.node[entry]
            space.remaining[other] -= 1
            if space.status[other] == UNSEEN:
                space.status[other], space.waiting[count] = WAITING, other
                count += 1
            elif space.status[other] == PLACED:
                space.trial[taken] = adjacency.link[entry]
                if space.remaining[other] == 0:  # a link that retires a node goes first
                    space.trial[front], space.trial[taken] = space.trial[taken], space.trial[front]
                    front += 1
                taken += 1


@inner
def _estimated_states(graph: Graph, space: Ordering, growth: float) -> float:
    """The states that a scan in the order `trial` would visit; infinite if the frontier outgrows its slots."""
    start = space.adjacency.start
    for node in range(graph.node_count):
        space.remaining[node] = start[node + 1] - start[node]
    for group in range(len(graph.group_failure)):
        space.group_left[group] = space.group_size[group]
    width = open_groups = 0
    total, states = 0.0, 0.1
    for link in space.trial[: len(graph.ends)]:
        for node in graph.ends[link]:
            if space.remaining[node] == start[node + 1] - start[node]:
                width, states = width + 1, states * growth
        groups = graph.group_ids[graph.group_start[link] : graph.group_start[link + 1]]
        for group in groups:
            if 0 < space.group_left[group] == space.group_size[group]:
                open_groups, states = open_groups + 1, states * 2
        if width > NODE_SLOTS or open_groups > GROUP_SLOTS:
            return np.inf
        total += states + 1
        for node in graph.ends[link]:
            space.remaining[node] -= 1
            if space.remaining[node] == 0:
                width, states = width - 1, states / growth
        for group in groups:
            space.group_left[group] -= 1
            if space.group_left[group] == 0:
                open_groups, states = open_groups - 1, states / 2
    return total


@kernel
def choose_order(graph: Graph, terminals: np.ndarray, work_limit: float, stream: np.ndarray, space: Ordering) -> float:
    """Put the best of several greedy orders in `space.best`, and return the states that it is expected to visit.

    It tries orders until they have cost about a quarter of the scan itself, or of `work_limit`.
    """
    fill_adjacency(graph, space.adjacency)
    _simplify_groups(graph, space)
    growth = 2.9
    for node in range(graph.node_count):
        if not terminals[node]:
            growth = 3.5  # states then also differ in which blocks hold a terminal
    best, spent = np.inf, 0.0
    while spent <= 0.25 * min(best, work_limit):
        noise = 0.3 * uniform(stream) ** 2 if spent > 0 else 0.0
        _greedy_order(graph, space, below(stream, graph.node_count), noise, 0.2 * uniform(stream) ** 3, stream)
        states = _estimated_states(graph, space, growth)
        if states < best:
            best = states
            for place in range(len(graph.ends)):
                space.best[place] = space.trial[place]
        spent += 1 + len(graph.ends) * (3 + graph.node_count**0.5 / 2)
        if best > 1e4 * work_limit and spent > 0.02 * work_limit:
            break
    return best
