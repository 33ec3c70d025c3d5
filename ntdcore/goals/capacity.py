"""Capacity: no link may be overloaded by the traffic among a set of nodes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np

from ntdcore.goals.controls import Choice, Control
from ntdcore.goals.goal import Axis, Caution, Criterion, Reading, Sampling, places_and_nodes
from ntdcore.goals.readers import ROUTES, Candidate, Penalty, Reader, graph_of_candidate, report
from ntdcore.measures.catalogue import ANY_CABLE, Catalogue, catalogue_of
from ntdcore.measures.compiled import inline, inner, kernel
from ntdcore.measures.evaluation import Evaluation, GoalResult
from ntdcore.measures.network import Network, traffic_of
from ntdcore.measures.solution import PRESENT, Solution, change, price_of
from ntdcore.measures.structs import Struct
from ntdcore.measures.traffic.loads import OVERLOAD, Loads, empty_loads, fill_loads, overload
from ntdcore.measures.traffic.worst_loads import Carried, LoadChange, load_change, try_failures
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, count

ROUTINGS = {"routed": "Traffic follows shortest paths", "direct": "A link carries its own ends' traffic"}
ROUTING_WORK = 5e7  # nodes × links × failures that a caution tries, which takes about a second
MISS_SHARE = 0.2  # the overload that the search counts as one miss, as a share of the smallest capacity


class Capacity(Criterion):
    """Its reading is the overload plus the traffic with no route, and its merit the fullest link's spare share."""

    kind = "capacity"
    title = "Capacity"
    meaning = "No link may be overloaded by the traffic among these nodes."

    routing: Literal["direct", "routed"] = "direct"

    @classmethod
    def lacks(cls, problem: Problem) -> str | None:
        return "A capacity goal needs a traffic table." if problem.demand is None else None

    @classmethod
    def starter(cls, problem: Problem) -> dict[str, Any]:
        return {"routing": "routed"}

    def controls(self, problem: Problem) -> list[Control]:
        return [Choice("routing", "Routing", ROUTINGS)]

    def summary(self) -> str:
        return self.routing

    @property
    def wanted(self) -> float:
        return 1.0

    def size(self, problem: Problem) -> float:
        nodes = self.members(problem)
        return float(traffic_of(problem)[np.ix_(nodes, nodes)].sum()) or 1.0

    def read(self, network: Network, sampling: Sampling) -> Reading:
        loads, lost = network.route(self.members(network.problem), self.routing == "routed")
        excess, peak = overload(len(network.links), loads)
        return Reading(excess + lost, peak, 1 - peak, {"option": self.routing, "unrouted": lost})

    def obstacle(self, everything: Network) -> str | None:
        problem, catalogue, links = everything.problem, everything.catalogue, everything.links
        nodes, ends, routed = self.members(problem), catalogue.ends[links], self.routing == "routed"
        traffic = traffic_of(problem) * np.outer(nodes, nodes)
        largest = np.where(catalogue.buildable[links], catalogue.cable_capacity.max(), 0.0)
        largest = np.maximum(largest, catalogue.existing_capacity[links])
        room = np.bincount(ends.ravel(), np.repeat(largest, 2), len(nodes))
        need = np.maximum(traffic.sum(axis=0), traffic.sum(axis=1))
        for node in np.flatnonzero((need > room * OVERLOAD) & (routed | (room == 0))):
            name = problem.nodes[node]
            return f"Node {name} has {need[node]:,.6g} of traffic, and its links carry at most {room[node]:,g}."
        direct = np.maximum(traffic, traffic.T)[ends[:, 0], ends[:, 1]]
        fixed_and_alone = (catalogue.existing | catalogue.required)[links] & (catalogue.parallel[links] == links)
        for link in np.flatnonzero(fixed_and_alone & (direct > largest * OVERLOAD) & (not routed)).tolist():
            name = everything.name(link).label
            return f"Link {name} must carry {direct[link]:,.6g}, and no cable carries more than {largest[link]:,g}."
        return None

    @classmethod
    def cautions(cls, network: Network, evaluation: Evaluation, thorough: bool) -> Iterator[Caution]:
        if network.problem.demand is None:
            return
        if results := [result for result in evaluation.goals if result.kind == cls.kind]:
            yield from _untested(evaluation, results)
        if all(result.met for result in results):
            unheeded = list(_unheeded(network))
            yield from _after_one_failure(network) if thorough and not unheeded else unheeded

    @classmethod
    def readers(cls, goals: Mapping[int, Self], problem: Problem, candidate: Candidate) -> list[Reader]:
        """Cables are fitted to the first goal's loads, unless a cable decides which risk groups a link is in."""
        routed = np.array([goal.routing == "routed" for goal in goals.values()])
        loads = empty_loads(len(problem.nodes), len(candidate.room.ends))
        scratch = _Scratch(*places_and_nodes(goals, problem), routed, traffic_of(problem), loads)
        resizes = bool((candidate.catalogue.member_cable == ANY_CABLE).all())
        return [Reader(ROUTES, _read, scratch, turns=range(len(goals)), resizes=resizes)]

    def penalty(self, problem: Problem) -> Penalty:
        catalogue = catalogue_of(problem)
        capacities = np.concatenate((catalogue.cable_capacity, catalogue.existing_capacity[catalogue.existing]))
        return Penalty(unit=MISS_SHARE * float(capacities.min(initial=max(self.size(problem), 1))), step=0.3)

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        return f"no overload ({result.option})"

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        if result.achieved == 0:
            return "no load on any link with a capacity"
        return f"busiest link {100 * result.achieved:.4g}% full"

    @classmethod
    def note(cls, result: GoalResult) -> str:
        parts = {"over capacity": result.deviation - (result.unrouted or 0), "with no route": result.unrouted or 0}
        return "; ".join(f"{amount(value)} of traffic {what}" for what, value in parts.items() if value > 1e-9)

    @classmethod
    def missed_text(cls, result: GoalResult) -> str:
        return cls.note(result)

    @classmethod
    def is_untested(cls, result: GoalResult) -> bool:
        """No link that has a capacity carries any traffic."""
        return result.met and result.achieved == 0

    @classmethod
    def axis(cls, results: Sequence[GoalResult]) -> Axis:
        return Axis([result.deviation for result in results], "traffic not carried")


