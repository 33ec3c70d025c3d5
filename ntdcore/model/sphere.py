"""Geometry on the globe. A point is (latitude, longitude) in degrees, and a line joins its points by great circles."""

import numpy as np

EARTH_RADIUS_KM = 6371.0088


def vectors(points: np.ndarray) -> np.ndarray:
    """Points as unit vectors, along the last axis."""
    latitude, longitude = np.moveaxis(np.radians(points), -1, 0)
    return np.stack((np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)), -1)


def points_of(directions: np.ndarray) -> np.ndarray:
    """The inverse of `vectors`, for vectors of any length."""
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.degrees(np.stack((np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)), -1))


def km_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between unit vectors. Unlike an arc cosine, this is precise at any distance."""
    apart, together = np.linalg.norm(first - second, axis=-1), np.linalg.norm(first + second, axis=-1)
    return 2 * EARTH_RADIUS_KM * np.arctan2(apart, together)


def km_along(line: np.ndarray) -> np.ndarray:
    """How far along a line each of its points is."""
    units = vectors(line)
    return np.concatenate(([0.0], np.cumsum(km_between(units[:-1], units[1:]))))


def km_to_arcs(point: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From a unit vector to the nearest point of each of some arcs."""
    normals = np.cross(starts, ends)
    sizes = np.linalg.norm(normals, axis=1)
    is_abreast = (np.cross(normals, starts) @ point > 0) & (np.cross(ends, normals) @ point > 0) & (sizes > 1e-12)
    across = EARTH_RADIUS_KM * np.arcsin(np.minimum(np.abs(normals @ point) / np.maximum(sizes, 1e-12), 1))
    return np.where(is_abreast, across, np.minimum(km_between(starts, point), km_between(ends, point)))


def towards(starts: np.ndarray, ends: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The unit vectors that lie some shares of the way along arcs."""
    angle = np.maximum(km_between(starts, ends) / EARTH_RADIUS_KM, 1e-9)
    mixed = np.sin((1 - shares) * angle)[..., None] * starts + np.sin(shares * angle)[..., None] * ends
    return mixed / np.maximum(np.linalg.norm(mixed, axis=-1, keepdims=True), 1e-300)


def subdivided(line: np.ndarray, longest_km: float) -> np.ndarray:
    """The same line, with more points where two are further apart than that."""
    units = vectors(line)
    pieces = np.maximum(np.ceil(km_between(units[:-1], units[1:]) / longest_km), 1).astype(int)
    if pieces.max() == 1:
        return line
    arc = np.repeat(np.arange(len(pieces)), pieces)
    shares = (np.arange(len(arc)) - (np.cumsum(pieces) - pieces)[arc]) / pieces[arc]
    return np.vstack((points_of(towards(units[arc], units[arc + 1], shares)), line[-1:]))


def unbroken(line: np.ndarray) -> np.ndarray:
    """A line whose longitudes go on past 180° rather than jump."""
    return np.stack((line[..., 0], np.unwrap(line[..., 1], period=360, axis=-1)), -1)


def circle(latitude: float, longitude: float, radius_km: float, count: int = 72) -> np.ndarray:
    """A closed line at some distance around a point."""
    centre, east = vectors(np.array([(latitude, longitude), (0, longitude + 90)]))
    turn, angle = np.linspace(0, 2 * np.pi, count + 1)[:, None], radius_km / EARTH_RADIUS_KM
    around = np.cos(turn) * east + np.sin(turn) * np.cross(centre, east)
    return unbroken(points_of(np.cos(angle) * centre + np.sin(angle) * around))
