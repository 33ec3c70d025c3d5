"""Routes that are drawn in pieces, joined end to end."""

import numpy as np

from ntdcore.model import sphere

MOST_PARTS = 200  # of one feature, that are joined across gaps


def joined_parts(lines: list[np.ndarray], snap_km: float) -> list[np.ndarray]:
    """The parts of one feature as few lines as they make, end to end."""
    chains, waiting = [], [line for line in lines if len(line) > 1]
    if len(waiting) > MOST_PARTS:
        import shapely

        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(waiting)))
        if len(waiting := [shapely.get_coordinates(part) for part in merged]) > MOST_PARTS:
            return waiting
    while waiting:
        chain = waiting.pop(0)
        while waiting:
            tips = sphere.vectors(np.array([line[[0, -1]] for line in waiting]))
            gaps = sphere.km_between(sphere.vectors(chain[[-1, 0]])[:, None, None], tips)
            if gaps.min() > snap_km:
                break
            at_start, other, by_its_end = np.unravel_index(gaps.argmin(), gaps.shape)
            onward = waiting.pop(other)[:: -1 if by_its_end else 1]
            chain = np.vstack((onward[::-1], chain) if at_start else (chain, onward))
        chains.append(chain)
    return chains
