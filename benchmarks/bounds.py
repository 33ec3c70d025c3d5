"""The lower bound: that it is sound, how soon it proves a design, and how near it comes where it doesn't."""

import math
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import ntdcore
from benchmarks.common import Row, folder_of
from benchmarks.instances import plane
from ntdcore.model.problem import Problem

SMALL_PROBLEMS = 1000
PROVABLE = ("paper-1-case-1", "paper-2-extend", "paper-2-construct", "portugal-routes", "geant-extend")
# With the best known cost, and the gap wanted from `bound`.
NEAR: dict[str, tuple[float, float]] = {
    "geant-construct": (28_568, 0.02),
    "surfnet-construct": (1_861, 0.02),
    "random50": (1_112, 0.025),
}
FAR = {
    "geant-srlg": (3_626, 0.05),
    "swiss-capacity": (833.275, 0.2),
    "surfnet-capacity": (2_129.825, 0.2),
    "geant-capacity": (8_377.975, 0.2),
}


def soundness(_: range) -> Iterator[Row]:
    """The tests' own check, on more seeds. It prints a line for each that passes, and ends at one that doesn't."""

    def check(first: int) -> list[str]:
        command = [sys.executable, "-m", "tests.bounds.exhaustive", str(first), str(first + SMALL_PROBLEMS // 2 - 1)]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout.splitlines()

    with ThreadPoolExecutor(2) as pool:
        lines = [line.split() for half in pool.map(check, (0, SMALL_PROBLEMS // 2)) for line in half]
    reached = sum(math.isclose(float(best), float(bound)) for _, best, bound, _ in lines)
    yield Row(
        f"{SMALL_PROBLEMS:,} small problems of every kind, against exhaustive search",
        "the bound never passes the optimum; `optimal` is never wrong",
        f"{len(lines):,} pass; the bound reaches the optimum in {reached:,}",
        len(lines) == SMALL_PROBLEMS,
    )


def proofs(seeds: range) -> Iterator[Row]:
    for sample in PROVABLE:
        results = [ntdcore.solve(ntdcore.load_problem(sample), seed=seed) for seed in seeds]
        proved, slowest = sum(result.optimal for result in results), max(result.seconds for result in results)
        yield Row(
            sample,
            "proved optimal by a default solve, in 5 s",
            f"{proved} of {len(results)}; slowest {slowest:.2f} s",
            proved == len(results) and slowest <= 5,
        )


def _bound_row(name: str, problem: Problem, best: float, allowed: float, limit: float = 20) -> Row:
    found = ntdcore.bound(problem, time_limit=limit)
    gap = best / found.lower_bound - 1 if found.lower_bound else math.inf
    return Row(
        f"{name}, `ntd bound` in {limit} s",
        f"gap at most {allowed:.1%} to {best:,.0f}",
        f"{found.lower_bound or 0:,.0f}: {gap:.2%}, in {found.seconds:.1f} s",
        0 <= gap + 1e-9 <= allowed,
    )


def gaps(seeds: range) -> Iterator[Row]:
    for name, (best, allowed) in NEAR.items():
        yield _bound_row(name, problem := ntdcore.load_problem(name), best, allowed)
        results = [ntdcore.solve(problem, seed=seed, time_limit=10) for seed in seeds]
        found = [math.inf if result.gap is None else result.gap for result in results]
        yield Row(
            f"{name}, a solve's own gap in 10 s",
            "at most 4%",
            f"{median(found):.2%}; worst {max(found):.2%}",
            median(found) <= 0.04,
        )
    for name, (best, allowed) in FAR.items():
        yield _bound_row(name, ntdcore.load_problem(folder_of(name)), best, allowed)
    for nodes, limit in ((200, 10), (500, 30)):
        result = ntdcore.solve(problem := plane(nodes, 1), time_limit=limit)
        gap = math.inf if result.gap is None else result.gap
        yield Row(f"{nodes} nodes, a solve's own gap in {limit} s", "at most 8%", f"{gap:.2%}", gap <= 0.08)
        yield _bound_row(f"{nodes} nodes", problem, result.cost, 0.08)
