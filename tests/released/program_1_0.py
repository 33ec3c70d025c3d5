"""A user's program, written against version 1.0. It uses every public name, and must pass unchanged for ever."""

import io
import json
import tempfile
import threading
import zipfile
from pathlib import Path

import numpy as np

import ntdcore
from ntdcore import Link, Problem, RiskGroup, Settings

assert ntdcore.__version__.count(".") == 2
assert {"paper-2-extend", "geant-srlg"} <= set(ntdcore.sample_names())

# A problem from matrices, by position and by keyword.
nodes, cost = ("A", "B", "C", "D"), [[0, 1, 5, 2], [1, 0, 3, 6], [5, 3, 0, 4], [2, 6, 4, 0]]
settings = Settings.parse(
    {
        "name": "Square",
        "availability": 0.9,
        "degree": [{"target": 2}],
        "reliability": [{"nodes": ["A", "C"], "target": 0.9}],
        "capacity": [{"routing": "routed"}],
        "survivability": [{"against": "link"}],
        "cable": [{"name": "thin", "capacity": 10}, {"name": "thick", "capacity": 40, "cost_factor": 2}],
    }
)
duct = RiskGroup("Duct", "conduit", 0.99, (Link("A", "B"),))
problem = Problem(nodes, cost, settings, existing=[Link("A", "B", "thin")], traffic=np.ones((4, 4)), risks=[duct])
assert (problem.name, problem.nodes, problem.cost[0, 2], problem.index("C")) == ("Square", nodes, 5, 2)
assert (problem.link_cost[1, 2], problem.link_availability[1, 2], problem.risks[0].members[0].target) == (3, 0.9, "B")
source, target, cable, capacity = problem.existing[0]
assert (source, target, cable, capacity) == problem.existing[0] == ("A", "B", "thin", None)
assert problem.existing[0].pair == frozenset("AB")
assert problem.replace(risks=()).risks == ()
assert problem.with_settings(budget={"limit": 20}).settings.budget.limit == 20
assert Settings.parse(settings.changed(name="Other").to_dict()).name == "Other"
try:
    ntdcore.evaluate(problem, [("A", "nowhere")])
except ntdcore.InputError as error:
    assert isinstance(error, ValueError)
    assert "nowhere" in str(error)
else:
    raise AssertionError("an unknown node was accepted")

# Solving and measuring.
seen = []
result = ntdcore.solve(problem, seed=2, generations=5, on_progress=seen.append, stop=threading.Event())
assert isinstance(result, ntdcore.Result)
assert (result.cost, result.objective, result.seed, result.algorithm) == (9, 0, 2, "memetic")
assert (result.generations, result.stop_reason, result.obstacles, result.start) == (5, "generations", (), None)
assert isinstance(seen[0], ntdcore.Progress)
assert isinstance(result.history[-1], ntdcore.Generation)
assert (seen[-1].generation.number, seen[-1].share_done, seen[-1].evaluation().cost) == (5, 1, 9)
assert (result.history[-1].best_objective, result.history[-1].cost, len(result.history[-1].deviations)) == (0, 9, 4)
evaluation = ntdcore.evaluate(problem, result.design, seed=1)
assert isinstance(evaluation, ntdcore.Evaluation)
assert evaluation == result.evaluation == ntdcore.Evaluation.from_dict(json.loads(json.dumps(evaluation.to_dict())))
assert ntdcore.Result.from_dict(problem, json.loads(json.dumps(result.to_dict()))).design == result.design
assert ntdcore.verdict(evaluation) == "All 4 goals met for 9: build A–D, B–C and C–D"
assert evaluation.all_met
assert evaluation.rank < ntdcore.evaluate(problem).rank
goal, link = evaluation.goals[1], evaluation.to_build[0]
assert isinstance(goal, ntdcore.GoalResult)
assert (goal.kind, goal.nodes, goal.target, goal.met, goal.method) == ("reliability", ("A", "C"), 0.9, True, "exact")
assert abs(goal.unreliability - (1 - 0.99 * 0.81) * (1 - 0.81)) < 1e-12
assert isinstance(link, ntdcore.NetworkLink)
assert (link.source, link.target, link.cable, link.status, link.cost) == ("A", "D", "thin", "new", 2)
assert (link.label, link.existing, link.capacity, link.groups) == ("A–D", False, 10, ())
classic = ntdcore.solve(problem, algorithm="classic", population=20, crossover=0.5, mutation=0.1, patience=3)
assert classic.options["population"] == 20
assert ntdcore.solve(problem, start=[("A", "D"), ("B", "C", "thin")], time_limit=5).cost == 9
assert [run.seed for run in ntdcore.solve_many(problem, 2, seed=3, generations=5)] == [3, 4]
assert ntdcore.DaskRunner("tcp://127.0.0.1:8786").address == "tcp://127.0.0.1:8786"

