"""The bound as users meet it: in a solve, from `bound`, and in words."""

import dataclasses
import gc
import itertools
import json
import math
import weakref

import networkx as nx
import numpy as np
import pytest

import ntdcore
from benchmarks.instances import plane
from ntdcore import InputError, LinkRow, Problem, Result, Settings
from ntdcore.analysis import wording
from ntdcore.analysis.bound import with_tighter_bound
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.bounds.relaxation import Relaxation
from ntdcore.bounds.tree import BranchParameters, Tree
from ntdcore.goals.kinds import constraints_of
from ntdcore.pricing import modules
from ntdcore.pricing.price_list import price_list_of, price_step
from ntdcore.search.prover import Prover

OPTIMA = {
    "paper-1-case-1": 249,
    "paper-2-extend": 45,
    "paper-2-construct": 272,
    "portugal-routes": 675,
    "geant-extend": 4595,
}


def finished(problem, **parameters):
    relaxation = Relaxation(problem)
    for goal in problem.settings.criteria:
        constraints_of(goal).constrain(relaxation)
    tree = Tree(relaxation, BranchParameters(**parameters))
    while not tree.is_done:
        tree.step()
    return tree


@pytest.mark.parametrize(("name", "cost"), OPTIMA.items())
def test_a_default_solve_proves_the_known_optimum_and_its_generations_repeat_it(name, cost):
    result = ntdcore.solve(problem := ntdcore.load_problem(name))
    assert (result.cost, result.lower_bound, result.gap, result.optimal) == (cost, cost, 0, True)
    assert ntdcore.verdict(result).endswith(" (proved cheapest)")
    again = ntdcore.solve(problem, generations=result.generations)
    assert (again.evaluation, again.lower_bound) == (result.evaluation, cost)


def test_a_proof_ends_a_search_only_if_the_cheapest_design_is_the_best_and_no_generations_are_asked_for():
    problem = ntdcore.load_problem("paper-2-extend")
    assert ntdcore.solve(problem).generations < 5 == ntdcore.solve(problem, generations=5).generations
    assert ntdcore.solve(problem, patience=8).generations >= 8
    keen = ntdcore.solve(problem.with_settings(objective={"prefer": "performance"}), patience=6)
    assert (keen.lower_bound, keen.optimal, keen.gap) == (45, False, pytest.approx(keen.cost / 45 - 1))
    assert ntdcore.solve(problem, bound=False, generations=3).lower_bound is None


def test_a_bound_over_the_budget_says_what_the_goals_cost_at_least(ntd):
    result = ntdcore.solve(ntdcore.load_problem("paper-1-case-2"))
    assert (210 < result.lower_bound <= 249, result.gap, result.optimal) == (True, None, False)
    assert f"No design can meet these goals for less than {result.lower_bound:g}." in wording.shortfalls(result)
    tighter = with_tighter_bound(result)
    assert (tighter.lower_bound, tighter.evaluation, tighter.history) == (249, result.evaluation, result.history)
    assert (
        json.loads(ntd("bound", "paper-1-case-2", "--json").stdout).items()
        >= {"lower_bound": 249, "final": True}.items()
    )


def test_more_time_on_a_poor_design_brings_the_better_one(ntd):
    problem = ntdcore.load_problem("paper-2-extend")
    dear = result_by_hand(problem, [("2", "9"), ("3", "7"), ("1", "2"), ("1", "3")])
    assert (dear.cost > 45, dear.optimal, with_tighter_bound(dear).cost) == (True, False, 45)
    assert (
        "for less than 45.\nThe best design found on the way costs 45: proved cheapest."
        in ntd("bound", "paper-2-extend").stdout
    )
    with pytest.raises(InputError, match="above 0 seconds"):
        ntdcore.bound(problem, time_limit=0)


def test_goals_that_nothing_meets_have_no_figure_in_json_and_are_still_known_as_such():
    result = ntdcore.solve(ntdcore.load_problem("paper-3-srlg"), generations=2)
    values = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (values["lower_bound"], values["gap"], values["optimal"], values["impossible"]) == (None, None, False, True)
    assert Result.from_dict(result.problem, values).lower_bound == math.inf
    assert ntdcore.bound(result.problem, time_limit=1).headline == "No design can meet these goals, at any cost."


def test_a_goal_of_weight_zero_is_left_out_and_the_verdict_says_so():
    problem = ntdcore.load_problem("paper-2-construct").with_settings(weights={"reliability": 0})
    result = ntdcore.solve(problem)
    assert (result.optimal, result.cost < 272) == (True, True)
    assert ntdcore.verdict(result).endswith("(proved cheapest for the goals with a weight)")


def test_words_round_a_gap_up_and_a_bound_down_and_pass_over_a_useless_one():
    result = ntdcore.solve(ntdcore.load_problem("paper-2-extend"))
    told = [wording.nearness(dataclasses.replace(result, lower_bound=bound)) for bound in (44.999, 44.1, 20, 0, None)]
    assert told == [f"at most {gap} above the cheapest possible" for gap in ("0.1%", "2.1%")] + [None] * 3
    assert wording.least_cost(dataclasses.replace(result, lower_bound=44.999)).endswith("less than 44.99.")


