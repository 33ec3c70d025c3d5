"""A problem's usable links as flat arrays, and designs as one small number for each of them."""

import weakref
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ntdcore.measures.structs import Struct
from ntdcore.model.design import Link
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.problem import Problem

ANY_CABLE = -1
Design = Iterable[Link | Sequence[Any]]


class Catalogue(Struct):
    """Every link that exists or has a cost.

    A design is a `choice` for each: 0 buys nothing, and c buys cable type c - 1 (a problem with no cable types has one,
    unnamed). A choice is thus `design AND NOT existing`, and a link is present where `choice > 0 OR existing`.
    """

    index: np.ndarray  # node × node -> link, or -1
    ends: np.ndarray
    cost: np.ndarray  # infinite for an existing link that has no price, and so can't be upgraded
    failure: np.ndarray
    metric: np.ndarray
    existing: np.ndarray
    existing_cable: np.ndarray  # -1 where it is of no cable type
    existing_capacity: np.ndarray
    required: np.ndarray
    buildable: np.ndarray
    cable_factor: np.ndarray
    cable_capacity: np.ndarray
    member_start: np.ndarray  # a link's memberships are member_start[link] to member_start[link + 1]
    member_group: np.ndarray
    member_cable: np.ndarray
    group_failure: np.ndarray


_built: weakref.WeakKeyDictionary[Problem, Catalogue] = weakref.WeakKeyDictionary()


def catalogue_of(problem: Problem) -> Catalogue:
    """The problem's catalogue, built once."""
    if problem not in _built:
        _built[problem] = _build(problem)
    return _built[problem]


def encode(problem: Problem, design: Design) -> np.ndarray:
    """The choices for a list of links, which may hold the existing ones or not.

    A new link that names no cable gets the first type; an existing one stays as it is.
    """
    catalogue = catalogue_of(problem)
    choice = np.zeros(len(catalogue.ends), dtype=np.int8)
    seen: dict[int, int] = {}
    for source, target, *rest in design:
        pair = f"{quoted(source)}–{quoted(target)}"
        link = int(catalogue.index[problem.index(source), problem.index(target)])
        if link < 0:
            raise InputError(f"The design has the link {pair}, which has no cost and so can't be built.")
        cable = problem.cable_index(str(rest[0])) if rest and rest[0] is not None else None
        kept = catalogue.existing[link] and cable in (None, catalogue.existing_cable[link])
        if not kept and np.isinf(catalogue.cost[link]):
            raise InputError(f"The design gives {pair} another cable, but that link has no cost.")
        choice[link] = 0 if kept else (cable or 0) + 1
        if seen.setdefault(link, choice[link]) != choice[link]:
            raise InputError(f"The design has the link {pair} twice, with different cables.")
    return choice


def _build(problem: Problem) -> Catalogue:
    size = len(problem.nodes)
    usable = ~np.isnan(problem.link_cost)
    standing = [(problem.index(link.source), problem.index(link.target)) for link in problem.in_place]
    for a, b in standing:
        usable[a, b] = usable[b, a] = True
    rows, columns = np.nonzero(np.triu(usable, 1))
    count = len(rows)
    index = np.full((size, size), -1, dtype=np.int64)
    index[rows, columns] = index[columns, rows] = np.arange(count)

    cables = problem.settings.cable
    cable_capacity = np.array([cable.capacity or np.inf for cable in cables] or [np.inf])
    existing = np.zeros(count, dtype=bool)
    existing_cable = np.full(count, -1, dtype=np.int64)
    existing_capacity = np.zeros(count)
    for link, ends in zip(problem.in_place, standing, strict=True):
        cable = problem.cable_index(link.cable) if link.cable else -1 if link.capacity and cables else 0
        existing[index[ends]] = True
        existing_cable[index[ends]] = cable
        existing_capacity[index[ends]] = link.capacity or cable_capacity[cable]

    def listed(pairs: Iterable[tuple[str, str]]) -> np.ndarray:
        return np.isin(np.arange(count), [index[problem.index(a), problem.index(b)] for a, b in pairs])

    cost = np.nan_to_num(problem.link_cost[rows, columns], nan=np.inf)
    members = _memberships(problem, index)
    return Catalogue(
        index=index,
        ends=np.ascontiguousarray(np.column_stack((rows, columns)), dtype=np.int64),
        cost=cost,
        failure=1 - problem.link_availability[rows, columns],
        metric=_routing_metric(problem, rows, columns),
        existing=existing,
        existing_cable=existing_cable,
        existing_capacity=existing_capacity,
        required=listed(problem.settings.links.require) & ~existing,
        buildable=np.isfinite(cost) & ~listed(problem.settings.links.forbid),
        cable_factor=np.array([cable.cost_factor for cable in cables] or [1.0]),
        cable_capacity=cable_capacity,
        member_start=np.searchsorted(members[:, 0], np.arange(count + 1)).astype(np.int64),
        member_group=members[:, 1].copy(),
        member_cable=members[:, 2].copy(),
        group_failure=np.array([1 - group.availability for group in problem.risks], dtype=float),
    )


def _routing_metric(problem: Problem, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Length where given, else cost. An existing link with neither gets the median, and none is quite zero."""
    metric = problem.link_cost[rows, columns]
    if problem.cost is None:
        metric = problem.route_km[rows, columns]
    elif problem.length is not None:
        metric = np.where(np.isnan(problem.length[rows, columns]), metric, problem.length[rows, columns])
    positive = metric[metric > 0]
    typical = float(np.median(positive)) if len(positive) else 1.0
    return np.maximum(np.nan_to_num(metric, nan=typical), typical * 1e-7)


def _memberships(problem: Problem, index: np.ndarray) -> np.ndarray:
    """Sorted, distinct rows of (link, group, cable)."""
    parts = [np.empty((0, 3), dtype=np.int64)]
    for number, group in enumerate(problem.risks):
        for member in dict.fromkeys(group.members):
            row = index[problem.index(member.source)]
            links = row if member.target == "*" else row[[problem.index(member.target)]]
            cable = ANY_CABLE if member.cable is None else problem.cable_index(member.cable)
            parts.append(np.column_stack(np.broadcast_arrays(links[links >= 0], number, cable)))
    return np.unique(np.concatenate(parts), axis=0)
