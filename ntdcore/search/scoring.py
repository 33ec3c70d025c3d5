"""A solution's readings, in stages from the cheapest to the dearest, so that a poor move is dropped early.

Before the last stage a reading may be too low, but never too high. Each stage returns its work in rough nanoseconds;
the search counts that instead of time, so that a run can be repeated.
"""

import numpy as np

from ntdcore.goals.programme import BUDGET, CAPACITY, DEGREE, RELIABILITY, SURVIVABILITY, Programme, nines_merit
from ntdcore.measures.catalogue import Catalogue, catalogue_of
from ntdcore.measures.compiled import inline, inner, kernel
from ntdcore.measures.failure_states import RISK
from ntdcore.measures.graph import (
    Adjacency,
    Graph,
    empty_adjacency,
    empty_graph,
    fill_adjacency,
    fill_graph,
    first_links,
)
from ntdcore.measures.loads import Loads, empty_loads, fill_loads, overload
from ntdcore.measures.network import traffic_of
from ntdcore.measures.reliability.cuts import SPLIT
from ntdcore.measures.reliability.frontier import OUT_OF_REACH, Frontier, empty_frontier, frontier_unreliability
from ntdcore.measures.reliability.surrogate import Surrogate, estimate_roughly, new_surrogate, refine_estimate
from ntdcore.measures.solution import PRESENT, Solution, change, price_of
from ntdcore.measures.structs import Struct
from ntdcore.measures.weaknesses import Weaknesses, empty_weaknesses, find_weaknesses, shortfall
from ntdcore.model.problem import Problem

EXACT_NODES = 12  # up to here the search measures reliability exactly
EXACT_STATES = 20_000
COST_ONLY, DEGREES, SMALL_CUTS, SINGLE_FAILURES, ALL_CUTS, LOADS = range(6)
CAUTION = 0.9  # the share of an early estimate of a hazard that is taken as certain


class Scorer(Struct):
    """`readings` and `merits` are the outputs, by goal. `calibration` multiplies the surrogate's hazards."""

    readings: np.ndarray
    merits: np.ndarray
    calibration: np.ndarray
    reliability_goals: np.ndarray
    exact: bool
    alone: np.ndarray
    traffic: np.ndarray
    room: Graph
    adjacency: Adjacency
    surrogate: Surrogate
    frontier: Frontier
    routing: Loads
    weaknesses: Weaknesses


def new_scorer(problem: Problem, programme: Programme, typical_failure: float) -> Scorer:
    """Scratch for the design that builds every link, and so for any. Only exact scoring needs links in the frontier."""
    catalogue, goals = catalogue_of(problem), len(programme.kind)
    nodes, links, groups = len(problem.nodes), len(catalogue.ends), len(problem.risks)
    reliability = np.flatnonzero(programme.kind == RELIABILITY)
    room = empty_graph(nodes, links, len(catalogue.member_group), catalogue.group_failure)
    exact, strictest = nodes <= EXACT_NODES, programme.target[reliability].min(initial=1.0)
    return Scorer(
        np.zeros(goals), np.zeros(goals), np.ones(goals), reliability, exact, np.full((2, nodes), np.inf),
        traffic_of(problem), room, empty_adjacency(nodes, links),
        new_surrogate(programme.nodes[reliability], strictest, typical_failure, room),
        empty_frontier(nodes, links * exact, groups, EXACT_STATES), empty_loads(nodes, links),
        empty_weaknesses(room),
    )  # fmt: skip


@inline
def read_degrees(programme: Programme, solution: Solution, scorer: Scorer) -> float:
    """Degrees, and as a first estimate of each hazard, the chance that some terminal loses all its fibres."""
    known_log, alone = scorer.alone[0], scorer.alone[1]
    for node in range(len(alone)):
        if abs(known_log[node] - solution.log_alone[node]) > 1e-6:
            known_log[node], alone[node] = solution.log_alone[node], np.exp(solution.log_alone[node])
    for goal in range(len(programme.kind)):
        members = programme.nodes[goal]
        if programme.kind[goal] == DEGREE:
            missing = ends = count = 0
            target = int(programme.target[goal])
            for node in range(len(members)):
                missing += members[node] * max(target - solution.degree[node], 0)
                ends, count = ends + members[node] * solution.degree[node], count + members[node]
            scorer.readings[goal], scorer.merits[goal] = missing, ends / (count * target)
        elif programme.kind[goal] == RELIABILITY and programme.size[goal] > 1:
            hazard = 0.0
            for node in range(len(members)):
                hazard += members[node] * alone[node]
            scorer.readings[goal] = min(hazard * CAUTION * min(scorer.calibration[goal], 1.0), SPLIT)
    return 20 + len(alone) * (0.5 + 0.4 * len(programme.kind))


