"""What growth costs: the best design at each of several factors on the traffic."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence
from typing import Any

from ntdcore.analysis.sweep import Found, Sweep, solve_steps
from ntdcore.model import limits
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.search.runners import Runner, Stop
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

    def so_far(found: Found) -> Sweep:
        done = tuple(float(factor) for factor in growth if factors.index(factor) in found)
        return Sweep((), tuple(found[factors.index(factor)] for factor in done), None, growth=done)

    steps = [(problem.with_settings(traffic_factor=factor), dict[str, Any]()) for factor in factors]
    found, stopped = solve_steps(steps, so_far, seed, time_limit, generations, runner, on_progress, stop)
    for higher, lower in itertools.pairwise(sorted(found, reverse=True)):
        own = found[lower]
        if found[higher].evaluation.rank < own.evaluation.rank and not (stop and stop()):
            borrowed = solve(own.problem, seed=own.seed, generations=0, start=found[higher].design)
            found[lower] = min(own, borrowed.with_bounds(own.lower_bound), key=lambda result: result.evaluation.rank)
    return dataclasses.replace(so_far(found), stopped=stopped, problem=problem)
