"""Distances between sites, and the costs and availabilities that follow from them."""

import numpy as np

from ntdcore.model.settings import DistanceCosts, FibreCuts
from ntdcore.model.sphere import EARTH_RADIUS_KM

HOURS_A_YEAR = 8766.0


def great_circle_km(positions: np.ndarray) -> np.ndarray:
    """All distances between rows of (latitude, longitude) in degrees; NaN where a site has no position."""
    latitude, longitude = np.radians(positions).T
    across = np.sin((longitude[:, None] - longitude) / 2) ** 2 * np.outer(np.cos(latitude), np.cos(latitude))
    haversine = np.sin((latitude[:, None] - latitude) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def price_by_length(km: np.ndarray, rule: DistanceCosts) -> np.ndarray:
    return rule.fixed + rule.price_per_km * km


def costs_from_distance(route_km: np.ndarray, rule: DistanceCosts) -> np.ndarray:
    """The cost matrix. With `nearest`, a pair stays a candidate if either site is among the other's nearest."""
    cost = price_by_length(route_km, rule)
    np.fill_diagonal(cost, np.nan)
    if rule.nearest is not None:
        order = np.argsort(np.where(np.isnan(cost), np.inf, route_km), axis=1, kind="stable")
        near = np.zeros(cost.shape, dtype=bool)
        np.put_along_axis(near, order[:, : rule.nearest], True, axis=1)
        cost[~(near | near.T)] = np.nan
    return cost


def availability_from_length(km: np.ndarray, cuts: FibreCuts) -> np.ndarray:
    """Time to a cut, over time to a cut plus time to repair it."""
    return 1 / (1 + km / 1000 * cuts.per_1000_km_year * cuts.repair_hours / HOURS_A_YEAR)


def place_near_neighbours(positions: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    """Positions in which each site that had none lies near the sites it is linked to, or else near the centre."""
    placed = positions.copy()
    known = ~np.isnan(positions[:, 0])
    step = 0.04 * max(float(np.ptp(positions[known], axis=0).max()), 0.1)
    neighbours: list[list[int]] = [[] for _ in positions]
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    while not known.all():
        waiting = np.flatnonzero(~known)
        for site in [site for site in waiting if known[neighbours[site]].any()] or waiting[:1]:
            anchors = [other for other in neighbours[site] if known[other]] or np.flatnonzero(known)
            angle = 2.39996 * site  # the golden angle spreads sites that share a neighbour
            placed[site] = placed[anchors].mean(axis=0) + step * np.array([np.sin(angle), np.cos(angle)])
            known[site] = True
    return placed
