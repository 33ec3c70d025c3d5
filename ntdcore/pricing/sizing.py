"""What to buy for a link that needs some capacity."""

import numpy as np

from ntdcore.jit.compiled import inline, inner
from ntdcore.measures.link_arrays import Catalogue
from ntdcore.measures.solution import Solution, price_of
from ntdcore.pricing.modules import remembered_mix

NEARLY = 1 - 5e-10  # a capacity of this share of the need is enough: it is well within OVERLOAD


@inline
def capacity_of(catalogue: Catalogue, link: int, choice: int) -> float:
    if len(catalogue.modules.size):
        return catalogue.existing_capacity[link] + choice * catalogue.modules.unit
    return catalogue.cable_capacity[choice - 1] if choice else catalogue.existing_capacity[link]


@inline
def _loss(price: float, short: float, worth: float) -> tuple[float, float]:
    return (short, price) if worth == np.inf else (price + worth * short, short)


@inline
def _best_level(catalogue: Catalogue, solution: Solution, link: int, need: float, worth: float) -> tuple[int, float]:
    """Since capacity is worth the same all the way up, the best is enough, or the least, or a module short.

    Two modules are tried for that: the smallest, and the one whose capacity is cheapest.
    """
    modules, lowest = catalogue.modules, int(not catalogue.existing[link])
    wanted = min(max((need * NEARLY - catalogue.existing_capacity[link]) / modules.unit, 0.0), modules.top_level)
    best, best_price, least = 0, 0.0, (np.inf, np.inf)
    if modules.price[link, modules.order[link, 0]] == np.inf:
        return best, best_price
    shortfalls = (0, modules.top_level, modules.size[modules.order[link, 0]], modules.smallest)
    for option in range(1 if worth == np.inf or wanted <= lowest else len(shortfalls)):
        less = shortfalls[option]
        price, level = 0.0, max(int(np.ceil(wanted)) - less, lowest)
        if level:
            price, level = remembered_mix(modules, link, level, solution.mixes)
        loss = _loss(price, max(wanted - level, 0.0) * modules.unit, worth)
        if loss < least:
            best, best_price, least = level, price, loss
    return best, best_price + (catalogue.cost[link] if lowest else 0.0)


@inner
def best_choice(catalogue: Catalogue, solution: Solution, link: int, need: float, worth: float) -> tuple[int, float]:
    """The choice, with its price, for which the price plus `worth` for each unit of capacity that it lacks is least.

    With an infinite worth, that is the cheapest that is enough, or else the largest.
    """
    if len(catalogue.modules.size):
        return _best_level(catalogue, solution, link, need, worth)
    best, best_price, least = solution.choice[link], solution.price[link], (np.inf, np.inf)
    if not catalogue.buildable[link]:
        return best, best_price
    for choice in range(0 if catalogue.existing[link] else 1, len(catalogue.cable_factor) + 1):
        price = price_of(catalogue, solution, link, choice)
        loss = _loss(price, max(need * NEARLY - capacity_of(catalogue, link, choice), 0.0), worth)
        if loss < least and (choice == 0 or choice - 1 != catalogue.existing_cable[link]):
            best, best_price, least = choice, price, loss
    return best, best_price
