"""What a result says of the goals that it misses, and of what its proof rests on."""

import io

import openpyxl
import pytest

import ntdcore
from ntdcore import LinkRow, Problem, Settings
from ntdcore.analysis import wording
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.analysis.case import story
from ntdcore.plots.charts import sweep_figures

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
        (
            {"reliability": [{"nodes": ["a", "d"], "target": 0.999}]},
            BOW_TIE[:4],
            "failure of c–d, for 3.65 days a year)",
        ),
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


def test_a_proof_for_routed_traffic_says_what_it_takes_as_given():
    ring = bow_tie(capacity=[{"routing": "routed"}]).problem
    proofs = [
        ntdcore.verdict(ntdcore.solve(problem)).partition("(")[2]
        for problem in (ring, ring.replace(existing=[("a", "b")]), ring.with_settings(capacity=[{}]))
    ]
    assert proofs == [
        "proved cheapest with these routing metrics)",
        "proved cheapest with today's metrics and every existing link kept)",
        "proved cheapest)",
    ]


def test_prices_that_serve_as_metrics_are_told_of():
    result = bow_tie(capacity=[{"routing": "routed"}], survivability=[{}])
    unmeasured = result.problem.replace(links=[LinkRow(*pair, 1, metric={"ab": 1}.get(pair)) for pair in BOW_TIE])
    assert ntdcore.cautions(result.problem, result.evaluation) == []
    (caution,) = ntdcore.cautions(unmeasured, ntdcore.evaluate(unmeasured, result.design))
    assert caution.startswith("Prices serve as routing metrics for 5 links")


@pytest.mark.parametrize("goals", [{"reliability": [{"target": 0.999}]}, {"degree": [{"target": 2}]}])
@pytest.mark.parametrize(("capacity", "is_told"), [(1.5, True), (100, False)])
def test_service_far_below_the_reliability_is_told_under_the_verdict_and_in_the_report(goals, capacity, is_told):
    """Any one cut of this triangle overloads both other links, unless they are wide."""
    settings = Settings.parse({"availability": 0.999, "cable": [{"name": "thin", "capacity": capacity}], **goals})
    problem = Problem(tuple("abc"), [[1] * 3] * 3, settings, traffic=[[1] * 3] * 3)
    result = result_by_hand(problem, [("a", "b"), ("b", "c"), ("c", "a")])
    caution = "far below the reliability of 99.9997%, which counts only lost connections. With overloads, a and b have "
    caution += f"service about {int(0.999**3 * 1e5) / 1e3:g}% of the time at best"
    assert (caution in " ".join(ntdcore.cautions(problem, result.evaluation))) == is_told
    report = ntdcore.html_report(result)
    assert (caution in report, "Hours a year without service" in report) == (is_told, True)


def test_sweeps_and_comparisons_keep_the_unit_of_the_costs():
    problem = bow_tie(capacity=[{"routing": "routed"}], cost_unit="EUR").problem.replace(existing=[("a", "b")])
    swept, grown = ntdcore.sweep(problem, [2], generations=1), ntdcore.sweep_growth(problem, [1], generations=1)
    versus = ntdcore.construct_versus_extend(problem, generations=1)
    for text in (swept.headline, grown.headline, versus.headline):
        assert "costs 3 EUR" in text
    assert swept.steps == ("Budget", ["2 EUR"])
    assert sweep_figures(swept)[0].layout.xaxis.title.text == "Budget (EUR)"


def test_the_workbook_has_the_name_and_the_note_and_its_bill_a_unit_and_a_total():
    modules = {"cable": [], "module": [{"name": "wave", "capacity": 9, "cost": 2}], "cost_unit": "EUR"}
    book = openpyxl.load_workbook(io.BytesIO(ntdcore.design_xlsx(bow_tie(**modules), "=Plan B", "For the board")))
    summary, (header, *lines) = [row[:3] for row in book["Summary"].values], book["Bill"].values
    assert (summary[0][0], summary[2][0], ("Total", "", "18 EUR") in summary) == ("=Plan B", "For the board", True)
    assert (header[4:], lines[0][4:]) == (("amount", "unit", "total of the bill"), (1, "EUR", 18))
    assert sum(line[4] for line in lines) == 18


def test_the_opening_sample_is_priced_in_money_and_proved_with_no_caution():
    result = ntdcore.solve(ntdcore.load_problem("geant-upgrade"))
    assert ntdcore.verdict(result).startswith("All 5 goals met for 4,870 kEUR: build 5 links (proved cheapest")
    assert (ntdcore.cautions(result.problem, result.evaluation), result.problem.warnings) == ([], ())
    assert len({name for link in result.evaluation.links for name in link.groups}) == 6
