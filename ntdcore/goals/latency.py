"""Latency: a limit on the delay between any two nodes of a set, if need be through any single failure."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from ntdcore.bounds.connectivity import survive
from ntdcore.bounds.relaxation import NO_LINKS, PYTHON_WORK, SLACK, VIOLATION, Point, Relaxation, Row
from ntdcore.goals.controls import Choice, Control, Quantity
from ntdcore.goals.goal import Axis, Caution, Criterion, Reading, Sampling, failure_scope, in_a_and_b, places_and_nodes
from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.failure_states import (
    AGAINST,
    AGAINST_WORDS,
    NONE,
    FailureStates,
    against_choices,
    empty_states,
    list_states,
    node_down,
    span,
)
from ntdcore.measures.graph import Adjacency, Graph, integers
from ntdcore.measures.network import Network
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import QUICK, Interrupted
from ntdcore.measures.reliability.frontier import NEVER
from ntdcore.measures.routing import Paths, empty_paths, find_moved, find_paths, is_next_hop, reroute, restore
from ntdcore.model.errors import quoted
from ntdcore.model.evaluation import Evaluation, GoalResult
from ntdcore.model.problem import Problem
from ntdcore.model.sections import NodeSet, Positive
from ntdcore.model.words import count, rounded, rounded_up
from ntdcore.scoring.candidate import ROUNDING, ROUTES, Candidate, Penalty, Reader, graph_of_candidate, report

MS_A_KM = 0.005  # one way: light in fibre travels at two thirds of its speed in a vacuum
STARTER_DETOUR = 1.5  # a new goal's limit, as a multiple of the longest straight route
MISS_SHARE = 0.1  # the excess that the search counts as one miss, as a share of the limit
OBSTACLE_WORK = 1e7  # destinations × links up to which the network of everything is searched for a proof
NO_PATH_HEIGHT, TICK_GAP = 1.2, 0.05  # in a chart, as shares of the longest delay and of the axis
DESTINATIONS, WALK_WORK = 8, 2e3  # that the lower bound looks at in one go; and the work of each, for a link
SHORTEST_KM = 1e-9  # routing needs every link to be longer than nothing


class Latency(Criterion):
    """Its reading is the sum over the pairs of their worst delay's excess, each at most the limit.

    A pair with no path counts as the limit. Its merit is the share of the limit that the longest delay leaves.
    """

    kind = "latency"
    title = "Latency"
    meaning = "The longest one-way delay between these nodes, at 1 ms for each 200 km of the path that traffic takes."
    figure_title = "Longest delay"

    limit_ms: Positive
    against: Literal["none", "link", "node", "risk"] = "none"

    @classmethod
    def lacks(cls, problem: Problem) -> str | None:
        table = problem.usable.table
        for row in np.flatnonzero(np.isnan(table.columns["length"]))[:1].tolist():
            name = quoted(table.name(row).label)
            return f"A latency goal needs each link's length, or the sites' coordinates, and {name} has neither."
        return None

    @classmethod
    def starter(cls, problem: Problem) -> dict[str, Any]:
        from scipy.sparse.csgraph import dijkstra

        table, km = problem.usable.table, np.full((len(problem.nodes),) * 2, np.inf)
        np.minimum.at(km, tuple(table.ends.T), np.maximum(table.columns["length"], 1))
        farthest, longest = 0, 0.0
        for _ in range(2):  # the node farthest from a far node is at one end of about the longest route
            distance = np.nan_to_num(dijkstra(km, directed=False, indices=farthest), posinf=0)
            farthest, longest = int(distance.argmax()), float(distance.max())
        return {"limit_ms": rounded(STARTER_DETOUR * MS_A_KM * longest) or 1.0}

    def controls(self, problem: Problem) -> list[Control]:
        failures = {"none": "nothing", **against_choices(bool(problem.groups), self.against)}
        return [
            Quantity("limit_ms", "Delay at most (ms)", rounded(2 * self.limit_ms), may_be_zero=False),
            Choice("against", "Also after the failure of", failures),
        ]

    def summary(self) -> str:
        return _milliseconds(self.limit_ms) + f" against {self.against}" * (self.against != "none")

    def in_brief(self) -> str:
        return _milliseconds(self.limit_ms)

    @property
    def wanted(self) -> float:
        return self.limit_ms

    def size(self, problem: Problem) -> float:
        nodes = len(self.names(problem))
        return self.limit_ms * max(nodes * (nodes - 1) // 2, 1)

    def read(self, network: Network, sampling: Sampling) -> Reading:
        nodes = self.members(network.problem)
        walk = _Walk(network, network.catalogue.metric[network.links], self.against)
        excess, longest, apart = 0.0, _Worst(0.0, None), None
        for destination in np.flatnonzero(nodes)[:-1].tolist():
            if sampling.halt[0]:
                raise Interrupted
            walk.to(destination, nodes & (np.arange(len(nodes)) > destination))
            excess += _excess(walk.delays, walk.sources, self.limit_ms)
            longest, apart = max(longest, walk.longest(), key=lambda worst: worst.ms), apart or walk.cut_off()
        details = {"option": self.against, "split": apart is not None, "worst": apart or longest.where}
        return Reading(excess, longest.ms, 1 - longest.ms / self.limit_ms, details)

    def obstacle(self, everything: Network) -> str | None:
        """No path is shorter than the shortest over every link that could be built, whatever the routers prefer."""
        if apart := super().obstacle(everything):
            return apart
        nodes, km = self.members(everything.problem), everything.catalogue.length[everything.links]
        for against in dict.fromkeys(("none", self.against)):
            walk, untried, worst = (
                _Walk(everything, np.maximum(km, SHORTEST_KM), against),
                nodes.copy(),
                _Worst(0.0, None),
            )
            destination = int(nodes.argmax())
            for _ in range(min(nodes.sum(), int(OBSTACLE_WORK / (len(km) + 1)) + 2)):
                walk.to(destination, nodes)
                if apart := walk.cut_off():
                    return f"Whatever is built, there is no path {apart}."
                worst, untried[destination] = max(worst, walk.longest(), key=lambda worst: worst.ms), False
                destination = int(np.where(untried, walk.delays.worst, -1).argmax())  # far nodes first
            if worst.ms > self.limit_ms * (1 + 1e-9) + MS_A_KM * SHORTEST_KM * len(nodes):
                return f"The straightest possible route already takes {_milliseconds(worst.ms)}, {worst.where}."
        return None

    @classmethod
    def cautions(cls, network: Network, evaluation: Evaluation, thorough: bool) -> Iterator[Caution]:
        problem = network.problem
        if not problem.settings.goals_of(cls.kind) or not problem.is_located:
            return
        measured = {row.key for row in problem.known_links if row.length is not None}
        measured |= {problem.usable.table.name(row).key for row in problem.usable.routes}
        ends = network.graph.ends[[link.key not in measured for link in evaluation.links]]
        if guessed := int(problem.unplaced[ends].any(axis=1).sum()):
            yield Caution(f"Delays rest on a guessed length for {count(guessed, 'link')} to sites with no coordinates.")
        if len(ends) and (problem.settings.distance is None or problem.settings.distance.route_factor == 1):
            yield Caution(
                f"Delays take {count(len(ends), 'link')} with no length as straight lines. Real routes are longer: "
                "give their lengths, or lower the limit to allow for that."
            )

    def during(self, network: Network, down: np.ndarray, dead: np.ndarray) -> str | None:
        nodes = self.members(network.problem) & ~dead
        walk = _Walk(network, np.where(down, np.inf, network.catalogue.metric[network.links]), "none")
        worst = _Worst(0.0, None)
        for destination in np.flatnonzero(nodes).tolist():
            walk.to(destination, nodes)
            worst = max(worst, walk.longest(), key=lambda worst: worst.ms)
        if not worst.where:
            return None
        side = "over" if worst.ms > self.limit_ms * (1 + ROUNDING) else "within"
        limit = _milliseconds(self.limit_ms)
        return f"The longest delay is {_milliseconds(worst.ms)}, {worst.where}: {side} the limit of {limit}."

    @classmethod
    def readers(cls, goals: Mapping[int, Self], problem: Problem, candidate: Candidate) -> list[Reader]:
        """A turn for each destination. All are tried with no failure first, which is several times cheaper."""
        places, nodes = places_and_nodes(goals, problem)
        against = [AGAINST.index(goal.against) for goal in goals.values()]
        passes = [(goal, NONE) for goal in range(len(goals))] + [each for each in enumerate(against) if each[1] != NONE]
        turns = [
            (goal, failures, destination, at == 0)
            for goal, failures in passes
            for at, destination in enumerate(np.flatnonzero(nodes[goal])[:-1])
        ]
        scratch = _Scratch(
            places=places,
            nodes=nodes,
            limits=np.array([goal.limit_ms for goal in goals.values()]),
            turns=np.array(turns, dtype=np.int64).reshape(-1, 4),
            excess=np.zeros(nodes.shape),
            longest=np.zeros(len(goals)),
            sources=np.zeros(len(problem.nodes), dtype=bool),
            delays=_empty_delays(candidate.room),
        )
        return [Reader(ROUTES, _read, scratch, turns=range(len(turns)))]

    def penalty(self, problem: Problem) -> Penalty:
        return Penalty(unit=MISS_SHARE * self.limit_ms, step=0.3, trees=4)

    def constrain(self, relaxation: Relaxation) -> None:
        def check(network: Network) -> Row | None:
            relaxation.work += len(self.names(network.problem)) * WALK_WORK * len(network.links)
            missed = self.read(network, Sampling(QUICK, new_stream(0), NEVER)).value > 0
            return relaxation.other_than(network) if missed else None

        survive(relaxation, self.members(relaxation.problem), AGAINST.index(self.against))
        relaxation.separators.append(_Detours(self, relaxation))
        relaxation.checks.append(check)

    @classmethod
    def gauge(cls, problem: Problem, nodes: NodeSet) -> Self | None:
        return cls(nodes=nodes, limit_ms=1.0)

    def harm(self, network: Network, result: GoalResult, whole: Network) -> str | None:
        return f"there is {self.note(result)}" if result.split else f"the delay is {self.missed_text(result)}"

    def easier(self, result: GoalResult) -> list[dict[str, Any]]:
        limit = {"limit_ms": max(float(rounded_up(result.achieved)), self.limit_ms)}
        return [limit, {"against": "none"}, limit | {"against": "none"}]

    @classmethod
    def target_text(cls, result: GoalResult) -> str:
        through = AGAINST_WORDS.get(result.option or "none")
        return f"at most {_milliseconds(result.target)}" + f", if {through} fails" * bool(through)

    @classmethod
    def achieved_text(cls, result: GoalResult) -> str:
        return "some nodes have no path" if result.split else f"at worst {_milliseconds(result.achieved)}"

    @classmethod
    def figure_text(cls, result: GoalResult) -> str:
        return "no path" if result.split else _milliseconds(result.achieved)

    @classmethod
    def figure_scope(cls, result: GoalResult) -> str:
        return failure_scope(result.option)

    @classmethod
    def note(cls, result: GoalResult) -> str:
        return f"{'no path' if result.split else 'longest'} {result.worst}" if result.worst else ""

    @classmethod
    def missed_text(cls, result: GoalResult) -> str:
        return cls.note(result) if result.split else f"{_milliseconds(result.achieved)} {result.worst}"

    @classmethod
    def looks_at_failures(cls, result: GoalResult) -> bool:
        return result.option != "none"

    @classmethod
    def difference(cls, first: GoalResult, second: GoalResult) -> str | None:
        return in_a_and_b(*map(cls.achieved_text, (first, second)))

    @classmethod
    def axis(cls, results: Sequence[GoalResult]) -> Axis:
        """A network in which some nodes have no path is drawn above all the others."""
        target, delays = results[0].target, [result.achieved for result in results if not result.split]
        top, ticks = NO_PATH_HEIGHT * max((target, *delays)), {target: f"goal {target:g}"}
        for delay in sorted(delays)[:: max(len(delays) - 1, 1)]:
            if all(abs(delay - tick) > TICK_GAP * top for tick in ticks):
                ticks[delay] = f"{delay:.3g}"
        if len(delays) < len(results):
            ticks[top] = "no path"
        return Axis(
            [top if result.split else result.achieved for result in results], "longest delay, ms", ticks, target
        )


def _milliseconds(delay: float) -> str:
    return f"{delay:,.4g} ms" if delay < 1e4 else f"{delay:,.0f} ms"


class _Delays(Struct):
    """`km` and the paths' metric are inputs by link, and `states` has `state_count[0]` failure states.

    The outputs are by node: its `worst` delay to the destination, in `worst_state`; and `cut_off_state`, the first
    state in which it has no path, or -1. `normal` and `now` are path lengths with no failure and in the state at hand,
    and `carries` and `crossed` flag the links and nodes that some source's path takes with no failure.
    """

    km: np.ndarray
    paths: Paths
    distance: np.ndarray
    states: FailureStates
    state_count: np.ndarray
    worst: np.ndarray
    worst_state: np.ndarray
    cut_off_state: np.ndarray
    normal: np.ndarray
    now: np.ndarray
    carries: np.ndarray
    crossed: np.ndarray


def _empty_delays(room: Graph) -> _Delays:
    nodes, links = room.node_count, len(room.ends)
    return _Delays(
        np.zeros(links), empty_paths(nodes, links), np.zeros(nodes), empty_states(room), integers(1), np.zeros(nodes),
        integers(nodes), integers(nodes), np.zeros(nodes), np.zeros(nodes), np.zeros(links, dtype=bool),
        np.zeros(nodes, dtype=bool),
    )  # fmt: skip


class _Worst(NamedTuple):
    ms: float
    where: str | None


class _Walk:
    """The delays in one network, a destination at a time, with words for the worst."""

    def __init__(self, network: Network, metric: np.ndarray, against: str) -> None:
        self.network, self.against, self.delays = network, AGAINST.index(against), _empty_delays(network.graph)
        self.delays.km[:], self.delays.paths.metric[:] = network.catalogue.length[network.links], metric
        self.delays.state_count[0] = list_states(network.graph, network.adjacency, self.against, self.delays.states)

    def to(self, destination: int, sources: np.ndarray) -> None:
        self.destination, self.sources = destination, sources
        _fill_delays(self.network.graph, self.network.adjacency, self.against, destination, sources, self.delays)

    def longest(self) -> _Worst:
        source = int(np.where(self.sources, self.delays.worst, -1).argmax())
        return _Worst(float(self.delays.worst[source]), self._where(source, self.delays.worst_state[source]))

    def cut_off(self) -> str | None:
        apart = np.flatnonzero(self.sources & (self.delays.cut_off_state >= 0)).tolist()
        return self._where(apart[0], self.delays.cut_off_state[apart[0]]) if apart else None

    def _where(self, source: int, state: int) -> str:
        a, b = (self.network.problem.nodes[node] for node in sorted((source, self.destination)))
        failure = state and self.network.failure(self.against, int(state))
        return f"between {a} and {b}" + (f" when {failure.in_a_sentence} fails" if failure else "")


class _Detours:
    """Rows for the lower bound, which hold whatever the routers prefer.

    If some links join a pair only by too long a path, a design has a link beyond them by which a short one can leave.
    """

    def __init__(self, goal: Latency, relaxation: Relaxation) -> None:
        self.relaxation, self.against, self.nodes = relaxation, goal.against, goal.members(relaxation.problem)
        self.km = np.maximum(relaxation.catalogue.length, SHORTEST_KM)
        self.reach = goal.limit_ms / MS_A_KM * (1 + SLACK) + SHORTEST_KM * relaxation.nodes
        self.straightest = functools.cache(lambda node: self._distances(relaxation.everything, node, NO_LINKS))

    def _distances(self, network: Network, destination: int, down: np.ndarray) -> np.ndarray:
        km = self.km[network.links]
        km[down] = np.inf
        (walk := _Walk(network, km, "none")).to(destination, self.nodes)
        self.relaxation.work += 8 * PYTHON_WORK + 100 * len(km)
        return walk.delays.distance

    def __call__(self, point: Point) -> Iterator[Row]:
        relaxation, present = self.relaxation, point.values[: self.relaxation.links] > 0.5
        network, (a, b) = relaxation.network(present), relaxation.ends.T
        walk = _Walk(network, self.km[network.links], self.against)
        for destination in relaxation.rng.permutation(np.flatnonzero(self.nodes))[:DESTINATIONS].tolist():
            walk.to(destination, self.nodes)
            relaxation.work += 2 * PYTHON_WORK + WALK_WORK * len(network.links)
            source = int(np.where(self.nodes, walk.delays.worst, -1).argmax())
            if walk.delays.worst[source] > MS_A_KM * self.reach:
                state = int(walk.delays.worst_state[source])
                down = network.failure(walk.against, state).links if state else NO_LINKS
                near, onward = self._distances(network, destination, down), self.straightest(source)
                helps = (np.minimum(near[a] + onward[b], near[b] + onward[a]) + self.km <= self.reach) & ~present
                relaxation.work += 40 * relaxation.links
                if point.values[: relaxation.links][helps].sum() < 1 - VIOLATION:
                    yield Row(1.0, weight=helps)


class _Scratch(Struct):
    """A row of `turns` has a goal, the failures to try, a destination, and whether it is the first of those.

    `excess` is by goal and destination, and `longest` by goal.
    """

    places: np.ndarray
    nodes: np.ndarray
    limits: np.ndarray
    turns: np.ndarray
    excess: np.ndarray
    longest: np.ndarray
    sources: np.ndarray
    delays: _Delays


@inner
def _measure_paths(adjacency: Adjacency, order: np.ndarray, delays: _Delays) -> None:
    """Give the nodes of `order`, which is nearest first, the length of the longest of their shortest paths."""
    for node in order:
        longest = 0.0
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            link, other = adjacency.link[entry], adjacency.node[entry]
            if is_next_hop(delays.paths, delays.distance, node, link, other):
                longest = max(longest, delays.km[link] + delays.now[other])
        delays.now[node] = longest


@inline
def _flag_carriers(graph: Graph, adjacency: Adjacency, reached: int, sources: np.ndarray, delays: _Delays) -> None:
    for link in range(len(graph.ends)):
        delays.carries[link] = False
    for node in range(graph.node_count):
        delays.crossed[node] = sources[node]
    for place in range(reached - 1, 0, -1):
        node = delays.paths.settled[place]
        for entry in range(adjacency.start[node], adjacency.start[node + 1] if delays.crossed[node] else 0):
            link, other = adjacency.link[entry], adjacency.node[entry]
            if is_next_hop(delays.paths, delays.distance, node, link, other):
                delays.carries[link] = delays.crossed[other] = True


@inline
def _note(delays: _Delays, node: int, state: int) -> None:
    if delays.distance[node] == np.inf:
        if delays.cut_off_state[node] < 0:
            delays.cut_off_state[node] = state
    elif MS_A_KM * delays.now[node] > delays.worst[node]:
        delays.worst[node], delays.worst_state[node] = MS_A_KM * delays.now[node], state


@kernel
def _fill_delays(
    graph: Graph, adjacency: Adjacency, against: int, destination: int, sources: np.ndarray, delays: _Delays
) -> float:
    """Find the sources' worst delays to a destination. Returns the work done."""
    paths, distance, states = delays.paths, delays.distance, delays.states
    reached = find_paths(adjacency, destination, paths, distance)
    _measure_paths(adjacency, paths.settled[:reached], delays)
    for node in range(graph.node_count):
        delays.normal[node], delays.worst[node] = delays.now[node], 0.0
        delays.worst_state[node], delays.cut_off_state[node] = 0, -1
        _note(delays, node, 0)
    work_a_node = len(graph.ends) / graph.node_count * (8 + 1.5 * np.log2(graph.node_count))
    work = work_a_node * graph.node_count
    if against == NONE:
        return work
    _flag_carriers(graph, adjacency, reached, sources, delays)
    for state in range(1, delays.state_count[0]):
        failed, gone, matters = states.links[span(states, state)], node_down(against, state), False
        for link in failed:
            matters |= delays.carries[link]
        if not matters or gone == destination:
            continue
        moved = find_moved(graph, adjacency, failed, paths, distance)
        _measure_paths(adjacency, paths.resettled[: reroute(adjacency, failed, moved, paths, distance)], delays)
        for node in paths.moved[:moved]:
            if node != gone:
                _note(delays, node, state)
            delays.now[node] = delays.normal[node]
        restore(failed, moved, paths, distance)
        work += 20 + 1.5 * work_a_node * moved
    return work + 8 * len(graph.ends)


