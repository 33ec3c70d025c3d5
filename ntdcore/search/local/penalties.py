"""What the local search minimises: cost, plus penalties on missed goals that adapt so that the goals are barely met.

There are four modes.
- FEASIBLE seeks the cheapest design that meets every goal. Each goal has its own price.
- COMPROMISE is for goals that can't all be met. One price, on the objective, moves until the cost hovers at the budget.
- PERFORMANCE meets the goals, and spends the rest of the budget on merit.
- DESCENT descends on the objective itself.
"""

import numpy as np

from ntdcore.goals.kinds import search_of
from ntdcore.goals.programme import MINMAX, Programme, Ranking
from ntdcore.jit.compiled import inline, inner
from ntdcore.jit.structs import Struct
from ntdcore.model.problem import Problem
from ntdcore.scoring.candidate import Scores
from ntdcore.search.parameters import PenaltyParameters

FEASIBLE, COMPROMISE, PERFORMANCE, DESCENT = range(4)


class Penalties(Struct):
    """`prices` has one for each goal, then one for the objective and one for merit. Each stays within its limits.

    `unit`, `step` and `relief` are each goal's, as in its `Penalty`, and `emphasis` is the factor for its lexicographic
    level. Any goal before `first_criterion` is the budget. `budget` is its limit, or infinite if there is none to keep.
    """

    prices: np.ndarray
    floors: np.ndarray
    ceilings: np.ndarray
    unit: np.ndarray
    step: np.ndarray
    relief: np.ndarray
    emphasis: np.ndarray
    first_criterion: int
    budget: float
    link_cost: float
    ranking: Ranking
    parameters: PenaltyParameters


def new_penalties(problem: Problem, programme: Programme, link_cost: float, parameters: PenaltyParameters) -> Penalties:
    """`link_cost` is that of a typical link."""
    ranking, budget, nodes, reach = programme.ranking, problem.settings.budget, len(problem.nodes), parameters.reach
    own = [search_of(goal).penalty(problem) for goal in programme.goals]
    emphasis = parameters.level_step ** ranking.level.astype(float)
    one_miss = [
        (p.worth or (p.unit, p.unit / size))[programme.relative] for p, size in zip(own, programme.size, strict=True)
    ]
    worth = (np.where(programme.sought, one_miss, 0) * ranking.weight * emphasis)[programme.sought]
    worth = worth if len(worth) else np.ones(1)
    lowest = link_cost / worth.max() / reach
    if budget and not budget.hard and ranking.method != MINMAX and ranking.weight[0] > 0:
        # Below this price, overshooting the budget would look worse than the objective says it is.
        size = programme.size[0] if programme.relative else 1
        lowest = (1 + parameters.overshoot) * size / (ranking.weight * emphasis)[0]
    highest = max(lowest, reach * link_cost / worth.min())
    merit = link_cost * nodes / (ranking.weight.max(initial=0) or 1.0)
    return Penalties(
        prices=np.array([*(link_cost * p.price for p in own), max(lowest, link_cost / worth.min()), merit]),
        floors=np.array([*(link_cost * p.floor for p in own), lowest, merit / reach]),
        ceilings=np.array([*(parameters.ceiling * link_cost * nodes for _ in own), highest, reach * merit]),
        unit=np.array([p.unit for p in own], dtype=float),
        step=np.array([p.step for p in own], dtype=float),
        relief=np.array([p.relief for p in own], dtype=float),
        emphasis=emphasis,
        first_criterion=len(own) - len(problem.settings.criteria),
        budget=float(budget.limit) if budget and (budget.hard or ranking.weight[0] > 0) else np.inf,
        link_cost=float(link_cost),
        ranking=ranking,
        parameters=parameters,
    )


@inline
def _misses(penalties: Penalties, scores: Scores, goal: int) -> float:
    excess = scores.reading[goal] - scores.allowed[goal]
    if excess <= 0 or penalties.ranking.weight[goal] == 0:
        return 0.0
    return excess / penalties.unit[goal] + penalties.step[goal]


@inner
def _loss(penalties: Penalties, scores: Scores, first: int) -> float:
    """The objective as one number, over the goals from `first` on."""
    total = largest = 0.0
    for goal in range(first, len(scores.deviation)):
        term = penalties.emphasis[goal] * penalties.ranking.weight[goal] * scores.deviation[goal]
        total, largest = total + term, max(largest, term)
    return largest + penalties.parameters.level_step * total if penalties.ranking.method == MINMAX else total


@inline
def penalised_cost(mode: int, penalties: Penalties, scores: Scores, cost: float) -> float:
    ranking, parameters, goals = penalties.ranking, penalties.parameters, len(scores.reading)
    over, hard = max(cost - penalties.budget, 0.0), ranking.hard_limit < np.inf
    if mode == COMPROMISE:
        surcharge = parameters.overshoot * over * (hard or ranking.method != MINMAX)
        return cost + surcharge + penalties.prices[goals] * _loss(penalties, scores, penalties.first_criterion)
    merit = 0.0
    for goal in range(goals if mode != FEASIBLE and ranking.prefer_performance else 0):
        merit += penalties.prices[goals + 1] * ranking.weight[goal] * scores.merit[goal]
    if mode == DESCENT:
        steep = parameters.precedence
        loss = _loss(penalties, scores, 0) + steep * steep * hard * over / penalties.link_cost
        return steep * (penalties.ceilings[goals] * loss - merit) + cost
    total = cost + (parameters.overshoot * over - merit if mode == PERFORMANCE else 0.0)
    for goal in range(penalties.first_criterion, goals):
        total += penalties.prices[goal] * _misses(penalties, scores, goal)
    return total


@inner
def _adjust(penalties: Penalties, place: int, factor: float) -> None:
    price = penalties.prices[place] * factor
    penalties.prices[place] = min(max(price, penalties.floors[place]), penalties.ceilings[place])


@inner
def adapt_prices(mode: int, penalties: Penalties, scores: Scores, cost: float) -> None:
    """Raise the price of what the current design misses, and lower the others."""
    ranking, goals = penalties.ranking, len(scores.reading)
    rise, fall, spent = penalties.parameters.rise, penalties.parameters.fall, cost > penalties.budget
    if mode == COMPROMISE:
        loss = _loss(penalties, scores, penalties.first_criterion)
        if spent and ranking.method == MINMAX and ranking.hard_limit == np.inf:
            spent = ranking.weight[0] * scores.deviation[0] > loss
        _adjust(penalties, goals, fall if spent or loss == 0 else rise)
    elif mode != DESCENT:
        for goal in range(penalties.first_criterion, goals):
            _adjust(penalties, goal, rise if _misses(penalties, scores, goal) > 0 else penalties.relief[goal])
        if mode == PERFORMANCE:
            _adjust(penalties, goals + 1, fall if spent else rise)


@inline
def fill_worth(mode: int, penalties: Penalties, scores: Scores, worth: np.ndarray) -> None:
    """Fill in what sizing may pay to take a unit off each goal's reading.

    In a compromise or a descent, that follows from the objective's price. In the other modes it is unlimited.
    """
    price = penalties.prices[len(worth)] / (1 + penalties.parameters.overshoot)
    for goal in range(len(worth)):
        weight = penalties.emphasis[goal] * penalties.ranking.weight[goal] * scores.scale[goal]
        worth[goal] = price * weight if mode in (COMPROMISE, DESCENT) or weight == 0 else np.inf
