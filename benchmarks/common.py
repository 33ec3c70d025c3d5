"""What the benchmarks share."""

import json
import statistics
import time
from collections.abc import Callable, Iterable
from typing import NamedTuple

import ntdcore
from ntdcore.io.folders import SAMPLES
from ntdcore.search.result import Result


class Row(NamedTuple):
    """`met` is None for a figure that has no target."""

    work: str
    target: str
    measured: str
    met: bool | None = None


def reference(sample: str) -> dict[str, dict[str, float]]:
    return json.loads((SAMPLES / sample / "reference" / "figures.json").read_text())


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of a call, after one that is not counted."""
    work()
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def truly_met(results: Iterable[Result]) -> bool:
    """Whether every design meets its goals, both by its own check and by a longer one with other samples."""
    return all(r.evaluation.all_met and ntdcore.evaluate(r.problem, r.design, seed=987).all_met for r in results)