@kernel
def _excess(delays: _Delays, sources: np.ndarray, limit: float) -> float:
    total = 0.0
    for node in range(len(sources)):
        if sources[node] and delays.cut_off_state[node] >= 0:
            total += limit
        elif sources[node] and delays.worst[node] > limit * (1 + ROUNDING):
            total += min(delays.worst[node] - limit, limit)
    return total


@kernel
def _read(turn: int, candidate: Candidate, scratch: _Scratch) -> float:
    graph, delays, sources = graph_of_candidate(candidate), scratch.delays, scratch.sources
    goal, against, destination = scratch.turns[turn, 0], scratch.turns[turn, 1], scratch.turns[turn, 2]
    if scratch.turns[turn, 3]:
        for place in range(len(graph.ends)):
            link = candidate.solution.links[place]
            delays.km[place], delays.paths.metric[place] = (
                candidate.catalogue.length[link],
                candidate.catalogue.metric[link],
            )
        delays.state_count[0] = list_states(graph, candidate.adjacency, against, delays.states)
        scratch.longest[goal] = 0.0
    for node in range(len(sources)):
        sources[node] = scratch.nodes[goal, node] and node > destination
    work = _fill_delays(graph, candidate.adjacency, against, destination, sources, delays)
    for node in range(len(sources)):
        scratch.longest[goal] = max(scratch.longest[goal], delays.worst[node] * sources[node])
    place, limit = scratch.places[goal], scratch.limits[goal]
    excess, counted = _excess(delays, sources, limit), 0.0 if against == NONE else scratch.excess[goal, destination]
    scratch.excess[goal, destination] = excess
    report(
        candidate.scores, place, candidate.scores.reading[place] + (excess - counted), 1 - scratch.longest[goal] / limit
    )
    return work
