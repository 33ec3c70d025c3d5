"""The stretches along which one line runs near others. Lines are points in space, in km, joined by straight pieces."""

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct

BUNDLE = 16  # pieces under one bounding ball


class Lines(Struct):
    """A line's points are points[start[line]:start[line + 1]], and `way` says how far along it each is.

    Its balls are balls[first_ball[line]:first_ball[line + 1]]: rows of a centre and a radius, each around BUNDLE
    pieces.
    """

    points: np.ndarray
    way: np.ndarray
    start: np.ndarray
    balls: np.ndarray
    first_ball: np.ndarray


def lines_of(lines: list[np.ndarray]) -> Lines:
    """Each has two points or more."""
    balls, counts = [], []
    for line in lines:
        firsts = np.arange(0, len(line) - 1, BUNDLE)
        bundles = line[np.minimum(firsts[:, None] + np.arange(BUNDLE + 1), len(line) - 1)]
        centres = (bundles.min(axis=1) + bundles.max(axis=1)) / 2
        balls.append(np.column_stack((centres, np.linalg.norm(bundles - centres[:, None], axis=2).max(axis=1))))
        counts.append(len(firsts))
    ways = [np.cumsum([0.0, *np.linalg.norm(np.diff(line, axis=0), axis=1)]) for line in lines]
    starts = np.cumsum([0, *map(len, lines)])
    return Lines(np.concatenate(lines), np.concatenate(ways), starts, np.concatenate(balls), np.cumsum([0, *counts]))


@inline
def _to_piece(points: np.ndarray, piece: int, x: float, y: float, z: float) -> float:
    x, y, z = x - points[piece, 0], y - points[piece, 1], z - points[piece, 2]
    u = points[piece + 1, 0] - points[piece, 0]
    v = points[piece + 1, 1] - points[piece, 1]
    w = points[piece + 1, 2] - points[piece, 2]
    share = min(max((x * u + y * v + z * w) / (u * u + v * v + w * w + 1e-300), 0.0), 1.0)
    return np.sqrt((x - share * u) ** 2 + (y - share * v) ** 2 + (z - share * w) ** 2)


@inner
def _clearance(lines: Lines, line: int, x: float, y: float, z: float, within: float, hint: int) -> tuple[float, int]:
    """How far a point must at least go to come `within` reach of a line; if it is there, 0 and a piece that it is near.

    The pieces around the `hint` are tried first.
    """
    first, last, least = lines.start[line], lines.start[line + 1] - 1, np.inf
    for offset in (0, 1, -1):
        if first <= hint + offset < last and _to_piece(lines.points, hint + offset, x, y, z) <= within:
            return 0.0, hint + offset
    for ball in range(lines.first_ball[line], lines.first_ball[line + 1]):
        centre, radius = lines.balls[ball], lines.balls[ball, 3]
        outside = np.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2 + (z - centre[2]) ** 2) - radius - within
        if outside > radius / 4:
            least = min(least, outside)
            continue
        begin = first + BUNDLE * (ball - lines.first_ball[line])
        for piece in range(begin, min(begin + BUNDLE, last)):
            least = min(least, _to_piece(lines.points, piece, x, y, z) - within)
            if least <= 0:
                return 0.0, piece
    return least, hint


@kernel
def find_stretches(lines: Lines, line: int, within: float, least: float, step: float, found: np.ndarray) -> int:
    """Fill rows of (other line, from, to) for the stretches of a line, over `least` long, that are `within` reach.

    The line is walked in steps of `step`, or as far as it can go without coming near. Along a stretch that is long
    enough already it strides, and goes back to find where that ends. Returns the number of stretches, of which those
    that don't fit into `found` are left out.
    """
    points, way, last, count = lines.points, lines.way, lines.start[line + 1] - 1, 0
    for other in range(len(lines.start) - 1):
        piece, hint, at, began, seen = lines.start[line], lines.start[other], 0.0, -1.0, 0.0
        piece_seen, pace, careful_until = piece, 0, 0.0
        while other != line:
            while piece < last - 1 and way[piece + 1] < at:
                piece += 1
            share = (at - way[piece]) / (way[piece + 1] - way[piece] + 1e-300)
            x = points[piece, 0] + share * (points[piece + 1, 0] - points[piece, 0])
            y = points[piece, 1] + share * (points[piece + 1, 1] - points[piece, 1])
            z = points[piece, 2] + share * (points[piece + 1, 2] - points[piece, 2])
            clear, nearest = _clearance(lines, other, x, y, z, within, hint + pace)
            pace, hint = (nearest - hint, nearest) if clear <= 0 else (0, hint)
            if clear <= 0:
                began, seen, piece_seen = at if began < 0 else began, at, piece
            elif began >= 0 and at > max(careful_until, seen + 1.5 * step):
                at, piece, careful_until = seen + step, piece_seen, at
                continue
            if began >= 0 and (clear > 0 or at >= way[last]):
                if seen - began > least and count < len(found):
                    found[count, 0], found[count, 1], found[count, 2] = other, began, seen
                count, began = count + (seen - began > least), -1.0
            if at >= way[last]:
                break
            strides = began >= 0 and seen - began > least and at >= careful_until
            at = min(at + max(clear, step, least * strides), way[last])
    return count
