"""What a set of links costs at the least, and the steps in which costs come."""

import math

import numpy as np

from ntdcore.bounds.relaxation import SLACK, Relaxation
from ntdcore.measures.link_arrays import Catalogue, no_choices
from ntdcore.measures.network import Network
from ntdcore.measures.traffic.loads import OVERLOAD
from ntdcore.pricing.modules import least_bill

MOST_DECIMALS = 6
ON_THE_STEP = 1e-13  # a price this near a multiple of a step, as a share, is one
LARGEST_WHOLE = 1e11  # from here on, any number is that near a whole one


def price_step(relaxation: Relaxation) -> float:
    """The largest decimal of which every design's cost is a multiple, or 0 if there is none."""
    catalogue = relaxation.catalogue
    links = np.unique(catalogue.cost[catalogue.buildable])
    prices = np.append(np.multiply.outer(links, catalogue.cable_factor), catalogue.modules.price)
    prices = prices[np.isfinite(prices)]
    for decimals in range(MOST_DECIMALS + 1):
        scaled = prices * 10**decimals
        if scaled.max(initial=0) < LARGEST_WHOLE and (np.abs(scaled - scaled.round()) <= ON_THE_STEP * scaled).all():
            return int(np.gcd.reduce(scaled.round().astype(np.int64), initial=0)) / 10**decimals
    return 0.0


def cable_prices(catalogue: Catalogue, links: np.ndarray) -> np.ndarray:
    """By link and cable type; infinite where the link can't be given that one, as when it has it already."""
    prices = np.multiply.outer(np.where(catalogue.buildable[links], catalogue.cost[links], 0.0), catalogue.cable_factor)
    is_other = catalogue.existing_cable[links, None] != np.arange(len(catalogue.cable_factor))
    return np.where(catalogue.buildable[links, None] & is_other, prices, np.inf)


def cheapest_sizes(network: Network, needs: list[np.ndarray]) -> tuple[float, np.ndarray]:
    """The least that a network costs if its links have those capacities, which may be infinite; and such a design."""
    catalogue, links, choice = network.catalogue, network.links, no_choices(network.catalogue)
    need, stands = np.max([np.zeros(len(links)), *needs], axis=0) / OVERLOAD, catalogue.existing[links]
    if np.isinf(need).any():
        return math.inf, choice
    lacking = np.maximum(need - catalogue.existing_capacity[links], 0.0)
    bought = ~stands | (lacking > 0)
    links, need, lacking, stands = links[bought], need[bought], lacking[bought], stands[bought]
    if len(catalogue.modules.size):
        prices, choice[links] = least_bill(catalogue.modules, links, lacking * (1 - SLACK))
        return math.fsum((*prices, *catalogue.cost[links[~stands]])), choice
    prices = np.where(catalogue.cable_capacity >= need[:, None], cable_prices(catalogue, links), np.inf)
    choice[links] = prices.argmin(axis=1) + 1
    return math.fsum(prices.min(axis=1)), choice
