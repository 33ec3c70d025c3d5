"""The surrogate for reliability in the search: sums over small cuts, for each likely outage of risk groups.

It has no sampling noise and keeps its relative precision at any number of nines. It is an approximation, so the search
calibrates it against true figures, and nothing shown to a user comes from it.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from ntdcore.jit.compiled import inline, inner
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, integers, list_members
from ntdcore.measures.reliability.cuts import (
    SPLIT,
    Classes,
    Labels,
    empty_classes,
    empty_labels,
    fill_hazards,
    label_links,
)

MOST_OUTAGES = 1500
MOST_AT_ONCE = 4
MOST_FOR_RANK = 40  # links whose labels can be tested for dependence without a chance match in 64 bits


class Outages(Struct):
    """Sets of groups (padded with -1), their odds beside no outage, and the size of fibre cuts to count in each.

    Order 0 only asks whether the outage itself splits the terminals. Those come first.
    """

    groups: np.ndarray
    odds: np.ndarray
    order: np.ndarray


class Surrogate(Struct):
    """`hazards` is the output, by reliability goal; the arrays after it are scratch."""

    order: int
    outages: Outages
    labels: Labels
    classes: Classes
    hazards: np.ndarray
    trial: np.ndarray
    failing: np.ndarray
    member_start: np.ndarray
    members: np.ndarray
    basis: np.ndarray
    alone: np.ndarray


def new_surrogate(node_sets: np.ndarray, allowed: float, failure: float, buffer: Graph) -> Surrogate:
    """A surrogate for unreliabilities down to `allowed`, on graphs that fit `buffer`. `failure` is a typical link's."""
    goals, nodes = node_sets.shape
    links, groups = len(buffer.ends), len(buffer.group_failure)
    return Surrogate(
        order=_order_needed(1.0, nodes, failure, allowed),
        outages=_likely_outages(buffer.group_failure, nodes, failure, allowed),
        labels=empty_labels(node_sets, links),
        classes=empty_classes(links),
        hazards=np.zeros(goals),
        trial=np.zeros(goals),
        failing=np.zeros(goals),
        member_start=integers(groups + 2),  # `list_members` counts a group's links two places along
        members=integers(len(buffer.group_ids)),  # the graph's memberships, sorted by group
        basis=integers(2, MOST_FOR_RANK),  # a link adds at most one column, and larger outages don't use it
        alone=np.zeros((2, nodes)),
    )


def _order_needed(odds: float, nodes: int, failure: float, allowed: float) -> int:
    """The cut size past which the rest comes to under 3% of what is allowed, in a sparse network."""
    return next((k for k in (2, 3) if odds * nodes * 3 ** (k - 1) * failure ** (k + 1) < 0.03 * allowed), 4)


def likeliest_sets(chances: np.ndarray, largest: int) -> Iterator[tuple[float, list[int]]]:
    """Sets of up to `largest` places with the products of their chances, highest first.

    In the heap, each set leads to two less likely ones: with its last member replaced by the next, or joined by it.
    """
    ranked = np.argsort(-chances, kind="stable").tolist()
    values = chances[ranked].tolist()
    heap: list[tuple[float, tuple[int, ...]]] = [(-values[0], (0,))] if values else []
    while heap:
        key, places = heapq.heappop(heap)
        yield -key, [ranked[place] for place in places]
        for following in ((*places[:-1], places[-1] + 1), (*places, places[-1] + 1)):
            if following[-1] < len(values) and len(following) <= largest:
                heapq.heappush(heap, (-math.prod(values[place] for place in following), following))


def _likely_outages(group_failure: np.ndarray, nodes: int, failure: float, allowed: float) -> Outages:
    rows: list[tuple[int, float, list[int]]] = []
    for odds, groups in likeliest_sets(group_failure / np.maximum(1 - group_failure, 1e-9), MOST_AT_ONCE):
        if len(rows) == MOST_OUTAGES or odds <= 1e-3 * allowed:
            break
        detailed = odds * failure > 1e-3 * allowed and (len(groups) == 1 or len(rows) < 40)
        order = _order_needed(odds, nodes, failure, allowed) if detailed else 0
        rows.append((order, odds, groups + [-1] * (MOST_AT_ONCE - len(groups))))
    rows.sort(key=lambda row: row[0] > 0)
    return Outages(
        np.array([row[2] for row in rows], dtype=np.int64).reshape(-1, MOST_AT_ONCE),
        np.array([row[1] for row in rows], dtype=float),
        np.array([row[0] for row in rows], dtype=np.int64),
    )


@inline
def _cut_work(graph: Graph, goals: int, classes: int, order: int) -> float:
    """Nanoseconds, roughly, for one pass of labels and cuts."""
    larger_cuts = 0.0 if order < 3 else 8 * classes**1.5 if order == 3 else 3.5 * classes**2
    return len(graph.ends) * (55 + 12 * goals) + larger_cuts


