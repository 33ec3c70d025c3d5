import json

import numpy as np
import pytest

import ntdcore
from ntdcore.model.words import hours_range
from ntdcore.readers.folders import SAMPLES
from tests import oracle
from tests.goals.test_capacity import RING, square


@pytest.mark.parametrize("seed", range(8))
def test_each_pairs_range_holds_the_figure_of_brute_force_and_closes_on_it(seed):
    problem = oracle.random_problem(seed, 4, groups=seed % 2, parallel=seed % 3 // 2, sites=seed % 4 // 2)
    problem = problem.replace(traffic=np.triu(problem.traffic) if seed % 3 else problem.traffic)
    design = oracle.random_design(problem, seed, links=4 + seed % 2)
    truth = oracle.service_downtime(problem, oracle.network(problem, design))
    whole, partial = (ntdcore.service_availability(problem, design, most) for most in (None, 12))
    assert {(p.source, p.target): p.cut_off + p.congested for p in whole.pairs} == pytest.approx(dict(truth))
    assert [round(pair.hours_down[0], 6) for pair in whole.pairs] == sorted(
        (round(8766 * x, 6) for x in truth.values()), reverse=True
    )
    assert (whole.unknown < 1e-12, whole.all_double, partial.states, partial.unknown > 1e-4) == (True, True, 12, True)
    for pair in partial.pairs:
        low, high = pair.availability
        assert low - 1e-12 <= 1 - truth[pair.source, pair.target] <= high + 1e-12
        assert high - low == pytest.approx(partial.unknown)


def test_a_detour_that_is_too_thin_counts_as_congestion_and_a_dead_link_is_always_down():
    problem = square().with_settings(cable=[{"name": "thick", "capacity": 20}, {"name": "thin", "capacity": 5}])
    design = [("a", "b", "thick"), *((*ends, "thin") for ends in RING[1:])]
    (pair,) = ntdcore.service_availability(problem, design).pairs
    assert (pair.congested, pair.cut_off) == pytest.approx((0.01 * 0.99**3, 0.01 * (1 - 0.99**3)))
    (pair,) = ntdcore.service_availability(problem.with_settings(availability=0.0), design).pairs
    assert pair.availability == (0, 0)


def test_a_backbone_has_every_double_failure_tried():
    problem = ntdcore.load_problem("geant-capacity")
    found = ntdcore.service_availability(problem, problem.existing, most_states=2500)
    assert (found.all_double, len(found.pairs), found.pairs[0].hours_down[1] <= 8766) == (True, 666, True)


def test_the_command_lists_the_worst_pair_first(ntd):
    design = ("--design", SAMPLES / "swiss-capacity" / "reference" / "best.csv")
    first = json.loads(ntd("availability", "swiss-capacity", *design, "--json").stdout)["pairs"][0]
    assert (
        f"The worst served pair is {first['from']} and {first['to']}"
        in ntd("availability", "swiss-capacity", *design).stdout
    )
    assert "needs traffic" in ntd("availability", "paper-2-extend").stderr


@pytest.mark.parametrize(
    ("hours", "told"), [((0.12349, 0.12351), "0.123 to 0.124"), ((0, 1e-9), "0 to 0.0001"), ((8766, 8766), "8,766")]
)
def test_a_range_of_hours_is_rounded_outwards(hours, told):
    assert hours_range(*hours) == told
