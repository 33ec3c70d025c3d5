"""Problems with published optima. They are other people's data, so they are read from a folder that you give.

It has the problem folders steiner-018, steiner-042 and steiner-186, from track 1 of PACE 2018; and TSPLIB's point sets
st70, kroA100, pcb442 and rat783, each as a CSV file of name, x and y.
"""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

import ntdcore
from benchmarks.common import Row
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings

TREES = {"steiner-018": 2_392, "steiner-042": 616, "steiner-186": 7_145}
TOURS = {"st70": 675, "kroA100": 21_282, "pcb442": 50_778, "rat783": 8_806}
LIMIT = 20


def _surviving_one_link(path: Path) -> Problem:
    """A link costs its length, rounded to the nearest whole number."""
    points = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2))
    cost = np.floor(np.linalg.norm(points[:, None] - points, axis=2) + 0.5)
    return Problem(tuple(map(str, range(len(points)))), cost, Settings.parse({"survivability": [{"against": "link"}]}))


def public(seeds: range, folder: Path | None = None) -> Iterator[Row]:
    if folder is None:
        yield Row("public problems", "", "skipped: give their folder with --public")
        return
    for name, best in (TREES | TOURS).items():
        problem = ntdcore.load_problem(folder / name) if name in TREES else _surviving_one_link(folder / f"{name}.csv")
        results = [ntdcore.solve(problem, seed=seed, time_limit=LIMIT) for seed in seeds]
        costs, allowed = [result.cost for result in results], 0.01 if name == "rat783" else 0.005
        over, met = median(costs) / best - 1, all(result.evaluation.all_met for result in results)
        yield Row(
            f"{name}{', surviving one link' if name in TOURS else ''}, {LIMIT} s",
            f"at most {allowed:.1%} over the optimal {'tree' if name in TREES else 'tour'}, {best:,}",
            f"{median(costs):,.0f} ({over:+.2%}; {min(costs):,.0f} to {max(costs):,.0f}) in "
            f"{median(r.seconds for r in results):.1f} s; bound {median(r.lower_bound or 0 for r in results):,.0f}",
            met and over <= allowed,
        )
