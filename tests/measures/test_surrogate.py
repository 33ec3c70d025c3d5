import numpy as np
import pytest

import ntdcore
from benchmarks.instances import plane
from ntdcore.measures.link_arrays import encode
from ntdcore.search.local.problem_data import ProblemData
from ntdcore.search.local.searcher import LocalSearch


@pytest.mark.parametrize(("groups", "sites"), [(0, 1), (12, 1), (0, 0.9999)])
@pytest.mark.parametrize(("availability", "target"), [(0.9999, 0.99999), (0.999, 0.999999), (0.99, 0.999999)])
def test_the_surrogate_is_close_to_the_exact_figure_at_six_nines(availability, target, groups, sites):
    problem = plane(24, 5, availability, target)
    nearest = np.argsort(np.nan_to_num(problem.cost, nan=np.inf), axis=1)
    design = {frozenset((a, b)): (problem.nodes[a], problem.nodes[b]) for a in range(24) for b in nearest[a, :5]}
    risks = [
        ntdcore.RiskGroup(
            str(a), "", availability, tuple(ntdcore.Link(*design[frozenset((a, b))]) for b in nearest[a, :2])
        )
        for a in range(groups)
    ]
    design = ntdcore.solve(problem.replace(risks=risks), generations=2, start=design.values()).design
    goals = [{"target": target}, {"nodes": problem.nodes[::2], "target": target}]
    problem = problem.replace(risks=risks, site_availability=[1, sites] * 12).with_settings(reliability=goals)
    searcher = LocalSearch(ProblemData(problem))
    searcher.estimate(encode(problem, design), np.ones(3))
    exact = ntdcore.evaluate(problem, design).goals[1:]
    assert [goal.method for goal in exact] == ["exact", "exact"]
    tolerance = (
        0.15e-6 if groups or sites < 1 else 0
    )  # the surrogate leaves out the outages that are small beside the target
    assert searcher.scores.reading[1:] == pytest.approx([goal.unreliability for goal in exact], rel=0.1, abs=tolerance)
