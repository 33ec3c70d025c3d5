import networkx as nx
import numpy as np
import pytest

import ntdcore
from ntdcore.measures.link_arrays import encode
from ntdcore.search.local.problem_data import ProblemData
from ntdcore.search.pruning import without_dead_ends
from tests import oracle


def grid(side, terminals, **settings):
    """A street plan with seeded costs, of which only a few corners have to be joined."""
    streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    rng, cost = np.random.default_rng(side), np.full((side**2,) * 2, np.nan)
    for a, b in streets.edges:
        cost[a, b] = cost[b, a] = rng.integers(1, 20)
    goal = {"nodes": rng.choice(side**2, terminals, replace=False).tolist(), "target": 0.5}
    goals = ntdcore.Settings.parse({"availability": 1, "reliability": [goal], **settings})
    return ntdcore.Problem([str(node) for node in streets], cost, goals)


def everything(problem):
    return [(problem.nodes[a], problem.nodes[b]) for a, b in np.argwhere(np.triu(problem.cost > 0))]


@pytest.mark.parametrize(("algorithm", "generations"), [("memetic", 2), ("classic", 0)])
def test_joining_a_few_nodes_gives_a_tree_whose_leaves_are_those_nodes(algorithm, generations):
    problem = grid(20, 12)
    result = ntdcore.solve(problem, algorithm=algorithm, generations=generations, start=everything(problem))
    tree = nx.Graph([link[:2] for link in result.design])
    assert result.evaluation.all_met
    assert nx.is_tree(tree)
    assert {node for node in tree if tree.degree[node] == 1} <= set(problem.settings.reliability[0].nodes)


@pytest.mark.parametrize("seed", range(12))
def test_no_link_of_an_early_design_can_be_dropped(seed):
    """Fourteen nodes are too many for the search's exact measure, so there the surrogate picks what to try."""
    problem = oracle.random_problem(seed, nodes=6 if seed % 2 else 14, groups=seed % 3, cables=seed % 4 == 1)
    result = ntdcore.solve(problem, algorithm="classic" if seed % 3 else "memetic", generations=1 if seed % 3 else 0)
    assert result.evaluation.to_build
    for link in result.evaluation.to_build:
        rest = [other for other in result.design if other.pair != link.pair]
        assert ntdcore.evaluate(problem, rest).rank > result.evaluation.rank


def test_dead_ends_go_unless_they_are_required_or_count_towards_a_degree():
    goals = {
        "reliability": [{"nodes": ["a", "b"], "target": 0.5}],
        "degree": [{"nodes": ["k"], "target": 1}],
        "links": {"require": [["b", "f"]]},
    }
    problem = ntdcore.Problem(tuple("abcdefghijk"), np.ones((11, 11)), ntdcore.Settings.parse(goals))
    kept, dead_end, adrift = ["ac", "cb", "bf", "gk"], ["cd", "de"], ["hi", "ij", "hj"]
    tidy = without_dead_ends(ProblemData(problem), encode(problem, kept + dead_end + adrift))
    assert tidy.tolist() == encode(problem, kept).tolist()


def test_when_performance_is_preferred_spare_links_stay():
    problem = grid(3, 9, availability=0.99, budget={"limit": 1000}, objective={"prefer": "performance"})
    assert len(ntdcore.solve(problem, generations=0, start=everything(problem)).design) == 12
