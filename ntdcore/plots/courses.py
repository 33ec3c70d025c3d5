"""The line that each link is drawn along: its route if it has one; else straight, or bowed apart from its twins.

On a map of the world, a link whose short way round is over the map's edge leaves there and comes in at the other.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ntdcore.model import sphere
from ntdcore.plots.layout import mercator

CURVE_PIECES = 12
DRAWN_PIECE_KM = 150.0
TURN = 360.0


class Course(NamedTuple):
    """`line` has points from the link's source to its target. They may pass the map's edges, a turn apart.

    `seam` is the western edge, for a link that does.
    """

    line: np.ndarray
    seam: float | None = None

    @property
    def way(self) -> np.ndarray:
        """How far along each point is."""
        return np.concatenate(([0.0], np.cumsum(np.hypot(*np.diff(self.line, axis=0).T))))

    @property
    def is_straight(self) -> bool:
        return len(self.line) == 2 and self.seam is None

    def _along(self, shares: np.ndarray) -> np.ndarray:
        way = self.way
        return np.column_stack([np.interp(shares * way[-1], way, values) for values in self.line.T])

    def _between(self, first: float, last: float) -> np.ndarray:
        way = self.way / (self.way[-1] or 1.0)
        return self._along(np.concatenate(([first], way[(way > first) & (way < last)], [last])))

    def spots(self, shares: np.ndarray) -> np.ndarray:
        """The points on the map that are some shares of the way along."""
        points = self._along(shares)
        if self.seam is not None:
            points[:, 0] = self.seam + (points[:, 0] - self.seam) % TURN
        return points

    def at(self, share: float) -> np.ndarray:
        return self.spots(np.array([share]))[0]

    def pieces(self, first: float = 0.0, last: float = 1.0) -> list[np.ndarray]:
        """Runs of points to join by straight lines, between two shares of the way. A run ends at the map's edge."""
        points = self.line if (first, last) == (0, 1) else self._between(first, last)
        if self.seam is None:
            return [points]
        turns = np.floor((points[:, 0] - self.seam) / TURN)
        runs = [[points[0] - (TURN * turns[0], 0)]]
        for a, b, before, turn in zip(points, points[1:], turns, turns[1:], strict=False):
            if turn != before:
                edge = a + (b - a) * (self.seam + TURN * max(before, turn) - a[0]) / (b[0] - a[0])
                runs[-1].append(edge - (TURN * before, 0))
                runs.append([edge - (TURN * turn, 0)])
            runs[-1].append(b - (TURN * turn, 0))
        return list(map(np.array, runs))


def goes_round(xy: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """On a map: flags for the links whose short way is over its edge."""
    return np.abs(xy[ends[:, 0], 0] - xy[ends[:, 1], 0]) > TURN / 2


def courses_of(xy: np.ndarray, ends: np.ndarray, gap: float, seam: float | None = None) -> list[Course]:
    """A course for each row of `ends`. The middles of parallel links are `gap` apart."""
    pairs = [(min(a, b), max(a, b)) for a, b in ends.tolist()]
    total, drawn, courses = Counter(pairs), Counter[tuple[int, int]](), []
    for pair, (a, b), wraps in zip(pairs, ends.tolist(), goes_round(xy, ends) & (seam is not None), strict=True):
        start, end = xy[a], xy[b] + (wraps * TURN * np.sign(xy[a, 0] - xy[b, 0]), 0)
        across = np.array([start[1] - end[1], end[0] - start[0]]) / (float(np.hypot(*(end - start))) or 1.0)
        bow = across * gap * (drawn[pair] - (total[pair] - 1) / 2) * (1 if a < b else -1)
        shares = np.linspace(0, 1, CURVE_PIECES + 1 if bow.any() else 2)[:, None]
        courses.append(
            Course(start + shares * (end - start) + 4 * shares * (1 - shares) * bow, seam if wraps else None)
        )
        drawn[pair] += 1
    return courses


def course_along(line: np.ndarray, start: np.ndarray, seam: float | None) -> Course:
    """The course of a line of (latitude, longitude) that begins at or near a site, which is drawn at `start`."""
    xy = mercator(sphere.unbroken(sphere.subdivided(line, DRAWN_PIECE_KM)))
    xy[:, 0] += TURN * round((start[0] - xy[0, 0]) / TURN)
    is_over_the_edge = seam is not None and not (seam <= xy[:, 0].min() and xy[:, 0].max() < seam + TURN)
    return Course(xy, seam if is_over_the_edge else None)
