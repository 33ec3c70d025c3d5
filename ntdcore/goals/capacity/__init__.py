"""Capacity: no link may be too full with the traffic among a set of nodes, if need be through any single failure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from ntdcore.bounds.relaxation import Relaxation
from ntdcore.goals.capacity.cautions import load_cautions
from ntdcore.goals.capacity.constraints import constrain_capacity
from ntdcore.goals.capacity.search import load_readers
from ntdcore.goals.controls import Choice, Control, Steps
from ntdcore.goals.goal import Axis, Caution, Criterion, Reading, Sampling, failure_scope, in_a_and_b
from ntdcore.measures.failure_states import AGAINST, AGAINST_WORDS, NONE, RISK, against_choices
from ntdcore.measures.link_arrays import catalogue_of, most_capacity
from ntdcore.measures.network import Network, traffic_of
from ntdcore.measures.traffic.loads import OVERLOAD
from ntdcore.measures.traffic.worst_loads import (
    Carried,
    described,
    lost_traffic,
    normal_loads,
    worst_loads_of,
)
from ntdcore.model.evaluation import Evaluation, GoalResult
from ntdcore.model.problem import Problem
from ntdcore.model.sections import Chance, NodeSet
from ntdcore.model.words import amount, cut_off, rounded_up, share, target_percent, titled
from ntdcore.scoring.candidate import Candidate, Penalty, Reader

ROUTINGS = {"routed": "Traffic follows shortest paths", "direct": "A link carries its own ends' traffic"}
CEILING_STEPS = (0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
CEILING_HELP = "The share of a link's capacity that may be used. The rest is headroom for peaks."
MISS_SHARE = 0.2  # the overload that the search counts as one miss, as a share of the smallest capacity


def _above_zero(ceiling: float) -> float:
    if ceiling == 0:
        raise ValueError("must be above 0, or no link could carry anything")
    return ceiling


def _full(result: GoalResult) -> str:
    return f"{100 * result.achieved:.4g}%" if result.achieved < 99 else f"{result.achieved:,.0%}"


def _lost(result: GoalResult) -> str:
    fate = "has no route" if result.against in (None, "none") else "can lose its route"
    return f"{amount(result.unrouted, result.unit)} of traffic {fate}" if result.unrouted else ""


class Capacity(Criterion):
    """Its reading is the load over the ceiling plus the traffic with no route.

    Its merit is the share of the fullest link's capacity that is spare.
    """

    kind = "capacity"
    title = "Capacity"
    meaning = "No link may be too full with the traffic among these nodes."
    figure_title = "Worst load"

    routing: Literal["direct", "routed"] = "direct"
    against: Literal["none", "link", "node", "risk"] = "none"
    ceiling: Annotated[Chance, AfterValidator(_above_zero)] = 1.0

    @model_validator(mode="after")
    def _can_reroute(self) -> Self:
        if self.against != "none" and self.routing != "routed":
            raise ValueError('a goal against failures needs routing = "routed", as traffic must find another path')
        return self

    @classmethod
    def lacks(cls, problem: Problem) -> str | None:
        return (
            "A capacity goal needs a traffic table, or an estimate of the traffic ([gravity] in problem.toml)."
            if problem.demand is None
            else None
        )

    @classmethod
    def starter(cls, problem: Problem) -> dict[str, Any]:
        return {"routing": "routed"}

    def controls(self, problem: Problem) -> list[Control]:
        """Only routed traffic can go round a failure, so each of those choices is offered while the other allows."""
        failures = {"none": "nothing", **against_choices(bool(problem.groups), self.against)}
        return [
            *[Choice("routing", "Routing", ROUTINGS)] * (self.against == "none"),
            *[Choice("against", "Also carry it after the failure of", failures)] * (self.routing == "routed"),
            Steps("ceiling", "Fill a link to at most", CEILING_STEPS, target_percent, CEILING_HELP),
        ]

    def summary(self) -> str:
        ceiling = f", up to {target_percent(self.ceiling)}" * (self.ceiling < 1)
        return self.routing + f" against {self.against}" * (self.against != "none") + ceiling

    def in_brief(self) -> str:
        return f"up to {target_percent(self.ceiling)} full" + ", in failures" * (self.against != "none")

    @property
    def wanted(self) -> float:
        return self.ceiling

    @property
    def states(self) -> int:
        return AGAINST.index(self.against)

    def carried(self, problem: Problem) -> Carried:
        return Carried(self.members(problem), self.routing == "routed")

    def size(self, problem: Problem) -> float:
        nodes = self.members(problem)
        return float(traffic_of(problem)[np.ix_(nodes, nodes)].sum()) or 1.0

    def read(self, network: Network, sampling: Sampling) -> Reading:
        loads = worst_loads_of(network, self.carried(network.problem), self.states, halt=sampling.halt)
        lost = lost_traffic(network, self.members(network.problem), self.states)[0]
        room, fill = self.ceiling * network.capacity, loads.worst / network.capacity
        excess, peak = math.fsum((loads.worst - room)[loads.worst > room * OVERLOAD]), float(fill.max(initial=0))
        details: dict[str, Any] = {"option": self.routing, "against": self.against, "unrouted": lost}
        details["unit"] = network.problem.traffic_unit or None
        if peak:
            fullest = int(fill.argmax())
            details["worst"] = f"on {network.name(fullest).label}{self._when(network, loads.cause[fullest])}"
            details["headroom"] = None if lost else max(self.ceiling / peak - 1, 0.0 if excess == 0 else -1.0)
        return Reading(excess + lost, peak, 1 - peak, details)

    def _when(self, network: Network, state: int) -> str:
        return f" when {network.failure(self.states, int(state)).in_a_sentence} fails" if state else ""

    def obstacle(self, everything: Network) -> str | None:
        problem, catalogue, links = everything.problem, everything.catalogue, everything.links
        (nodes, routed), ends, unit = self.carried(problem), catalogue.ends[links], problem.traffic_unit
        traffic = traffic_of(problem) * np.outer(nodes, nodes)
        largest = self.ceiling * most_capacity(catalogue)[links]
        room = np.bincount(ends.ravel(), np.repeat(largest, 2), len(nodes))
        need = np.maximum(traffic.sum(axis=0), traffic.sum(axis=1))
        for node in np.flatnonzero((need > room * OVERLOAD) & (routed | (room == 0))):
            name, has = problem.nodes[node], amount(need[node], unit)
            return f"Node {name} has {has} of traffic, and its links carry at most {amount(room[node], unit)}."
        direct = np.maximum(traffic, traffic.T)[ends[:, 0], ends[:, 1]]
        fixed_and_alone = (catalogue.existing | catalogue.required)[links] & (catalogue.parallel[links] == links)
        for link in np.flatnonzero(fixed_and_alone & (direct > largest * OVERLOAD) & (not routed)).tolist():
            name, has = everything.name(link).label, amount(direct[link], unit)
            return f"Link {name} must carry {has}, and no cable carries more than {amount(largest[link], unit)}."
        lost, state = lost_traffic(everything, nodes, self.states)
        return (
            f"Whatever is built, {amount(lost, unit)} of traffic has no route{self._when(everything, state)}."
            if lost
            else None
        )

    @classmethod
    def cautions(cls, network: Network, evaluation: Evaluation, thorough: bool) -> Iterator[Caution]:
        if network.problem.demand is not None:
            results = [result for result in evaluation.goals if result.kind == cls.kind]
            untested = any(map(cls.is_untested, results))
            yield from load_cautions(network, evaluation, results, untested, carried_traffic(network.problem), thorough)

    @classmethod
    def readers(cls, goals: Mapping[int, Self], problem: Problem, candidate: Candidate) -> list[Reader]:
        return load_readers(goals, problem, candidate)

    def penalty(self, problem: Problem) -> Penalty:
        catalogue = catalogue_of(problem)
        capacities = np.concatenate(
            (catalogue.cable_capacity, catalogue.modules.capacity, catalogue.existing_capacity[catalogue.existing])
        )
        smallest = float(capacities.min(initial=max(self.size(problem), 1)))
        return Penalty(unit=MISS_SHARE * smallest, step=0.3, trees=1 if self.states == NONE else 3)

    @classmethod
    def warm_up(cls, network: Network) -> None:
        for routed in (True, False):
            worst_loads_of(network, Carried(network.problem.members("all"), routed), RISK)

    def constrain(self, relaxation: Relaxation) -> None:
        constrain_capacity(relaxation, self, tightest_ceiling(relaxation.problem))

    @classmethod
    def gauge(cls, problem: Problem, nodes: NodeSet) -> Self | None:
        return cls(nodes=nodes, routing="routed" if carried_traffic(problem).routed else "direct")

    def harm(self, network: Network, result: GoalResult, whole: Network) -> str | None:
        if (result.unrouted or 0) > lost_traffic(whole, self.members(whole.problem), self.states)[0] * OVERLOAD:
            return _lost(result)
        if result.achieved <= self.ceiling:
            return None
        return f"the load reaches {_full(result)} {result.worst}"

    def culprit(self, network: Network, result: GoalResult) -> str | None:
        problem, nodes = network.problem, self.members(network.problem)
        if not result.unrouted:
            return None
        state = lost_traffic(network, nodes, self.states)[1]
        traffic = traffic_of(problem) * np.outer(nodes, nodes)
        failure = network.failure(self.states, state) if state else None
        names = network.cut_off((traffic + traffic.T).any(axis=1), failure)
        return cut_off(names) + self._when(network, state)

    def easier(self, result: GoalResult) -> list[dict[str, Any]]:
        ceiling = max(float(rounded_up(result.achieved)), self.ceiling)
        return [*[{"ceiling": ceiling}] * (ceiling <= 1), {"against": "none"}, {"against": "none", "ceiling": 1.0}]

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        limit = "no overload" if result.target == 1 else f"at most {target_percent(result.target)} full"
        through = AGAINST_WORDS.get(result.against or "none")
        return f"{limit}, if {through} fails" if through else f"{limit} ({result.option})"

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        lost = _lost(result)
        full = f"busiest link {_full(result)} full" if result.achieved else ""
        return "; ".join(filter(None, (lost, full))) or "no load on any link with a capacity"

    @classmethod
    def figure_text(cls, result: GoalResult) -> str:
        if result.unrouted:
            return f"{_full(result)}, traffic lost" if result.achieved else "no route"
        return _full(result) if result.achieved else "not tested"

    @classmethod
    def figure_scope(cls, result: GoalResult) -> str:
        return "from its own two ends' traffic alone" if result.option == "direct" else failure_scope(result.against)

    @classmethod
    def note(cls, result: GoalResult) -> str:
        over, excess = "capacity" if result.target == 1 else "the ceiling", result.deviation - (result.unrouted or 0)
        parts = (
            f"{amount(excess, result.unit)} of traffic over {over}" if excess > 1e-9 else "",
            result.worst and f"fullest {result.worst}",
        )
        return "; ".join(filter(None, parts))

    @classmethod
    def missed_text(cls, result: GoalResult) -> str:
        """A link that is within the ceiling is no part of the miss."""
        lost = _lost(result)
        is_over = result.achieved > result.target * OVERLOAD
        full = f"the load reaches {_full(result)} {result.worst or ''}".rstrip() if is_over else ""
        return ", and ".join(filter(None, (full, lost)))

    @classmethod
    def outlook(cls, results: Sequence[GoalResult]) -> str | None:
        """Loads are in proportion to the traffic, since the paths don't depend on it."""
        tested = [result for result in results if result.achieved]
        if not tested or any(result.unrouted for result in results):
            return None
        first = max(tested, key=lambda result: result.achieved / result.target)
        room, where = first.target / first.achieved - 1, f", {first.worst}" if first.worst else ""
        limit = "its capacity" if first.target == 1 else f"the ceiling of {target_percent(first.target)}"
        if not first.met:
            return (
                f"There is no room for growth: traffic would have to fall by {share(-room, math.ceil)} to fit{where}."
            )
        if room < 1e-3:
            return f"There is next to no room for more growth: under 0.1% takes a link past {limit}{where}."
        return f"Traffic can grow by another {share(room, math.floor)} before a link passes {limit}{where}."

    @classmethod
    def is_untested(cls, result: GoalResult) -> bool:
        """No link that has a capacity carries any traffic."""
        return result.met and result.achieved == 0

    @classmethod
    def routes_traffic(cls, result: GoalResult) -> bool:
        return result.option == "routed"

    @classmethod
    def looks_at_failures(cls, result: GoalResult) -> bool:
        return result.against not in (None, "none")

    @classmethod
    def difference(cls, first: GoalResult, second: GoalResult) -> str | None:
        return in_a_and_b(*map(cls.achieved_text, (first, second)))

    @classmethod
    def axis(cls, results: Sequence[GoalResult]) -> Axis:
        return Axis([result.deviation for result in results], titled("traffic that doesn't fit", results[0].unit))


