"""Risk zones, against points sampled along each link by the formulas of navigation."""

import math
import random

import numpy as np
import pytest

import ntdcore
from ntdcore.model.zones import rows_in_zones
from tests import oracle

RADIUS_KM, SAMPLES = 6371.0088, 400


def km(a, b):
    (p, x), (q, y) = np.radians(a), np.radians(b)
    return (
        2
        * RADIUS_KM
        * math.asin(math.sqrt(math.sin((q - p) / 2) ** 2 + math.cos(p) * math.cos(q) * math.sin((y - x) / 2) ** 2))
    )


def great_circle(a, b):
    """From the first bearing and the distance."""
    (p, x), (q, y) = np.radians(a), np.radians(b)
    bearing = math.atan2(
        math.sin(y - x) * math.cos(q), math.cos(p) * math.sin(q) - math.sin(p) * math.cos(q) * math.cos(y - x)
    )
    way = np.linspace(0, km(a, b) / RADIUS_KM, SAMPLES)
    north = np.arcsin(math.sin(p) * np.cos(way) + math.cos(p) * np.sin(way) * math.cos(bearing))
    east = x + np.arctan2(math.sin(bearing) * np.sin(way) * math.cos(p), np.cos(way) - math.sin(p) * np.sin(north))
    return np.degrees(np.column_stack((north, east)))


def members_by_zone(problem):
    found = zip(problem.zones, rows_in_zones(problem), strict=True)
    return {zone.name: {problem.usable.table.name(row).pair for row in rows} for zone, rows in found}


@pytest.mark.parametrize("seed", range(12))
def test_a_zone_holds_the_links_that_pass_through_it(seed):
    rng, middle = random.Random(seed), (65 * math.sin(seed), 180 if seed % 3 == 0 else 25 * seed - 150)

    def place():
        return middle[0] + rng.uniform(-9, 9), (middle[1] + rng.uniform(-15, 15) + 180) % 360 - 180

    places, centre, radius = [place() for _ in range(7)], place(), rng.uniform(200, 500)
    box = [(middle[0] + north, middle[1] + east) for north, east in ((-2, -3), (-2, 3), (2, 3), (2, -3))]
    route = ntdcore.Route("0", "1", (places[0], place(), places[1]))
    zones = [ntdcore.RiskZone("Round", "", 0.9, ((*centre, radius),)), ntdcore.RiskZone("Box", "", 0.9, (), ((box,),))]
    problem = ntdcore.Problem(tuple("0123456"), np.ones((7, 7)), positions=places, routes=[route], zones=zones)
    held = members_by_zone(problem)
    assert any(held.values())
    for row in problem.usable.table:
        corners = route.points if row.pair == route.pair else (places[int(row.source)], places[int(row.target)])
        points = np.vstack(list(map(great_circle, corners, corners[1:])))
        beyond_circle = min(km(point, centre) for point in points) / radius
        beyond_box = (np.abs((points - middle + 180) % 360 - 180) / (2, 3)).max(axis=1).min()
        for name, beyond in (("Round", beyond_circle), ("Box", beyond_box)):
            assert abs(beyond - 1) < 0.02 or (row.pair in held.get(name, ())) == (beyond < 1)


@pytest.mark.parametrize("seed", range(5))
def test_zones_count_in_every_goal_as_the_groups_that_they_stand_for(seed):
    places = np.random.default_rng(seed).uniform(0, 3, (5, 2))
    plain = oracle.random_problem(seed, groups=1).replace(positions=places)
    zoned = plain.replace(zones=[ntdcore.RiskZone("Zone", "flood", 0.9, ((*places.mean(axis=0), 50),))])
    design = oracle.random_design(plain, seed, 7)
    found = ntdcore.evaluate(zoned, design)
    group = ntdcore.RiskGroup(
        "Zone", "flood", 0.9, tuple(ntdcore.Link(*pair) for pair in members_by_zone(zoned)["Zone"])
    )
    assert found == ntdcore.evaluate(plain.replace(risks=(*plain.risks, group)), design)
    assert found.goals != ntdcore.evaluate(plain, design).goals


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"positions": None}, "coordinates|latitude"),
        ({"risks": [ntdcore.RiskGroup("Zone", "", 0.9, (ntdcore.Link("A", "B"),))]}, "defined twice"),
        ({"routes": [ntdcore.Route("A", "Z", ((0, 0), (1, 1)))]}, 'unknown node "Z"'),
    ],
)
def test_a_map_that_does_not_fit_names_its_cause(changes, message):
    zone = ntdcore.RiskZone("Zone", "", 0.9, ((0, 0, 5),))
    with pytest.raises(ntdcore.InputError, match=message):
        ntdcore.Problem(("A", "B"), np.ones((2, 2)), positions=[(0, 0), (1, 1)], zones=[zone]).replace(**changes)


def test_two_more_cables_in_the_same_sea_are_no_answer_once_it_is_a_zone():
    listed, zoned = map(ntdcore.load_problem, ("geant-srlg", "geant-zones"))

    def cut_off(problem, *links):
        return set(ntdcore.fail(problem, links, groups=["Eastern Mediterranean"]).cut_off)

    cables = ("TR", "CY"), ("CY", "IL")
    assert (cut_off(listed, *cables), cut_off(zoned, *cables)) == (set(), {"CY", "IL"})
    assert cut_off(zoned, ("TR", "IL"), ("CY", "IL")) == set()
    for problem in (listed, zoned):
        cautions = ntdcore.cautions(problem, ntdcore.evaluate(problem, cables))
        assert any("new and in no risk group" in caution for caution in cautions) == (problem is listed)
