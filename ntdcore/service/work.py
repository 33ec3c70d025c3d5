"""The kinds of job, and what each one yields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from ntdcore.analysis.growth import sweep_growth
from ntdcore.analysis.sweep import Sweep, sweep
from ntdcore.analysis.versus import Versus, construct_versus_extend
from ntdcore.model.problem import Problem
from ntdcore.search.result import Progress, Result
from ntdcore.search.runners import Runner, Stop
from ntdcore.search.solve import solve

Kind = Literal["scenario", "sweep", "versus"]
Outcome = Result | Sweep | Versus


@dataclass(frozen=True)
class Request:
    """`options` are the keyword arguments of the kind's function, in values that JSON can hold."""

    kind: Kind
    problem: Problem
    options: dict[str, Any] = field(default_factory=dict)


def results_of(outcome: Outcome) -> list[Result]:
    """A sweep's points and then its cheapest; the extension and then the fresh design; or the one result."""
    if isinstance(outcome, Sweep):
        return [*outcome.results, *filter(None, [outcome.cheapest])]
    return [outcome.extend, outcome.construct] if isinstance(outcome, Versus) else [outcome]


def perform(
    request: Request, report: Callable[[Progress | Sweep], object], stop: Stop, runner: Runner | None
) -> Outcome:
    if request.kind == "sweep":
        swept: Callable[..., Sweep] = sweep_growth if "growth" in request.options else sweep
        return swept(request.problem, runner=runner, on_progress=report, stop=stop, **request.options)
    if request.kind == "versus":
        return construct_versus_extend(request.problem, on_progress=report, stop=stop, **request.options)
    return solve(request.problem, on_progress=report, stop=stop, **request.options)
