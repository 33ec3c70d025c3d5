import dataclasses

import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.analysis.changes import what_changed
from ntdcore.analysis.versus import mask_matrices
from ntdcore.model import words


def test_a_sweep_marks_the_cheapest_budget_that_meets_everything_even_beyond_its_own():
    swept = ntdcore.sweep(ntdcore.load_problem("paper-1-case-1"), [210, 0, 190, 210])
    assert swept.budgets == (210, 0, 190, 210)
    assert [result.cost for result in swept.results] == [206, 0, 187, 206]
    assert swept.cheapest.cost == swept.cheapest.problem.settings.budget.limit == 249


def test_a_larger_budget_is_never_worse_even_when_each_search_is_poor():
    budgets = list(range(1200, 2300, 100))
    swept = ntdcore.sweep(ntdcore.load_problem("surfnet-construct"), budgets, generations=1)
    objectives = [result.objective for result in swept.results]
    assert objectives == sorted(objectives, reverse=True)
    for budget, result in zip(budgets, swept.results, strict=True):
        assert result.cost <= budget
        assert result.evaluation.goals == ntdcore.evaluate(result.problem, result.design).goals


def test_a_stopped_sweep_says_so(extension):
    assert "before the sweep was stopped" in ntdcore.sweep(extension.problem, [30, 50], stop=lambda: True).headline


def test_construct_versus_extend_on_the_papers_data(extension):
    versus = ntdcore.construct_versus_extend(extension.problem)
    assert versus.headline == "Extending costs 45 on top of the 240 already spent, against 272 from nothing"
    assert (versus.saving, versus.premium, len(versus.kept), len(versus.added)) == (227, 13, 13, 2)
    assert versus.construct.problem.settings.budget.limit == 340
    matrices = mask_matrices(extension.problem, versus.construct.design)
    assert matrices["whole"].sum() // 2 == len(versus.construct.design) + len(versus.not_rebuilt)


def test_a_result_becomes_the_existing_network(extension):
    step = ntdcore.evaluate(ntdcore.as_existing(extension))
    assert (step.cost, step.all_met, len(step.links)) == (0, True, 15)


def test_a_comparison_finds_what_differs(extension):
    cost = extension.problem.cost.copy()
    cost[0, 2] = cost[2, 0] = 44
    other = extension.problem.replace(cost=cost).with_settings(budget={"limit": 30}, survivability=[{}])
    comparison = ntdcore.compare(extension, result_by_hand(other, [("2", "9"), ("1", "3")]))
    assert ("Budget", "100", "30") in comparison.inputs
    assert ("Cost: 1 value changed, such as 1–3", "43", "44") in comparison.inputs
    assert [link.label for link in (*comparison.only_first, *comparison.only_second)] == ["3–7", "1–3"]
    assert [first is None for first, _ in comparison.goals] == [False] * 6 + [True]
    assert ntdcore.compare(extension, extension).inputs == ()


def test_the_verdict(extension):
    assert ntdcore.verdict(extension.evaluation) == "All 6 goals met for 45: build 2–9 and 3–7"


@pytest.mark.parametrize(
    ("unreliability", "percent", "meaning"),
    [
        (1e-5, "99.999%", "5.00 nines; down 5.26 minutes a year"),
        (1.00001e-5, "99.99899%", "4.99 nines; down 5.26 minutes a year"),
        (1 - 0.99, "99%", "2.00 nines; down 3.65 days a year"),
        (1.0, "0%", "never connected"),
    ],
)
def test_a_reliability_is_never_rounded_up(unreliability, percent, meaning):
    assert (words.percent(unreliability), words.nines_and_downtime(unreliability)) == (percent, meaning)


def test_costs_in_different_units_are_not_subtracted(extension):
    other = dataclasses.replace(extension, problem=extension.problem.with_settings(cost_unit="km"))
    assert ntdcore.compare(extension, other).headline.startswith("B costs 45 km, in another unit than the 45 of A")
    assert "It costs 45 km, in another unit." in what_changed(extension, other)
