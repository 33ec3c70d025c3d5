"""Reliability: the share of the time for which a set of nodes can all reach each other."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field

from ntdcore.goals.controls import Control, Steps
from ntdcore.goals.goal import Axis, Criterion, Reading, Sampling, places_and_nodes
from ntdcore.goals.readers import (
    ALL_CUTS,
    DEGREES,
    ROUNDING,
    SMALL_CUTS,
    Candidate,
    Penalty,
    Reader,
    graph_of_candidate,
)
from ntdcore.measures.compiled import inline, inner, kernel
from ntdcore.measures.evaluation import GoalResult
from ntdcore.measures.failure_states import NODE, RISK
from ntdcore.measures.graph import Graph, first_links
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
from ntdcore.measures.reliability.frontier import OUT_OF_REACH, Frontier, empty_frontier, frontier_unreliability
from ntdcore.measures.reliability.sites import (
    fill_site_groups,
    own_failure,
    room_for_sites,
    transit_sites,
    with_transit_sites,
)
from ntdcore.measures.reliability.surrogate import Surrogate, estimate_roughly, new_surrogate, refine_estimate
from ntdcore.measures.spanning import typical_failure
from ntdcore.measures.structs import Struct
from ntdcore.model import words
from ntdcore.model.problem import Problem

TARGET_STEPS = (
    *(0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999),
    *(0.9995, 0.9998, 0.9999, 0.99995, 0.99998, 0.99999, 0.999995, 0.999999),
)
EXACT_NODES = 12  # up to here the search measures reliability exactly
EXACT_STATES = 20_000
CERTAIN = 0.9  # the share of an early estimate of a hazard that is taken as certain
NEGLIGIBLE = 1e-3  # as a share of the hazard allowed
NEARLY_SPLIT = SPLIT / 8
MOST_TO_MEASURE = 300  # links up to which the network of everything is measured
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
        problem, limit = network.problem, 1 - self.target
        effort = sampling.effort.shared(len(problem.settings.reliability))
        found = unreliability_with_sites(
            network.graph, problem.site_failure, self.members(problem), effort, sampling.stream, limit, sampling.halt
        )
        details: dict[str, Any] = {"unreliability": found.value, "method": found.method}
        if found.method == "sampled":
            details |= {"interval": (1 - found.high, 1 - found.low), "unreliability_interval": (found.low, found.high)}
        merit = _nines_share(limit, hazard_of(found.high))
        return _Estimated(hazard_of(found.value), 1 - found.value, merit, details, estimate=found)

    def deviation(self, value: float, size: float, relative: bool) -> float:
        return _deviation(1 - self.target, value, relative)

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
        """Goals are read together and share the links' labels, unless they cross different sites that can fail."""
        batches: dict[bytes, dict[int, Self]] = defaultdict(dict)
        for place, goal in goals.items():
            batches[transit_sites(problem.site_failure, goal.members(problem)).tobytes()][place] = goal
        scratches = [_scratch_for(batch, problem, candidate.room) for batch in batches.values()]
        return [
            Reader(stage, _read, each, turns=(stage,))
            for each in scratches
            for stage in (DEGREES, SMALL_CUTS, ALL_CUTS)
        ]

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

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        return f"at least {words.target_percent(result.target)}"

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        if result.unreliability == 0 and result.unreliability_interval:  # sampling can't show that it never fails
            return f"{words.percent(result.unreliability_interval[1])} or more"
        return "not connected" if result.unreliability == 1 else words.percent(result.unreliability or 0.0)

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
        return f"down {words.downtime(a)} a year in A, and {words.downtime(b)} in B" if a and b and a != b else None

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


class _Scratch(Struct):
    """The first seven are by goal: `limits` has the unreliability allowed, `sizes` the number of nodes, `own` the
    hazard of its own sites, and `hazards` that of the network.

    `alone` has each node's chance of losing all its fibres, as it was when its logarithm was `log_alone`. `room` is for
    the graph with the sites that can fail as groups, which `site_group` numbers.
    """

    places: np.ndarray
    nodes: np.ndarray
    limits: np.ndarray
    sizes: np.ndarray
    own: np.ndarray
    hazards: np.ndarray
    pieces: np.ndarray
    relative: bool
    exact: bool
    log_alone: np.ndarray
    alone: np.ndarray
    room: Graph
    site_group: np.ndarray
    surrogate: Surrogate
    frontier: Frontier


