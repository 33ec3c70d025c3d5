"""The line that each link is drawn along: straight, or bowed apart from the others between the same nodes."""

from collections import Counter
from typing import NamedTuple

import numpy as np

CURVE_PIECES = 12


class Course(NamedTuple):
    """`bow` is how far its middle lies from the straight line's."""

    start: np.ndarray
    end: np.ndarray
    bow: np.ndarray

    def at(self, share: float) -> np.ndarray:
        """The point that is some share of the way along."""
        return self.start + share * (self.end - self.start) + 4 * share * (1 - share) * self.bow

    def points(self, first: float = 0.0, last: float = 1.0) -> np.ndarray:
        """Points to join by straight lines, between two shares of the way."""
        shares = np.linspace(first, last, CURVE_PIECES + 1).tolist() if self.bow.any() else (first, last)
        return np.array([self.at(share) for share in shares])


def courses_of(xy: np.ndarray, ends: np.ndarray, gap: float) -> list[Course]:
    """A course for each row of `ends`. The middles of parallel links are `gap` apart."""
    pairs = [(min(a, b), max(a, b)) for a, b in ends.tolist()]
    total, drawn, courses = Counter(pairs), Counter[tuple[int, int]](), []
    for pair in pairs:
        start, end = xy[pair[0]], xy[pair[1]]
        across = np.array([start[1] - end[1], end[0] - start[0]]) / (float(np.hypot(*(end - start))) or 1.0)
        courses.append(Course(start, end, across * gap * (drawn[pair] - (total[pair] - 1) / 2)))
        drawn[pair] += 1
    return courses
