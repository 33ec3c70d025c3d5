"""What the local search minimises: cost, plus a price on each missed goal that adapts to keep it on the boundary.

There are four modes. FEASIBLE seeks the cheapest design that meets every goal, and each goal has its own price.
COMPROMISE is for goals that can't all be met: one price, on the weighted deviations, moves until the cost hovers at the
budget. PERFORMANCE meets the goals and spends the rest of the budget on merit. DESCENT descends on the objective
itself.
"""

import numpy as np

from ntdcore.goals.programme import (
    BUDGET,
    CAPACITY,
    MINMAX,
    RELIABILITY,
    Programme,
    weighted_deviation,
)
from ntdcore.measures.compiled import inline
from ntdcore.measures.structs import Struct

FEASIBLE, COMPROMISE, PERFORMANCE, DESCENT = range(4)
LEVEL_STEP = 1e-3  # what a lexicographic level counts beside the one above
OVERSHOOT = 1.0  # the surcharge on cost beyond the budget


class Penalties(Struct):
    """`prices` has one for each goal, then COMPROMISE's, then PERFORMANCE's.

    They stay between `floors` and `ceilings`.
    """

    prices: np.ndarray
    floors: np.ndarray
    ceilings: np.ndarray
    unit: np.ndarray  # the reading that counts as one miss; for reliability, the hazard allowed
    emphasis: np.ndarray
    budget: float
    link_cost: float


def new_penalties(programme: Programme, link_cost: float, capacity: float) -> Penalties:
    """`link_cost` and `capacity` are those of a typical link."""
    kind, nodes = programme.kind, programme.nodes.shape[1]
    reliable = kind == RELIABILITY
    unit = np.where(kind == CAPACITY, 0.2 * capacity, 1.0)
    unit[reliable] = -np.log1p(-programme.target[reliable])
    emphasis = LEVEL_STEP ** programme.level.astype(float)
    one_miss = np.where(reliable, 0.1 * unit, unit)
    if programme.relative:
        one_miss = np.where(reliable, 0.02, unit / programme.size)
    worth = (one_miss * programme.weight * emphasis)[(kind != BUDGET) & (programme.weight > 0)]
    worth = worth if len(worth) else np.ones(1)
    budgeted = len(kind) > 0 and kind[0] == BUDGET
    lowest = 1e-3 * link_cost / worth.max()
    if budgeted and not programme.hard and programme.method != MINMAX and programme.weight[0] > 0:
        # Below this price, overshooting the budget would look worse than the objective says it is.
        lowest = (1 + OVERSHOOT) * (programme.size[0] if programme.relative else 1) / (programme.weight * emphasis)[0]
    highest = max(lowest, 1e3 * link_cost / worth.min())
    merit = link_cost * nodes / max(programme.weight.max(initial=0), 1e-9)
    return Penalties(
        prices=np.append(link_cost * np.where(reliable, nodes, 2.0), (max(lowest, link_cost / worth.min()), merit)),
        floors=np.append(link_cost * np.where(reliable, 0.05, 0.5), (lowest, 1e-3 * merit)),
        ceilings=np.append(np.full(len(kind), 1e4 * link_cost * nodes), (highest, 1e3 * merit)),
        unit=unit,
        emphasis=emphasis,
        budget=float(programme.target[0]) if budgeted and (programme.hard or programme.weight[0] > 0) else np.inf,
        link_cost=link_cost,
    )


@inline
def _misses(programme: Programme, penalties: Penalties, goal: int, reading: float) -> float:
    """Linear even for reliability: on a log scale a second bridge would cost less than the first, and so on."""
    kind = programme.kind[goal]
    if kind == BUDGET or programme.weight[goal] == 0:
        return 0.0
    if kind == RELIABILITY:
        return max(reading / penalties.unit[goal] - 1, 0.0)
    return reading / penalties.unit[goal] + 0.3 * (kind == CAPACITY and reading > 0)


@inline
def _loss(programme: Programme, penalties: Penalties, readings: np.ndarray, with_budget: bool) -> float:
    """The objective as one number."""
    total = largest = 0.0
    for goal in range(len(readings)):
        if with_budget or programme.kind[goal] != BUDGET:
            term = penalties.emphasis[goal] * weighted_deviation(programme, goal, readings[goal])
            total, largest = total + term, max(largest, term)
    return largest + LEVEL_STEP * total if programme.method == MINMAX else total


@inline
def penalised_cost(
    mode: int, programme: Programme, penalties: Penalties, readings: np.ndarray, merits: np.ndarray, cost: float
) -> float:
    goals, over = len(readings), max(cost - penalties.budget, 0.0)
    if mode == COMPROMISE:
        surcharge = OVERSHOOT * over * (programme.hard or programme.method != MINMAX)
        return cost + surcharge + penalties.prices[goals] * _loss(programme, penalties, readings, False)
    merit = 0.0
    for goal in range(goals if mode != FEASIBLE and programme.prefer_performance else 0):
        merit += penalties.prices[goals + 1] * programme.weight[goal] * merits[goal]
    if mode == DESCENT:
        steep = 1e3 * penalties.ceilings[goals]
        loss = _loss(programme, penalties, readings, True) + 1e6 * programme.hard * over / penalties.link_cost
        return steep * loss + cost - 1e3 * merit
    total = cost + (OVERSHOOT * over - merit if mode == PERFORMANCE else 0.0)
    for goal in range(goals):
        total += penalties.prices[goal] * _misses(programme, penalties, goal, readings[goal])
    return total


@inline
def _nudge(penalties: Penalties, place: int, factor: float) -> None:
    penalties.prices[place] = min(
        max(penalties.prices[place] * factor, penalties.floors[place]), penalties.ceilings[place]
    )


@inline
def adapt_prices(mode: int, programme: Programme, penalties: Penalties, readings: np.ndarray, cost: float) -> None:
    """Raise the price of what the current design misses, and lower the others."""
    goals = len(readings)
    if mode == COMPROMISE:
        loss, spent = _loss(programme, penalties, readings, False), cost > penalties.budget
        if spent and programme.method == MINMAX and not programme.hard:
            spent = weighted_deviation(programme, 0, cost) > loss
        _nudge(penalties, goals, 0.95 if spent or loss == 0 else 1.05)
    elif mode != DESCENT:
        for goal in range(goals):
            relief = 0.975 if programme.kind[goal] == RELIABILITY else 0.99
            _nudge(penalties, goal, 1.05 if _misses(programme, penalties, goal, readings[goal]) > 0 else relief)
        if mode == PERFORMANCE:
            _nudge(penalties, goals + 1, 0.95 if cost > penalties.budget else 1.05)
