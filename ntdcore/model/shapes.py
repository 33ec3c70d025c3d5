"""What a map adds to a problem: the routes that links follow, and the zones in which they fail together."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ntdcore.model import limits, sphere
from ntdcore.model.design import Named
from ntdcore.model.errors import InputError, quoted

Line = tuple[tuple[float, float], ...]


def _checked_line(points: Any, least: int, subject: str) -> Line:
    try:
        values = np.array(points, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 2 or values.shape[1] != 2 or len(values) < least:
        raise InputError(f"{subject} needs at least {least} points, each a latitude and a longitude.")
    if not (np.abs(values) <= (90, 360)).all():
        raise InputError(f"{subject} is off the globe: latitude runs from -90 to 90, and comes first.")
    return tuple(map(tuple, values.tolist()))


@dataclass(frozen=True)
class Route(Named):
    """The way that a link takes, as `points` of (latitude, longitude) from its `source` to its `target`.

    It gives the link its length, unless that has one. Of several links between two nodes, the `id` says which is meant.

    >>> round(Route("A", "B", ((0, 0), (0, 1), (1, 1))).km)
    222
    """

    source: str
    target: str
    points: Line = field(repr=False)
    id: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", _checked_line(self.points, 2, f"The route of {quoted(self.label)}"))

    @cached_property
    def line(self) -> np.ndarray:
        """Its points as an array."""
        return np.array(self.points)

    @cached_property
    def units(self) -> np.ndarray:
        """Its points as unit vectors."""
        return sphere.vectors(self.line)

    @cached_property
    def km(self) -> float:
        """Its length."""
        return float(sphere.km_along(self.line)[-1])


@dataclass(frozen=True)
class RiskZone:
    """An area in which links fail together: a risk group of every link whose route passes through it.

    Each of its `circles` is (latitude, longitude, radius in km). Each of its `polygons` is an outline and then any
    holes, as points of (latitude, longitude) that are joined by straight lines in those coordinates, as in GeoJSON.

    >>> strait = RiskZone("Strait", "sea crossing", 0.995, circles=((36.0, -5.5, 40),))
    """

    name: str
    level: str
    availability: float
    circles: tuple[tuple[float, float, float], ...] = ()
    polygons: tuple[tuple[Line, ...], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        subject = f"The risk zone {quoted(self.name)}"
        for latitude, longitude, radius in self.circles:
            _checked_line([(latitude, longitude)], 1, subject)
            if not 0 < radius <= limits.RADIUS_KM:
                raise InputError(f"{subject} needs a radius above 0, and of at most {limits.RADIUS_KM:,} km.")
        rings = [[_checked_line(ring, 3, subject) for ring in polygon] for polygon in self.polygons if len(polygon)]
        closed = tuple(tuple(ring + (ring[:1] if ring[0] != ring[-1] else ()) for ring in polygon) for polygon in rings)
        if not (self.circles or closed):
            raise InputError(f"{subject} has no circle or polygon.")
        if any(len(ring) < 4 for polygon in closed for ring in polygon):
            raise InputError(f"{subject} has an outline with fewer than three corners.")
        object.__setattr__(self, "circles", tuple(tuple(map(float, each)) for each in self.circles))
        object.__setattr__(self, "polygons", closed)

    @property
    def point_count(self) -> int:
        """The number of points that describe it."""
        return len(self.circles) + sum(len(ring) for polygon in self.polygons for ring in polygon)
