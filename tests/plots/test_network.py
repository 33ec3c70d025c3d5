import colorsys
import html
import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import ntdcore
from ntdcore.plots.group_colours import group_colours
from ntdcore.plots.labels import FONT, place_labels
from ntdcore.plots.layout import layout_of
from tests.conftest import ODD_NAMES
from tests.goals.test_capacity import square


def test_existing_new_and_upgraded_links_differ_in_dash_and_cables_in_width():
    problem = ntdcore.load_problem("geant-srlg")
    links = ntdcore.evaluate(problem, [("NL", "BE", "400G"), ("NL", "FR", "100G"), ("NL", "LU", "400G")]).links
    lines = {trace.name: trace.line for trace in ntdcore.network_figure(problem, links).data if trace.mode == "lines"}
    assert len({lines[name].dash for name in ("Existing, 100G", "New, 100G", "Upgraded, 400G")}) == 3
    assert lines["New, 400G"].width > lines["New, 100G"].width
    assert "Outlines: Natural Earth" in lines


def test_a_level_shows_only_its_own_groups():
    problem = ntdcore.load_problem("paper-3-srlg")
    figure = ntdcore.network_figure(problem, ntdcore.evaluate(problem, [("1", "2")]).links, levels=["conduit"])
    assert [trace.name for trace in figure.data if "Conduit" in (trace.name or "")] == ["Conduit 1", "Conduit 2"]


def test_the_layout_stays_put_when_goals_or_the_existing_network_change():
    problem = ntdcore.load_problem("random50")
    changed = problem.replace(existing=[("1", "2")]).with_settings(budget={"limit": 5})
    np.testing.assert_array_equal(layout_of(problem).xy, layout_of(changed).xy)


def test_surfnets_fifty_labels_all_fit_without_overlap():
    problem = ntdcore.load_problem("surfnet-construct")
    xy = layout_of(problem).xy
    pixels = xy * 520 / np.ptp(xy[:, 1])
    labels = place_labels(pixels, problem.nodes, np.zeros((0, 2), dtype=int), 820)
    assert len(labels) == 50
    for a, b in itertools.combinations(labels, 2):
        apart = np.abs(pixels[a.node] + a.offset - pixels[b.node] - b.offset)
        assert apart[0] > 0.27 * FONT * (len(a.text) + len(b.text)) or apart[1] > FONT


def test_a_site_without_coordinates_is_marked_and_near_its_neighbour():
    problem = ntdcore.load_problem("geant-extend")
    positions, malta, italy = problem.positions.copy(), problem.index("MT"), problem.index("IT")
    positions[malta] = np.nan
    layout = layout_of(problem.replace(positions=positions))
    assert layout.guessed.nonzero()[0].tolist() == [malta]
    assert np.linalg.norm(layout.xy[malta] - layout.xy[italy]) < 4


def test_the_report_is_self_contained_and_keeps_names_as_text(odd_result):
    report = ntdcore.html_report(odd_result, note="<script>alert(1)</script>")
    assert not re.search(r"<script|<b>x|<i>|src=|href=|url\(", report)
    picture = ElementTree.fromstring(report[report.index("<svg") : report.rindex("</svg>") + 6])
    assert {*ODD_NAMES, "<i>duct</i>"} <= set(picture.itertext())
    for part in (ntdcore.verdict(odd_result.evaluation), "Links to build", "Weakest points", "Seed"):
        assert part in html.unescape(report)


def test_each_route_tells_its_length_and_the_report_lists_cuts_beside_the_sites():
    result = ntdcore.solve(ntdcore.load_problem("portugal-routes"))
    figure = ntdcore.network_figure(result.problem, result.evaluation.links)
    hovers = [text for trace in figure.data for text in trace.hovertext or ()]
    assert ["153 km" in text for text in hovers if "Porto–Coimbra" in text].count(True) == 1
    cuts = ntdcore.html_report(result).partition("split the network")[2].partition("</table>")[0]
    assert (cuts.count("<tr><td>site "), cuts.count(" + ") >= 8) == (3, True)