def test_a_sweep_shares_one_bound_among_its_budgets():
    swept = ntdcore.sweep(ntdcore.load_problem("paper-2-extend"), [30, 60])
    assert [(each.lower_bound, each.optimal) for each in swept.results] == [(45, False), (45, True)]
    assert swept.headline.endswith("costs 45 (proved cheapest)")


@pytest.mark.parametrize("seed", range(6))
def test_links_that_are_left_out_of_the_programme_are_priced_in(seed):
    problem = plane(14, seed, 0.99, 0.9995).with_settings(
        **{"reliability": [], "survivability": [{"against": "node"}]} if seed % 2 else {}
    )
    best = finished(problem, first_links=14).bound
    assert finished(problem, first_links=1).bound == pytest.approx(best)
    assert 0.8 * best < finished(problem, first_links=1, core_links=1, core_links_a_node=0).bound <= best * (1 + 1e-9)


def test_the_floor_for_a_tree_through_every_node_is_the_minimum_spanning_trees():
    problem = plane(40, 1, availability=1.0, target=0.5)
    constraints_of(problem.settings.reliability[0]).constrain(relaxation := Relaxation(problem))
    tree = nx.minimum_spanning_tree(nx.from_numpy_array(np.nan_to_num(problem.cost)))
    assert relaxation.floor == pytest.approx(tree.size("weight"), rel=1e-9)


@pytest.mark.parametrize("scale", [1e-7, 1e12])
def test_the_unit_of_money_changes_nothing(scale):
    problem = ntdcore.load_problem("paper-2-extend")
    assert finished(problem.replace(cost=problem.cost * scale)).bound == pytest.approx(45 * scale, rel=1e-9)


@pytest.mark.parametrize(
    ("costs", "step"), [((4, 6), 2), ((0.25, 1.1), 0.05), ((1, math.pi), 0), ((0, 0), 0), ((1e14, 0.5), 0)]
)
def test_a_bound_is_rounded_up_only_to_a_step_that_every_cost_has(costs, step):
    rows = [LinkRow("a", other, cost) for other, cost in zip("bc", costs, strict=True)]
    assert price_step(price_list_of(Problem(tuple("abc"), links=rows, settings=Settings.parse({})))) == step


def test_a_mix_of_modules_that_may_not_be_the_cheapest_counts_at_the_cheapest_rate():
    """No unit that is coarse enough divides both capacities."""
    exact, inexact = (modules.modules_of([10, large], np.array([[3.0, 5.0]])) for large in (25, 25.000001))
    bills = [modules.least_bill(each, np.zeros(1, dtype=int), np.array([30.0]))[0] for each in (exact, inexact)]
    assert bills == [8, pytest.approx(6)]


def test_a_target_equal_to_a_ducts_availability_is_not_called_impossible():
    """It is missed by less than rounding, so a design counts as meeting it."""
    settings = Settings.parse({"availability": 0.99999, "reliability": [{"target": 0.99}]})
    duct = ntdcore.RiskGroup("duct", "", 0.99, (ntdcore.Link("a", "*"),))
    problem = Problem(tuple("abcdef"), np.ones((6, 6)), settings, risks=[duct])
    everything = list(itertools.combinations(problem.nodes, 2))
    assert ntdcore.evaluate(problem, everything).all_met
    assert ntdcore.solve(problem, generations=3).lower_bound <= 15


def test_a_design_that_breaks_a_rule_to_cost_less_is_given_no_bound():
    problem = ntdcore.load_problem("paper-2-extend").with_settings(links={"forbid": [["2", "9"]]})
    assert with_tighter_bound(result_by_hand(problem, [("2", "9"), ("3", "7")])).lower_bound is None


def test_an_existing_link_is_never_sold_its_own_cable_again():
    cables = [{"name": "thin", "capacity": 12}, {"name": "thick", "capacity": 35, "cost_factor": 2}]
    settings = Settings.parse({"cable": cables, "capacity": [{"routing": "routed"}]})
    problem = Problem(("a", "b"), np.full((2, 2), 10), settings, [("a", "b", "thin", 5.0)], traffic=[[0, 8], [0, 0]])
    assert (finished(problem).bound, ntdcore.solve(problem).cost) == (20, 20)


@pytest.mark.parametrize(
    "goal", [{"degree": [{"target": 1}]}, {"survivability": [{}]}, {"reliability": [{"target": 0.5}]}]
)
def test_goals_are_impossible_when_every_link_is_forbidden(goal):
    settings = Settings.parse(goal | {"links": {"forbid": list(itertools.combinations("abc", 2))}})
    assert finished(Problem(tuple("abc"), np.ones((3, 3)), settings)).bound == math.inf


def test_a_finished_provers_memory_is_freed_without_a_collection():
    gc.disable()
    try:
        with Prover(ntdcore.load_problem("geant-srlg")) as prover:
            prover.begin(1e8, math.inf)
            prover.finish(lambda: False)
        held, thread = weakref.ref(prover.tree.relaxation), prover.thread
        thread.shutdown()
        del prover
        assert held() is None
    finally:
        gc.enable()
