"""Where the nodes go: on a map if they have coordinates, else by their costs. It never depends on the design."""

import functools
import weakref
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ntdcore.model.geography import place_near_neighbours
from ntdcore.model.problem import Problem

RING_UP_TO = 16
MOST_OUTLINE_POINTS = 6000
CREDIT = "Outlines: Natural Earth"


@dataclass(frozen=True)
class Layout:
    """`guessed` flags the sites on a map that had no coordinates."""

    xy: np.ndarray
    on_map: bool
    guessed: np.ndarray

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        margin = 0.05 * (float(np.ptp(self.xy, axis=0).max()) or 1.0)
        return self.xy.min(axis=0) - margin, self.xy.max(axis=0) + margin

    @property
    def seam(self) -> float:
        """The western edge of a map of the whole world that has the sites in its middle."""
        return float(self.xy[:, 0].min() + self.xy[:, 0].max()) / 2 - 180


_known: weakref.WeakKeyDictionary[Problem, Layout] = weakref.WeakKeyDictionary()


def layout_of(problem: Problem) -> Layout:
    if problem not in _known:
        if not problem.is_located:
            _known[problem] = Layout(_by_cost(problem.link_cost), False, np.zeros(len(problem.nodes), dtype=bool))
        elif problem.positions is None:
            _known[problem] = Layout(_apart(problem.guessed_positions.copy()), False, problem.unplaced)
        else:
            placed = place_near_neighbours(_unwrapped(problem.positions), problem.existing_pairs)
            _known[problem] = Layout(_apart(mercator(placed)), True, problem.unplaced)
    return _known[problem]


def mercator(positions: np.ndarray) -> np.ndarray:
    """Rows of (latitude, longitude) as (x, y), in degrees at the equator."""
    latitude = np.radians(np.clip(positions[:, 0], -84, 84))
    return np.column_stack((positions[:, 1], np.degrees(np.arcsinh(np.tan(latitude)))))


def _unwrapped(positions: np.ndarray) -> np.ndarray:
    """Longitudes that leave the widest gap between sites off the map, so that a Pacific network stays in one piece."""
    longitude = (positions[:, 1] + 180) % 360 - 180
    ordered = np.sort(longitude[~np.isnan(longitude)])
    gaps = np.diff(ordered, append=ordered[0] + 360)
    if gaps.max() > gaps[-1] + 60:
        longitude = np.where(longitude <= ordered[gaps.argmax()], longitude + 360, longitude)
    return np.column_stack((positions[:, 0], longitude))


def _apart(xy: np.ndarray) -> np.ndarray:
    """Sites at the very same spot, set in a small ring so that each can be seen."""
    spots, which, counts = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    radius = 0.012 * (float(np.ptp(xy, axis=0).max()) or 1.0)
    for spot in np.flatnonzero(counts > 1):
        xy[which.ravel() == spot] = spots[spot] + radius * _ring(counts[spot])
    return xy


def _ring(count: int) -> np.ndarray:
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack((np.sin(angles), np.cos(angles)))


def _by_cost(cost: np.ndarray) -> np.ndarray:
    """Cheap links are the likely ones, so they should be short: a cheap tour as a ring, or a spread of the cheapest."""
    size = len(cost)
    cost = np.nan_to_num(cost, nan=2 * np.nanmax(cost, initial=1) + 1)
    if size <= RING_UP_TO:
        return _ring(size)[np.argsort(_cheap_tour(cost))]
    from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

    near = minimum_spanning_tree(cost + 1e-9).toarray() > 0
    np.put_along_axis(near, np.argsort(cost, axis=1, kind="stable")[:, :3], True, axis=1)
    hops = shortest_path(near, directed=False, unweighted=True)
    centred = hops**2 - (hops**2).mean(axis=0) - (hops**2).mean(axis=1)[:, None] + (hops**2).mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    xy = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1])) + 0.01 * _ring(size)
    weight = 1 / np.maximum(hops, 1) ** 2 - np.eye(size)
    for _ in range(min(200, 20_000_000 // size**2)):  # stress majorisation
        distance = np.maximum(np.hypot(*(xy[:, None] - xy).transpose(2, 0, 1)), 1e-9)
        push = weight * hops / distance
        xy = (weight @ xy + push.sum(axis=1)[:, None] * xy - push @ xy) / weight.sum(axis=1)[:, None]
    return xy * (1.35, 1)


def _cheap_tour(cost: np.ndarray) -> list[int]:
    tour, improved = list(range(len(cost))), True
    while improved:
        improved = False
        for i in range(1, len(tour) - 1):
            for j in range(i + 1, len(tour)):
                a, b, c, d = tour[i - 1], tour[i], tour[j], tour[(j + 1) % len(tour)]
                if cost[a, c] + cost[b, d] < (cost[a, b] + cost[c, d]) * (1 - 1e-9):
                    tour[i : j + 1], improved = tour[i : j + 1][::-1], True
    return tour


@functools.cache
def _outlines() -> list[np.ndarray]:
    """Natural Earth's 1:50m coastlines and borders (public domain, by way of world-atlas 2.0.2), simplified to 0.012°.

    The file has each line's length, and the steps between points as (longitude, latitude) in hundredths of a degree.
    """
    with np.load(Path(__file__).with_name("outlines.npz")) as stored:
        points = np.cumsum(stored["steps"].T, axis=0, dtype=np.int16)[:, ::-1] / 100
        return np.split(mercator(points), np.cumsum(stored["lengths"][:-1], dtype=np.int64))


@functools.lru_cache(maxsize=16)
def outlines_around(left: float, bottom: float, right: float, top: float) -> np.ndarray:
    """The outlines in and well around a view, as points with NaN between lines, thinned for a wide view."""
    size = max(right - left, top - bottom)
    low, high = np.array([left - 0.8 * size, bottom - 0.4 * size]), np.array([right + 0.8 * size, top + 0.4 * size])
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([part for line in _outlines() for part in (line, gap)])
    points = np.concatenate(
        [
            points + np.array([turn, 0])
            for turn in (*([-360] if left < -180 else []), 0, *([360] if right > 180 else []))
        ]
    )
    points[~((points > low) & (points < high)).all(axis=1)] = np.nan
    cell = size / 900
    while True:
        snapped, missing = np.round(points / cell), np.isnan(points[:, 0])
        repeats = (snapped == np.roll(snapped, 1, axis=0)).all(axis=1) & ~np.roll(missing, -1)
        kept = points[~repeats & ~(missing & np.roll(missing, 1))]
        if len(kept) <= 2 * MOST_OUTLINE_POINTS or cell > size / 250:
            return kept.astype(np.float32)
        cell *= 1.3