def carried_traffic(problem: Problem) -> Carried:
    """The traffic of the loads on show: all that any capacity goal covers or, with no such goal, all."""
    goals = problem.settings.capacity or (Capacity(routing="routed"),)
    nodes = {name for goal in goals for name in goal.names(problem)}
    return Carried(problem.members(nodes), any(goal.routing == "routed" for goal in goals))


def tightest_ceiling(problem: Problem) -> float:
    return min((goal.ceiling for goal in problem.settings.capacity), default=1.0)


def loads_on_show(network: Network) -> list[dict[str, Any]]:
    """For each link, the fields of its result that are about loads; none with no traffic."""
    problem = network.problem
    if problem.demand is None:
        return []
    fields: list[dict[str, Any]] = [{"load": load} for load in normal_loads(network, carried_traffic(problem)).tolist()]
    for goal in problem.settings.capacity:
        if goal.states != NONE:
            loads = described(network, goal.states, worst_loads_of(network, goal.carried(problem), goal.states))
            for link, load in zip(fields, loads, strict=True):
                if load.after >= link.get("worst_load", 0):
                    link.update(worst_load=load.after, worst_failure=load.cause)
    return fields


def with_goal_for_all_traffic(problem: Problem) -> dict[str, Any] | None:
    """The change of settings that adds a goal to route all the traffic; None with no traffic, or with such a goal."""
    goals = problem.settings.capacity
    if problem.demand is None or any((goal.nodes, goal.routing) == ("all", "routed") for goal in goals):
        return None
    return {Capacity.kind: [*goals, Capacity(routing="routed")]}


def with_goal_through_failures(problem: Problem) -> dict[str, Any] | None:
    """The same, for a goal to carry all the traffic through the failure of any link or risk group.

    It takes the place of any goal to route all the traffic with nothing failed, and keeps its ceiling.
    """
    goals, against = problem.settings.capacity, "risk" if problem.groups else "link"
    if problem.demand is None or any(goal.nodes == "all" and goal.against in ("risk", against) for goal in goals):
        return None
    lesser = [goal for goal in goals if (goal.nodes, goal.routing, goal.against) == ("all", "routed", "none")]
    wanted = {"routing": "routed", "against": against, "ceiling": min((goal.ceiling for goal in lesser), default=1.0)}
    return {Capacity.kind: [*(goal for goal in goals if goal not in lesser), wanted]}