@inner
def _read_reliability(programme: Programme, graph: Graph, scorer: Scorer, stream: np.ndarray) -> float:
    surrogate, work = scorer.surrogate, 0.0
    for place, goal in enumerate(scorer.reliability_goals):
        scorer.merits[goal] = surrogate.labels.pieces[place]  # kept here, as the outages label the links again
    solved = scorer.exact
    for place, goal in enumerate(scorer.reliability_goals):
        if solved:
            value, states = frontier_unreliability(
                graph, programme.nodes[goal], float(EXACT_STATES), place == 0, stream, scorer.frontier
            )
            solved, work = value != OUT_OF_REACH, work + 14 * states + 60 * len(graph.ends)
            scorer.readings[goal] = min(-np.log1p(-value), SPLIT)
    if not solved:
        work += refine_estimate(graph, scorer.adjacency, surrogate)
    for place, goal in enumerate(scorer.reliability_goals):
        if scorer.merits[goal]:
            scorer.readings[goal] = SPLIT * (scorer.merits[goal] - 1)
        elif not solved:
            scorer.readings[goal] = min(surrogate.hazards[place] * scorer.calibration[goal], SPLIT)
        scorer.merits[goal] = nines_merit(programme.target[goal], scorer.readings[goal])
    return work


@inline
def _capacity_of(catalogue: Catalogue, link: int, choice: int) -> float:
    return catalogue.cable_capacity[choice - 1] if choice else catalogue.existing_capacity[link]


@inner
def _fit_cables(catalogue: Catalogue, solution: Solution, routing: Loads) -> None:
    """Give each link the cheapest cable that carries its load, or else the largest."""
    for place in range(solution.counts[PRESENT]):
        link, load = solution.links[place], max(routing.load[place, 0], routing.load[place, 1])
        best, least = solution.choice[link], (np.inf, np.inf)
        for choice in range(0 if catalogue.existing[link] else 1, len(catalogue.cable_factor) + 1):
            fit = (max(load - _capacity_of(catalogue, link, choice), 0.0), price_of(catalogue, link, choice))
            if fit < least and (choice == 0 or choice - 1 != catalogue.existing_cable[link]):
                best, least = choice, fit
        if catalogue.buildable[link] and best != solution.choice[link]:
            change(catalogue, solution, link, best)


@inner
def _read_loads(
    catalogue: Catalogue, programme: Programme, solution: Solution, graph: Graph, scorer: Scorer, refit: bool
) -> float:
    routing, links, work = scorer.routing, len(graph.ends), 0.0
    for goal in range(len(programme.kind)):
        if programme.kind[goal] == CAPACITY:
            routed = programme.option[goal] == 1
            for place in range(links):
                routing.paths.metric[place] = catalogue.metric[solution.links[place]]
            lost = fill_loads(graph, scorer.adjacency, scorer.traffic, programme.nodes[goal], routed, routing)
            if refit:
                _fit_cables(catalogue, solution, routing)
                refit = False
            for place in range(links):
                routing.capacity[place] = _capacity_of(
                    catalogue, solution.links[place], solution.choice[solution.links[place]]
                )
            excess, peak = overload(links, routing)
            scorer.readings[goal], scorer.merits[goal] = excess + lost, 1 - peak
            work += 15 * links
            for member in programme.nodes[goal]:
                work += routed * member * links * (10 + 1.5 * np.log2(graph.node_count))
    return work


@inner
def read_stage(
    stage: int,
    catalogue: Catalogue,
    programme: Programme,
    solution: Solution,
    scorer: Scorer,
    refit: bool,
    stream: np.ndarray,
) -> float:
    """One of the stages from SMALL_CUTS on, in order. With `refit`, LOADS also sizes the cables to their loads."""
    count, work = solution.counts[PRESENT], 50.0
    graph = first_links(scorer.room, len(solution.degree), count)
    if stage == SMALL_CUTS:
        fill_graph(catalogue, solution.choice, solution.links[:count], scorer.room)
        fill_adjacency(graph, scorer.adjacency)
        work += 6 * count
        if len(scorer.reliability_goals):
            work += estimate_roughly(graph, scorer.adjacency, scorer.surrogate)
        for place, goal in enumerate(scorer.reliability_goals):
            hazard = scorer.surrogate.hazards[place] * CAUTION * min(scorer.calibration[goal], 1.0)
            scorer.readings[goal] = max(scorer.readings[goal], hazard)
    elif stage == SINGLE_FAILURES:
        for goal in range(len(programme.kind)):
            if programme.kind[goal] == SURVIVABILITY:
                against = programme.option[goal]
                found, parts = find_weaknesses(
                    graph, scorer.adjacency, programme.nodes[goal], against, scorer.weaknesses
                )
                scorer.readings[goal], scorer.merits[goal] = shortfall(graph, against, found, parts), 0.0
                work += count * (12 + 5 * len(graph.group_failure) * (against == RISK))
    elif stage == ALL_CUTS and len(scorer.reliability_goals):
        work += _read_reliability(programme, graph, scorer, stream)
    elif stage == LOADS:
        work += _read_loads(catalogue, programme, solution, graph, scorer, refit)
    return work


@inline
def read_cost(programme: Programme, cost: float, scorer: Scorer) -> None:
    if len(programme.kind) and programme.kind[0] == BUDGET:
        scorer.readings[0], scorer.merits[0] = cost, 0.0


@kernel
def score(catalogue: Catalogue, programme: Programme, solution: Solution, scorer: Scorer, stream: np.ndarray) -> float:
    """Every stage, for the solution as it stands."""
    work = read_degrees(programme, solution, scorer)
    refit = False
    for stage in range(SMALL_CUTS, LOADS + 1):
        work += read_stage(stage, catalogue, programme, solution, scorer, refit, stream)
    read_cost(programme, solution.cost[0], scorer)
    return work
