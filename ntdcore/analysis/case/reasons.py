"""Why each link is in a design, measured by leaving it out."""

import functools
from collections.abc import Iterator

import numpy as np

from ntdcore.analysis.case.trials import Clock, Trials, measured, sampling_with
from ntdcore.analysis.wording import goal_name, is_required
from ntdcore.goals.evaluate import goal_result
from ntdcore.goals.kinds import explanation_of, measure_of
from ntdcore.measures.network import Network
from ntdcore.model.evaluation import ROUNDING, GoalResult
from ntdcore.model.goals import Survivability
from ntdcore.model.words import cut_off
from ntdcore.search.threads import run_in_parallel

MOST_CLAUSES = 2
NOT_MEASURED = "There was no time to measure the network without it."
NOT_NEEDED = "No goal is worse off without it."


def reasons_for(trials: Trials, clock: Clock) -> list[str]:
    """A sentence for each purchase. The dearest come first, and once time is up only the quick goals are read."""
    dearest_first = sorted(range(len(trials.links)), key=lambda place: -trials.links[place].cost)
    tasks = [functools.partial(_reason, trials, place, clock) for place in dearest_first]
    found = run_in_parallel(tasks, lambda: False, np.zeros(1, dtype=bool))
    return [reason for _, reason in sorted(zip(dearest_first, found, strict=True))]


def _reason(trials: Trials, purchase: int, clock: Clock) -> str:
    link, network, thorough = trials.links[purchase], trials.without(purchase), clock.allows()
    required = "It is required. " if is_required(trials.problem, link) else ""
    if not (clauses := list(_consequences(trials, network, thorough))):
        return required + (NOT_NEEDED if thorough else NOT_MEASURED)
    return f"{required}Without {'it' if link.status == 'new' else 'the upgrade'}, {', and '.join(clauses)}."


def _consequences(trials: Trials, network: Network, thorough: bool) -> Iterator[str]:
    """A split says it all. Otherwise a new single point of failure leads, even if no goal counts those."""
    if names := _cut_off_anew(trials, network):
        yield cut_off(names)
        return
    worse = _worse(trials, network, thorough)
    if worse or not thorough:
        clauses = {
            headline_goal.kind: explanation_of(headline_goal).without_link(
                network, measured(headline_goal, network), trials.whole
            )
            for headline_goal in trials.headline_goals
            if isinstance(headline_goal, Survivability)
        }
        has_weak_point = any(clauses.values())
        for place, result in worse:
            if not (clauses.get(result.kind) or (has_weak_point and (result.split or result.unrouted))):
                clauses[result.kind] = explanation_of(trials.goals[place]).without_link(network, result, trials.whole)
        in_general = [f"the goal “{goal_name(result)}” is missed by more" for _, result in worse[:1]]
        yield from list(filter(None, clauses.values()))[:MOST_CLAUSES] or in_general


def _cut_off_anew(trials: Trials, network: Network) -> list[str]:
    """The nodes that lose their way to the others of their goal, in the goal that loses the most."""
    found: list[str] = []
    for nodes in (goal.members(trials.problem) for goal in trials.goals if goal.joins_nodes):
        if now := network.cut_off(nodes):
            before = set(trials.whole.cut_off(nodes))
            found = max(found, [name for name in now if name not in before] if len(now) > len(before) else [], key=len)
    return found


def _worse(trials: Trials, network: Network, thorough: bool) -> list[tuple[int, GoalResult]]:
    """The goals that are worse off, by their places: slow kinds before quick ones, and then the most hurt first.

    A sampled figure that missed its goal already counts only if it is worse by more than its interval.
    """
    found = []
    for place, (goal, before) in enumerate(zip(trials.goals, trials.results, strict=True)):
        measure = measure_of(goal)
        if before.nodes and (thorough or measure.is_quick):
            reading = measure.read(network, sampling_with(trials.effort))
            after = goal_result(trials.problem, goal, reading)
            surely = measure.deviation(reading.at_worst(-1), 1.0, False) > before.deviation * (1 + ROUNDING)
            if surely or (before.met and not after.met):
                found.append((measure.is_quick, before.relative_deviation - after.relative_deviation, place, after))
    return [(place, after) for *_, place, after in sorted(found)]