# What if.
swept = ntdcore.sweep(problem, [5, 10], seed=1, generations=5)
assert isinstance(swept, ntdcore.Sweep)
assert (swept.budgets, swept.results[1].cost, swept.cheapest.cost, swept.stopped) == ((5, 10), 9, 9, False)
assert swept.to_dict()["cheapest_budget"] == 9
assert "costs 9" in swept.headline
versus = ntdcore.construct_versus_extend(problem, generations=5)
assert isinstance(versus, ntdcore.Versus)
assert (versus.extend.cost, versus.construct.cost, versus.legacy_cost) == (9, 10, 1)
assert (versus.saving, versus.premium, len(versus.kept), len(versus.added), versus.not_rebuilt) == (1, 0, 1, 3, ())
assert len(ntdcore.as_existing(result).existing) == 4
comparison = ntdcore.compare(result, versus.construct)
assert isinstance(comparison, ntdcore.Comparison)
assert (comparison.only_first, comparison.only_second, comparison.recabled) == ((), (), ())
assert ("Existing links", "1", "0") in comparison.inputs
assert comparison.headline.startswith("B costs 1 more than A")

# Failures.
outage = ntdcore.fail(problem, result.design, links=[("C", "D")], nodes=[], groups=["Duct"])
assert isinstance(outage, ntdcore.Outage)
assert (outage.down, outage.cut_off, outage.lost_traffic) == ((("A", "B"), ("C", "D")), ("B", "C"), 8)
assert outage.overloaded == ()
worst = ntdcore.worst_loads(problem, result.design)[0]
assert (worst.source, worst.target, worst.after, worst.capacity, worst.overloaded) == ("A", "B", 4, 10, False)
cut = ntdcore.likeliest_cuts(problem, result.design, ["A", "C"], most=10)[-1]
assert (cut.groups, len(cut.links), len(cut.links[0]), cut.size, round(cut.chance, 9)) == (("Duct",), 1, 2, 2, 0.001)
share = ntdcore.importance(problem, result.design, "all")[-1]
assert (share.kind, share.name, share.method, 0 < share.share < 0.1) == ("group", "Duct", "exact", True)
offer = ntdcore.next_links(problem, result.design, ["A", "C"], most=1)[0]
assert (offer.source, offer.target, offer.cost, round(offer.gain, 9)) == ("A", "C", 5, 0.9)
assert offer.after.value < offer.before.value

# Files and figures.
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    ntdcore.save_problem(problem, folder / "square")
    loaded = ntdcore.load_problem(folder / "square")
    assert (loaded.nodes, loaded.existing, loaded.warnings) == (nodes, problem.existing, ())
    read = ntdcore.inspect_file(folder / "square" / "cost.csv", "cost", separator="comma").to_dict()
    assert read["nodes"] == list(nodes)
    assert {"from": "A", "to": "B", "value": 1}.items() <= read["links"][0].items()
    for export in (ntdcore.design_csv, ntdcore.design_xlsx, ntdcore.design_graphml):
        (folder / "design").write_bytes(export(result))
        assert ntdcore.evaluate(loaded, ntdcore.load_design(folder / "design", loaded)).cost == 9
assert ntdcore.design_csv(result, only_to_build=True).count(b"\n") == 4
assert "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(ntdcore.design_xlsx(result))).namelist()
assert "A note" in ntdcore.html_report(result, "A title", "A note")
assert ntdcore.network_figure(problem, evaluation.links, levels=["conduit"], size=(600, 400)).layout.height == 400
