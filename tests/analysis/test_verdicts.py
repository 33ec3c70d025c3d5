"""What a result says of the goals that it misses, and of what its proof rests on."""

import pytest

import ntdcore
from ntdcore import LinkRow, Problem, Settings
from ntdcore.analysis import wording
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.analysis.case import story

BOW_TIE = ["ab", "bc", "ca", "cd", "de", "ec"]  # two triangles that share the node c


def bow_tie(design=BOW_TIE, **goals):
    """A result for some of its links, with one of traffic between each two nodes."""
    settings = Settings.parse({"availability": 0.99, "cable": [{"name": "wide", "capacity": 100}], **goals})
    rows = [LinkRow(*pair, 1, length=100) for pair in BOW_TIE]
    problem = Problem(tuple("abcde"), links=rows, settings=settings, traffic=[[1] * 5] * 5)
    return result_by_hand(problem, [tuple(pair) for pair in design])


@pytest.mark.parametrize(
    ("goals", "design", "miss"),
    [
        ({"degree": [{"target": 2}]}, [*BOW_TIE[:4], "ec"], "(nodes d and e have under 2 links)"),
        ({"survivability": [{"against": "node"}]}, BOW_TIE, "(d and e are cut off when node c fails)"),
        ({"survivability": [{}]}, BOW_TIE[:3], "not connected (d and e are cut off)"),
        ({"reliability": [{"target": 0.999}]}, BOW_TIE[:3], "not connected (d and e are cut off)"),
        ({"reliability": [{"nodes": ["a", "d"], "target": 0.999}]}, BOW_TIE[:4], "cut is c–d, for 3.65 days a year)"),
        (
            {"capacity": [{"routing": "routed", "against": "link", "ceiling": 0.8}]},
            BOW_TIE[:5],
            "): 12 of traffic can lose its route (d and e are cut off when the link c–d fails)",
        ),
        ({"capacity": [{"routing": "routed", "ceiling": 0.05}]}, BOW_TIE[:5], "): the load reaches 6% on c–d"),
    ],
)
def test_a_missed_goal_names_its_cause_and_its_culprit(goals, design, miss):
    result = bow_tie(design, **goals)
    (brief,) = wording.misses_in_brief(result.problem, result.evaluation)
    assert brief.endswith(miss)
    assert miss.removeprefix("): ") in wording.shortfalls(result)[0]


def test_traffic_with_no_route_is_in_the_table_of_goals():
    result = bow_tie(BOW_TIE[:3], capacity=[{"routing": "routed", "ceiling": 0.8}])
    assert wording.goal_achieved(result.evaluation.goals[0]) == "14 of traffic has no route; busiest link 1% full"


def test_a_figure_is_that_of_the_missed_goal_and_a_missed_result_has_no_margin():
    goals = {"survivability": [{"against": "node"}, {}], "reliability": [{"target": 0.9}], "capacity": [{}]}
    missed, met = bow_tie(**goals), bow_tie(**goals | {"survivability": [{}]})
    case = ntdcore.explain(missed)
    figures = {each.title: each[2:] for each in story.headlines(missed, case)}
    assert figures["Single points of failure"] == ("1", "among nodes")
    assert (story.margin(missed, case), wording.outlook(missed.evaluation)) == ("", [])
    assert story.margin(met, ntdcore.explain(met)).startswith("Still met if")
    assert wording.outlook(met.evaluation)[0].startswith("Traffic can grow")
