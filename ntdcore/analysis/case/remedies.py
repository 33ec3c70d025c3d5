"""What to change when goals are missed: more money, or lower targets. Each remedy is one that a known design meets."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ntdcore.analysis import wording
from ntdcore.analysis.bound import without_budget
from ntdcore.analysis.case.trials import Trials, measured
from ntdcore.goals.kinds import explanation_of
from ntdcore.measures.network import Network, network_of
from ntdcore.model import words
from ntdcore.model.case import GoalChange
from ntdcore.model.evaluation import ROUNDING, GoalResult
from ntdcore.model.goals import CRITERIA, Goal
from ntdcore.search.result import Result
from ntdcore.search.solve import solve


def with_cost_of_goals(result: Result, time_limit: float, stop: Callable[[], object]) -> Result:
    """If a result misses goals that more money may meet: the same, with what a search with no budget finds.

    That search leaves out the goals that no budget can meet. If there are any, its cost is not told as theirs.
    """
    problem, blocked = result.problem, _out_of_reach(result)
    pairs = zip(problem.settings.goals, result.evaluation.goals, strict=True)
    rest = [(goal, found) for place, (goal, found) in enumerate(pairs) if found.nodes and place not in blocked]
    is_proved = result.cheapest_known is not None and result.cheapest_known == result.lower_bound
    if is_proved or all(found.met or not found.weight for _, found in rest) or not problem.settings.budget or stop():
        return result
    reachable = {kind: [goal for goal, _ in rest if goal.kind == kind] for kind in CRITERIA}
    free = solve(without_budget(problem).with_settings(**reachable), seed=result.seed, time_limit=time_limit, stop=stop)
    result = result.with_bounds(free.lower_bound)
    if blocked and free.evaluation.meets_criteria:
        return dataclasses.replace(result, cheapest_design=free.design)
    return result.with_known(free.evaluation)


def _out_of_reach(result: Result) -> set[int]:
    return {obstacle.goal for obstacle in result.obstacles if result.evaluation.goals[obstacle.goal].nodes}


def remedies_for(result: Result, trials: Trials) -> Iterator[GoalChange]:
    if result.evaluation.meets_criteria:
        if more := _budget_for(result, result.cost):
            yield GoalChange(f"Raise the budget to {words.amount(more['budget']['limit'])}", "", more)
    elif result.cheapest_design is not None:
        network = network_of(result.problem, result.cheapest_design)
        more = _budget_for(result, network.total_cost)
        cost = words.amount(more["budget"]["limit"] if more else network.total_cost)
        label = f"Raise the budget to {cost}" if more else f"Take a better design, for {cost}"
        if not _out_of_reach(result):
            yield GoalChange(label, "", more, takes_cheapest=True)
        elif eased := _lowered(result, network, [measured(goal, network) for goal in trials.goals]):
            yield GoalChange(f"{label}, for what can be reached", eased.detail, eased.settings, takes_cheapest=True)
        if not more:
            return  # that design is within the budget, so no target that it meets need be lowered
    yield from filter(None, [_lowered(result, trials.whole, trials.results)])


def _budget_for(result: Result, cost: float) -> dict[str, Any]:
    """The change of settings that makes room for a cost, to the next cent; empty if there is room."""
    budget = result.problem.settings.budget
    if budget is None or cost <= budget.limit * (1 + ROUNDING):
        return {}
    digits = max(len(f"{cost:.0f}") + 2, 3)
    return {"budget": {"limit": float(words.rounded_up(cost, digits)), "hard": budget.hard}}


def _eased(network: Network, goal: Goal, result: GoalResult) -> tuple[Goal, GoalResult] | None:
    for change in explanation_of(goal).easier(result):
        easier = goal.model_copy(update=change)
        if (now := measured(easier, network)).met:
            return easier, now
    return None


def _lowered(result: Result, network: Network, results: Sequence[GoalResult]) -> GoalChange | None:
    """The goals that a network meets. One with no lower target is dropped, but never if more money might meet it."""
    kept: dict[str, list[dict[str, Any]]] = {kind: [] for kind in CRITERIA}
    settings, lowered, dropped = result.problem.settings, [], []
    for place, (goal, found) in enumerate(zip(settings.goals, results, strict=True)):
        if not found.nodes:
            continue
        if found.met:
            kept[goal.kind].append(goal.model_dump(mode="json"))
        elif eased := _eased(network, goal, found):
            kept[goal.kind].append(eased[0].model_dump(mode="json"))
            lowered.append(f"{wording.goal_name(found)}: {wording.goal_target(eased[1])}.")
        elif settings.budget and found.weight and place not in _out_of_reach(result):
            return None
        else:
            dropped.append(f"{wording.goal_name(found)} is dropped.")
    if not (lowered or dropped) or not any(goals and getattr(settings.weights, kind) for kind, goals in kept.items()):
        return None
    label = f"Lower the target{'s' if len(lowered) > 1 else ''} to what can be reached"
    more = _budget_for(result, network.total_cost)
    spent = [f"The budget becomes {words.amount(more['budget']['limit'])}."] if more else []
    detail = " ".join((*lowered, *dropped, *spent))
    return GoalChange("Give up what can't be reached" if dropped else label, detail, kept | more)
