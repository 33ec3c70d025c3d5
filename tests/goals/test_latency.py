import itertools

import networkx as nx
import numpy as np
import pytest

import ntdcore
from benchmarks.instances import plane
from ntdcore import LinkRow, Problem, Settings
from ntdcore.analysis import wording
from ntdcore.goals.obstacles import find_obstacles
from ntdcore.measures.link_arrays import encode
from ntdcore.plots.charts import sweep_figures
from ntdcore.search.local.problem_data import ProblemData
from ntdcore.search.local.searcher import LocalSearch
from tests import oracle

ONLY = dict.fromkeys(("degree", "reliability", "capacity", "survivability"), ())
SQUARE = [LinkRow(*ends, cost=1, length=km) for ends, km in (("ab", 100), ("bc", 100), ("cd", 300), ("ad", 300))]
RING = [row.source + row.target for row in SQUARE]


def square(rows=SQUARE, **goal):
    return Problem(tuple("abcd"), links=rows, settings=Settings.parse({"latency": [goal]}))


@pytest.mark.parametrize("seed", range(40))
def test_the_true_figures_and_the_searchs_own_agree_with_routing_in_every_state(seed):
    nodes = 5 + seed % 8
    problem = oracle.random_problem(seed, nodes, groups=seed % 4, parallel=seed % 3 * 2, delays=True, **ONLY)
    design = oracle.random_design(problem, seed, links=nodes + seed % 11)
    graph, evaluation = oracle.network(problem, design), ntdcore.evaluate(problem, design)
    for goal, (_, raw, _) in zip(evaluation.goals, oracle.deviations(problem, design)[1], strict=True):
        delays = list(itertools.chain(*oracle.worst_delays(problem, graph, goal.nodes, goal.option).values()))
        assert (goal.achieved, goal.deviation) == pytest.approx((max(filter(None, delays), default=0), raw))
        assert goal.split == (None in delays)
    searcher = LocalSearch(ProblemData(problem))
    for _ in range(2):  # the second time, on scratch that has been used
        assert searcher.estimate(encode(problem, design))[1] == pytest.approx(evaluation.rank)
    assert searcher.scores.merit == pytest.approx([1 - goal.achieved / goal.target for goal in evaluation.goals])


def test_the_result_names_the_pair_and_the_failure_behind_the_longest_delay():
    (goal,) = ntdcore.evaluate(square(limit_ms=3, against="link"), RING).goals
    assert wording.goal_row(goal, wording.goal_status) == [
        "Latency (all nodes)",
        "at most 3 ms, if any one link fails",
        "at worst 3.5 ms",
        "missed",
        "longest between a and b when the link a–b fails",
    ]
    assert (goal.deviation, goal.relative_deviation) == pytest.approx((1, 1 / 18))
    assert wording.goal_note(ntdcore.evaluate(square(limit_ms=3), RING[:2]).goals[0]) == "no path between a and d"


def test_traffic_follows_the_metric_even_where_another_path_is_quicker():
    rows = [LinkRow(row.source, row.target, 1, length=row.length, metric=1) for row in SQUARE]
    goals = [ntdcore.evaluate(square(each, limit_ms=1, nodes=["a", "c"]), RING).goals[0] for each in (SQUARE, rows)]
    assert [(goal.achieved, goal.met) for goal in goals] == [(1, True), (3, False)]
    result = ntdcore.solve(square(rows, limit_ms=1, nodes=["a", "c"]))
    assert (result.evaluation.all_met, result.obstacles, result.cost) == (True, (), 2)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (square(limit_ms=1.9), "The straightest possible route already takes 2 ms, between b and d."),
        (square(limit_ms=3, against="link"), "already takes 3.5 ms, between a and b when the link a–b fails."),
        (square(SQUARE[:3], limit_ms=9, against="node"), "there is no path between a and c when node b fails."),
    ],
)
def test_a_limit_that_even_the_straightest_route_breaks_is_said_to_be_out_of_reach(problem, reason):
    (sentence,) = wording.shortfalls(ntdcore.solve(problem, generations=2))
    assert "No budget can meet it" in sentence
    assert sentence.endswith(reason)


@pytest.mark.parametrize("seed", range(20))
def test_no_obstacle_is_claimed_where_some_design_meets_the_goal(seed):
    problem = oracle.random_problem(seed, nodes=4, cables=False, parallel=1, delays=True, mode="construct", **ONLY)
    links = [ntdcore.Link(row.source, row.target, id=row.id) for row in problem.links]
    designs = (itertools.compress(links, built) for built in itertools.product((0, 1), repeat=len(links)))
    met = np.any([[goal.met for goal in ntdcore.evaluate(problem, design).goals] for design in designs], axis=0)
    assert not met[[obstacle.goal for obstacle in find_obstacles(problem)]].any()


def test_a_network_of_thirty_sites_keeps_its_limit_through_every_cut_by_an_independent_check():
    base = plane(30, 1)
    limit = 1.35 * 0.005 * np.nanmax(base.cost)
    problem = base.replace(length=base.cost).with_settings(**ONLY, latency=[{"limit_ms": limit, "against": "link"}])
    result = ntdcore.solve(problem, generations=4)
    graph = nx.Graph((*link.name, {"weight": link.cost}) for link in result.evaluation.links)
    worst = max(nx.diameter(nx.restricted_view(graph, [], [edge]), weight="weight") for edge in graph.edges)
    assert result.evaluation.goals[0].achieved == pytest.approx(0.005 * worst)
    assert result.evaluation.all_met
    assert result.cost < 0.7 * result.history[0].cost


def test_it_needs_lengths_or_coordinates_and_owns_up_to_straight_lines():
    with pytest.raises(ntdcore.InputError, match='"a–c" has neither'):
        square([*SQUARE, LinkRow("a", "c", 1)], limit_ms=3)
    problem = ntdcore.load_problem("geant-extend").with_settings(latency=[{"limit_ms": 40}])
    assert any(
        "58 links with no length as straight lines" in text
        for text in ntdcore.cautions(problem, ntdcore.evaluate(problem))
    )


def test_a_sweep_plots_the_delay_against_its_limit():
    figure = sweep_figures(ntdcore.sweep(square(limit_ms=2), [2, 3, 4], generations=3))[1]
    assert figure.layout.yaxis.ticktext == ("goal 2", "2.5", "no path")
    assert figure.data[0].y[-1] == 2


def test_a_failure_says_how_long_the_delay_gets():
    problem = square(limit_ms=2.5)
    assert ntdcore.fail(problem, RING, links=["ab"]).notes == (
        "The longest delay is 3.5 ms, between a and b: over the limit of 2.5 ms.",
    )
    assert "2 ms, between b and d: within" in ntdcore.fail(problem, RING, nodes="c").notes[0]
