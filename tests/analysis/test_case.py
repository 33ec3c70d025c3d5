"""The case for a design, held to the model as tests/oracle.py writes it."""

import dataclasses
import html
import io
import json
import math
import re

import networkx as nx
import openpyxl
import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.analysis.case import story
from ntdcore.analysis.case.reasons import NOT_MEASURED, NOT_NEEDED
from ntdcore.analysis.case.remedies import with_cost_of_goals
from ntdcore.analysis.changes import name_after, what_changed
from ntdcore.analysis.wording import is_untested
from ntdcore.model import words
from tests import oracle


def explained(result):
    return ntdcore.explain(result, time_limit=math.inf)


def random_result(seed):
    problem = oracle.random_problem(seed, groups=1, parallel=seed % 2, delays=seed % 3 == 0)
    return result_by_hand(problem, oracle.random_design(problem, seed, 6))


def bought(result, steps):
    links = {link.key: link.in_a_design for link in result.evaluation.to_build}
    return [links[step.key] for step in steps]


@pytest.fixture(scope="module")
def geant():
    result = ntdcore.solve(ntdcore.load_problem("geant-srlg"), generations=2)
    return dataclasses.replace(result, case=explained(result))


@pytest.mark.parametrize("seed", range(8))
def test_a_link_has_a_reason_just_when_some_goal_is_worse_off_without_it(seed):
    result = random_result(seed)
    problem, case = result.problem, explained(result)
    whole = oracle.deviations(problem, bought(result, case.steps))[1]
    assert {step.key for step in case.steps} == {link.key for link in result.evaluation.to_build}
    for step in case.steps:
        rest = bought(result, [other for other in case.steps if other is not step])
        rows = zip(oracle.deviations(problem, rest)[1], whole, strict=True)
        assert any(after[1] > before[1] + 1e-9 for after, before in rows) == (step.reason != NOT_NEEDED)
        if said := re.search("downtime(?: among (.+?))? is (.+?) a year", step.reason):
            nodes = re.split(", | and ", said[1]) if said[1] else problem.nodes
            assert said[2] == words.downtime(oracle.unreliability(problem, oracle.network(problem, rest), nodes))


@pytest.mark.parametrize("seed", range(8))
def test_each_step_closes_the_most_for_its_cost_and_tells_what_is_reached(seed):
    result = random_result(seed)
    problem, steps = result.problem, explained(result).steps
    joined = {name for goal in problem.settings.criteria if goal.kind != "degree" for name in problem.names(goal)}

    def state(some):
        cost, rows = oracle.deviations(problem, design := bought(result, some))
        parts = sum(bool(part & joined) for part in nx.connected_components(oracle.network(problem, design)))
        return cost, [row[2] for row in rows], parts - 1

    _, first, first_parts = state(())

    def lacking(some):
        _, rows, parts = state(some)
        return sum(now / (was or 1) for now, was in zip(rows, first, strict=True)) + len(rows) * parts / (
            first_parts or 1
        )

    for done, step in enumerate(steps):
        before = steps[:done]
        worth = [(lacking(before) - lacking([*before, each])) / state([each])[0] for each in steps[done:]]
        assert worth[0] == pytest.approx(max(worth), abs=1e-6)
        untested = sum(map(is_untested, ntdcore.evaluate(problem, bought(result, [*before, step])).goals))
        assert step.goals_met == sum(miss < 1e-12 for miss in state([*before, step])[1]) - untested


def test_the_figures_go_from_today_to_the_proposal_and_the_reasons_name_what_breaks(geant):
    problem, case = geant.problem, geant.case
    assert case.today == ntdcore.evaluate(problem).goals
    figures = {each.title: each[1:3] for each in story.headlines(geant, case)}
    assert list(figures) == ["Downtime a year", "Worst load", "Single points of failure", "Longest delay"]
    assert (figures["Downtime a year"][0], figures["Single points of failure"]) == ("14.5 days", ("7", "0"))
    malta = next(step for step in case.steps if "MT" in step.pair)
    assert malta.reason.startswith("Without it, one cut isolates MT")
    rest = bought(geant, [step for step in case.steps if step is not malta])
    assert ntdcore.fail(problem, rest, links=[("IT", "MT")]).cut_off == ("MT",)
    assert story.order_table(geant, case)[1][-1][2:4] == [f"{geant.cost:,.0f} km", figures["Downtime a year"][1]]
    assert ntdcore.Case.from_dict(json.loads(json.dumps(case.to_dict()))) == case


