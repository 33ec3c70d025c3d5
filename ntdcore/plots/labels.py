"""Node labels placed so that they cover neither each other nor other nodes."""

from dataclasses import dataclass

import numpy as np

FONT = 12
LONGEST = 22
MOST = 110
REACHES = (9, 20, 34, 50)  # pixels from the node; all but the first get a leader line
DIRECTIONS = [np.array([np.cos(angle), np.sin(angle)]) for angle in np.radians(np.arange(0, 360, 22.5))]


@dataclass(frozen=True)
class Label:
    """The centre of a node's label is `offset` pixels from it, with y upwards."""

    node: int
    text: str
    offset: tuple[float, float]
    far: bool


def place_labels(pixels: np.ndarray, names: tuple[str, ...], on_links: np.ndarray, width: float) -> list[Label]:
    """Greedily, the most crowded nodes first, and off the points `on_links` where possible.

    A label with no room is left to hover.
    """
    crowding = (np.abs(pixels[:, None] - pixels).max(axis=2) < 45).sum(axis=1)
    many = len(names) > MOST
    order = np.argsort(crowding if many else -crowding, kind="stable")[:MOST]
    centres, halves = pixels.copy(), np.full(pixels.shape, 5.0)
    middle = (pixels[:, 0].min() + pixels[:, 0].max()) / 2
    directions, labels = np.array(DIRECTIONS), []
    for node in order.tolist():
        text = names[node] if len(names[node]) <= LONGEST else names[node][: LONGEST - 1] + "…"
        half = np.array([0.28 * FONT * len(text) + 2, 0.55 * FONT])
        nearby = on_links[(np.abs(on_links - pixels[node]) < 2 * half + REACHES[-1]).all(axis=1)]
        for reach in REACHES[:1] if many else REACHES:
            offsets = directions * reach + np.clip(2 * directions, -1, 1) * (half - 2)
            spots = (pixels[node] + offsets)[:, None]
            blocked = (np.abs(spots - centres) < half + halves).all(axis=2).any(axis=1)
            blocked |= np.abs(spots[:, 0, 0] - middle) + half[0] > width / 2
            if not blocked.all():
                best = np.argmin((np.abs(spots - nearby) < half + 3).all(axis=2).sum(axis=1) + 1e6 * blocked)
                centres, halves = np.vstack((centres, spots[best])), np.vstack((halves, half))
                labels.append(Label(node, text, (float(offsets[best, 0]), float(offsets[best, 1])), reach > REACHES[0]))
                break
    return labels
