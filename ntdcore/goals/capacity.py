"""Capacity: no link may be too full with the traffic among a set of nodes, if need be through any single failure."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from ntdcore.goals.controls import Choice, Control, Steps
from ntdcore.goals.goal import Axis, Caution, Criterion, Reading, Sampling, in_a_and_b
from ntdcore.goals.readers import ROUTES, SINGLE_FAILURES, Candidate, Penalty, Reader, graph_of_candidate, report
from ntdcore.measures.catalogue import ANY_CABLE, catalogue_of, most_capacity
from ntdcore.measures.compiled import inline, kernel
from ntdcore.measures.evaluation import Evaluation, GoalResult
from ntdcore.measures.failure_states import AGAINST, AGAINST_WORDS, LINK, NONE, RISK, against_choices
from ntdcore.measures.network import Network, traffic_of
from ntdcore.measures.solution import NOTED, PRESENT, change
from ntdcore.measures.structs import Struct
from ntdcore.measures.traffic.loads import OVERLOAD, most_lost
from ntdcore.measures.traffic.sizing import best_choice, capacity_of
from ntdcore.measures.traffic.tracking import (
    ROWS_DONE,
    Tracker,
    begin,
    empty_tracker,
    foresee,
    route_more,
    share_left,
    try_more,
)
from ntdcore.measures.traffic.worst_loads import (
    Carried,
    LoadChange,
    described,
    lost_traffic,
    normal_loads,
    worst_loads_of,
)
from ntdcore.measures.weaknesses import Weaknesses, empty_weaknesses
from ntdcore.model.problem import Problem
from ntdcore.model.sections import Chance
from ntdcore.model.words import amount, count, target_percent

ROUTINGS = {"routed": "Traffic follows shortest paths", "direct": "A link carries its own ends' traffic"}
CEILING_STEPS = (0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
CEILING_HELP = "The share of a link's capacity that may be used. The rest is headroom for peaks."
CAUTION_WORK = 5e8  # nodes × nodes × failures that a caution tries, which takes about a second
DIRECT_WORK = 10  # how many times slower that is under direct routing
MISS_SHARE = 0.2  # the overload that the search counts as one miss, as a share of the smallest capacity
ROUTED_BY_TURN = (0.03, 0.1, 0.3, 1.0)  # the share of the destinations for which the search has routed a move
ROUGH_FROM = 60  # nodes: with fewer, a move is routed in one turn, and tried in every state
TURNS = 24  # in which the search tries the failure states. The first ones have the fewest, and drop most poor moves.


def _above_zero(ceiling: float) -> float:
    if ceiling == 0:
        raise ValueError("must be above 0, or no link could carry anything")
    return ceiling


class Capacity(Criterion):
    """Its reading is the load over the ceiling plus the traffic with no route.

    Its merit is the share of the fullest link's capacity that is spare.
    """

    kind = "capacity"
    title = "Capacity"
    meaning = "No link may be too full with the traffic among these nodes."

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
        failures = {"none": "nothing", **against_choices(bool(problem.risks), self.against)}
        return [
            *[Choice("routing", "Routing", ROUTINGS)] * (self.against == "none"),
            *[Choice("against", "Also carry it after the failure of", failures)] * (self.routing == "routed"),
            Steps("ceiling", "Fill a link to at most", CEILING_STEPS, target_percent, CEILING_HELP),
        ]

    def summary(self) -> str:
        ceiling = f", up to {target_percent(self.ceiling)}" * (self.ceiling < 1)
        return self.routing + f" against {self.against}" * (self.against != "none") + ceiling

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
        if peak:
            fullest = int(fill.argmax())
            details["worst"] = f"on {network.name(fullest).label}{self._when(network, loads.cause[fullest])}"
            details["headroom"] = None if lost else max(self.ceiling / peak - 1, 0.0 if excess == 0 else -1.0)
        return Reading(excess + lost, peak, 1 - peak, details)

    def _when(self, network: Network, state: int) -> str:
        return f" when {network.failure(self.states, int(state)).in_a_sentence} fails" if state else ""

    def obstacle(self, everything: Network) -> str | None:
        problem, catalogue, links = everything.problem, everything.catalogue, everything.links
        (nodes, routed), ends = self.carried(problem), catalogue.ends[links]
        traffic = traffic_of(problem) * np.outer(nodes, nodes)
        largest = self.ceiling * most_capacity(catalogue)[links]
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
        lost, state = lost_traffic(everything, nodes, self.states)
        return (
            f"Whatever is built, {amount(lost)} of traffic has no route{self._when(everything, state)}."
            if lost
            else None
        )

    @classmethod
    def cautions(cls, network: Network, evaluation: Evaluation, thorough: bool) -> Iterator[Caution]:
        if network.problem.demand is None:
            return
        if network.problem.traffic_is_estimated:
            yield Caution(estimate_text(network.problem))
        if results := [result for result in evaluation.goals if result.kind == cls.kind]:
            yield from _untested(evaluation, results)
        if all(result.met for result in results):
            unheeded = list(_unheeded(network))
            yield from _after_one_failure(network) if thorough and not unheeded else unheeded

    @classmethod
    def readers(cls, goals: Mapping[int, Self], problem: Problem, candidate: Candidate) -> list[Reader]:
        """Each goal follows its own loads. After each turn, one reader weighs them all against the capacities.

        That one fits the capacities too, unless a cable decides which risk groups a link is in.
        """
        room, links = candidate.room, len(candidate.room.ends)
        resizes = bool((candidate.catalogue.member_cable == ANY_CABLE).all())
        shared = _Shared(
            places=np.array(list(goals), dtype=np.int64),
            ceilings=np.array([goal.ceiling for goal in goals.values()]),
            lost=np.zeros(len(goals)),
            left=np.zeros(len(goals)),
            seen=np.zeros((len(goals), links)),
            expected=np.zeros((len(goals), links)),
            choice=np.zeros(links, dtype=np.int64),
            price=np.zeros(links),
            notes=np.zeros(2),
        )
        own = [
            _Own(
                at,
                empty_tracker(traffic_of(problem), *goal.carried(problem), goal.states, room, not resizes),
                empty_weaknesses(room),
                shared,
            )
            for at, goal in enumerate(goals.values())
        ]
        readers = [Reader(SINGLE_FAILURES, _read_lost, each, _lost_turns(each.tracker.against)) for each in own]
        for turn in range(len(ROUTED_BY_TURN) + TURNS * any(goal.states != NONE for goal in goals.values())):
            readers += [Reader(ROUTES, _read_loads, each, (turn,)) for each in own]
            readers.append(Reader(ROUTES, _weigh_loads, shared, (turn,), resizes))
        return readers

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

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        limit = "no overload" if result.target == 1 else f"at most {target_percent(result.target)} full"
        through = AGAINST_WORDS.get(result.against or "none")
        return f"{limit}, if {through} fails" if through else f"{limit} ({result.option})"

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        if result.achieved == 0:
            return "no load on any link with a capacity"
        return f"busiest link {100 * result.achieved:.4g}% full"

    @classmethod
    def note(cls, result: GoalResult) -> str:
        return "; ".join(filter(None, (cls.missed_text(result), result.worst and f"fullest {result.worst}")))

    @classmethod
    def missed_text(cls, result: GoalResult) -> str:
        over, worst = "capacity" if result.target == 1 else "the ceiling", " at worst" * cls.looks_at_failures(result)
        lost = result.unrouted or 0
        parts = {f"over {over}": result.deviation - lost, f"with no route{worst}": lost}
        return "; ".join(f"{amount(value)} of traffic {what}" for what, value in parts.items() if value > 1e-9)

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
                f"There is no room for growth: traffic would have to fall by {_share(-room, math.ceil)} to fit{where}."
            )
        if room < 1e-3:
            return f"There is next to no room for more growth: under 0.1% takes a link past {limit}{where}."
        return f"Traffic can grow by another {_share(room, math.floor)} before a link passes {limit}{where}."

    @classmethod
    def is_untested(cls, result: GoalResult) -> bool:
        """No link that has a capacity carries any traffic."""
        return result.met and result.achieved == 0

    @classmethod
    def looks_at_failures(cls, result: GoalResult) -> bool:
        return result.against not in (None, "none")

    @classmethod
    def difference(cls, first: GoalResult, second: GoalResult) -> str | None:
        return in_a_and_b(*map(cls.achieved_text, (first, second)))

    @classmethod
    def axis(cls, results: Sequence[GoalResult]) -> Axis:
        return Axis([result.deviation for result in results], "traffic that doesn't fit")


def _share(value: float, towards: Callable[[float], int]) -> str:
    """To a tenth of a per cent, on the safe side."""
    return f"{towards(round(1000 * value, 6)) / 10:,.6g}%"


def estimate_text(problem: Problem) -> str:
    """What an estimate of the traffic rests on."""
    weights, total = problem.site_weight, amount(problem.settings.gravity.total if problem.settings.gravity else 0)
    rule = (
        "evenly over all pairs of sites, as none has a weight"
        if weights is None
        else "over the pairs of sites by the product of their weights (a gravity model)"
    )
    idle = 0 if weights is None else int(np.isnan(weights).sum())
    return (
        f"The traffic is an estimate, not a measurement: a total of {total} is spread {rule}."
        + f" None goes to or from the {count(idle, 'site')} with no weight." * bool(idle)
    )


def carried_traffic(problem: Problem) -> Carried:
    """The traffic of the loads on show: all that any capacity goal covers or, with no such goal, all."""
    goals = problem.settings.capacity or (Capacity(routing="routed"),)
    nodes = {name for goal in goals for name in goal.names(problem)}
    return Carried(problem.members(nodes), any(goal.routing == "routed" for goal in goals))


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
    goals, against = problem.settings.capacity, "risk" if problem.risks else "link"
    if problem.demand is None or any(goal.nodes == "all" and goal.against in ("risk", against) for goal in goals):
        return None
    lesser = [goal for goal in goals if (goal.nodes, goal.routing, goal.against) == ("all", "routed", "none")]
    wanted = {"routing": "routed", "against": against, "ceiling": min((goal.ceiling for goal in lesser), default=1.0)}
    return {Capacity.kind: [*(goal for goal in goals if goal not in lesser), wanted]}


def _untested(evaluation: Evaluation, results: list[GoalResult]) -> Iterator[Caution]:
    unlimited = [link.load for link in evaluation.links if link.load and link.capacity is None]
    untested = any(map(Capacity.is_untested, results))
    if unlimited:
        lead = "The capacity goal tested nothing" if untested else "The capacity goal tested only some links"
        yield Caution(
            f"{lead}: {count(len(unlimited), 'link')} with traffic, up to {amount(max(unlimited))} of it, "
            f"{'has' if len(unlimited) == 1 else 'have'} no capacity and so can't overload. Give links a capacity: "
            "new ones by cable types or modules, and existing ones in their table.",
            grave=True,
            remedies=("give capacities",),
        )
    elif untested:
        yield Caution("A capacity goal tested nothing, as no link carries any of the traffic that it counts.", True)


def _unheeded(network: Network) -> Iterator[Caution]:
    """What is wrong when all the traffic takes the shortest paths, though no capacity goal is missed."""
    problem = network.problem
    everyone = problem.members("all")
    loads = described(network, NONE, worst_loads_of(network, Carried(everyone, routed=True), NONE))
    faults = [f"{amount(lost)} of it has no route"] if (lost := lost_traffic(network, everyone, NONE)[0]) else []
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
        yield Caution(text, grave=True, remedies=("add a capacity goal",))


def _after_one_failure(network: Network) -> Iterator[Caution]:
    problem, carried = network.problem, carried_traffic(network.problem)
    whole = [goal.against for goal in problem.settings.capacity if (goal.members(problem) == carried.nodes).all()]
    if not np.isfinite(network.capacity).any() or "risk" in whole or ("link" in whole and not problem.risks):
        return
    most = max(1, int(CAUTION_WORK / len(problem.nodes) ** 2 / (1 if carried.routed else DIRECT_WORK)))
    found = worst_loads_of(network, carried, RISK, most)
    loads, untried = described(network, RISK, found), found.untried
    partly = (
        f" Only the {most:,} failures that move the most traffic were tried, of {most + untried:,}." if untried else ""
    )
    if overloaded := [load for load in loads if load.overloaded]:
        yield Caution(
            f"{'At least ' * bool(untried)}{len(overloaded)} of {count(len(loads), 'link')} can be overloaded by a "
            f"single failure, which no goal looks at. {_fullest(overloaded)}.{partly}",
            remedies=("study failures", "size for failures"),
        )
    elif untried:
        text = f"No goal looks at the loads after every failure.{partly} They overload no link."
        yield Caution(text, remedies=("study failures",))


def _fullest(overloaded: list[LoadChange]) -> str:
    worst = max(overloaded, key=lambda load: load.fill)
    when = f" when {worst.cause} fails" if worst.cause else ""
    return f"At worst, {worst.label} carries {amount(worst.after)} on a capacity of {amount(worst.capacity or 0)}{when}"


HOPE, WEIGHED_AT = range(2)


class _Shared(Struct):
    """By goal: its place, its ceiling, the traffic `lost`, and the share of its states that is `left` to try.

    `seen` and `expected` are worst loads by goal and link. By link, `choice` at its `price` is what has been fitted.
    `notes` has the saving that was hoped for before any routing, and how much was left at the last weighing.
    """

    places: np.ndarray
    ceilings: np.ndarray
    lost: np.ndarray
    left: np.ndarray
    seen: np.ndarray
    expected: np.ndarray
    choice: np.ndarray
    price: np.ndarray
    notes: np.ndarray


class _Own(Struct):
    goal: int
    tracker: Tracker
    weaknesses: Weaknesses
    shared: _Shared


def _lost_turns(against: int) -> tuple[int, ...]:
    """Links alone come first, since most moves that lose traffic do so by a bridge."""
    return (LINK, RISK) if against == RISK else (against,)


@kernel
def _read_lost(against: int, candidate: Candidate, own: _Own) -> float:
    """This needs no routing, and is enough to drop most moves."""
    graph, flows = graph_of_candidate(candidate), own.tracker.flows
    lost, _, work = most_lost(graph, candidate.adjacency, against, flows.traffic, flows.terminals, own.weaknesses)
    own.shared.lost[own.goal], place = lost, own.shared.places[own.goal]
    report(candidate.scores, place, lost, candidate.scores.merit[place])
    return work


@kernel
def _read_loads(turn: int, candidate: Candidate, own: _Own) -> float:
    graph, tracker, shared, solution = graph_of_candidate(candidate), own.tracker, own.shared, candidate.solution
    work, rough = 0.0, candidate.resizing[0] and solution.counts[NOTED] > 0 and graph.node_count >= ROUGH_FROM
    if turn == 0:
        work = begin(candidate.catalogue, solution, graph, candidate.adjacency, tracker, rough)
    elif shared.left[own.goal] == 0:
        return work
    if tracker.counts[ROWS_DONE] < len(tracker.flows.destinations):
        work += route_more(solution, graph, tracker, ROUTED_BY_TURN[turn] if rough else 1.0)
    elif turn >= len(ROUTED_BY_TURN):
        work += try_more(graph, candidate.adjacency, tracker, ((turn + 1 - len(ROUTED_BY_TURN)) / TURNS) ** 2)
    elif turn > 0:
        return work
    shared.left[own.goal] = share_left(tracker)
    foresee(tracker, solution, shared.seen[own.goal], shared.expected[own.goal])
    return work + 6.0 * len(graph.ends)


@inline
def _fit(candidate: Candidate, shared: _Shared, afresh: bool) -> float:
    """Find the capacity that each link is expected to need and, when resizing, what to buy. Returns what that costs."""
    solution, worth, cost = candidate.solution, candidate.worth[shared.places[0]] * shared.ceilings[0], 0.0
    for place in range(solution.counts[PRESENT]):
        need = 0.0
        for goal in range(len(shared.places)):
            need = max(need, shared.expected[goal, place] * candidate.margin[0] / shared.ceilings[goal])
        if candidate.resizing[0] and (afresh or need != candidate.need[place]):
            fitted = best_choice(candidate.catalogue, solution, solution.links[place], need, worth)
            shared.choice[place], shared.price[place] = fitted
        candidate.need[place], cost = need, cost + shared.price[place]
    return cost


@kernel
def _weigh_loads(turn: int, candidate: Candidate, shared: _Shared) -> float:
    """Report the goals by the loads seen so far. The hope for a saving shrinks with the states that are left."""
    catalogue, solution, resizing = candidate.catalogue, candidate.solution, candidate.resizing[0]
    links, left = solution.counts[PRESENT], 0.0
    if turn == 0:
        shared.notes[HOPE] = candidate.saving[0]
    elif shared.notes[WEIGHED_AT] == 0 or (turn < len(ROUTED_BY_TURN) and len(solution.degree) < ROUGH_FROM):
        return 0.0
    for share in shared.left:
        left = max(left, share)
    shared.notes[WEIGHED_AT] = left
    saving = solution.cost[0] - _fit(candidate, shared, turn == 0)
    if resizing:
        candidate.saving[0] = saving + shared.notes[HOPE] * left if left else 0.0
        for place in range(0 if left else links):
            if shared.choice[place] != solution.choice[solution.links[place]]:
                change(catalogue, solution, solution.links[place], shared.choice[place])
    for goal in range(len(shared.places)):
        excess = peak = 0.0
        for place in range(links):
            link, load = solution.links[place], shared.seen[goal, place]
            capacity = capacity_of(catalogue, link, shared.choice[place] if resizing else solution.choice[link])
            peak, room = max(peak, load / capacity), shared.ceilings[goal] * capacity
            excess += load - room if load > room * OVERLOAD else 0.0
        report(candidate.scores, shared.places[goal], excess + shared.lost[goal], 1 - peak)
    return links * (6.0 * len(shared.places) + (20 if turn == 0 else 5) * resizing)
