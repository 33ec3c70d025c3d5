"""A design that kernels can change link by link, and change back."""

from typing import NamedTuple

import numpy as np

from ntdcore.measures.compiled import inline, kernel
from ntdcore.measures.graph import integers
from ntdcore.model.catalogue import Catalogue

PRESENT, NOTED = range(2)


class Draft(NamedTuple):
    """A design with its running totals.

    The present links are links[:counts[PRESENT]], and a node's bought ones bought[node, :bought_count[node]].
    `log_alone` is the log of the chance that all a node's fibres fail. The first counts[NOTED] rows of `journal`
    are the links changed since the last `commit`, each with the choice that it had then. `noted` flags those links.
    """

    choice: np.ndarray
    links: np.ndarray
    place: np.ndarray
    counts: np.ndarray
    cost: np.ndarray
    degree: np.ndarray
    bought: np.ndarray
    bought_count: np.ndarray
    log_failure: np.ndarray
    log_alone: np.ndarray
    journal: np.ndarray
    noted: np.ndarray


def empty_draft(catalogue: Catalogue) -> Draft:
    nodes, links = len(catalogue.index), len(catalogue.ends)
    return Draft(
        choice=np.zeros(links, dtype=np.int8),
        links=integers(links),  # a link is present at most once
        place=integers(links),
        counts=integers(2),
        cost=np.zeros(1),
        degree=integers(nodes),
        bought=np.zeros((nodes, nodes), dtype=np.int32),  # a node has at most one link to each other node
        bought_count=integers(nodes),
        log_failure=np.log(np.maximum(catalogue.failure, 1e-30)),
        log_alone=np.zeros(nodes),
        journal=integers(links, 2),  # a link gets one row, however often it changes
        noted=np.zeros(links, dtype=bool),
    )


@inline
def price_of(catalogue: Catalogue, link: int, choice: int) -> float:
    return catalogue.cost[link] * catalogue.cable_factor[choice - 1] if choice else 0.0


@inline
def _set_present(catalogue: Catalogue, draft: Draft, link: int, present: bool) -> None:
    sign = 1 if present else -1
    for side in range(2):
        draft.degree[catalogue.ends[link, side]] += sign
        draft.log_alone[catalogue.ends[link, side]] += sign * draft.log_failure[link]
    if present:
        draft.links[draft.counts[PRESENT]], draft.place[link] = link, draft.counts[PRESENT]
    else:
        last = draft.links[draft.counts[PRESENT] - 1]
        draft.links[draft.place[link]], draft.place[last] = last, draft.place[link]
    draft.counts[PRESENT] += sign


@inline
def _set_bought(draft: Draft, node: int, link: int, bought: bool) -> None:
    if bought:
        draft.bought[node, draft.bought_count[node]] = link
        draft.bought_count[node] += 1
    else:
        place = 0
        while draft.bought[node, place] != link:
            place += 1
        draft.bought_count[node] -= 1
        draft.bought[node, place] = draft.bought[node, draft.bought_count[node]]


@inline
def _assign(catalogue: Catalogue, draft: Draft, link: int, choice: int) -> None:
    before = draft.choice[link]
    draft.choice[link] = choice
    draft.cost[0] += price_of(catalogue, link, choice) - price_of(catalogue, link, before)
    if (before > 0) != (choice > 0):
        for side in range(2):
            _set_bought(draft, catalogue.ends[link, side], link, choice > 0)
        if not catalogue.existing[link]:
            _set_present(catalogue, draft, link, choice > 0)


@inline
def change(catalogue: Catalogue, draft: Draft, link: int, choice: int) -> None:
    """Give a link another choice, in a way that `undo` can take back."""
    if not draft.noted[link]:
        draft.journal[draft.counts[NOTED], 0], draft.journal[draft.counts[NOTED], 1] = link, draft.choice[link]
        draft.counts[NOTED] += 1
        draft.noted[link] = True
    _assign(catalogue, draft, link, choice)


@inline
def commit(draft: Draft) -> None:
    for entry in range(draft.counts[NOTED]):
        draft.noted[draft.journal[entry, 0]] = False
    draft.counts[NOTED] = 0


@inline
def undo(catalogue: Catalogue, draft: Draft) -> None:
    for entry in range(draft.counts[NOTED] - 1, -1, -1):
        _assign(catalogue, draft, draft.journal[entry, 0], draft.journal[entry, 1])
    commit(draft)


@kernel
def load(catalogue: Catalogue, draft: Draft, choice: np.ndarray) -> None:
    """Start afresh from a design."""
    commit(draft)
    draft.counts[PRESENT], draft.cost[0] = 0, 0.0
    for node in range(len(draft.degree)):
        draft.degree[node], draft.bought_count[node], draft.log_alone[node] = 0, 0, 0.0
    for link in range(len(choice)):
        draft.choice[link] = 0
        if catalogue.existing[link]:
            _set_present(catalogue, draft, link, True)
        if choice[link]:
            _assign(catalogue, draft, link, choice[link])
