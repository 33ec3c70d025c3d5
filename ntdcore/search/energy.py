"""What the local search minimises: cost, plus a price on each missed goal that adapts to keep it on the boundary.

There are four aims. MEET seeks the cheapest design that meets every goal, and each goal has its own price. TRADE is for
goals that can't all be met: one price, on the weighted deviations, moves until the cost hovers at the budget. EXCEL
meets the goals and spends the rest of the budget on merit. SETTLE descends on the objective itself.
"""

from typing import NamedTuple

import numpy as np

from ntdcore.measures.compiled import inline
from ntdcore.measures.programme import (
    BUDGET,
    CAPACITY,
    MINMAX,
    RELIABILITY,
    Programme,
    weighted_deviation,
)

MEET, TRADE, EXCEL, SETTLE = range(4)
LEVEL_STEP = 1e-3  # what a lexicographic level counts beside the one above
OVERSHOOT = 1.0  # the surcharge on cost beyond the budget


class Market(NamedTuple):
    """`prices` has one for each goal, then TRADE's, then EXCEL's. They stay between `floors` and `ceilings`."""

    prices: np.ndarray
    floors: np.ndarray
    ceilings: np.ndarray
    unit: np.ndarray  # the reading that counts as one miss; for reliability, the hazard allowed
    emphasis: np.ndarray
    budget: float
    link_cost: float


def new_market(programme: Programme, link_cost: float, capacity: float) -> Market:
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
    return Market(
        prices=np.append(link_cost * np.where(reliable, nodes, 2.0), (max(lowest, link_cost / worth.min()), merit)),
        floors=np.append(link_cost * np.where(reliable, 0.05, 0.5), (lowest, 1e-3 * merit)),
        ceilings=np.append(np.full(len(kind), 1e4 * link_cost * nodes), (highest, 1e3 * merit)),
        unit=unit,
        emphasis=emphasis,
        budget=float(programme.target[0]) if budgeted and (programme.hard or programme.weight[0] > 0) else np.inf,
        link_cost=link_cost,
    )


@inline
def _misses(programme: Programme, market: Market, goal: int, reading: float) -> float:
    """Linear even for reliability: on a log scale a second bridge would cost less than the first, and so on."""
    kind = programme.kind[goal]
    if kind == BUDGET or programme.weight[goal] == 0:
        return 0.0
    if kind == RELIABILITY:
        return max(reading / market.unit[goal] - 1, 0.0)
    return reading / market.unit[goal] + 0.3 * (kind == CAPACITY and reading > 0)


@inline
def _loss(programme: Programme, market: Market, readings: np.ndarray, with_budget: bool) -> float:
    """The objective as one number."""
    total = largest = 0.0
    for goal in range(len(readings)):
        if with_budget or programme.kind[goal] != BUDGET:
            term = market.emphasis[goal] * weighted_deviation(programme, goal, readings[goal])
            total, largest = total + term, max(largest, term)
    return largest + LEVEL_STEP * total if programme.method == MINMAX else total


@inline
def energy(
    aim: int, programme: Programme, market: Market, readings: np.ndarray, merits: np.ndarray, cost: float
) -> float:
    goals, over = len(readings), max(cost - market.budget, 0.0)
    if aim == TRADE:
        surcharge = OVERSHOOT * over * (programme.hard or programme.method != MINMAX)
        return cost + surcharge + market.prices[goals] * _loss(programme, market, readings, False)
    merit = 0.0
    for goal in range(goals if aim != MEET and programme.prefer_performance else 0):
        merit += market.prices[goals + 1] * programme.weight[goal] * merits[goal]
    if aim == SETTLE:
        steep = 1e3 * market.ceilings[goals]
        loss = _loss(programme, market, readings, True) + 1e6 * programme.hard * over / market.link_cost
        return steep * loss + cost - 1e3 * merit
    total = cost + (OVERSHOOT * over - merit if aim == EXCEL else 0.0)
    for goal in range(goals):
        total += market.prices[goal] * _misses(programme, market, goal, readings[goal])
    return total


@inline
def _nudge(market: Market, place: int, factor: float) -> None:
    market.prices[place] = min(max(market.prices[place] * factor, market.floors[place]), market.ceilings[place])


@inline
def adapt_prices(aim: int, programme: Programme, market: Market, readings: np.ndarray, cost: float) -> None:
    """Raise the price of what the current design misses, and lower the others."""
    goals = len(readings)
    if aim == TRADE:
        loss, spent = _loss(programme, market, readings, False), cost > market.budget
        if spent and programme.method == MINMAX and not programme.hard:
            spent = weighted_deviation(programme, 0, cost) > loss
        _nudge(market, goals, 0.95 if spent or loss == 0 else 1.05)
    elif aim != SETTLE:
        for goal in range(goals):
            relief = 0.975 if programme.kind[goal] == RELIABILITY else 0.99
            _nudge(market, goal, 1.05 if _misses(programme, market, goal, readings[goal]) > 0 else relief)
        if aim == EXCEL:
            _nudge(market, goals + 1, 0.95 if cost > market.budget else 1.05)
