import itertools

import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.plots.curves import convergence_figures, first_met, points_of


@pytest.fixture(scope="module")
def surfnet():
    return ntdcore.solve(ntdcore.load_problem("surfnet-construct"), generations=4)


def titles(figures):
    return [figure.layout.title.text.split()[0] for figure in figures]


def test_the_first_generation_shows_its_way_down_and_never_passes_what_it_reached(surfnet):
    first, points = surfnet.history[1], points_of(surfnet.history[:2])
    assert len(first.gains) >= 5
    ranks = [(point.objective, point.cost) for point in points]
    assert ranks == sorted(ranks, reverse=True)
    assert all(a.seconds <= b.seconds and a.generation <= b.generation for a, b in itertools.pairwise(points))
    assert ntdcore.Result.from_dict(surfnet.problem, surfnet.to_dict()).history == surfnet.history


@pytest.mark.parametrize("along", ["seconds", "generation"])
def test_the_cost_is_scaled_to_its_end_and_its_bound_and_empty_panels_are_left_out(surfnet, along):
    figures = convergence_figures({"Best": surfnet}, along)
    assert "Each" not in titles(figures)
    low, high = figures[0].layout.yaxis.range
    assert 0.5 * surfnet.cost < low < surfnet.lower_bound < surfnet.cost < high < 1.5 * surfnet.cost
    assert (figures[0].data[0].y[0], figures[0].data[-1].y[-1]) == (surfnet.lower_bound, surfnet.cost)
    assert figures[0].layout.annotations[0].text.startswith("all goals first met")


def test_a_missed_goal_has_its_own_curve_and_no_moment_at_which_all_were_met():
    result = ntdcore.solve(ntdcore.load_problem("paper-1-case-2"), generations=5)
    figures = convergence_figures({"Best": result})
    assert titles(figures) == ["Cost", "Weighted", "Each"]
    assert "Reliability (1, 3, 6 and 7)" in [trace.name for trace in figures[2].data]
    assert "Budget" not in [trace.name for trace in figures[2].data]
    assert first_met(points_of(result.history)) is None


def test_runs_share_a_bound_only_if_they_share_their_problem(extension):
    classic = ntdcore.solve(extension.problem, algorithm="classic", generations=3)
    anew = ntdcore.solve(extension.problem.with_settings(mode="construct", budget=None))

    def names(other):
        return [trace.name for trace in convergence_figures({"A": extension, "B": other})[0].data if trace.name]

    assert names(classic) == ["Lower bound: 45", "A", "B"]
    assert names(anew) == ["Lower bound, A: 45", "Lower bound, B: 272", "A", "B"]
    assert names(result_by_hand(extension.problem, ())) == ["Lower bound: 45", "A"]


def test_a_missed_goal_with_no_weight_is_still_missed():
    problem = ntdcore.load_problem("paper-2-extend").with_settings(weights={"reliability": 0})
    result = ntdcore.solve(problem, generations=2)
    assert (result.objective, first_met(points_of(result.history))) == (0, None)