def carried_traffic(problem: Problem) -> Carried:
    """The traffic of the loads on show: all that any capacity goal covers or, with no such goal, all."""
    goals = problem.settings.capacity or (Capacity(routing="routed"),)
    nodes = {name for goal in goals for name in goal.names(problem)}
    return Carried(problem.members(nodes), any(goal.routing == "routed" for goal in goals))


def with_goal_for_all_traffic(problem: Problem) -> dict[str, Any] | None:
    """The change of settings that adds a goal to route all the traffic; None with no traffic, or with such a goal."""
    goals, wanted = problem.settings.capacity, Capacity(routing="routed")
    return None if problem.demand is None or wanted in goals else {Capacity.kind: [*goals, wanted]}


def _untested(evaluation: Evaluation, results: list[GoalResult]) -> Iterator[Caution]:
    unlimited = [link.load for link in evaluation.links if link.load and link.capacity is None]
    untested = any(map(Capacity.is_untested, results))
    if unlimited:
        lead = "The capacity goal tested nothing" if untested else "The capacity goal tested only some links"
        yield Caution(
            f"{lead}: {count(len(unlimited), 'link')} with traffic, up to {amount(max(unlimited))} of it, "
            f"{'has' if len(unlimited) == 1 else 'have'} no capacity and so can't overload. Give links a capacity, "
            "through their cable type or in the existing network's table.",
            grave=True,
            remedy="give capacities",
        )
    elif untested:
        yield Caution("A capacity goal tested nothing, as no link carries any of the traffic that it counts.", True)