@inner
def estimate_roughly(graph: Graph, adjacency: Adjacency, surrogate: Surrogate) -> float:
    """Label the links, and count bridges and cuts of two: a low estimate. Returns the work done."""
    label_links(graph, adjacency, surrogate.labels)
    fill_hazards(graph, surrogate.labels, 2, surrogate.classes, surrogate.hazards)
    return _cut_work(graph, len(surrogate.hazards), 0, 2)


@inner
def _add_isolation(graph: Graph, order: int, surrogate: Surrogate) -> None:
    """Add the chance that a terminal loses all its links, where it has more than the cuts counted."""
    chance, degree = surrogate.alone[0], surrogate.alone[1]
    for node in range(graph.node_count):
        chance[node], degree[node] = 1.0, 0.0
    for link in range(len(graph.ends)):
        for node in graph.ends[link]:
            chance[node] *= graph.failure[link]
            degree[node] += 1
    for goal in range(len(surrogate.hazards)):
        for node in range(graph.node_count):
            surrogate.hazards[goal] += chance[node] * (
                (degree[node] > order) & (surrogate.labels.keys[goal, node] != 0)
            )


@inline
def _places(surrogate: Surrogate, group: int) -> range:
    """Where a group's links are in `members`; nowhere for the padding."""
    return range(surrogate.member_start[max(group, 0)], surrogate.member_start[group + 1])


@inline
def _holds_a_cut(surrogate: Surrogate, groups: np.ndarray, goal: int) -> bool:
    """Whether some of the groups' links XOR to a zero label with a non-zero side, by Gaussian elimination."""
    size = 0
    for group in groups:
        for place in _places(surrogate, group):
            label, side = (
                surrogate.labels.label[surrogate.members[place]],
                surrogate.labels.side[goal, surrogate.members[place]],
            )
            for row in range(size):
                if label & surrogate.basis[0, row] & -surrogate.basis[0, row]:
                    label, side = label ^ surrogate.basis[0, row], side ^ surrogate.basis[1, row]
            if label:
                surrogate.basis[0, size], surrogate.basis[1, size] = label, side
                size += 1
            elif side:
                return True
    return False


@inline
def _set_down(surrogate: Surrogate, groups: np.ndarray, down: bool) -> None:
    for group in groups:
        for place in _places(surrogate, group):
            surrogate.labels.down[surrogate.members[place]] = down


@inner
def _add_outages(graph: Graph, adjacency: Adjacency, surrogate: Surrogate) -> float:
    """Average the hazards with no outage, now in `hazards`, with those of each outage. Returns the work done."""
    list_members(graph, surrogate.member_start, surrogate.members, 0)
    goals, total, work, relabelled = len(surrogate.hazards), 1.0, 0.0, False
    for goal in range(goals):
        surrogate.failing[goal] = surrogate.hazards[goal] = -np.expm1(-surrogate.hazards[goal])
    for outage in range(len(surrogate.outages.odds)):
        groups, odds, order = (
            surrogate.outages.groups[outage],
            surrogate.outages.odds[outage],
            surrogate.outages.order[outage],
        )
        size = 0
        for group in groups:
            size += len(_places(surrogate, group))
        total += odds
        if size == 0 or (order == 0 and size <= MOST_FOR_RANK and not relabelled):
            for goal in range(goals):
                surrogate.failing[goal] += odds * (
                    1.0 if _holds_a_cut(surrogate, groups, goal) else surrogate.hazards[goal]
                )
            work += 10 + goals * size * (3 + size / 2)
            continue
        _set_down(surrogate, groups, True)
        label_links(graph, adjacency, surrogate.labels)
        classes, order = fill_hazards(graph, surrogate.labels, order, surrogate.classes, surrogate.trial)
        _set_down(surrogate, groups, False)
        relabelled = True
        work += _cut_work(graph, goals, classes, order)
        for goal in range(goals):
            surrogate.failing[goal] += odds * max(-np.expm1(-surrogate.trial[goal]), surrogate.hazards[goal])
    for goal in range(goals):
        surrogate.hazards[goal] = min(-np.log1p(-min(surrogate.failing[goal] / total, 1.0)), SPLIT)
    return work


@inner
def refine_estimate(graph: Graph, adjacency: Adjacency, surrogate: Surrogate) -> float:
    """After `estimate_roughly`, add the larger cuts and the outages. Returns the work done."""
    work, order = 3.0 * len(graph.ends), surrogate.order
    if order > 2:
        classes, order = fill_hazards(graph, surrogate.labels, order, surrogate.classes, surrogate.hazards)
        work += _cut_work(graph, len(surrogate.hazards), classes, order)
    _add_isolation(graph, order, surrogate)
    if len(surrogate.outages.odds):
        work += _add_outages(graph, adjacency, surrogate)
    return work
