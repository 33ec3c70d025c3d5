"""Measure a design against its problem's goals."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ntdcore.goals import programme as goals
from ntdcore.goals.programme import Programme, hazard_of, programme_of
from ntdcore.measures.catalogue import Design, encode
from ntdcore.measures.evaluation import Evaluation, GoalResult, NetworkLink
from ntdcore.measures.failure_states import AGAINST
from ntdcore.measures.loads import overload
from ntdcore.measures.network import Network, shown_routing
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import THOROUGH, Effort, Unreliability, unreliability
from ntdcore.measures.reliability.frontier import NEVER
from ntdcore.measures.weaknesses import shortfall
from ntdcore.model.problem import Problem
from ntdcore.model.settings import KINDS


def evaluate(problem: Problem, design: Design = (), *, seed: int = 0) -> Evaluation:
    """The cost and goals of a design, given as links with or without the existing ones.

    With no design, that is the existing network. `seed` matters only where a reliability has to be sampled.
    """
    return measure(problem, encode(problem, design), THOROUGH, new_stream(seed)).evaluation()


@dataclass(frozen=True)
class Reading:
    """One goal's measurement. `value` and `merit` are as the programme takes them; `details` go to the result."""

    value: float
    achieved: float
    merit: float
    details: dict[str, Any]
    estimate: Unreliability | None = None

    def at_worst(self, intervals: float) -> float:
        """The value, were a sampled figure worse by that many times the upper half of its interval."""
        if self.estimate is None:
            return self.value
        return hazard_of(max(self.estimate.value + intervals * (self.estimate.high - self.estimate.value), 0.0))


@dataclass(frozen=True)
class Measurement:
    """A network's readings, before they are dressed as an Evaluation."""

    network: Network
    programme: Programme
    cost: float
    readings: tuple[Reading, ...]

    @property
    def is_exact(self) -> bool:
        return all(reading.estimate is None or reading.estimate.method == "exact" for reading in self.readings)

    def is_close_call(self, intervals: float) -> bool:
        """Whether some goal would be met with the sampled figures that much better, and missed with them worse."""
        goals = range(len(self.readings))
        return any(
            self.deviation(goal, False, intervals) > 0 == self.deviation(goal, False, -intervals) for goal in goals
        )

    def ranked(self, intervals: float) -> tuple[float, tuple[float, ...]]:
        """The objective and the rank, with sampled figures taken `intervals` on the safe side."""
        rank = np.zeros(goals.RANK_SIZE)
        values = np.array([reading.at_worst(intervals) for reading in self.readings], dtype=float)
        merits = np.array([reading.merit for reading in self.readings], dtype=float)
        objective = goals.fill_rank(self.programme, values, merits, self.cost, rank)
        return objective, tuple(float(f"{part:.11e}") for part in rank)

    def deviation(self, goal: int, relative: bool, intervals: float = 0.0) -> float:
        kind, target, size = self.programme.kind[goal], self.programme.target[goal], self.programme.size[goal]
        return goals.deviation(kind, target, size, float(self.readings[goal].at_worst(intervals)), relative)

    def evaluation(self) -> Evaluation:
        results = tuple(self._result(goal) for goal in range(len(self.readings)))
        return Evaluation(self.ranked(0)[0], self.cost, _links(self.network), results, self.ranked(1)[1])

    def _result(self, goal: int) -> GoalResult:
        problem, programme = self.network.problem, self.programme
        number = goal - (problem.settings.budget is not None)
        criterion = problem.settings.criteria[number] if number >= 0 else None
        return GoalResult(
            kind=KINDS[programme.kind[goal]],
            nodes=problem.names(criterion) if criterion else (),
            target=float(getattr(criterion, "target", programme.target[goal])),
            achieved=float(self.readings[goal].achieved),
            deviation=self.deviation(goal, relative=False),
            relative_deviation=self.deviation(goal, relative=True),
            met=self.deviation(goal, relative=False, intervals=1) == 0,
            weight=float(programme.weight[goal]),
            all_nodes=bool(programme.nodes[goal].all()),
            **self.readings[goal].details,
        )


def measure(
    problem: Problem,
    choice: np.ndarray,
    effort: Effort,
    stream: np.ndarray,
    halt: np.ndarray = NEVER,
) -> Measurement:
    """Read every goal. The reliability goals share `effort`, and raise Interrupted once halt[0] is set."""
    network, programme = Network(problem, choice), programme_of(problem)
    effort = effort.shared(max(1, len(problem.settings.reliability)))
    cost = math.fsum(network.cost)
    readings = []
    for kind, nodes, target, option in zip(
        programme.kind, programme.nodes, programme.target, programme.option, strict=True
    ):
        match kind:
            case goals.BUDGET:
                readings.append(Reading(cost, cost, 0.0, {}))
            case goals.DEGREE:
                readings.append(_degree(network.degrees[nodes], target))
            case goals.RELIABILITY:
                estimate = unreliability(network.graph, nodes, effort, stream, target, halt)
                readings.append(_reliability(estimate, target))
            case goals.CAPACITY:
                readings.append(_capacity(network, nodes, bool(option)))
            case _:
                readings.append(_survivability(network, nodes, int(option)))
    return Measurement(network, programme, cost, tuple(readings))


def _degree(degrees: np.ndarray, target: float) -> Reading:
    mean = float(degrees.mean())
    return Reading(np.maximum(target - degrees, 0).sum(), degrees.min(), mean / target, {"mean_degree": mean})


def _reliability(estimate: Unreliability, allowed: float) -> Reading:
    details: dict[str, Any] = {"unreliability": estimate.value, "method": estimate.method}
    if estimate.method == "sampled":
        details["interval"] = (1 - estimate.high, 1 - estimate.low)
        details["unreliability_interval"] = (estimate.low, estimate.high)
    hazard = hazard_of(estimate.value)
    return Reading(hazard, 1 - estimate.value, goals.nines_merit(allowed, hazard_of(estimate.high)), details, estimate)


def _capacity(network: Network, nodes: np.ndarray, routed: bool) -> Reading:
    loads, lost = network.route(nodes, routed)
    excess, peak = overload(len(network.links), loads)
    return Reading(excess + lost, peak, 1 - peak, {"option": "routed" if routed else "direct", "unrouted": lost})


def _survivability(network: Network, nodes: np.ndarray, against: int) -> Reading:
    count, parts = network.weaknesses(nodes, against)
    details = {"option": AGAINST[against], "split": parts > 1}
    return Reading(shortfall(network.graph, against, count, parts), count, 0.0, details)


def _links(network: Network) -> tuple[NetworkLink, ...]:
    problem = network.problem
    loads = None if problem.traffic is None else network.route(*shown_routing(problem))[0].load.max(axis=1)
    return network.described(loads)
