"""A user's program, written against version 1.5. It uses the names that are newer than 1.0, and must pass unchanged."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import ntdcore
from ntdcore import Link, LinkRow, Problem, RiskZone, Route, Settings

# Links as rows, with two routes between A and B; modules; and goals through failures.
settings = Settings.parse(
    {
        "name": "Triangle",
        "availability": 0.99,
        "capacity": [{"routing": "routed", "against": "link", "ceiling": 0.8}],
        "latency": [{"limit_ms": 5, "against": "link"}],
        "module": [{"name": "10G", "capacity": 10, "cost": 1}, {"name": "40G", "capacity": 40, "cost": 3}],
    }
)
rows = [
    LinkRow("A", "B", cost=10, length=100, id="road"),
    LinkRow("A", "B", cost=50, length=120, id="rail", availability=0.999, metric=120),
    LinkRow("B", "C", cost=20, length=100, module_prices={"40G": 2.5}),
    LinkRow("A", "C", cost=30, length=100),
]
problem = Problem(
    ("A", "B", "C"),
    links=rows,
    settings=settings,
    existing=[Link("A", "B", None, 10, id="road")],
    traffic=[[0, 20, 4], [0, 0, 0], [0, 0, 0]],
    positions=[[50, 4], [50, 5], [51, 4.5]],
    site_availability=[1, 1, 1],
    site_weight=[1, 2, 3],
    routes=[Route("A", "B", ((50, 4), (50.01, 4.5), (50, 5)), id=name) for name in ("road", "rail")],
    zones=[RiskZone("Flood", "river", 0.999, circles=((50, 4.5, 5),))],
)
assert [(row.id, row.cost) for row in problem.links][:2] == [("rail", 50), ("road", 10)]
assert (problem.cost[0, 1], problem.demand[0, 1], problem.groups[0].name) == (10, 20, "Flood")
assert problem.with_settings(traffic_factor=2).demand.sum() == 48
assert (problem.settings.capacity[0].ceiling, problem.settings.latency[0].limit_ms) == (0.8, 5)
assert [goal.kind for goal in problem.settings.goals] == ["capacity", "latency"]
assert (problem.settings.goals_of("latency")[0].against, problem.settings.weights.latency) == ("link", 1)
assert problem.settings.with_goal("degree", {"target": 2}).degree[0].target == 2
assert round(problem.routes[0].km) == 72

# Solving, with a proof.
result = ntdcore.solve(problem, seed=1, bound=True)
assert (result.cost, result.lower_bound, result.gap, result.optimal) == (57.5, 57.5, 0, True)
assert (result.cheapest_known, result.cheapest_design, result.case) == (None, None, None)
assert ntdcore.solve(problem, generations=3, bound=False).lower_bound is None
assert {"lower_bound", "gap", "optimal", "impossible", "cheapest_known"} <= result.to_dict().keys()
assert {"lower_bound", "gains"} <= result.history[-1].to_dict().keys()
found = ntdcore.bound(problem, time_limit=10, start=result.design)
assert isinstance(found, ntdcore.Bound)
assert (found.lower_bound, found.optimal, found.is_final, found.evaluation.cost) == (57.5, True, True, 57.5)
assert (found.to_dict()["final"], "57.5" in found.headline) == (True, True)
assert ntdcore.solve(problem.with_settings(latency=[{"limit_ms": 0.1}])).lower_bound == math.inf

evaluation = result.evaluation
assert evaluation.meets_criteria
capacity, latency = evaluation.goals
assert (capacity.against, capacity.option, capacity.unrouted, capacity.achieved) == ("link", "routed", 0, 0.8)
assert (round(capacity.headroom, 9), capacity.worst[:6], capacity.unreliability) == (0, "on A–B", None)
assert (latency.kind, latency.target, round(latency.achieved, 1), latency.method) == ("latency", 5, 1, None)
assert ntdcore.GoalResult.from_dict(evaluation.to_dict()["goals"][0]) == capacity
by_hand = ntdcore.GoalResult("degree", ("A",), 2.0, 2.0, 0.0, 0.0, True, 1.0, False, mean_degree=2.0)
assert (by_hand.mean_degree, by_hand.headroom) == (2, None)
road = evaluation.links[0]
assert (road.id, road.status, road.modules, road.capacity, road.groups) == (
    "road",
    "upgraded",
    {"10G": 2},
    30,
    ("Flood",),
)
assert (road.load, road.worst_load, road.worst_failure, road.equipment) == (20, 24, "link A–C", "2 × 10G")
assert (road.in_a_design.id, road.in_a_design.modules, road.name.id) == ("road", {"10G": 2}, "road")
assert not ntdcore.evaluate(problem, [Link("A", "B", id="rail", modules={"40G": 1})]).all_met

# The case for the design.
lines = ntdcore.bill(problem, evaluation)
assert (lines[0].link, lines[0].item, lines[0].number, lines[0].price) == (road, "10G", 2, 1)
assert sum(line.amount for line in lines) == 57.5
case = ntdcore.explain(result, time_limit=30)
assert isinstance(case, ntdcore.Case)
assert ntdcore.Case.from_dict(json.loads(json.dumps(case.to_dict()))) == case
assert (len(case.steps), case.steps[-1].goals_met, case.is_thorough, case.remedies) == (3, 2, True, ())
assert all(step.reason and step.label for step in case.steps)
assert (case.today[0].met, {figure.proposed.kind for figure in case.figures} >= {"capacity"}) == (False, True)
assert all(isinstance(sentence, str) for sentence in ntdcore.cautions(problem, evaluation))
service = ntdcore.service_availability(problem, result.design, most_states=100)
assert (service.all_double, len(service.pairs), service.pairs[0].source) == (True, 2, "A")
assert 0.999 < service.pairs[0].availability[0] <= service.pairs[0].availability[1] < 1
assert (service.pairs[0].hours_down[1] < 9, "worst served" in service.headline) == (True, True)
(shared,) = ntdcore.shared_routes(problem, within_km=1, least_km=10, ends_km=1)
assert {link.id for link in shared.links} == {"road", "rail"}
assert ntdcore.fail(problem, result.design, links=[road.name]).overloaded == ()
grown = ntdcore.sweep_growth(problem, [1, 2], generations=5)
assert (grown.growth, grown.results[0].cost, grown.results[1].cost > 57.5) == ((1, 2), 57.5, True)

# Files and commands.
features = json.loads(ntdcore.design_geojson(result))["features"]
assert [feature["geometry"]["type"] for feature in features].count("LineString") == 3
assert b"<Placemark>" in ntdcore.design_kml(result)
with tempfile.TemporaryDirectory() as name:
    ntdcore.save_problem(problem, folder := Path(name, "triangle"))
    loaded = ntdcore.load_problem(folder)
    assert (loaded.existing, loaded.zones, np.array_equal(loaded.demand, problem.demand)) == (
        problem.existing,
        problem.zones,
        True,
    )
    assert ntdcore.inspect_file(folder / "nodes.csv", "nodes").account.warnings == []
    (design := Path(name, "design.csv")).write_bytes(ntdcore.design_csv(result))

    def ntd(*arguments):
        command = [sys.executable, "-m", "ntdcore", *map(str, arguments), "--json"]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)

    assert ntd("bound", folder, "--design", design, "--time-limit", 10)["lower_bound"] == 57.5
    assert len(ntd("availability", folder, "--design", design)["pairs"]) == 2
    printed = ntd("evaluate", folder, "--design", design, "--read", "existing.separator=comma")
    assert (printed["cost"], printed["links"][0]["modules"], "cautions" in printed) == (57.5, {"10G": 2}, True)
    assert {"against", "headroom", "worst", "mean_degree", "interval"} <= printed["goals"][1].keys()
    assert ntd("inspect", folder / "nodes.csv", "--as", "nodes")["sites"][2]["weight"] == 3
