"""Routes and risk zones in the network's picture."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ntdcore.model import sphere, words
from ntdcore.model.evaluation import NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.model.shapes import RiskZone
from ntdcore.plots.bands import MOST_IN_LEGEND
from ntdcore.plots.courses import TURN, Course, course_along
from ntdcore.plots.group_colours import group_colours
from ntdcore.plots.layout import Layout, mercator
from ntdcore.plots.style import plain
from ntdcore.plots.traces import Trace, broken_line, markers

MOST_POINTS = 20_000  # of all the routes, or all the zones, in one picture: more are thinned
ZONE_PIECE_DEGREES = 1.0
TINT, PICKED_TINT, FAINT_TINT = 0.3, 0.45, 0.05


def routed_courses(
    problem: Problem, links: Sequence[NetworkLink], layout: Layout, seam: float | None
) -> dict[int, Course]:
    """By their places, the courses of the links that have a route.

    With zones, a lone link with none follows its great circle, so that the picture shows which zones it crosses.
    """
    if not (problem.routes or problem.zones):
        return {}
    usable, lines = problem.usable, {}
    pairs = Counter(link.pair for link in links)
    routes = {usable.table.name(row).key: route for row, route in usable.routes.items()}
    for place, link in enumerate(links):
        if route := routes.get(link.key):
            lines[place] = route.line if route.source == link.source else route.line[::-1]
        elif problem.zones and pairs[link.pair] == 1:
            lines[place] = problem.guessed_positions[list(map(problem.index, link.name))]
    every = 1 + sum(map(len, lines.values())) // MOST_POINTS
    return {
        place: course_along(_thinned(line, every), layout.xy[problem.index(links[place].source)], seam)
        for place, line in lines.items()
    }


def _thinned(line: np.ndarray, every: int) -> np.ndarray:
    return np.vstack((line[:-1:every], line[-1:]))


def _outlines(zone: RiskZone, every: int) -> Iterator[np.ndarray]:
    """A polygon's edges are straight in degrees, and so bend a little on the map."""
    import shapely

    yield from (sphere.circle(*circle) for circle in zone.circles)
    for polygon in zone.polygons:
        for ring in map(np.array, polygon):
            line = shapely.linestrings(_thinned(ring, min(every, 1 + len(ring) // 8)))
            yield shapely.get_coordinates(shapely.segmentize(line, ZONE_PIECE_DEGREES) if line.length else line)


def zone_traces(problem: Problem, layout: Layout, levels: Sequence[str] | None, picked: str | None) -> Iterator[Trace]:
    """A tinted area for each zone of some levels, with a mark in it to hover over."""
    middle = layout.seam + TURN / 2
    every = 1 + sum(zone.point_count for zone in problem.zones) // MOST_POINTS
    for zone in (zone for zone in problem.zones if levels is None or zone.level in levels):
        rings = [mercator(ring) for ring in _outlines(zone, every)]
        rings = [ring + np.array((TURN * round((middle - ring[:, 0].mean()) / TURN), 0)) for ring in rings]
        colour = group_colours(problem)[zone.name].colour
        tint = TINT if not picked else PICKED_TINT if picked == zone.name else FAINT_TINT
        fill = f"rgba({', '.join(map(str, bytes.fromhex(colour[1:])))}, {tint})"
        shared = {"legendgroup": f"group {zone.name}", "showlegend": False}
        look = {"line": {"color": colour, "width": 1}, "fill": "toself", "fillcolor": fill}
        legend = {"showlegend": len(problem.zones) <= MOST_IN_LEGEND and zone.name != picked, "legendrank": 2000}
        yield {**broken_line(rings), **look, **shared, **legend, "name": plain(zone.name)}
        hover = f"<b>{plain(zone.name)}</b><br>risk zone, up {words.target_percent(zone.availability)}"
        yield {**markers(rings[0].mean(axis=0)[None], [hover], [["group", zone.name]], size=14, opacity=0), **shared}
