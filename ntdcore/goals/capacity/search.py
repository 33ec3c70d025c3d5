"""Capacity goals inside the search: loads that follow each move, and capacities that are fitted to them."""

from collections.abc import Mapping

import numpy as np

from ntdcore.goals.capacity.measure import CapacityMeasure, carried_by, states_of
from ntdcore.goals.parts import Search
from ntdcore.jit.compiled import inline, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.failure_states import LINK, NONE, RISK
from ntdcore.measures.link_arrays import ANY_CABLE, catalogue_of
from ntdcore.measures.network import Network
from ntdcore.measures.solution import NOTED, PRESENT, change
from ntdcore.measures.traffic.loads import OVERLOAD, most_lost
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
from ntdcore.measures.traffic.worst_loads import Carried, worst_loads_of
from ntdcore.measures.weaknesses import Weaknesses, empty_weaknesses
from ntdcore.model.goals import Capacity
from ntdcore.model.problem import Problem
from ntdcore.pricing.sizing import best_choice, capacity_of
from ntdcore.scoring.candidate import ROUTES, SINGLE_FAILURES, Candidate, Penalty, Reader, graph_of_candidate, report

ROUTED_BY_TURN = (0.03, 0.1, 0.3, 1.0)  # the share of the destinations for which the search has routed a move
ROUGH_FROM = 60  # nodes: with fewer, a move is routed in one turn, and tried in every state
TURNS = 24  # in which the search tries the failure states. The first ones have the fewest, and drop most poor moves.
HOPE, WEIGHED_AT = range(2)
MISS_SHARE = 0.2  # the overload that the search counts as one miss, as a share of the smallest capacity


class CapacitySearch(Search[Capacity]):
    @classmethod
    def readers(cls, goals: Mapping[int, Capacity], problem: Problem, candidate: Candidate) -> list[Reader]:
        return load_readers(goals, problem, candidate)

    def penalty(self, problem: Problem) -> Penalty:
        catalogue = catalogue_of(problem)
        capacities = np.concatenate(
            (
                catalogue.prices.cable_capacity,
                catalogue.prices.modules.capacity,
                catalogue.prices.existing_capacity[catalogue.existing],
            )
        )
        smallest = float(capacities.min(initial=max(CapacityMeasure(self.goal).size(problem), 1)))
        return Penalty(unit=MISS_SHARE * smallest, step=0.3, trees=1 if states_of(self.goal) == NONE else 3)

    @classmethod
    def warm_up(cls, network: Network) -> None:
        for routed in (True, False):
            worst_loads_of(network, Carried(network.problem.members("all"), routed), RISK)


def load_readers(goals: Mapping[int, Capacity], problem: Problem, candidate: Candidate) -> list[Reader]:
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
            empty_tracker(problem.demands, *carried_by(goal, problem), states_of(goal), room, not resizes),
            empty_weaknesses(room),
            shared,
        )
        for at, goal in enumerate(goals.values())
    ]
    readers = [Reader(SINGLE_FAILURES, _read_lost, each, _lost_turns(each.tracker.against)) for each in own]
    for turn in range(len(ROUTED_BY_TURN) + TURNS * any(states_of(goal) != NONE for goal in goals.values())):
        readers += [Reader(ROUTES, _read_loads, each, (turn,)) for each in own]
        readers.append(Reader(ROUTES, _weigh_loads, shared, (turn,), resizes))
    return readers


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
            capacity = capacity_of(catalogue.prices, link, shared.choice[place] if resizing else solution.choice[link])
            peak, room = max(peak, load / capacity), shared.ceilings[goal] * capacity
            excess += load - room if load > room * OVERLOAD else 0.0
        report(candidate.scores, shared.places[goal], excess + shared.lost[goal], 1 - peak)
    return links * (6.0 * len(shared.places) + (20 if turn == 0 else 5) * resizing)
