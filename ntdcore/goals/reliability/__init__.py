"""Reliability: the share of the time for which a set of nodes can all reach each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field

from ntdcore.bounds.relaxation import Relaxation
from ntdcore.goals.controls import Control, Steps
from ntdcore.goals.goal import Axis, Criterion, Reading, Sampling
from ntdcore.goals.reliability.constraints import constrain_reliability
from ntdcore.goals.reliability.search import deviation_of, nines_share, reliability_readers
from ntdcore.measures.failure_states import NODE, RISK
from ntdcore.measures.graph import Graph
from ntdcore.measures.network import Network
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.cuts import SPLIT
from ntdcore.measures.reliability.estimate import (
    QUICK,
    Unreliability,
    plain_estimates,
    rare_estimates,
    unreliability_with_sites,
)
from ntdcore.measures.reliability.likely_cuts import cuts_of
from ntdcore.measures.reliability.sites import (
    own_failure,
    with_transit_sites,
)
from ntdcore.model import words
from ntdcore.model.evaluation import GoalResult
from ntdcore.model.problem import Problem
from ntdcore.model.sections import NodeSet
from ntdcore.scoring.candidate import (
    Candidate,
    Penalty,
    Reader,
)

TARGET_STEPS = (
    *(0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999),
    *(0.9995, 0.9998, 0.9999, 0.99995, 0.99998, 0.99999, 0.999995, 0.999999),
)
NEGLIGIBLE = 1e-3  # as a share of the hazard allowed
NEARLY_SPLIT = SPLIT / 8
MOST_TO_MEASURE = 300  # links up to which the network of everything is measured
NEAR = 3  # times the downtime allowed: below that, a reason says what is allowed
SAMPLING_ROOM = 3  # in half intervals
MOST_NINES = 15  # in a chart
TICK_GAP = 0.12  # the least share of an axis between two of its labels


def _reachable(target: float) -> float:
    if target == 1:
        raise ValueError("a target of 1 can't be met, since every link can fail: use 0.999999 for six nines")
    if not 0 < target < 1:
        raise ValueError(f"must lie between 0 and 1, not {target:g} (99.9% is 0.999)")
    return target


def hazard_of(failing: float) -> float:
    """-log(R), from 1 - R. Unlike chances, the hazards of independent failures add up."""
    return float(-np.log1p(-failing)) if failing < 1 else np.inf


@dataclass(frozen=True, kw_only=True)
class _Estimated(Reading):
    estimate: Unreliability

    @property
    def is_exact(self) -> bool:
        return self.estimate.method == "exact"

    def at_worst(self, intervals: float) -> float:
        return hazard_of(max(self.estimate.value + intervals * (self.estimate.high - self.estimate.value), 0.0))


class Reliability(Criterion):
    """Its reading is the hazard, and its merit the nines achieved as a share of those asked for."""

    kind = "reliability"
    title = "Reliability"
    meaning = "The share of the time for which these nodes can all reach each other."
    figure_title = "Downtime a year"

    target: Annotated[float, Field(strict=True), AfterValidator(_reachable)]

    @classmethod
    def starter(cls, problem: Problem) -> dict[str, Any]:
        return {"target": 0.99}

    def controls(self, problem: Problem) -> list[Control]:
        return [Steps("target", "Reliability target", TARGET_STEPS, words.target_percent)]

    def summary(self) -> str:
        return words.target_percent(self.target)

    @property
    def wanted(self) -> float:
        return self.target

    @property
    def allowed(self) -> float:
        return hazard_of(1 - self.target)

    def read(self, network: Network, sampling: Sampling) -> Reading:
        found, limit = (
            self._estimate(network.problem, network.graph, network.problem.site_failure, sampling),
            1 - self.target,
        )
        details: dict[str, Any] = {"unreliability": found.value, "method": found.method}
        if found.method == "sampled":
            details |= {"interval": (1 - found.high, 1 - found.low), "unreliability_interval": (found.low, found.high)}
        merit = nines_share(limit, hazard_of(found.high))
        return _Estimated(hazard_of(found.value), 1 - found.value, merit, details, estimate=found)

    def _estimate(self, problem: Problem, graph: Graph, sites: np.ndarray, sampling: Sampling) -> Unreliability:
        effort, nodes = sampling.effort.shared(len(problem.settings.reliability) or 1), self.members(problem)
        return unreliability_with_sites(graph, sites, nodes, effort, sampling.stream, 1 - self.target, sampling.halt)

    def deviation(self, value: float, size: float, relative: bool) -> float:
        return deviation_of(1 - self.target, value, relative)

    def obstacle(self, everything: Network) -> str | None:
        checks = (super().obstacle, self._own_sites, self._single_points, self._best_possible)
        return next(filter(None, (check(everything) for check in checks)), None)

    def _own_sites(self, everything: Network) -> str | None:
        problem = everything.problem
        chances = problem.site_failure * self.members(problem)
        if (failing := own_failure(chances, chances > 0)) <= (1 - self.target) * (1 + 1e-9):
            return None
        worst = [problem.nodes[site] for site in np.argsort(-chances, kind="stable")[: np.count_nonzero(chances)]]
        return (
            f"The failures of the sites themselves ({words.listed(worst)}) cap it at {words.percent(failing)}, and no "
            "link can help with those."
        )

    def _single_points(self, everything: Network) -> str | None:
        problem, graph, limit = everything.problem, everything.graph, 1 - self.target
        nodes, by_kind = self.members(problem), {"link": graph.failure, "group": graph.group_failure}
        failures = everything.splitting_failures(nodes, RISK)
        if problem.site_failure.any():
            crossed = {failure.number for failure in everything.splitting_failures(nodes, NODE)}
            failures += [site for site in everything.failures(NODE) if nodes[site.number] or site.number in crossed]
        chances = [by_kind.get(failure.kind, problem.site_failure)[failure.number] for failure in failures]
        names = [failure.in_a_sentence for failure, chance in zip(failures, chances, strict=True) if chance > 0]
        failing = float(-np.expm1(-sum(map(hazard_of, chances))))
        others_can_fail = (graph.failure > 0).all() and nodes.sum() > 1 and all(f.kind != "link" for f in failures)
        if not names or failing <= limit * (1 - 1e-9 if others_can_fail else 1 + 1e-9):
            return None
        subject = "its failure" if len(names) == 1 else "the failure of any one"
        rest = " Fibre failures then take it below the target." * (failing <= limit * (1 + 1e-9))
        return (
            f"It is capped at {words.percent(failing)} by {words.listed(names)}: {subject} splits these nodes, "
            f"whatever is built.{rest}"
        )

    def _best_possible(self, everything: Network) -> str | None:
        if len(everything.links) > MOST_TO_MEASURE:
            return None
        nodes, limit = self.members(everything.problem), 1 - self.target
        best = unreliability_with_sites(
            everything.graph, everything.problem.site_failure, nodes, QUICK.shared(10), new_stream(0), limit
        )
        if best.value - 3 * (best.value - best.low) <= limit * (1 + 1e-9):
            return None
        return f"Even with every possible link built, it is at most {1 - best.low:.9g} ({best.method})."

    @classmethod
    def readers(cls, goals: Mapping[int, Self], problem: Problem, candidate: Candidate) -> list[Reader]:
        return reliability_readers(goals, problem, candidate)

    def own_hazard(self, problem: Problem) -> float:
        """That of the failures of its own sites, which no design changes."""
        return min(hazard_of(own_failure(problem.site_failure, self.members(problem))), SPLIT)

    def spare_hazard(self, problem: Problem) -> float:
        """What that leaves for the network; or, if it leaves nothing, all that is allowed."""
        spare = self.allowed - self.own_hazard(problem)
        return spare if spare > NEGLIGIBLE * self.allowed else self.allowed

    def penalty(self, problem: Problem) -> Penalty:
        """Linear in the hazard: on a scale of nines, a second bridge would cost less than the first, and so on."""
        unit = self.spare_hazard(problem)
        return Penalty(unit, price=len(problem.nodes), floor=0.05, relief=0.975, worth=(0.1 * unit, 0.02), trees=8)

    def calibration(self, problem: Problem, estimated: float, true: float) -> float:
        """Nothing is learnt from a design that is split, or far better than it need be."""
        estimated, true = (hazard - self.own_hazard(problem) for hazard in (estimated, true))
        telling = 0 < estimated < NEARLY_SPLIT and NEGLIGIBLE * self.spare_hazard(problem) < true < NEARLY_SPLIT
        return true / estimated if telling else 1.0

    @classmethod
    def warm_up(cls, network: Network) -> None:
        for estimates in (plain_estimates, rare_estimates):
            next(estimates(network.graph, network.problem.members("all"), new_stream(0)))
        with_transit_sites(network.graph, np.ones(len(network.problem.nodes)), network.problem.members(()))

    def constrain(self, relaxation: Relaxation) -> None:
        constrain_reliability(relaxation, self.members(relaxation.problem), 1 - self.target)

    @classmethod
    def gauge(cls, problem: Problem, nodes: NodeSet) -> Self | None:
        return cls(nodes=nodes, target=TARGET_STEPS[0])

    def harm(self, network: Network, result: GoalResult, whole: Network) -> str | None:
        subject = "downtime" if result.all_nodes else f"downtime among {words.listed(result.nodes)}"
        is_near = (result.unreliability or 0.0) < NEAR * (1 - self.target)
        allowed = f" ({words.downtime(1 - self.target)} allowed{'' if result.deviation else ': too close to call'})"
        return f"{subject} is {self.figure_text(result)} a year" + allowed * is_near

    def culprit(self, network: Network, result: GoalResult) -> str | None:
        cuts = cuts_of(network, self.members(network.problem), most=1)
        if not cuts:
            return super().culprit(network, result)
        cut = max(cuts, key=lambda cut: cut.chance)
        return f"likeliest cause: the failure of {cut.label}, for {words.downtime(cut.chance)} a year"

    def holds_with(self, network: Network, factor: float, sampling: Sampling) -> bool | None:
        graph, problem = network.graph, network.problem
        chances = (graph.failure, graph.group_failure, problem.site_failure)
        links, groups, sites = (np.minimum(factor * each, 1.0) for each in chances)
        found = self._estimate(problem, graph._replace(failure=links, group_failure=groups), sites, sampling)
        return bool(self.deviation(hazard_of(found.high), 1.0, False) == 0)

    def easier(self, result: GoalResult) -> list[dict[str, Any]]:
        """A sampled figure leaves room for another sample."""
        failing = result.unreliability or 0.0
        if result.unreliability_interval:
            failing += SAMPLING_ROOM * (result.unreliability_interval[1] - failing)
        target = float(1 - words.rounded_up(failing))
        return [{"target": target}] * (0 < target < 1)

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        return f"at least {words.target_percent(result.target)}"

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        if result.unreliability == 0 and result.unreliability_interval:  # sampling can't show that it never fails
            return f"{words.percent(result.unreliability_interval[1])} or more"
        return "not connected" if result.unreliability == 1 else words.percent(result.unreliability or 0.0)

    @classmethod
    def figure_text(cls, result: GoalResult) -> str:
        failing, interval = result.unreliability or 0.0, result.unreliability_interval
        if failing == 1:
            return "not connected"
        time = words.downtime(failing or (interval[1] if interval else 0.0))
        return time if not interval or time.startswith("under") else f"{'about' if failing else 'under'} {time}"

    @classmethod
    def figure_scope(cls, result: GoalResult) -> str:
        return "with any node cut off" + ", sampled" * (result.method == "sampled")

    @classmethod
    def note(cls, result: GoalResult) -> str:
        unseen = result.interval and not result.unreliability
        meaning = "no failure seen" if unseen else words.nines_and_downtime(result.unreliability or 0.0)
        return f"{meaning}; {words.method(result.method or '', *result.unreliability_interval or ())}"

    @classmethod
    def out_of_reach_advice(cls, problem: Problem) -> str | None:
        if problem.settings.budget:
            return None
        return (
            "With no budget, links are bought however little closer they bring a goal that is out of reach, so this "
            "design may cost far more than it is worth. Set a budget, or lower the target."
        )

    @classmethod
    def looks_at_failures(cls, result: GoalResult) -> bool:
        return True

    @classmethod
    def difference(cls, first: GoalResult, second: GoalResult) -> str | None:
        a, b = first.unreliability, second.unreliability
        differ = a and b and words.downtime(a) != words.downtime(b)
        return f"down {words.downtime(a)} a year in A, and {words.downtime(b)} in B" if a and b and differ else None

    @classmethod
    def axis(cls, results: Sequence[GoalResult]) -> Axis:
        """In nines, so that six can be told from five."""
        heights = [min(words.nines(result.unreliability or 0.0), MOST_NINES) for result in results]
        target = words.nines(1 - results[0].target)
        ticks, span = {target: f"goal {words.target_percent(results[0].target)}"}, np.ptp([*heights, target])
        for height in sorted(heights):
            if all(abs(height - tick) > TICK_GAP * span for tick in ticks):
                ticks[height] = words.percent(10**-height)
        return Axis(heights, ticks=ticks, target=target)
