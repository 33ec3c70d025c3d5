"""The kinds of job, and what each one yields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from ntdcore.analysis.bound import Bound, with_tighter_bound
from ntdcore.analysis.growth import sweep_growth
from ntdcore.analysis.sweep import Sweep, sweep
from ntdcore.analysis.versus import Versus, construct_versus_extend
from ntdcore.model.problem import Problem
from ntdcore.search.result import Progress, Result
from ntdcore.search.runners import Runner, Stop
from ntdcore.search.solve import solve

Kind = Literal["scenario", "sweep", "versus"]
Outcome = Result | Sweep | Versus
Step = Progress | Sweep | Bound  # what a job reports on its way


@dataclass(frozen=True)
class Request:
    """`options` are the keyword arguments of the kind's function, in values that JSON can hold.

    A scenario whose options hold a `result` is that result again, after more time on its lower bound.
    """

    kind: Kind
    problem: Problem
    options: dict[str, Any] = field(default_factory=dict)


def results_of(outcome: Outcome) -> list[Result]:
    """A sweep's points and then its cheapest; the extension and then the fresh design; or the one result."""
    if isinstance(outcome, Sweep):
        return [*outcome.results, *filter(None, [outcome.cheapest])]
    return [outcome.extend, outcome.construct] if isinstance(outcome, Versus) else [outcome]


def perform(request: Request, report: Callable[[Step], object], stop: Stop, runner: Runner | None) -> Outcome:
    if request.kind == "sweep":
        swept: Callable[..., Sweep] = sweep_growth if "growth" in request.options else sweep
        return swept(request.problem, runner=runner, on_progress=report, stop=stop, **request.options)
    if request.kind == "versus":
        return construct_versus_extend(request.problem, on_progress=report, stop=stop, **request.options)
    if "result" in request.options:
        result = Result.from_dict(request.problem, request.options["result"])
        return with_tighter_bound(result, time_limit=request.options["time_limit"], on_progress=report, stop=stop)
    return solve(request.problem, on_progress=report, stop=stop, **request.options)
