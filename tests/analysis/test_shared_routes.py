import itertools

import numpy as np
import pytest
import shapely
from shapely.ops import substring

import ntdcore

DEGREE_KM = 111.195


def problem_of(*lines):
    """A link for each line of x and y in km. They lie on the equator, where the globe is all but flat."""
    ends = [(f"a{at}", f"b{at}") for at in range(len(lines))]
    lines = [np.array(line)[:, ::-1] / DEGREE_KM for line in lines]
    return ntdcore.Problem(
        sum(ends, ()),
        links=[ntdcore.LinkRow(*pair, cost=1) for pair in ends],
        positions=np.vstack([line[[0, -1]] for line in lines]),
        routes=[ntdcore.Route(*pair, line) for pair, line in zip(ends, lines, strict=True)],
    )


def found(problem, **options):
    return {
        "".join(link.source[1] for link in each.links): each.km for each in ntdcore.shared_routes(problem, **options)
    }


STRAIGHT, DETOUR = [(0, 0), (40, 0)], [(0, 9), (10, 9), (10, 0.05), (20, 0.05), (20, 9)]


def test_a_stretch_counts_if_it_is_near_and_long_enough():
    problem = problem_of(STRAIGHT, DETOUR, [(30, -9), (30, 9)])
    assert found(problem) == {"01": pytest.approx(10.15, abs=0.1)}
    assert found(problem, within_km=0.04) == found(problem, least_km=11) == {}
    (shared,) = ntdcore.shared_routes(problem)
    assert np.array(shared.near) * DEGREE_KM == pytest.approx((0, 15), abs=0.2)
    assert len(problem.replace(risks=[shared.as_group("Verge")]).groups[0].members) == 2


def test_the_way_out_of_a_site_does_not_count():
    problem = problem_of(STRAIGHT, [(0, 0), (2.5, 0), (2.5, 30)])
    assert (list(found(problem)), found(problem, ends_km=2)) == (["01"], {})


def test_three_routes_in_one_duct_are_one_proposal():
    assert list(found(problem_of(STRAIGHT, DETOUR, [(x, -y) for x, y in DETOUR]), within_km=0.2)) == ["012"]


@pytest.mark.parametrize("seed", range(8))
def test_the_pairs_are_those_that_a_buffer_around_each_route_finds(seed):
    rng = np.random.default_rng(seed)
    lines = [np.cumsum(rng.normal((2, 0), 0.6, (15, 2)), axis=0) + rng.uniform(0, 4, 2) for _ in range(7)]
    middles = [substring(line, 1, line.length - 1) for line in map(shapely.LineString, lines)]
    proposed = {
        pair for key in found(problem_of(*lines), within_km=0.4, least_km=3) for pair in itertools.combinations(key, 2)
    }
    assert proposed
    for a, b in itertools.combinations(range(len(lines)), 2):
        parts = [shapely.line_merge(middles[x] & middles[y].buffer(0.4, 32)) for x, y in ((a, b), (b, a))]
        longest = max((part.length for part in shapely.get_parts(parts)), default=0)
        if longest > 3.3:
            assert (str(a), str(b)) in proposed
        elif longest == 0:  # two may also be in one proposal because each is beside a third
            assert (str(a), str(b)) not in proposed or middles[a].distance(middles[b]) <= 0.8


def test_distances_must_be_positive():
    with pytest.raises(ntdcore.InputError, match="above 0"):
        ntdcore.shared_routes(problem_of(STRAIGHT), within_km=0)
