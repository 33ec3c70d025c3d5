"""How good the designs are, and how soon they come."""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import ntdcore
from benchmarks.common import Row, near_best, reference, seconds, truly_met
from benchmarks.instances import backbone, plane, through_cuts, two_cables
from ntdcore.analysis import wording
from ntdcore.model import words
from ntdcore.plots.network import network_figure
from ntdcore.plots.svg import still_svg
from ntdcore.search.result import Progress
from ntdcore.search.warm_up import warm_up

BEST_KNOWN = ("random50", "geant-extend", "geant-construct", "surfnet-construct")
PAPER = ("paper-1-case-1", "paper-1-case-2", "paper-2-extend", "paper-2-construct", "paper-3-srlg")


def _command(*arguments: str, **environment: str) -> None:
    subprocess.run(
        [sys.executable, "-m", "ntdcore", *arguments], check=True, capture_output=True, env=os.environ | environment
    )


def paper(_: range) -> Iterator[Row]:
    for sample in (*PAPER, "portugal-routes", "swiss-capacity"):
        best, problem = reference(sample)["best"], ntdcore.load_problem(sample)
        results = [ntdcore.solve(problem, seed=seed) for seed in range(1, 21)]
        hits = sum(
            abs(r.cost - best["cost"]) < 1e-9 and abs(r.objective - best.get("objective", 0)) < 1e-9 for r in results
        )
        whole = seconds(lambda: _command("solve", sample), 3)  # noqa: B023
        yield Row(
            sample,
            "the best design in 19 of 20 seeds, in 2 s",
            f"{hits} of 20; slowest {max(r.seconds for r in results):.2f} s; the whole command {whole:.1f} s",
            hits >= 19 and whole <= 2,
        )


def quality(seeds: range) -> Iterator[Row]:
    for sample in BEST_KNOWN:
        yield near_best(sample, seeds, 10, 0.005 if sample == "random50" else 0.02)
        yield near_best(sample, seeds, 60, 0.005)
    results = [ntdcore.solve(ntdcore.load_problem("geant-srlg"), seed=seed, time_limit=10) for seed in seeds]
    costs = [result.cost for result in results]
    yield Row(
        "geant-srlg, 10 s",
        "goals met, well under 6,971; seeds within 2%",
        f"{median(costs):,.0f} in {median(r.seconds for r in results):.1f} s; spread {max(costs) / min(costs) - 1:.1%}",
        truly_met(results) and max(costs) < 0.9 * 6971 and max(costs) <= 1.02 * min(costs),
    )


def _large_run(nodes: int, seed: int, limit: float) -> tuple[bool, float, float, float, float]:
    """In a process of its own, so that the peak memory is this solve's."""
    warm_up()
    problem, drawn, began = plane(nodes, seed), list[float](), time.perf_counter()

    def draw_the_first(progress: Progress) -> None:
        if not drawn:
            still_svg(network_figure(problem, progress.evaluation().links))
            drawn.append(time.perf_counter() - began)

    result = ntdcore.solve(problem, seed=seed, time_limit=limit, on_progress=draw_the_first)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return truly_met([result]), result.seconds, drawn[0], megabytes, result.cost / result.history[0].cost


