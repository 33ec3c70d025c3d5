import networkx as nx
import numpy as np
import pytest

from benchmarks.instances import as_graph, with_conduits
from benchmarks.measures import known
from ntdcore import Problem, Settings
from ntdcore.goals.evaluate import measure
from ntdcore.measures.link_arrays import encode
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability import sampling
from ntdcore.measures.reliability.estimate import QUICK, Effort, plain_estimates, rare_estimates, unreliability
from ntdcore.measures.reliability.frontier import exact_unreliability
from tests import oracle

SAMPLE_ONLY = Effort(exact=0, sampling=0, most=1e9, precision=0.045)


def test_the_known_reliabilities_exactly_and_by_sampling():
    assert [row.met for row in known(range(1))] == [True, True]


@pytest.mark.parametrize("seed", range(8))
def test_the_frontier_method_agrees_with_graphillion(seed):
    graphillion = pytest.importorskip("graphillion", reason="Graphillion comes with the extra dev")
    graph = with_conduits(30, 0, seed, failure=0.1)
    terminals = np.random.default_rng(seed).random(30) < (0.3 if seed % 2 else 1)
    edges = [(a + 1, b + 1) for a, b in graph.ends.tolist()]
    graphillion.Universe.set_universe(edges)
    up = dict(zip(edges, 1 - graph.failure, strict=True))
    expected = 1 - graphillion.GraphSet.reliability(up, (np.flatnonzero(terminals) + 1).tolist())
    assert exact_unreliability(graph, terminals, 1e8) == pytest.approx(expected, rel=1e-9)


def test_fifty_groups_on_a_hundred_nodes_are_exact_and_agree_with_sampling():
    graph, everyone = with_conduits(100, 50, seed=1, failure=0.01), np.ones(100, dtype=bool)
    exact = exact_unreliability(graph, everyone, 2e7)
    sampled = unreliability(graph, everyone, Effort(0, 1e8, 1e8, 0.005), new_stream(1))
    assert exact == pytest.approx(sampled.value, rel=0.01)
    assert exact > 1.2 * exact_unreliability(graph._replace(group_failure=np.zeros(50)), everyone, 2e7)


def test_a_graph_too_wide_for_the_frontier_falls_back_to_sampling():
    graph = as_graph(nx.random_regular_graph(3, 200, seed=1), 1e-3)
    estimate = unreliability(graph, np.ones(200, dtype=bool), Effort(1e8, 0, 1e9, 0.045), new_stream(1))
    assert estimate.method == "sampled"
    assert estimate.value == pytest.approx(200e-9, rel=0.1)  # a node losing all three links is nearly all of it
    assert estimate.high - estimate.value < 0.05 * estimate.value


@pytest.mark.parametrize(
    ("estimates", "failure"), [(plain_estimates, 0.1), (rare_estimates, 1e-3), (rare_estimates, 3e-5)]
)
@pytest.mark.slow
def test_intervals_cover_the_exact_value_about_95_times_in_100(estimates, failure):
    graph = with_conduits(24, 8, seed=3, failure=failure)
    terminals = np.bincount(graph.ends.ravel()) >= 4
    exact, covered = exact_unreliability(graph, terminals, 1e8), 0
    for seed in range(200):
        estimate = next(
            e for e, _ in estimates(graph, terminals, new_stream(seed)) if e.high - e.value < 0.05 * e.value
        )
        covered += estimate.low <= exact <= estimate.high
    assert 181 <= covered <= 198


@pytest.mark.parametrize("failure", [0, 1e-4, 0.004, 0.006, 0.1, 0.5, 0.93, 1])
def test_failure_bits_are_drawn_at_their_rate(failure):
    graph, both = as_graph(nx.path_graph(2), failure), np.ones(2, dtype=bool)
    count = 1000 * sampling.BLOCK
    splits = sampling.sample_splits(graph, both, 1000, sampling.empty_trials(graph, both), new_stream(1))
    assert abs(splits - failure * count) <= 4 * (count * failure * (1 - failure)) ** 0.5


def test_a_sampled_goal_is_met_only_if_its_whole_interval_clears_the_target():
    def goal(target):
        settings = Settings.parse({"availability": 0.9, "reliability": [{"target": target}]})
        ring = Problem(tuple("abc"), np.ones((3, 3)), settings)
        return measure(ring, np.ones(3, dtype=np.int8), SAMPLE_ONLY, new_stream(1)).evaluation().goals[0]

    low = goal(0.9).interval[0]
    assert goal(low - 1e-9).met
    assert goal(low + 1e-9).achieved > low + 1e-9
    assert not goal(low + 1e-9).met


def test_sampling_that_sees_too_few_failures_gives_only_a_bound():
    estimate = unreliability(as_graph(nx.complete_graph(150), 0.01), np.ones(150, dtype=bool), QUICK, new_stream(1))
    assert estimate.low == 0
    assert 150 * 0.01**149 < estimate.high < 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_sampling_with_sites_that_fail_agrees_with_enumeration(seed):
    problem = oracle.random_problem(seed, sites=3, parallel=2, groups=1)
    design = oracle.random_design(problem, seed, links=8)
    graph = oracle.network(problem, design)
    sampled = measure(problem, encode(problem, design), Effort(0, 1e7, 1e7, 0.01), new_stream(seed)).evaluation()
    for goal in sampled.goals[1:3]:
        low, high = goal.unreliability_interval
        assert goal.unreliability == pytest.approx(oracle.unreliability(problem, graph, goal.nodes), abs=high - low)
