"""What to buy for a link that needs some capacity."""

import numpy as np

from ntdcore.measures.catalogue import Catalogue
from ntdcore.measures.compiled import inline, inner
from ntdcore.measures.solution import Solution, price_of

NEARLY = 1 - 5e-10  # a capacity of this share of the need is enough: it is well within OVERLOAD


@inline
def capacity_of(catalogue: Catalogue, link: int, choice: int) -> float:
    return catalogue.cable_capacity[choice - 1] if choice else catalogue.existing_capacity[link]


@inline
def _loss(price: float, short: float, worth: float) -> tuple[float, float]:
    return (short, price) if worth == np.inf else (price + worth * short, short)


@inner
def best_choice(catalogue: Catalogue, solution: Solution, link: int, need: float, worth: float) -> tuple[int, float]:
    """The choice, with its price, for which the price plus `worth` for each unit of capacity that it lacks is least.

    With an infinite worth, that is the cheapest that is enough, or else the largest.
    """
    best, best_price, least = solution.choice[link], 0.0, (np.inf, np.inf)
    if not catalogue.buildable[link]:
        return best, price_of(catalogue, link, best)
    for choice in range(0 if catalogue.existing[link] else 1, len(catalogue.cable_factor) + 1):
        price = price_of(catalogue, link, choice)
        loss = _loss(price, max(need * NEARLY - capacity_of(catalogue, link, choice), 0.0), worth)
        if loss < least and (choice == 0 or choice - 1 != catalogue.existing_cable[link]):
            best, best_price, least = choice, price, loss
    return best, best_price
