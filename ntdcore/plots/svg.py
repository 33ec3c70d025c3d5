"""A network figure as a still SVG, for the report and for the live view, where a Plotly chart would flicker."""

import html
import itertools
import math
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from ntdcore.plots.labels import FONT
from ntdcore.plots.network import LEGEND_HEIGHT

SHAPES = {
    "circle": "M-1,0a1,1 0 1,0 2,0a1,1 0 1,0 -2,0",
    "triangle-up": "M-1,.8L0,-1L1,.8z",
    "diamond-open": "M-1,0L0,-1L1,0L0,1zM-.6,0L0,.6L.6,0L0,-.6z",
}
Projection = Callable[[float, float], tuple[float, float]]


def still_svg(figure: go.Figure, width: int = 820, ink: str = "#222") -> str:
    """Draws what `network_figure` makes. Its text is escaped already, in a way that suits SVG too."""
    (left, right), (bottom, top) = figure.layout.xaxis.range, figure.layout.yaxis.range
    height = figure.layout.height - LEGEND_HEIGHT
    scale = min(width / (right - left), height / (top - bottom))

    def project(x: float, y: float) -> tuple[float, float]:
        return width / 2 + (x - (left + right) / 2) * scale, height / 2 - (y - (bottom + top) / 2) * scale

    drawn = [_line(trace, project) if trace.mode == "lines" else _dots(trace, project) for trace in figure.data]
    drawn += [_label(note, project, (width, height)) for note in figure.layout.annotations]
    keys, x, y = [], 0.0, height + 16
    for trace in sorted((t for t in figure.data if t.showlegend is not False), key=lambda t: t.legendrank or 0):
        entry_width = 50 + 0.56 * FONT * len(html.unescape(trace.name))
        x, y = (0, y + 20) if x and x + entry_width > width else (x, y)
        sample = f'<path d="M{x},{y}h28" {_stroke(trace)}/>' if trace.mode == "lines" else _dot(trace.marker, x + 14, y)
        keys.append(f'{sample}<text x="{x + 34}" y="{y + 4}">{trace.name}</text>')
        x += entry_width
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {y + 12}" role="img" aria-label="The network" '
        f'font-family="sans-serif" font-size="{FONT - 1}" fill="{ink}">'
        f'<svg width="{width}" height="{height}">{"".join(drawn)}</svg>{"".join(keys)}</svg>'
    )


def _stroke(trace: Any) -> str:
    dash = "none" if trace.line.dash in (None, "solid") else trace.line.dash.replace("px", "")
    return (
        f'fill="{trace.fillcolor or "none"}" fill-rule="evenodd" stroke="{trace.line.color}" '
        f'stroke-width="{trace.line.width}" stroke-dasharray="{dash}" opacity="{trace.opacity or 1}"'
    )


def _line(trace: Any, project: Projection) -> str:
    runs = itertools.groupby(zip(trace.x, trace.y, strict=True), lambda point: point[0] is None or math.isnan(point[0]))
    path = "".join(
        "M" + " ".join("{:.1f},{:.1f}".format(*project(*point)) for point in run) for gap, run in runs if not gap
    )
    return f'<path d="{path}" {_stroke(trace)}/>'


def _dot(marker: Any, x: float, y: float) -> str:
    shape = SHAPES.get(marker.symbol, SHAPES["circle"])
    return f'<path d="{shape}" transform="translate({x:.1f},{y:.1f})scale({marker.size / 2})" fill="{marker.color}"/>'


def _dots(trace: Any, project: Projection) -> str:
    if trace.marker.opacity == 0 or (trace.customdata[0][0] == "link" and trace.marker.symbol == "circle"):
        return ""  # only there to be hovered over
    return "".join(_dot(trace.marker, *project(x, y)) for x, y in zip(trace.x, trace.y, strict=True))


def _label(note: Any, project: Projection, corner: tuple[int, int]) -> str:
    if note.xref == "paper":
        return f'<text x="{corner[0]}" y="{corner[1] - 3}" text-anchor="end" font-size="9">{note.text}</text>'
    x, y = project(note.x, note.y)
    dx, dy = (note.ax, note.ay) if note.showarrow else (note.xshift, -note.yshift)
    anchor = {"left": "start", "right": "end"}.get(note.xanchor, "middle")
    reach = 1 - min((0.28 * FONT * len(note.text) + 2) / max(abs(dx), 1e-9), 0.55 * FONT / max(abs(dy), 1e-9))
    leader = f'<path d="M{x:.1f},{y:.1f}l{dx * reach:.1f},{dy * reach:.1f}" stroke="#999" stroke-width=".7"/>'
    return (
        leader * note.showarrow
        + f'<text x="{x + dx:.1f}" y="{y + dy + 4:.1f}" text-anchor="{anchor}">{note.text}</text>'
    )
