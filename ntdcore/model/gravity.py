"""The gravity model: an estimate of the traffic between sites, for when none has been measured."""

import numpy as np

from ntdcore.model.errors import InputError


def gravity_traffic(weights: np.ndarray, total: float) -> np.ndarray:
    """A matrix that adds up to `total`, in which each pair's traffic is in proportion to the product of its weights."""
    traffic = np.outer(weights, weights)
    np.fill_diagonal(traffic, 0)
    if not traffic.any():
        raise InputError("To estimate traffic, at least two sites need a weight above 0.")
    return traffic * (total / traffic.sum())