def _unheeded(network: Network) -> Iterator[Caution]:
    """What is wrong when all the traffic takes the shortest paths, though no capacity goal is missed."""
    problem = network.problem
    routing, lost = network.route(problem.members("all"), routed=True)
    loads = [load_change(network, link, load, load) for link, load in enumerate(routing.load.max(axis=1))]
    faults = [f"{amount(lost)} of it has no route"] * bool(lost)
    if overloaded := [load for load in loads if load.overloaded]:
        verb = "is" if len(overloaded) == 1 else "are"
        faults.append(f"{len(overloaded)} of {count(len(loads), 'link')} {verb} overloaded. {_fullest(overloaded)}")
    if faults:
        if not problem.settings.capacity:
            cause = "No goal looks at the traffic."
        elif all(goal.routing == "direct" for goal in problem.settings.capacity):
            cause = "The capacity goal counts on each link only the traffic between its own two ends."
        else:
            cause = "The capacity goal routes only the traffic among its own nodes."
        text = f"{cause} With all the traffic on its shortest paths, {', and '.join(faults)}."
        yield Caution(text, grave=True, remedy="add a capacity goal")


def _after_one_failure(network: Network) -> Iterator[Caution]:
    if not np.isfinite(network.capacity).any():
        return
    most = max(1, int(ROUTING_WORK / (network.graph.node_count * len(network.links))))
    loads, untried = try_failures(network, carried_traffic(network.problem), most)
    overloaded = [load for load in loads if load.overloaded]
    partly = f" Only the {most:,} failures that move the most traffic were tried, of {most + untried:,}." * bool(
        untried
    )
    if overloaded:
        yield Caution(
            f"{'At least ' * bool(untried)}{len(overloaded)} of {count(len(loads), 'link')} can be overloaded by a "
            f"single failure, which no goal looks at. {_fullest(overloaded)}.{partly}",
            remedy="study failures",
        )
    elif untried:
        yield Caution(
            f"No goal looks at the loads after a failure.{partly} They overload no link.", remedy="study failures"
        )


def _fullest(overloaded: list[LoadChange]) -> str:
    worst = max(overloaded, key=lambda load: load.after / (load.capacity or np.inf))
    when = f" when {worst.cause} fails" if worst.cause else ""
    return f"At worst, {worst.label} carries {amount(worst.after)} on a capacity of {amount(worst.capacity or 0)}{when}"


class _Scratch(Struct):
    places: np.ndarray
    nodes: np.ndarray
    routed: np.ndarray
    traffic: np.ndarray
    loads: Loads


@inline
def _capacity_of(catalogue: Catalogue, link: int, choice: int) -> float:
    return catalogue.cable_capacity[choice - 1] if choice else catalogue.existing_capacity[link]


@inner
def _fit_cables(catalogue: Catalogue, solution: Solution, loads: Loads) -> None:
    """Give each link the cheapest cable that carries its load, or else the largest."""
    for place in range(solution.counts[PRESENT]):
        link, load = solution.links[place], max(loads.load[place, 0], loads.load[place, 1])
        best, least = int(solution.choice[link]), (np.inf, np.inf)
        for choice in range(0 if catalogue.existing[link] else 1, len(catalogue.cable_factor) + 1):
            fit = (max(load - _capacity_of(catalogue, link, choice), 0.0), price_of(catalogue, link, choice))
            if fit < least and (choice == 0 or choice - 1 != catalogue.existing_cable[link]):
                best, least = choice, fit
        if catalogue.buildable[link] and best != solution.choice[link]:
            change(catalogue, solution, link, best)


@kernel
def _read(goal: int, candidate: Candidate, scratch: _Scratch) -> float:
    catalogue, solution, loads = candidate.catalogue, candidate.solution, scratch.loads
    graph, routed = graph_of_candidate(candidate), scratch.routed[goal]
    links = len(graph.ends)
    for place in range(links):
        loads.paths.metric[place] = catalogue.metric[solution.links[place]]
    lost = fill_loads(graph, candidate.adjacency, scratch.traffic, scratch.nodes[goal], routed, loads)
    if goal == 0 and candidate.resizing[0]:
        _fit_cables(catalogue, solution, loads)
    for place in range(links):
        link = solution.links[place]
        loads.capacity[place] = _capacity_of(catalogue, link, solution.choice[link])
    excess, peak = overload(links, loads)
    report(candidate.scores, scratch.places[goal], excess + lost, 1 - peak)
    work = 15.0 * links
    for member in scratch.nodes[goal]:
        work += routed * member * links * (10 + 1.5 * np.log2(graph.node_count))
    return work
