"""What growth costs: the best design at each of several factors on the traffic."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence

from ntdcore.analysis.sweep import Sweep, seconds_a_budget
from ntdcore.model import limits
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.search.result import Result
from ntdcore.search.runners import LocalRunner, Runner, Stop, Task
from ntdcore.search.solve import check_solvable, solve


def sweep_growth(
    problem: Problem,
    growth: Sequence[float],
    *,
    seed: int = 1,
    time_limit: float | None = None,
    generations: int | None = None,
    runner: Runner | None = None,
    on_progress: Callable[[Sweep], object] | None = None,
    stop: Stop | None = None,
) -> Sweep:
    """Solve with each of the factors `growth` as the `traffic_factor`. `time_limit` is for each solve.

    A design that carries more traffic also carries less, so each factor is then offered the next higher one's design.
    That keeps a lucky solve from making growth look cheaper than none.

    >>> sweep_growth(load_problem("swiss-capacity"), [1, 2]).results[0].evaluation.all_met
    True
    """
    if not len(growth):
        raise InputError("A sweep needs at least one factor of growth.")
    limits.enforce(len(growth), limits.SWEEP_BUDGETS, "factors of growth")
    if not problem.settings.capacity:
        raise InputError("Growth changes nothing without a capacity goal. Add one.")
    check_solvable(problem)
    factors = sorted(set(map(float, growth)))
    if time_limit is None and generations is None:
        time_limit = seconds_a_budget(problem)
    options = {"time_limit": time_limit, "generations": generations}
    tasks = [
        Task(problem.with_settings(traffic_factor=factor), {"seed": seed + place, **options})
        for place, factor in enumerate(factors)
    ]
    found: dict[float, Result] = {}

    def so_far() -> Sweep:
        done = tuple(float(factor) for factor in growth if factor in found)
        return Sweep((), tuple(found[factor] for factor in done), None, growth=done)

    stop = stop or (lambda: False)
    for place, result in (runner or LocalRunner()).run(tasks, stop):
        found[factors[place]] = result
        if on_progress:
            on_progress(so_far())
    stopped = len(found) < len(tasks) or any(result.stop_reason == "stopped" for result in found.values())
    for higher, lower in itertools.pairwise(sorted(found, reverse=True)):
        own = found[lower]
        if found[higher].evaluation.rank < own.evaluation.rank and not stop():
            borrowed = solve(own.problem, seed=own.seed, generations=0, start=found[higher].design)
            found[lower] = min(own, borrowed, key=lambda result: result.evaluation.rank)
    return dataclasses.replace(so_far(), stopped=stopped)
