"""Routes that run side by side, and so are likely to share a duct, a bridge or a verge."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ntdcore.measures.nearness import Lines, find_stretches, lines_of
from ntdcore.model import limits, sphere
from ntdcore.model.design import Link, LinkName, RiskGroup
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.search.threads import run_for_each

WITHIN_KM, LEAST_KM, ENDS_KM = 0.1, 1.0, 1.0
PIECE_KM = 10.0  # a straight piece this long lies within 2 m of the ground
STEPS_IN_THE_LEAST, MOST_STEPS = 20, 5000  # along one route
ALL_STEPS = 300_000  # along all of them together, at the most
LEVEL = "shared route"


@dataclass(frozen=True)
class SharedRoute:
    """Links whose routes run together for `km` in all. `near` is a point of that, as (latitude, longitude)."""

    links: tuple[LinkName, ...]
    km: float
    near: tuple[float, float]

    def as_group(self, name: str, availability: float = 0.999) -> RiskGroup:
        """The risk group to add to a problem's `risks`."""
        return RiskGroup(name, LEVEL, availability, tuple(Link(*link, id=link.id) for link in self.links))


def shared_routes(
    problem: Problem, within_km: float = WITHIN_KM, least_km: float = LEAST_KM, ends_km: float = ENDS_KM
) -> list[SharedRoute]:
    """The sets of links whose routes run within `within_km` of each other for more than `least_km` at a stretch.

    The first and last `ends_km` of each route don't count, since all the links of a site meet there. Only links with a
    route are looked at. The longest sets come first, and there are no more than a problem may have risk groups.
    """
    if not (0 < within_km < np.inf and 0 < least_km < np.inf and 0 <= ends_km < np.inf):
        raise InputError("The distance and the length must be above 0, and the part at the ends 0 or more.")
    routes = {row: route for row, route in problem.usable.routes.items() if route.km > 2 * ends_km + least_km}
    if len(routes) < 2:
        return []
    lines = lines_of([_middle(route.line, ends_km) for route in routes.values()])
    shared = dict[tuple[int, ...], tuple[float, np.ndarray]]()
    for line, stretches in enumerate(_all_stretches(lines, within_km, least_km)):
        for members, km, at in _sets_along(stretches, line, least_km):
            if km > shared.get(members, (0.0,))[0]:
                own = slice(*lines.start[line : line + 2])
                shared[members] = km, np.array([np.interp(at, lines.way[own], axis) for axis in lines.points[own].T])
    longest = sorted(shared.items(), key=lambda item: -item[1][0])[: limits.RISK_GROUPS]
    names = [problem.usable.table.name(row) for row in routes]
    return [
        SharedRoute(tuple(names[line] for line in members), km, tuple(sphere.points_of(point).tolist()))
        for members, (km, point) in longest
    ]


def _middle(line: np.ndarray, ends_km: float) -> np.ndarray:
    """A route without its ends, as points in space."""
    line = sphere.subdivided(line, PIECE_KM)
    way, points = sphere.km_along(line), sphere.EARTH_RADIUS_KM * sphere.vectors(line)
    stops = [ends_km, *way[(way > ends_km) & (way < way[-1] - ends_km)], way[-1] - ends_km]
    return np.column_stack([np.interp(stops, way, axis) for axis in points.T])


def _all_stretches(lines: Lines, within: float, least: float) -> Iterator[np.ndarray]:
    """Those of each line in turn, found on every core."""
    lengths = lines.way[lines.start[1:] - 1]
    finest = max(least / STEPS_IN_THE_LEAST, min(lengths.sum() / ALL_STEPS, least / 4))
    steps = np.maximum(finest, lengths / MOST_STEPS).tolist()
    return run_for_each(lambda line: _stretches(lines, line, within, least, steps[line]), len(steps))


def _stretches(lines: Lines, line: int, within: float, least: float, step: float) -> np.ndarray:
    found = np.zeros((4 * len(lines.start), 3))
    while (count := find_stretches(lines, line, float(within), float(least), step, found)) > len(found):
        found = np.zeros((count, 3))
    return found[:count].copy()


def _sets_along(stretches: np.ndarray, line: int, least: float) -> Iterator[tuple[tuple[int, ...], float, float]]:
    """Each set of lines that is beside one for over the `least` length: the set, that length, and a place along it.

    A line whose company changes so often that it is in no such set is told with this one alone.
    """
    others, (begins, ends) = stretches[:, 0].astype(int), stretches[:, 1:].T
    stops, lengths = np.unique(stretches[:, 1:]), defaultdict[bytes, float](float)
    places: dict[bytes, float] = {}
    for begin, end in zip(stops[:-1].tolist(), stops[1:].tolist(), strict=True):
        if end - begin > least / STEPS_IN_THE_LEAST and (key := others[(begins <= begin) & (ends >= end)].tobytes()):
            lengths[key] += end - begin
            places.setdefault(key, (begin + end) / 2)
    kept = {key: np.frombuffer(key, others.dtype).tolist() for key, km in lengths.items() if km > least}
    yield from ((tuple(sorted((line, *beside))), lengths[key], places[key]) for key, beside in kept.items())
    for other in np.setdiff1d(others, [each for beside in kept.values() for each in beside]).tolist():
        own = np.flatnonzero(others == other)
        yield (min(line, other), max(line, other)), float((ends - begins)[own].sum()), float(begins[own[0]] + least / 2)
