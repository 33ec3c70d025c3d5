"""Risk groups in the network's picture: a short band on each of a group's links, in the group's colour.

A group that has every link at a node wears its bands next to that node. A group that is picked out sleeves its links
from end to end, and the other groups fade.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ntdcore.model import words
from ntdcore.model.design import RiskGroup
from ntdcore.model.evaluation import NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.plots.courses import Course
from ntdcore.plots.group_colours import group_colours
from ntdcore.plots.style import plain
from ntdcore.plots.traces import Trace, broken_line, markers

BAND, NESTED_BAND, FROM_THE_NODE = 26.0, 11.0, 16.0  # pixels along a link
MOST_AT_AN_END, MOST_BETWEEN = 0.24, 0.36  # the shares of a link that its bands may cover
MIDDLE = 0.7  # of the bands that belong to neither end: clear of the link's own mark
PLAIN, FAINT = 0.7, 0.14  # opacities
SLEEVE = 3  # pixels by which a group that is picked out is wider
MOST_IN_LEGEND = 8
WITHIN = "A shade: a group within"


class Band(NamedTuple):
    """From one share of a link's course to another."""

    course: Course
    first: float
    last: float

    @property
    def middle(self) -> np.ndarray:
        return self.course.at((self.first + self.last) / 2)


def bands_of(
    problem: Problem,
    links: Sequence[NetworkLink],
    courses: Sequence[Course],
    levels: Sequence[str] | None,
    scale: float,
    picked: str | None,
) -> dict[RiskGroup, list[Band]]:
    """The bands of the groups of some levels, in the problem's order. `scale` is in pixels for a unit of the layout.

    A zone is drawn as an area, so it has bands only when it is `picked`.
    """
    banded = [*problem.risks, *(group for group in problem.groups[len(problem.risks) :] if group.name == picked)]
    shown, colours = {g.name: g for g in banded if levels is None or g.level in levels}, group_colours(problem)
    at_nodes = {name: {member.source for member in g.members if member.target == "*"} for name, g in shown.items()}
    bands = defaultdict(list)
    for link, course in zip(links, courses, strict=True):
        by_end = defaultdict(list)
        for name in sorted(filter(shown.__contains__, link.groups), key=lambda name: colours[name].parent in shown):
            ends: list[int | None] = [end for end in (0, 1) if link.name[end] in at_nodes[name]]
            for end in ends or [None]:
                by_end[end].append(name)
        for end, names in by_end.items():
            lengths = np.array([NESTED_BAND if colours[name].parent in shown else BAND for name in names])
            for name, shares in zip(names, _stretches(lengths, scale * course.way[-1], end), strict=True):
                bands[name].append(Band(course, *shares))
    return {group: bands[name] for name, group in shown.items() if name in bands}


def _stretches(lengths: np.ndarray, pixels: float, end: int | None) -> Iterator[list[float]]:
    """The shares of a link that bands cover, one after another from an end, or else around the MIDDLE."""
    stops = np.concatenate(([0], np.cumsum(lengths))) / max(pixels, 1.0)
    stops *= min(1.0, (MOST_BETWEEN if end is None else MOST_AT_AN_END) / stops[-1])
    stops += MIDDLE - stops[-1] / 2 if end is None else min(FROM_THE_NODE / max(pixels, 1.0), MOST_AT_AN_END / 2)
    return (sorted(pair) for pair in itertools.pairwise((1 - stops if end else stops).tolist()))


def band_traces(problem: Problem, bands: dict[RiskGroup, list[Band]], picked: str | None) -> list[Trace]:
    """A line for each group, and marks to hover over. The legend leaves out a group whose parent it has."""
    colours, drawn = group_colours(problem), {group.name for group in bands}
    width = 11 if len(problem.nodes) <= 20 else 7 if len(problem.nodes) < 100 else 5
    listed = [group.name for group in bands if colours[group.name].parent not in drawn]
    traces = []
    for group, own in sorted(bands.items(), key=lambda item: item[0].name == picked):
        (colour, parent), is_picked = colours[group.name], group.name == picked
        key = f"group {parent if parent in drawn and not is_picked else group.name}"
        runs = (run for band in own for run in band.course.pieces(*(0, 1) if is_picked else band[1:]))
        traces.append(
            {
                **broken_line(runs),
                "line": {"color": colour, "width": width + SLEEVE * is_picked},
                "opacity": PLAIN if is_picked or not picked else FAINT,
                "name": plain(group.name),
                "showlegend": is_picked or (group.name in listed and len(listed) <= MOST_IN_LEGEND),
                "legendgroup": key,
                "legendrank": 2000,
            }
        )
        hover = (
            f"<b>{plain(group.name)}</b><br>{plain(group.level or 'risk group')}, "
            f"up {words.target_percent(group.availability)}" + (f"<br>within {plain(parent or '')}" if parent else "")
        )
        points, data = np.array([band.middle for band in own]), [["group", group.name]] * len(own)
        handles = markers(points, [hover] * len(own), data, color=colour, size=8, opacity=0)
        traces.append({**handles, "legendgroup": key})
    for within in [group for group in bands if group.name not in listed][:1]:
        line = {"color": colours[within.name].colour, "width": width}
        traces.append({**broken_line([np.full((2, 2), np.nan)]), "line": line, "name": WITHIN, "legendrank": 2001})
    return traces
