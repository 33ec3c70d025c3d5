"""Hub-and-spoke networks, in which one failure cuts off many sites at once."""

import itertools
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ntdcore
from ntdcore import Link, LinkRow, Problem, RiskGroup, Settings
from ntdcore.measures.link_arrays import encode
from ntdcore.search.local.problem_data import ProblemData
from ntdcore.search.local.searcher import LocalSearch
from ntdcore.search.memetic import Memetic
from tests import oracle

PROBLEMS = Path(__file__).with_name("problems")
HUBS = {"north": 1, "south": 4}  # with how dear the links to each are
CARRIERS = ("x", "y", "z")


def seeds(quick, every):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed > quick)) for seed in range(1, every + 1)]


@pytest.mark.parametrize("seed", seeds(3, 20))
@pytest.mark.parametrize(("name", "optimum"), [("hub-a", 23216), ("hub-small", 45)])
def test_every_seed_reaches_and_proves_the_optimum(name, optimum, seed):
    result = ntdcore.solve(ntdcore.load_problem(PROBLEMS / name), seed=seed)
    assert (result.cost, result.evaluation.all_met, result.optimal) == (optimum, True, True)


def branches_and_hubs(seed):
    """Each carrier offers each branch a link to each hub."""
    rng = np.random.default_rng(seed)
    branches = [f"b{number}" for number in range(rng.integers(6, 25))]
    rows = [
        LinkRow(branch, hub, int(rng.integers(1, 30)) * HUBS[hub], 0.99, id=f"{carrier} {branch} {hub}")
        for branch, hub, carrier in itertools.product(branches, HUBS, CARRIERS)
    ]
    return Problem((*HUBS, *branches), links=rows, settings=Settings.parse({"survivability": [{"against": "node"}]}))


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_with_no_help_from_the_bound_each_branch_gets_its_cheapest_link_to_each_hub(seed):
    problem = branches_and_hubs(seed)
    offers = itertools.groupby(sorted(problem.links, key=lambda row: sorted(row.pair)), lambda row: row.pair)
    optimum = sum(min(row.cost for row in rows) for _, rows in offers)
    problem = problem.with_settings(budget={"limit": optimum, "hard": True} if seed % 2 else None)
    result = ntdcore.solve(problem, seed=seed, bound=False)
    assert (result.cost, result.evaluation.all_met) == (optimum, True)


@pytest.mark.parametrize("against", ["link", "node", "risk"])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_charged_for_every_part_that_a_failure_breaks_off(seed, against):
    problem, rng = branches_and_hubs(seed), np.random.default_rng(seed)
    links = [Link(row.source, row.target, id=row.id) for row in problem.links]
    carriers = [RiskGroup(name, "", 0.99, tuple(link for link in links if link.id[0] == name)) for name in CARRIERS]
    problem = problem.replace(risks=carriers).with_settings(survivability=[{"against": against}])
    design = [link for link in links if link.id[0] == "y" and ("north" in link.pair or "b0" in link.pair)]
    design += [link for link in links if link not in design and rng.random() < 0.15]
    states = oracle.failure_states(problem, oracle.network(problem, design), against)
    searcher = LocalSearch(ProblemData(problem))
    searcher.estimate(encode(problem, design))
    assert searcher.scores.reading[0] == sum(nx.number_connected_components(left) - 1 for left in states) > 1


def test_a_design_from_the_bound_becomes_the_best_though_no_child_finds_it(monkeypatch):
    monkeypatch.setattr(Memetic, "_child", lambda *_: None)
    result = ntdcore.solve(ntdcore.load_problem(PROBLEMS / "hub-a"))
    assert result.history[1].cost != 23216
    assert (result.cost, result.evaluation.all_met, result.optimal) == (23216, True, True)


def test_the_papers_algorithm_is_offered_the_bounds_design_and_no_lower_target():
    problem = ntdcore.load_problem(PROBLEMS / "hub-a").with_settings(budget={"limit": 23216, "hard": True})
    result = ntdcore.solve(problem, algorithm="classic", population=2, mutation=0, generations=60)
    assert (result.evaluation.all_met, result.cheapest_known) == (False, 23216)
    assert ntdcore.evaluate(problem, result.cheapest_design).all_met
    assert [remedy.label for remedy in ntdcore.explain(result).remedies] == ["Take a better design, for 23,216"]
