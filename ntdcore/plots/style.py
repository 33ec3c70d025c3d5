"""Colours that work on light and dark pages and for colour-blind readers (Okabe and Ito's palette), and safe text."""

import html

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
SERIES = (BLUE, ORANGE, GREEN, PINK, RED, SKY, YELLOW)
GROUPS = (ORANGE, GREEN, PINK, YELLOW, RED, SKY, "#8C6BB1", "#A6761D")
DASHES = ("solid", "dash", "dot", "dashdot")


def plain(text: str) -> str:
    """Text that Plotly shows as it is. Plotly reads tags, and typesets what stands between dollar signs."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def new_figure(height: int) -> go.Figure:
    legend = {"orientation": "h", "yanchor": "top", "y": -0.02, "x": 0, "font": {"size": 12}}
    return go.Figure(
        layout={"height": height, "margin": {"l": 0, "r": 0, "t": 8, "b": 0}, "legend": legend, "template": "none"}
    )