@pytest.mark.parametrize("target", [0.5, 0.8, 0.88])
def test_the_margin_is_the_last_step_at_which_the_goal_holds(target):
    alone = {"degree": [], "capacity": [], "survivability": [], "reliability": [{"target": target}]}
    problem = oracle.random_problem(3, nodes=4, groups=1, sites=1, **alone)
    design = oracle.random_design(problem, 0, 6)
    margin = explained(result_by_hand(problem, design)).margin

    def failing(factor):
        worse = problem.replace(
            availability=1 - factor * (1 - problem.availability),
            site_availability=1 - factor * (1 - problem.site_availability),
            risks=[dataclasses.replace(g, availability=1 - factor * (1 - g.availability)) for g in problem.risks],
        )
        return oracle.unreliability(worse, oracle.network(worse, design), worse.nodes)

    assert failing(margin) <= 1 - target < failing(margin + 0.1)


def test_with_no_time_the_quick_reasons_and_the_last_step_are_still_there(geant):
    case = ntdcore.explain(geant, time_limit=0)
    assert not case.is_thorough
    assert {step.reason for step in case.steps} > {NOT_MEASURED}
    assert [step.goals_met for step in case.steps] == [None] * (len(case.steps) - 1) + [6]
    assert "the order is approximate" in story.order_note(case)


def remedied(problem):
    result = with_cost_of_goals(ntdcore.solve(problem, generations=6), 60, lambda: False)
    return result, explained(result).remedies


@pytest.mark.parametrize(
    ("sample", "changes", "labels"),
    [
        ("paper-2-extend", {"mode": "construct"}, ["Raise the budget to 272"]),
        ("paper-1-case-2", {}, ["Raise the budget to 249", "Lower the target to what can be reached"]),
        ("paper-3-srlg", {}, ["Lower the targets to what can be reached"]),
        (
            "paper-3-srlg",
            {"survivability": [{"against": "risk"}], "reliability": []},
            ["Lower the target to what can be reached"],
        ),
        ("paper-2-extend", {"budget": {"limit": 40}, "weights": {"budget": 0}}, ["Raise the budget to 45"]),
        ("portugal-routes", {"latency": [{"limit_ms": 0.5}]}, ["Lower the target to what can be reached"]),
        ("paper-2-extend", {}, []),
        ("paper-3-srlg", {"budget": {"limit": 60, "hard": True}}, ["Raise the budget to 166, for what can be reached"]),
    ],
)
def test_each_remedy_gives_goals_that_its_design_meets(sample, changes, labels):
    result, remedies = remedied(problem := ntdcore.load_problem(sample).with_settings(**changes))
    assert [remedy.label for remedy in remedies] == labels
    for remedy in remedies:
        design = result.cheapest_design if remedy.takes_cheapest else result.design
        assert ntdcore.evaluate(problem.with_settings(**remedy.settings), design).all_met


def test_no_goal_is_given_up_that_more_money_might_meet():
    result = ntdcore.solve(ntdcore.load_problem("paper-2-extend").with_settings(mode="construct"), generations=3)
    assert (result.evaluation.all_met, explained(result).remedies) == (False, ())


def test_a_goal_with_no_lower_target_is_given_up():
    goals = {"degree": [{"nodes": ["a", "b"], "target": 1}], "reliability": [{"target": 0.9}]}
    islands = [ntdcore.LinkRow("a", "b", 1), ntdcore.LinkRow("c", "d", 1)]
    problem = ntdcore.Problem(tuple("abcd"), links=islands, settings=ntdcore.Settings.parse(goals))
    (remedy,) = remedied(problem)[1]
    assert (remedy.label, remedy.detail) == ("Give up what can't be reached", "Reliability (all nodes) is dropped.")


def test_the_report_and_the_workbook_tell_the_story_in_one_order(geant):
    book = openpyxl.load_workbook(io.BytesIO(ntdcore.design_xlsx(geant)))
    summary = " ".join(str(cell) for row in book.active.values for cell in row if cell)
    report = html.unescape(re.sub("<[^>]*>", " ", ntdcore.html_report(geant).partition("<body>")[2]))
    reasons = [step.reason for step in geant.case.steps]
    parts = ["(ENTD)", ntdcore.verdict(geant), "14.5 days", "times as often", *reasons, "Spent so far", "busiest link"]
    for told in (summary, report):
        for part in parts:
            assert part in told
            told = told.partition(part)[2]
    assert book.sheetnames == ["Network", "To build", "Goals", "Summary"]


def test_a_result_is_named_for_what_changed_and_says_what_that_did(extension):
    poorer = ntdcore.solve(extension.problem.with_settings(budget={"limit": 20}), generations=2)
    assert name_after(extension, poorer) == f"{extension.problem.name} · budget 20"
    assert what_changed(extension, poorer) == (
        "Changed since the result before: budget from 100 to 20. It costs 30 less, and misses 2 goals instead of none. "
        "It drops 3–7."
    )
    assert name_after(poorer, poorer, name_after(extension, poorer)).endswith("· budget 20 · longer proof")
    anew = ntdcore.solve(extension.problem.with_settings(mode="construct"), generations=1, algorithm="classic")
    assert name_after(extension, anew).endswith("· built anew, the paper's GA")
    assert "before: from extending to constructing and algorithm from" in what_changed(extension, anew)
