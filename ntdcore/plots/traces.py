"""The two kinds of trace that a network's picture is made of."""

from collections.abc import Iterable
from typing import Any

import numpy as np

Trace = dict[str, Any]


def broken_line(runs: Iterable[np.ndarray]) -> Trace:
    points = [point for run in runs for point in (*run.tolist(), (None, None))]
    return {"x": [x for x, _ in points], "y": [y for _, y in points], "mode": "lines", "hoverinfo": "skip"}


def markers(points: np.ndarray, hover: list[str], data: list[list[str]], **marker: Any) -> Trace:
    steady = {"marker": {"opacity": marker.get("opacity", 1)}}
    return {
        "x": points[:, 0].tolist(), "y": points[:, 1].tolist(), "mode": "markers", "marker": marker, "hovertext": hover,
        "hoverinfo": "text", "customdata": data, "showlegend": False, "unselected": steady,
    }  # fmt: skip
