"""What to change when goals are missed: more money, or lower targets. Each remedy is one that a known design meets."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from ntdcore.analysis import wording
from ntdcore.analysis.bound import without_budget
from ntdcore.analysis.case.parts import GoalChange
from ntdcore.analysis.case.trials import Trials, measured
from ntdcore.goals.goal import Goal
from ntdcore.goals.readers import ROUNDING
from ntdcore.measures.evaluation import GoalResult
from ntdcore.model import words
from ntdcore.search.result import Result
from ntdcore.search.solve import solve


def with_cost_of_goals(result: Result, time_limit: float, stop: Callable[[], object]) -> Result:
    """If a result misses goals that more money may meet: the same, with what a search with no budget finds."""
    problem = result.problem
    is_settled = result.evaluation.meets_criteria or result.obstacles or result.cheapest_design is not None
    if is_settled or not problem.settings.budget or stop():
        return result
    free = solve(without_budget(problem), seed=result.seed, time_limit=time_limit, stop=stop)
    result = result.with_bounds(free.lower_bound)
    if not free.evaluation.meets_criteria:
        return result
    return dataclasses.replace(result, cheapest_known=free.cost, cheapest_design=free.design)


def remedies_for(result: Result, trials: Trials) -> Iterator[GoalChange]:
    if result.evaluation.meets_criteria:
        if more := _budget_for(result, result.cost):
            yield GoalChange(f"Raise the budget to {words.amount(more['budget']['limit'])}", "", more)
    elif result.cheapest_known is not None and result.cheapest_design is not None:
        more = _budget_for(result, result.cheapest_known)
        cost = words.amount(more["budget"]["limit"] if more else result.cheapest_known)
        label = f"Raise the budget to {cost}" if more else f"Take a design that meets them, for {cost}"
        yield GoalChange(label, "", more, takes_cheapest=True)
    yield from _lower_targets(result, trials)


def _budget_for(result: Result, cost: float) -> dict[str, Any]:
    """The change of settings that makes room for a cost, to the next cent; empty if there is room."""
    budget = result.problem.settings.budget
    if budget is None or cost <= budget.limit * (1 + ROUNDING):
        return {}
    digits = max(len(f"{cost:.0f}") + 2, 3)
    return {"budget": {"limit": float(words.rounded_up(cost, digits)), "hard": budget.hard}}


def _eased(trials: Trials, goal: Goal, result: GoalResult) -> tuple[Goal, GoalResult] | None:
    for change in goal.easier(result):
        easier = goal.model_copy(update=change)
        if (now := measured(easier, trials.whole)).met:
            return easier, now
    return None


def _lower_targets(result: Result, trials: Trials) -> Iterator[GoalChange]:
    """A goal with no lower target that the design meets is dropped; but not if money would meet it, nor the last."""
    kept: dict[str, list[dict[str, Any]]] = {}
    lowered, dropped = [], []
    for goal, found in zip(trials.goals, trials.results, strict=True):
        if not found.nodes:
            continue
        goals = kept.setdefault(goal.kind, [])
        if found.met:
            goals.append(goal.model_dump(mode="json"))
        elif eased := _eased(trials, goal, found):
            goals.append(eased[0].model_dump(mode="json"))
            lowered.append(f"{wording.goal_name(found)}: {wording.goal_target(eased[1])}.")
        else:
            dropped.append(f"{wording.goal_name(found)} is dropped.")
    if not (lowered or dropped) or not any(kept.values()) or (dropped and result.cheapest_design is not None):
        return
    label = f"Lower the target{'s' * (len(lowered) > 1)} to what can be reached"
    more = _budget_for(result, result.cost)
    spent = [f"The budget becomes {words.amount(more['budget']['limit'])}."] if more else []
    yield GoalChange(
        "Give up what can't be reached" if dropped else label, " ".join((*lowered, *dropped, *spent)), kept | more
    )
