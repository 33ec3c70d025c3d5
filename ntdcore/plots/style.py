"""Colours that work on light and dark pages and for colour-blind readers (Okabe and Ito's palette), and safe text."""

import html
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

BLUE, ORANGE, GREEN, RED, PINK, SKY, YELLOW = (
    "#1F7FC4",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#D9C919",
)
GREY = "#8A9099"
LIGHT = "#FFD84D"  # behind a link that is selected
SERIES = (BLUE, ORANGE, GREEN, PINK, RED, SKY, YELLOW)
# For risk groups: no blue, which is for what is new. The clearest come first, and the rest are for when those run out.
GROUPS, CLEAREST_GROUPS = (ORANGE, GREEN, PINK, "#6A4FB3", "#7FB800", RED, "#A6761D", YELLOW), 6
DASHES = ("solid", "dash", "dot", "dashdot")


def plain(text: str) -> str:
    """Text that Plotly shows as it is. Plotly reads tags, and typesets what stands between dollar signs."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def new_figure(height: int, traces: Sequence[dict[str, Any]] = (), **more: Any) -> go.Figure:
    """`more` is layout. Giving it all at once is several times faster than updating a figure."""
    legend = {"orientation": "h", "yanchor": "top", "y": -0.02, "x": 0, "font": {"size": 12}}
    layout = {"height": height, "margin": {"l": 0, "r": 0, "t": 8, "b": 0}, "legend": legend, "template": "none"}
    return go.Figure(list(traces), layout | more)
