"""Which links pass through each risk zone. A link follows its route or, if it has none, the great circle."""

from typing import Any

import numpy as np

from ntdcore.model import sphere
from ntdcore.model.problem import Problem
from ntdcore.model.shapes import Line

PIECE_KM = 25.0  # an arc this short is within some tens of metres of a straight line in latitude and longitude
MOST_PIECES, POINTS_AT_A_TIME = 256, 1_000_000
CAP_ROOM = 1.02


class _Arcs:
    """Every piece of every link: its link's row, and its two ends as unit vectors."""

    def __init__(self, problem: Problem) -> None:
        usable, sites = problem.usable, sphere.vectors(problem.guessed_positions)
        straight = np.setdiff1d(np.arange(len(usable.table)), list(usable.routes))
        parts = [(straight, *sites[usable.table.ends[straight].T])]
        parts += [(np.full(len(r.units) - 1, row), r.units[:-1], r.units[1:]) for row, r in usable.routes.items()]
        self.rows, self.starts, self.ends = map(np.concatenate, zip(*parts, strict=True))
        self._chords = np.linalg.norm(self.starts - self.ends, axis=1)

    def within(self, centre: np.ndarray, km: float) -> np.ndarray:
        """The arcs that come so near to a unit vector. No point of an arc is further from its start than its end is."""
        apart = np.sqrt(np.abs(2 - 2 * self.starts @ centre))
        some = np.flatnonzero(apart <= self._chords + (km + 1) / sphere.EARTH_RADIUS_KM)
        return some[sphere.km_to_arcs(centre, self.starts[some], self.ends[some]) <= km]


def rows_in_zones(problem: Problem) -> list[np.ndarray]:
    """For each zone, the rows of the usable links that touch it."""
    arcs, found = _Arcs(problem), []
    for zone in problem.zones:
        inside = [arcs.within(sphere.vectors(np.array(centre)), radius) for *centre, radius in zone.circles]
        for polygon in zone.polygons:
            near = arcs.within(*_cap_around(polygon[0]))
            inside.append(near[_crossing(polygon, arcs.starts[near], arcs.ends[near])])
        found.append(np.unique(arcs.rows[np.concatenate(inside)]))
    return found


def _cap_around(outline: Line) -> tuple[np.ndarray, float]:
    """The centre and the radius of a circle that holds an outline's box."""
    low, high = np.min(outline, axis=0), np.max(outline, axis=0)
    grid = sphere.vectors(low + (high - low) * np.mgrid[0:1:9j, 0:1:9j].reshape(2, -1).T)
    centre = sphere.vectors((low + high) / 2)
    return centre, CAP_ROOM * sphere.km_between(grid, centre).max() + 1


def _area(polygon: tuple[Line, ...]) -> Any:
    """With a copy on each side, for the links that cross the 180th meridian."""
    import shapely

    outline, *holes = (np.array(ring) for ring in polygon)
    shifts = (np.array((0, turn)) for turn in (-360, 0, 360))
    copies = [shapely.make_valid(shapely.Polygon(outline + by, [hole + by for hole in holes])) for by in shifts]
    shapely.prepare(area := shapely.union_all(copies))
    return area


def _crossing(polygon: tuple[Line, ...], starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    import shapely

    area, crossing = _area(polygon), np.zeros(len(starts), dtype=bool)
    needed = np.clip(sphere.km_between(starts, ends) / PIECE_KM, 1, MOST_PIECES)
    pieces = 2 ** np.ceil(np.log2(needed)).astype(int)
    for count in np.unique(pieces).tolist():
        alike, shares = np.flatnonzero(pieces == count), np.linspace(0, 1, count + 1)
        for some in np.array_split(alike, len(alike) * count // POINTS_AT_A_TIME + 1):
            lines = sphere.unbroken(sphere.points_of(sphere.towards(starts[some, None], ends[some, None], shares)))
            crossing[some] = shapely.intersects(area, shapely.linestrings(lines))
    return crossing