def _scratch_for(goals: Mapping[int, Reliability], problem: Problem, room: Graph) -> _Scratch:
    (places, nodes), size = places_and_nodes(goals, problem), room.node_count
    room, site_group = room_for_sites(room, problem.site_failure, transit_sites(problem.site_failure, nodes[0]))
    strictest = -np.expm1(-min(goal.spare_hazard(problem) for goal in goals.values()))
    return _Scratch(
        places=places,
        nodes=nodes,
        limits=np.array([1 - goal.target for goal in goals.values()]),
        sizes=nodes.sum(axis=1),
        own=np.array([goal.own_hazard(problem) for goal in goals.values()]),
        hazards=np.zeros(len(goals)),
        pieces=np.zeros(len(goals), dtype=np.int64),
        relative=problem.settings.objective.scale == "relative",
        exact=size <= EXACT_NODES,
        log_alone=np.full(size, np.inf),
        alone=np.zeros(size),
        room=room,
        site_group=site_group,
        surrogate=new_surrogate(nodes, strictest, typical_failure(problem), room),
        frontier=empty_frontier(size, len(room.ends) * (size <= EXACT_NODES), len(room.group_failure), EXACT_STATES),
    )


@kernel
def _deviation(limit: float, hazard: float, relative: bool) -> float:
    """Relative, it is the share of the nines asked for that is missing."""
    if hazard <= limit:  # the hazard is never below the unreliability
        return 0.0
    failing = -np.expm1(-hazard)
    if failing <= limit * (1 + ROUNDING):
        return 0.0
    return 1 - np.log(failing) / np.log(limit) if relative else failing - limit


@kernel
def _nines_share(limit: float, hazard: float) -> float:
    return np.log(max(-np.expm1(-hazard), 1e-30)) / np.log(limit)


@inner
def _report(candidate: Candidate, scratch: _Scratch, goal: int, hazard: float) -> None:
    place, whole = scratch.places[goal], hazard + scratch.own[goal]
    scratch.hazards[goal], candidate.scores.reading[place] = hazard, whole
    candidate.scores.deviation[place] = _deviation(scratch.limits[goal], whole, scratch.relative)


@inline
def _certain(candidate: Candidate, place: int, hazard: float) -> float:
    return hazard * CERTAIN * min(candidate.scores.calibration[place], 1.0)


@inline
def _read_isolation(candidate: Candidate, scratch: _Scratch) -> float:
    """A first estimate of each hazard: the chance that some terminal loses all its fibres."""
    log_alone, alone = candidate.solution.log_alone, scratch.alone
    for node in range(len(alone)):
        if abs(scratch.log_alone[node] - log_alone[node]) > 1e-6:
            scratch.log_alone[node], alone[node] = log_alone[node], np.exp(log_alone[node])
    for goal in range(len(scratch.places)):
        members, hazard = scratch.nodes[goal], 0.0
        for node in range(len(members) if scratch.sizes[goal] > 1 else 0):
            hazard += members[node] * alone[node]
        _report(candidate, scratch, goal, min(_certain(candidate, scratch.places[goal], hazard), SPLIT))
    return len(alone) * (0.5 + 0.4 * len(scratch.places))


@inner
def _read_small_cuts(candidate: Candidate, graph: Graph, scratch: _Scratch) -> float:
    work = estimate_roughly(graph, candidate.adjacency, scratch.surrogate)
    for goal in range(len(scratch.places)):
        place = scratch.places[goal]
        hazard = _certain(candidate, place, scratch.surrogate.hazards[goal])
        _report(candidate, scratch, goal, max(scratch.hazards[goal], hazard))
        scratch.pieces[goal] = scratch.surrogate.labels.pieces[goal]  # the outages will label the links again
    return work


@inner
def _read_all_cuts(candidate: Candidate, graph: Graph, scratch: _Scratch) -> float:
    """Exactly in a small network, and else by the calibrated surrogate."""
    scores, solved, work = candidate.scores, scratch.exact, 0.0
    if len(scratch.room.group_failure) > len(graph.group_failure):
        fill_site_groups(graph, scratch.site_group, scratch.room)
        graph = first_links(scratch.room, graph.node_count, len(graph.ends))
    for goal in range(len(scratch.places)):
        if solved:
            value, states = frontier_unreliability(
                graph, scratch.nodes[goal], float(EXACT_STATES), goal == 0, candidate.stream, scratch.frontier
            )
            solved, work = value != OUT_OF_REACH, work + 14 * states + 60 * len(graph.ends)
            scratch.hazards[goal] = min(-np.log1p(-value), SPLIT)
    if not solved:
        work += refine_estimate(graph, candidate.adjacency, scratch.surrogate)
    for goal in range(len(scratch.places)):
        place = scratch.places[goal]
        hazard = scratch.hazards[goal]
        if scratch.pieces[goal]:
            hazard = SPLIT * (scratch.pieces[goal] - 1)
        elif not solved:
            hazard = min(scratch.surrogate.hazards[goal] * scores.calibration[place], SPLIT)
        _report(candidate, scratch, goal, hazard)
        scores.merit[place] = _nines_share(scratch.limits[goal], scores.reading[place])
    return work


@kernel
def _read(stage: int, candidate: Candidate, scratch: _Scratch) -> float:
    if stage == DEGREES:
        return _read_isolation(candidate, scratch)
    if stage == SMALL_CUTS:
        return _read_small_cuts(candidate, graph_of_candidate(candidate), scratch)
    return _read_all_cuts(candidate, graph_of_candidate(candidate), scratch)
