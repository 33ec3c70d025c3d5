"""Links, risk groups, and the mask that separates what performs from what is paid for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Link(NamedTuple):
    """An undirected link. `capacity` is for an existing link whose capacity isn't that of a cable type."""

    source: str
    target: str
    cable: str | None = None
    capacity: float | None = None

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.source, self.target))


@dataclass(frozen=True)
class RiskGroup:
    """Links that fail together.

    A member whose target is "*" stands for every link at its source. A member that names a cable is in the group only
    while it is built with that cable.
    """

    name: str
    level: str
    availability: float
    members: tuple[Link, ...]


def positive_mask(design: ArrayLike, existing: ArrayLike) -> NDArray[np.bool_]:
    """`design OR existing`: the network on which performance is measured."""
    return np.logical_or(design, existing)


def negative_mask(design: ArrayLike, existing: ArrayLike) -> NDArray[np.bool_]:
    """`design AND NOT existing`: the links that are paid for."""
    return np.logical_and(design, np.logical_not(existing))