def large(seeds: range) -> Iterator[Row]:
    for nodes, limit, given in ((200, 30, 10), (500, 120, 30)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            runs = [pool.submit(_large_run, nodes, seed, given).result() for seed in seeds]
        met, taken, first, megabytes, shrunk = zip(*runs, strict=True)
        yield Row(
            f"{nodes} nodes, given {given} s",
            f"goals met in {limit} s, under 1 GB; a first design in 2 s",
            f"met in {sum(met)} of {len(met)}, in {median(taken):.0f} s and at most {max(megabytes):.0f} MB; "
            "first design "
            f"drawn after {median(first):.1f} s, and then made {1 - median(shrunk):.0%} cheaper",
            all(met) and median(taken) <= limit and max(megabytes) < 1000 and median(first) <= 2,
        )


def warm_start(seeds: range) -> Iterator[Row]:
    for sample, target in (("random50", 0.992), ("surfnet-construct", 0.999993)):
        before = ntdcore.load_problem(sample)
        *others, last = (goal.model_dump() for goal in before.settings.reliability)
        after = before.with_settings(reliability=[*others, {**last, "target": target}])
        design = ntdcore.solve(before, seed=0, time_limit=10).design
        cold = [ntdcore.solve(after, seed=seed, time_limit=10) for seed in seeds]
        warm = [ntdcore.solve(after, seed=seed, time_limit=2, start=design) for seed in seeds]
        gap = median(r.cost for r in warm) / median(r.cost for r in cold) - 1
        yield Row(
            f"{sample}, a target raised to {words.target_percent(target)}",
            "warm, in 2 s: within 2% of a cold 10 s",
            f"{gap:+.2%} in {median(r.seconds for r in warm):.1f} s",
            gap <= 0.02 and truly_met(warm),
        )


def punctuality(_: range) -> Iterator[Row]:
    late, slow = [], []
    for problem in (
        ntdcore.load_problem("geant-srlg"),
        ntdcore.load_problem("random50"),
        plane(500, 1),
        plane(1000, 1),
        backbone(100, 1),
        two_cables(500, 1),
    ):
        for algorithm in ("memetic", "classic"):
            for limit in (1.0, 2.7):
                late.append(ntdcore.solve(problem, algorithm=algorithm, time_limit=limit).seconds - limit)
                moment = time.perf_counter() + limit
                ntdcore.solve(problem, algorithm=algorithm, stop=lambda: time.perf_counter() > moment)  # noqa: B023
                slow.append(time.perf_counter() - moment)
    yield Row("time limit, 37 to 1,000 nodes", "kept within 0.5 s", f"at worst {max(late):+.2f} s", max(late) <= 0.5)
    yield Row("Stop, 37 to 1,000 nodes", "answers within 1 s", f"at worst {max(slow):.2f} s", max(slow) <= 1)


def slow_routing(_: range) -> Iterator[Row]:
    """Time limits and Stop, where one design takes seconds to route through every failure."""
    delays = through_cuts(500, 1).with_settings(capacity=[], latency=[{"limit_ms": 40, "against": "link"}])
    cases = {"capacity, 500 sites": through_cuts(500, 1), "latency, 500 sites": delays}
    for name, problem in cases.items():
        results = {limit: ntdcore.solve(problem, time_limit=limit) for limit in (5, 8, 12)}
        most, waits = max(result.seconds / limit for limit, result in results.items()), []
        for after in (0.1, 3, 6):
            moment = time.perf_counter() + after
            ntdcore.solve(problem, stop=lambda: time.perf_counter() > moment)  # noqa: B023
            waits.append(time.perf_counter() - moment)
        met = all(result.evaluation.all_met for result in results.values())
        yield Row(
            f"{name}, through any one cut",
            "goals met within 1.2 × the limit; Stop in 2 s",
            f"{most:.2f} × at worst; Stop in {max(waits):.2f} s{'' if met else '; GOALS MISSED'}",
            met and most <= 1.2 and max(waits) <= 2,
        )
    with tempfile.TemporaryDirectory() as folder:
        ntdcore.save_problem(through_cuts(1000, 1), folder)
        began = time.perf_counter()
        _command("solve", folder, "--time-limit", "20")
        taken = time.perf_counter() - began
    yield Row("capacity, 1,000 sites: the whole command, given 20 s", "30 s", f"{taken:.1f} s", taken <= 30)


def first_start(_: range) -> Iterator[Row]:
    for sample in ("paper-2-extend", "portugal-routes", "geant-srlg", "geant-capacity"):
        with tempfile.TemporaryDirectory() as cache:
            began = time.perf_counter()
            _command("solve", sample, "--generations", "1", NUMBA_CACHE_DIR=cache)
            taken = time.perf_counter() - began
        yield Row(f"the first solve ever, with compilation: {sample}", "30 s", f"{taken:.0f} s", taken < 30)


def sweeps(_: range) -> Iterator[Row]:
    for sample, budgets, limit in (("paper-1-case-1", range(180, 280, 10), 10), ("random50", range(800, 1300, 50), 40)):
        began = time.perf_counter()
        swept = ntdcore.sweep(ntdcore.load_problem(sample), budgets)
        taken, mark = time.perf_counter() - began, swept.cheapest and swept.cheapest.cost
        right = mark == 249 if sample.startswith("paper") else mark is not None
        yield Row(
            f"sweep of 10 budgets, {sample}",
            f"{limit} s",
            f"{taken:.1f} s; marks {mark:,.0f}",
            taken <= limit and right,
        )
    for result in ntdcore.sweep(ntdcore.load_problem("random50"), (800, 1000, 2000, 2500, 3000), time_limit=5).results:
        figures = "; ".join(
            f"{wording.goal_achieved(g)}, {wording.goal_method(g)}" for g in result.evaluation.goals[2:]
        )
        budget = result.evaluation.goals[0].target
        yield Row(
            f"random50 under a budget of {budget:,.0f}",
            "",
            f"cost {result.cost:,.0f}, {len(result.design)} links; {figures}",
        )


def reading(_: range) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        ntdcore.save_problem(plane(500, 1), folder)
        taken = seconds(lambda: ntdcore.load_problem(folder), 3)
    yield Row("loading a 500-node matrix", "2 s", f"{taken:.2f} s", taken <= 2)
