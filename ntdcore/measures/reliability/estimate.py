"""Unreliability by the best method within reach: exact, else plain sampling, else the rare-event estimator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from ntdcore.measures.graph import Graph, splits
from ntdcore.measures.reliability import rare, sampling
from ntdcore.measures.reliability.frontier import NEVER, exact_unreliability
from ntdcore.measures.reliability.sites import own_failure, with_transit_sites

Z95 = 1.959964
BATCH_WORK = 3e5  # about 5 ms: the work between two checks of whether a sampler should stop
PLAIN_FROM = 2e-3  # the unreliability above which plain sampling is the more precise for the same work


class Interrupted(Exception):
    """The work was called off before it had a figure."""


@dataclass(frozen=True)
class Effort:
    """How hard to try, in frontier states (about 60 million a second) rather than time, so that figures repeat.

    Sampling ends when the interval is within `precision` and far from the target, or after `sampling` work. It goes on,
    up to `most`, while the interval is wider than ±5%.
    """

    exact: float
    sampling: float
    most: float
    precision: float

    def shared(self, ways: int) -> Self:
        return replace(self, exact=self.exact / ways, sampling=self.sampling / ways, most=self.most / ways)


THOROUGH = Effort(exact=2e8, sampling=1.5e8, most=2e9, precision=0.005)  # `evaluate`
PROMPT = Effort(exact=1.6e7, sampling=1.2e7, most=2.5e7, precision=0.005)  # while someone waits at a page
FINAL = Effort(exact=2e6, sampling=2.4e7, most=2.5e7, precision=0.005)  # the check of a search's winner
CAREFUL = Effort(exact=2e6, sampling=1.6e7, most=2e7, precision=0.007)  # a child that may narrowly be the best
QUICK = Effort(exact=6e5, sampling=1.5e6, most=3e6, precision=0.02)  # any other child


@dataclass(frozen=True)
class Unreliability:
    """The chance that the terminals are split. `low` and `high` bound its 95% interval, and equal it when exact."""

    value: float
    low: float
    high: float
    method: Literal["exact", "sampled"] = "sampled"


def unreliability(
    graph: Graph,
    terminals: np.ndarray,
    effort: Effort,
    stream: np.ndarray,
    allowed: float | None = None,
    halt: np.ndarray = NEVER,
) -> Unreliability:
    """The chance that the terminals are not all connected. `allowed` is the figure that it will be held against."""
    value = 1.0 if splits(graph, terminals) else exact_unreliability(graph, terminals, effort.exact, halt)
    if value is not None:
        return Unreliability(value, value, value, "exact")
    pilot, _ = next(plain_estimates(graph, terminals, stream))
    estimates = plain_estimates if pilot.value > PLAIN_FROM else rare_estimates
    for estimate, work in estimates(graph, terminals, stream):
        if halt[0]:
            raise Interrupted
        reach = max(estimate.high - estimate.value, estimate.value - estimate.low)
        # Twice the interval: a run that ended as soon as it cleared the target would clear it too often.
        decided = allowed is None or abs(estimate.value - allowed) > 2 * reach
        wanted = effort.precision if work < effort.sampling else 0.045
        if (reach <= wanted * estimate.value and (decided or work >= effort.sampling)) or work >= effort.most:
            break
    return estimate


def unreliability_with_sites(
    graph: Graph,
    site_failure: np.ndarray,
    terminals: np.ndarray,
    effort: Effort,
    stream: np.ndarray,
    allowed: float | None = None,
    halt: np.ndarray = NEVER,
) -> Unreliability:
    """As `unreliability`, where each site too is down with some chance."""
    own = own_failure(site_failure, terminals)
    left = (allowed - own) / (1 - own) if allowed is not None and allowed > own else None
    found = unreliability(with_transit_sites(graph, site_failure, terminals), terminals, effort, stream, left, halt)
    value, low, high = (chance + own * (1 - chance) for chance in (found.value, found.low, found.high))
    return Unreliability(value, low, high, found.method)


def plain_estimates(graph: Graph, terminals: np.ndarray, stream: np.ndarray) -> Iterator[tuple[Unreliability, float]]:
    """Ever better estimates with Wilson intervals, each with the work done so far."""
    trials = sampling.empty_trials(graph, terminals)
    block_work = 20 * (len(graph.ends) + len(graph.group_failure)) + 20
    blocks = max(1, int(BATCH_WORK / block_work))
    count = failed = 0
    while True:
        failed += sampling.sample_splits(graph, terminals, blocks, trials, stream)
        count += blocks * sampling.BLOCK
        centre = (failed + Z95**2 / 2) / (count + Z95**2)
        reach = Z95 * math.sqrt(failed * (count - failed) / count + Z95**2 / 4) / (count + Z95**2)
        estimate = Unreliability(failed / count, max(centre - reach, 0.0), min(centre + reach, 1.0))
        yield estimate, count / sampling.BLOCK * block_work


def rare_estimates(graph: Graph, terminals: np.ndarray, stream: np.ndarray) -> Iterator[tuple[Unreliability, float]]:
    """As `plain_estimates`, by contraction.

    The normal interval is trusted only once a cut as likely as the whole estimate would have been seen 20 times. Until
    then the upper end is a bound: with all chances raised to a power below 1, the network fails with at least its
    unreliability to that power (Esary and Proschan), and that is how often a trial is above zero.
    """
    space = rare.empty_contraction(graph)
    power = rare.choose_power(graph, terminals, space, stream)
    suspicion = rare.suspicion_of(graph, power)
    values = np.zeros(max(2, int(BATCH_WORK / (8 * len(graph.ends) + 100))))
    count = seen = 0
    total = squares = work = 0.0
    while True:
        work += rare.contracted_trials(graph, suspicion, terminals, values, space, stream)
        count, seen = count + len(values), seen + int(np.count_nonzero(values))
        total, squares = total + float(values.sum()), squares + float((values**2).sum())
        mean = total / count
        reach = Z95 * math.sqrt(max(squares / count - mean**2, 0.0) / (count - 1))
        low, high = max(mean - reach, 0.0), mean + reach
        if seen < 50 or count * mean**power < 20:
            bound = min(1.0, (seen + 2 * math.sqrt(seen) + 3.7) / count) ** (1 / power)
            low, high = 0.0, max(high, min(bound, high + (20 / count) ** (1 / power)))
        yield Unreliability(mean, low, min(high, 1.0)), work