def test_links_are_coloured_by_their_worst_load_and_name_its_failure():
    problem = square().with_settings(cable=[{"name": "thick", "capacity": 20}, {"name": "thin", "capacity": 5}])
    design = [("a", "b", "thick"), ("b", "c", "thick"), ("c", "d", "thin"), ("a", "d", "thin")]
    figure = ntdcore.network_figure(
        problem, ntdcore.evaluate(problem, design).links, loads=ntdcore.worst_loads(problem, design)
    )
    hovers = {trace.legendgroup: trace.hovertext for trace in figure.data if trace.legendgroup and trace.hovertext}
    assert {name: len(texts) for name, texts in hovers.items()} == {"Up to 50% full": 2, "Overloaded": 2}
    assert "worst load 10 (200.0%), when link a–b fails" in hovers["Overloaded"][0]


def group_lines(problem, design, **more):
    figure = ntdcore.network_figure(problem, ntdcore.evaluate(problem, design).links, **more)
    return {trace.name: trace for trace in figure.data if trace.name in {group.name for group in problem.risks}}


def hue(trace):
    return colorsys.rgb_to_hls(*bytes.fromhex(trace.line.color[1:]))[0]


def test_a_group_keeps_its_colour_in_any_design_and_a_nested_one_has_its_parents_hue():
    problem = ntdcore.load_problem("paper-3-srlg")
    every = group_lines(problem, [("1", "2", "30 Mbps"), ("3", "4", "50 Mbps"), ("8", "10", "30 Mbps")])
    for some in (group_lines(problem, [("8", "10")]), group_lines(problem, [("2", "8")], levels=["cable"])):
        assert {name: trace.line.color for name, trace in some.items()}.items() <= {
            (name, trace.line.color) for name, trace in every.items()
        }
    assert len({trace.line.color for trace in every.values()}) == len(every) == 8
    for name, trace in every.items():
        near = [other for other in every if "," not in other and abs(hue(every[other]) - hue(trace)) < 0.01]
        assert near == [name.partition(",")[0]]


def test_bands_leave_most_of_a_link_bare_until_their_group_is_picked_out():
    problem, design = ntdcore.load_problem("paper-3-srlg"), [("1", "4")]
    xy = layout_of(problem).xy
    length = np.linalg.norm(xy[problem.index("1")] - xy[problem.index("4")])

    def covered(trace):
        return np.hypot(trace.x[1] - trace.x[0], trace.y[1] - trace.y[0]) / length

    assert sum(map(covered, group_lines(problem, design).values())) < 0.5
    picked = group_lines(problem, design, group="Conduit 2")
    assert covered(picked["Conduit 2"]) == pytest.approx(1)
    assert picked["Conduit 2"].opacity > 3 * picked["Conduit 1"].opacity


def test_a_link_over_the_pacific_leaves_one_edge_of_the_world_and_comes_in_at_the_other():
    sites = {"Los Angeles": (34, -118), "New York": (41, -74), "London": (51, 0), "Dubai": (25, 55), "Tokyo": (36, 140)}
    problem = ntdcore.Problem(tuple(sites), np.ones((5, 5)), positions=np.array(list(sites.values())))
    figure = ntdcore.network_figure(problem, ntdcore.evaluate(problem, [("Tokyo", "Los Angeles")]).links)
    x = next(trace.x for trace in figure.data if trace.name == "New")
    assert x == (-118, -169, None, 191, 140, None)
    assert figure.layout.xaxis.range == (-169, 191)
    assert {"to Tokyo", "to Los Angeles"} <= {note.text for note in figure.layout.annotations}


def test_deleting_a_group_leaves_the_colours_of_those_that_it_did_not_displace():
    problem = ntdcore.load_problem("geant-srlg")
    before, after = group_colours(problem), group_colours(problem.replace(risks=problem.risks[1:]))
    assert sum(before[name] != colour for name, colour in after.items()) <= 1


def test_a_zone_is_an_area_and_marks_its_links_only_when_it_is_picked_out():
    problem = ntdcore.load_problem("geant-zones")
    links = ntdcore.evaluate(problem).links

    def fills(**options):
        return [trace.fill for trace in ntdcore.network_figure(problem, links, **options).data if trace.name == "Alps"]

    assert (fills(), fills(group="Alps")) == (["toself"], ["toself", None])
