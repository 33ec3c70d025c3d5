"""Traffic as a list of demands. A matrix is a view of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Demands:
    """By demand: the `amount` above zero that its `source` sends to its `target`. Those are places among the nodes."""

    node_count: int
    source: np.ndarray
    target: np.ndarray
    amount: np.ndarray

    @classmethod
    def of_matrix(cls, matrix: np.ndarray) -> Self:
        """In the matrix, the row sends to the column."""
        source, target = (each.astype(np.int32) for each in np.nonzero(matrix))
        return cls(len(matrix), source, target, matrix[source, target])

    @cached_property
    def matrix(self) -> np.ndarray:
        """It is read-only."""
        matrix = np.zeros((self.node_count,) * 2)
        matrix[self.source, self.target] = self.amount
        matrix.flags.writeable = False
        return matrix

    def among(self, nodes: np.ndarray) -> Self:
        """The demands with both ends among the flagged nodes."""
        return self if nodes.all() else self._only(nodes[self.source] & nodes[self.target])

    def between(self, pairs: np.ndarray) -> Self:
        """The demands of the pairs that are flagged in a matrix."""
        return self._only(pairs[self.source, self.target])

    def _only(self, kept: np.ndarray) -> Self:
        return type(self)(self.node_count, self.source[kept], self.target[kept], self.amount[kept])
