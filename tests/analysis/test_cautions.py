import json
import re

import networkx as nx
import numpy as np
import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.analysis.cautions import find_cautions, is_sound
from tests import oracle

NODES = tuple("abcdef")
RING = [(NODES[at - 1], NODES[at]) for at in range(6)]
ONE_WEAK_LINK = "No goal looks at failures, and the network has 1 single point of failure."
ROUTED = [{"routing": "routed"}]


def ring(traffic, room=100.0, **settings):
    """Every pair sends `traffic`. A link carries 4.5 times that, and up to 9 times after a cut."""
    goals = ntdcore.Settings.parse({"degree": [{"target": 2}], "reliability": [{"target": 0.9}], **settings})
    existing = [ntdcore.Link(*pair, capacity=room) for pair in RING]
    return ntdcore.Problem(NODES, np.ones((6, 6)), goals, existing, np.full((6, 6), traffic), length=np.ones((6, 6)))


def judged(problem, design=()):
    """The verdict, whether it may be green, and the cautions as one text."""
    evaluation = ntdcore.evaluate(problem, design)
    found = find_cautions(problem, evaluation)
    return ntdcore.verdict(evaluation), is_sound(evaluation, found), " ".join(caution.text for caution in found)


def test_a_network_with_room_to_spare_needs_no_caution(extension):
    assert judged(ring(10, capacity=ROUTED)) == ("All 3 goals met with nothing built", True, "")
    assert ntdcore.cautions(extension.problem, extension.evaluation) == []


@pytest.mark.parametrize(
    ("goals", "cause"),
    [
        ([], "No goal looks at the traffic"),
        ([{"routing": "direct"}], "only the traffic between its own two ends"),
        ([{"routing": "routed", "nodes": ["a", "c"]}], "only the traffic among its own nodes"),
    ],
)
def test_an_overload_that_no_goal_sees_is_told_and_is_not_green(goals, cause):
    verdict, green, text = judged(ring(40, capacity=goals))
    assert (verdict.startswith("All"), green, cause in text) == (True, False, True)
    assert "6 of 6 links are overloaded. At worst, a–b carries 180 on a capacity of 100." in text


def test_an_overload_that_a_goal_reports_is_not_told_twice():
    assert judged(ring(40, capacity=ROUTED)) == ("2 of 3 goals met with nothing built", False, "")


def test_a_capacity_goal_over_unlimited_links_says_that_it_tested_nothing():
    verdict, green, text = judged(ring(40, None, capacity=ROUTED))
    assert (verdict, green) == ("2 of 3 goals met (1 not tested) with nothing built", False)
    assert text.startswith("The capacity goal tested nothing: 6 links with a load of up to 180 have no capacity")


def test_unlimited_new_links_beside_limited_old_ones_are_told():
    verdict, green, text = judged(ring(10, capacity=ROUTED), [("a", "d")])
    assert (verdict, green) == ("All 3 goals met for 1: build a–d", False)
    assert text.startswith("The capacity goal tested only some links: 1 link with a load")


@pytest.mark.parametrize("seed", range(6))
def test_the_links_that_one_failure_overloads_are_counted(seed):
    problem = oracle.random_problem(seed, groups=2, capacity=ROUTED, mode="construct")
    design = [(a, b, "thick") for a, b, *_ in oracle.random_design(problem, seed, links=7)]
    graph = oracle.network(problem, design)
    normal = max(oracle.loads(problem, graph, problem.nodes, routed=True)[0].values())
    problem, overloaded = problem.replace(traffic=problem.traffic * 19 / normal), set()
    for _, edges in oracle.elements(problem, graph).values():
        load, _ = oracle.loads(problem, nx.restricted_view(graph, [], edges), problem.nodes, routed=True)
        overloaded |= {key for key, amount in load.items() if amount > 20}
    told = "".join(re.findall(r"(\d+ of 7 links) can be overloaded by a single failure", judged(problem, design)[2]))
    assert told == (f"{len(overloaded)} of 7 links" if overloaded else "")


def test_when_not_every_failure_is_tried_the_caution_says_so(monkeypatch):
    monkeypatch.setattr("ntdcore.goals.capacity.explanation.CAUTION_WORK", 2 * 6 * 6)
    for traffic, start in ((12, "At least 2 of 6 links"), (10, "No goal looks at the loads after every failure")):
        _, green, text = judged(ring(traffic, capacity=ROUTED))
        assert (green, start in text) == (True, True)
        assert "Only the 2 failures that move the most traffic were tried, of 6." in text


def test_a_network_in_parts_is_told_and_is_green_only_if_the_goals_leave_those_nodes_out():
    problem = ring(1, mode="construct", reliability=[]).replace(traffic=None)
    _, green, text = judged(problem, ["ab", "bc", "ac", "de", "ef", "df"])
    assert (green, "in 2 separate parts" in text, "d, e and f can't reach the rest" in text) == (False, True, True)
    few = problem.with_settings(degree=[{"nodes": ["e", "f"], "target": 1}])
    assert judged(few, ["ef"])[1:] == (
        True,
        "4 nodes that no goal names can't reach the rest: a, b, c and d. " + ONE_WEAK_LINK,
    )


def test_single_points_of_failure_are_told_when_no_goal_looks_at_failures():
    problem, tailed = ring(1, mode="construct", degree=[{"target": 1}]), ["ab", "bc", "cd", "de", "ae", "ef"]
    assert judged(problem.with_settings(reliability=[]), tailed)[1:] == (True, ONE_WEAK_LINK)
    assert judged(problem, tailed)[2] == ""


def test_a_sweeps_headline_owns_up_to_a_goal_that_was_not_tested():
    swept = ntdcore.sweep(ring(40, None, capacity=ROUTED), [5], generations=1)
    assert swept.headline == "The cheapest design found that meets every goal that could be tested costs 0"


def test_required_and_forbidden_links_are_told_whether_kept_or_broken():
    problem = ring(1, links={"require": [["a", "d"]], "forbid": [["b", "e"]]})
    assert "had to include a–d (required, for 1), and could not use b–e (forbidden)" in judged(problem, ["ad"])[2]
    assert (
        judged(problem, ["be"])[2] == "The design lacks what is required: a–d. The design has what is forbidden: b–e."
    )


def test_the_report_the_terminal_and_the_json_all_carry_the_cautions(ntd, tmp_path):
    problem = ring(40, links={"require": [["a", "d"]]})
    ntdcore.save_problem(problem, tmp_path / "ring")
    result = result_by_hand(problem, ["ad"])
    sentences = ntdcore.cautions(problem, result.evaluation)
    assert len(sentences) == 2
    for shown, required in (
        (ntdcore.html_report(result), "is required."),
        (ntd("solve", tmp_path / "ring").stdout, "(required)"),
    ):
        assert all(sentence in shown for sentence in (*sentences, required))
    assert "#009E73;" not in ntdcore.html_report(result).partition("</style>")[0]
    assert json.loads(ntd("solve", tmp_path / "ring", "--json").stdout)["cautions"] == sentences
    assert "lacks what is required" in json.loads(ntd("evaluate", tmp_path / "ring", "--json").stdout)["cautions"][1]
    assert ntdcore.sweep(problem, [5], generations=1).to_dict()["results"][0]["cautions"] == sentences
