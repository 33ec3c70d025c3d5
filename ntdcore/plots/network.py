"""The network as a Plotly figure.

Dashes tell existing, new and upgraded links apart, and width shows the cable. A risk group is a coloured sleeve around
its links; a link in several groups has a striped one. Markers carry `customdata` of ["link", a, b], to which a link
with an id adds that, ["node", name] or ["group", name], for pages that act on a click.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ntdcore.goals.capacity import tightest_ceiling
from ntdcore.measures.evaluation import NetworkLink
from ntdcore.measures.traffic.worst_loads import LoadChange
from ntdcore.model import words
from ntdcore.model.design import Key
from ntdcore.model.problem import Problem
from ntdcore.plots import style
from ntdcore.plots.courses import Course, courses_of
from ntdcore.plots.labels import FONT, place_labels
from ntdcore.plots.layout import CREDIT, Layout, layout_of, outlines_around
from ntdcore.plots.looks import LOOKS, Look, load_look, load_note
from ntdcore.plots.style import plain

PARALLEL_GAP = 26  # pixels between the middles of two links that join the same nodes


def network_figure(
    problem: Problem,
    links: Sequence[NetworkLink],
    *,
    levels: Sequence[str] | None = None,
    looks: Mapping[Key, Look] | None = None,
    marked: Mapping[str, Look] | None = None,
    size: tuple[int, int] = (820, 560),
    loads: Sequence[LoadChange] = (),
) -> go.Figure:
    """A Plotly figure of some links, such as `result.evaluation.links`, on the map if the sites have coordinates.

    `levels` picks the risk groups to show (all by default). `looks` restyles links, by their `key` or their `pair`, and
    `marked` nodes. `size` is the width that labels are arranged for, and the height. With `loads` from `worst_loads`,
    links are coloured by how full they get, and name the failure behind that on hover.
    """
    layout = layout_of(problem)
    ends = np.array([(problem.index(link.source), problem.index(link.target)) for link in links], dtype=int).reshape(
        -1, 2
    )
    low, high = layout.bounds
    scale = min(size[0] / (high - low)[0], (size[1] - 70) / (high - low)[1])
    courses = courses_of(layout.xy, ends, PARALLEL_GAP / scale)
    traces: list[dict[str, Any]] = []
    if layout.on_map:
        x, y = outlines_around(*low.tolist(), *high.tolist()).T
        line = {"color": style.GREY, "width": 0.7}
        traces.append(
            {
                "x": x,
                "y": y,
                "mode": "lines",
                "line": line,
                "opacity": 0.45,
                "hoverinfo": "skip",
                "showlegend": False,
                "name": CREDIT,
            }
        )
    traces += _sleeves(problem, links, courses, levels)
    ceiling = tightest_ceiling(problem)
    looks = {load.key: load_look(load, ceiling) for load in loads} | dict(looks or {})
    traces += _links(problem, links, courses, looks, {load.key: load_note(load) for load in loads})
    traces += _nodes(problem, layout, ends, marked or {})
    hidden = {"visible": False, "showgrid": False, "zeroline": False}
    return style.new_figure(
        size[1],
        [{"type": "scatter", **trace} for trace in traces],
        xaxis={**hidden, "range": [low[0], high[0]]},
        yaxis={**hidden, "range": [low[1], high[1]], "scaleanchor": "x"},
        annotations=_labels(problem, layout, ends, scale, size[0]),
        hovermode="closest",
        dragmode="pan",
        showlegend=True,
        uirevision="network",
    )


def _broken_line(segments: Iterable[np.ndarray]) -> dict[str, Any]:
    points = [point for segment in segments for point in (*segment.tolist(), (None, None))]
    return {"x": [x for x, _ in points], "y": [y for _, y in points], "mode": "lines", "hoverinfo": "skip"}


def _markers(points: np.ndarray, hover: list[str], data: list[list[str]], **marker: Any) -> dict[str, Any]:
    steady = {"marker": {"opacity": marker.get("opacity", 1)}}
    return {
        "x": points[:, 0].tolist(), "y": points[:, 1].tolist(), "mode": "markers", "marker": marker, "hovertext": hover,
        "hoverinfo": "text", "customdata": data, "showlegend": False, "unselected": steady,
    }  # fmt: skip


def _sleeves(
    problem: Problem, links: Sequence[NetworkLink], courses: Sequence[Course], levels: Sequence[str] | None
) -> list[dict[str, Any]]:
    shown = {group.name: group for group in problem.risks if levels is None or group.level in levels}
    stripes = defaultdict(list)
    for link, course in zip(links, courses, strict=True):
        groups = [name for name in link.groups if name in shown]
        pieces = 1 if len(groups) == 1 else 2 * len(groups)
        for place in range(pieces):
            stripes[groups[place % len(groups)]].append((course, place / pieces, (place + 1) / pieces))
    traces = []
    for place, group in enumerate(group for group in shown.values() if group.name in stripes):
        colour, key = style.GROUPS[place % len(style.GROUPS)], f"group {place}"
        dash = ("solid", "6px,3px", "2px,3px")[place // len(style.GROUPS) % 3]
        line = {
            "color": colour,
            "width": 16 if len(problem.nodes) <= 20 else 11 if len(problem.nodes) < 100 else 6,
            "dash": dash,
        }
        traces.append(
            {
                **_broken_line(course.points(*part) for course, *part in stripes[group.name]),
                "line": line,
                "opacity": 0.75 if len(problem.nodes) <= 20 else 0.5,
                "name": plain(group.name),
                "legendgroup": key,
                "legendrank": 2000,
            }
        )
        points = np.array([course.at(0.7 * first + 0.3 * last) for course, first, last in stripes[group.name]])
        hover = (
            f"<b>{plain(group.name)}</b><br>{plain(group.level or 'risk group')}, "
            f"up {words.target_percent(group.availability)}"
        )
        handles = _markers(
            points, [hover] * len(points), [["group", group.name]] * len(points), color=colour, size=8, opacity=0
        )
        traces.append({**handles, "legendgroup": key})
    return traces


def _hover(problem: Problem, link: NetworkLink, note: str | None) -> str:
    lines = [f"{link.status}, {link.equipment}" if link.equipment else link.status]
    lines += [f"cost {words.amount(link.cost)}"] * (link.status != "existing")
    table = problem.usable.table
    for row in table.between(problem.index(link.source), problem.index(link.target)):
        if table.ids[row] == link.id and not np.isnan(km := table.columns["length"][row]):
            lines.append(f"{km:,.0f} km")
    if link.load is not None:
        lines.append(
            f"load {words.amount(link.load)}" + (f" of {words.amount(link.capacity)}" if link.capacity else "")
        )
    lines += filter(None, [note])
    lines.append(f"fibre up {words.percent(1 - link.availability)}")
    lines += [f"in {group}" for group in link.groups[:8]]
    return "<br>".join([f"<b>{plain(link.label)}</b>", *map(plain, lines)])


def _links(
    problem: Problem,
    links: Sequence[NetworkLink],
    courses: Sequence[Course],
    looks: Mapping[Key, Look],
    notes: Mapping[Key, str],
) -> list[dict[str, Any]]:
    cables = [cable.name for cable in sorted(problem.settings.cable, key=lambda cable: cable.capacity or np.inf)]
    thin = 1.0 if len(problem.nodes) < 100 else 0.6
    by_style = defaultdict(list)
    keys = {link.key for link in links}
    for place, link in enumerate(links):
        of_pair = None if link.pair in keys else looks.get(link.pair)  # else the pair is the key of a link with no id
        by_style[
            looks.get(link.key) or of_pair or LOOKS[link.status], link.cable if len(cables) > 1 and not notes else None
        ].append(place)
    lines, handles = [], []
    for (look, cable), places in sorted(
        by_style.items(), key=lambda item: (item[0][0].rank, item[0][0].name, item[0][1] or "")
    ):
        width = thin * (2.4 if cable is None else 2.0 + 2.2 * cables.index(cable) / (len(cables) - 1))
        width *= 0.7 if look.colour == style.GREY else 1.15  # what is there already steps back
        name = plain(look.name if cable is None else f"{look.name}, {cable}")
        line = {"color": look.colour, "width": width, "dash": look.dash}
        lines.append(
            {
                **_broken_line(courses[place].points() for place in places),
                "line": line,
                "name": name,
                "legendgroup": name,
            }
        )
        # Just off the middle, where the long links of a ring all cross.
        chosen = [links[place] for place in places]
        markers = _markers(
            np.array([courses[place].at(0.47) for place in places]),
            [_hover(problem, link, notes.get(link.key)) for link in chosen],
            [["link", *link.name.to_list()] for link in chosen],
            color=look.colour,
            symbol=look.symbol,
            size=thin * (5 if look.symbol == "circle" else 11),
        )
        handles.append({**markers, "legendgroup": name})
    return lines + handles


def _node_hover(problem: Problem, node: int, degree: int) -> str:
    lines = [f"<b>{plain(problem.nodes[node])}</b>", words.count(degree, "link")]
    failure = float(problem.site_failure[node])
    return "<br>".join(lines + [f"site up {words.percent(failure)}"] * (failure > 0))


def _nodes(problem: Problem, layout: Layout, ends: np.ndarray, marked: Mapping[str, Look]) -> list[dict[str, Any]]:
    ordinary, guessed = (
        Look("", "#46505C", ""),
        Look("No coordinates: placed near its neighbours", "#46505C", "", "diamond-open"),
    )
    degrees, by_look = np.bincount(ends.ravel(), minlength=len(problem.nodes)), defaultdict(list)
    for place, name in enumerate(problem.nodes):
        by_look[marked.get(name, guessed if layout.guessed[place] else ordinary)].append(place)
    size = 13 if len(problem.nodes) <= 20 else 9 if len(problem.nodes) < 100 else 5
    traces = []
    for look, places in by_look.items():
        markers = _markers(
            layout.xy[places],
            [_node_hover(problem, place, degrees[place]) for place in places],
            [["node", problem.nodes[place]] for place in places],
            color=style.GREY if look is guessed else look.colour,
            symbol=look.symbol,
            size=size + 4 * (look is not ordinary),
            line={"color": "#E8EBEF", "width": 2 if look is guessed else 1},
        )
        traces.append({**markers, "name": look.name or "Nodes", "showlegend": look is not ordinary})
    return traces


def _labels(problem: Problem, layout: Layout, ends: np.ndarray, scale: float, width: int) -> list[dict[str, Any]]:
    annotations = []
    for label in place_labels(layout.xy * scale, problem.nodes, ends, width):
        (x, y), (dx, dy) = layout.xy[label.node].tolist(), label.offset
        leader = {"ax": dx, "ay": -dy, "arrowhead": 0, "arrowwidth": 0.7, "arrowcolor": style.GREY, "standoff": 4}
        placing = leader if label.far else {"xshift": dx, "yshift": dy, "xanchor": "center", "yanchor": "middle"}
        annotations.append(
            {
                "x": x,
                "y": y,
                "text": plain(label.text),
                "showarrow": label.far,
                "font": {"size": FONT},
                "borderpad": 0,
                **placing,
            }
        )
    if layout.on_map:
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "showarrow": False}
        annotations.append({**corner, "text": CREDIT, "font": {"size": 10, "color": style.GREY}})
    return annotations
