"""Loads that follow a design while the search changes it. A move routes again only the traffic that it shifts.

The tracker knows the design that was last kept. It routes each move from there, and takes the routing back if the
move turns out to have been dropped.
"""

import numpy as np

from ntdcore.measures.catalogue import Catalogue
from ntdcore.measures.compiled import inline, inner
from ntdcore.measures.failure_states import NODE, RISK, FailureStates, empty_states, list_states, span
from ntdcore.measures.graph import Adjacency, Graph, empty_adjacency, fill_adjacency, first_links, integers
from ntdcore.measures.solution import COMMITS, NOTED, Solution
from ntdcore.measures.structs import Struct
from ntdcore.measures.traffic.flows import Flows, add_links, drop_links, empty_flows, rewind, route_all
from ntdcore.measures.traffic.loads import Loads, empty_loads, load_directly, try_states

KEPT_LINKS, TRIED_LINKS, STATES, STATES_LEFT, KEPT_WHOLE, SEEN_COMMITS = range(6)
TRIED = -1.0  # in place of a state's priority
WITNESS_WEIGHT = 0.05  # of the load that a state added to links before, beside the load that the move shifts in it


class Tracker(Struct):
    """`loads` is of the design at hand, by the places of its links; `tried` has their numbers in the catalogue.

    `kept` is of the design that was last kept, by catalogue number, and `kept_links` and `is_kept` say which links it
    has. Its `cause` is as `_lasting` gives it. counts[KEPT_WHOLE] says that it was tried in every state. `both` has the
    links of both designs, and `changed` the places of those that only one has. The links alone decide the loads,
    unless a cable decides which risk groups a link is in.
    """

    against: int
    routed: bool
    links_decide: bool
    flows: Flows
    loads: Loads
    tried: np.ndarray
    kept: Loads
    kept_links: np.ndarray
    is_kept: np.ndarray
    counts: np.ndarray
    both: Graph
    both_adjacency: Adjacency
    changed: np.ndarray
    states: FailureStates
    priority: np.ndarray
    batch: np.ndarray


def empty_tracker(
    traffic: np.ndarray, terminals: np.ndarray, routed: bool, against: int, room: Graph, groups_by_cable: bool
) -> Tracker:
    """`room` fits every link of the catalogue, so it fits those of two designs together."""
    links, states = len(room.ends), empty_states(room)
    return Tracker(
        against=against,
        routed=routed,
        links_decide=against != RISK or not groups_by_cable,
        flows=empty_flows(traffic, terminals, links),
        loads=empty_loads(links),
        tried=integers(links),
        kept=empty_loads(links),
        kept_links=integers(links),
        is_kept=np.zeros(links, dtype=bool),
        counts=np.array([0, 0, 0, 1, 0, 0]),  # with a state left, the empty design that it starts from is never trusted
        both=room._replace(ends=integers(links, 2)),
        both_adjacency=empty_adjacency(room.node_count, links),
        changed=integers(links),
        states=states,
        priority=np.zeros(len(states.start)),
        batch=integers(len(states.start)),
    )


@inline
def _lasting(tracker: Tracker, state: int) -> int:
    """A name for a state that outlasts a move: a link's number in the catalogue, or else something below zero."""
    links = 0 if tracker.against == NODE else tracker.counts[TRIED_LINKS]
    return tracker.tried[state - 1] if 0 < state <= links else -1 - max(state - links, 0)


@inline
def former_cause(tracker: Tracker, solution: Solution, link: int) -> int:
    """The state in which a link of the catalogue had its worst load in the kept design; 0 if there is none now."""
    name, links = tracker.kept.cause[link], tracker.counts[TRIED_LINKS]
    if name == -1 or not tracker.is_kept[link]:
        return 0
    if name < 0:
        return -1 - name + (0 if tracker.against == NODE else links)
    place = solution.place[name]
    return 1 + place if place < links and solution.links[place] == name else 0


@inline
def _keep(tracker: Tracker) -> None:
    counts, kept, loads = tracker.counts, tracker.kept, tracker.loads
    for link in tracker.kept_links[: counts[KEPT_LINKS]]:
        tracker.is_kept[link] = False
    for place in range(counts[TRIED_LINKS]):
        link = tracker.kept_links[place] = tracker.tried[place]
        kept.normal[link, 0], kept.normal[link, 1] = loads.normal[place, 0], loads.normal[place, 1]
        kept.worst[link], kept.cause[link] = loads.worst[place], _lasting(tracker, loads.cause[place])
        tracker.is_kept[link] = True
    counts[KEPT_LINKS], counts[KEPT_WHOLE] = counts[TRIED_LINKS], counts[STATES_LEFT] == 0 and tracker.links_decide
    tracker.flows.noted[0] = 0


@inline
def _list_both(catalogue: Catalogue, solution: Solution, tracker: Tracker, links: int) -> tuple[int, int]:
    """List the design's links, then those that it has dropped, with their kept loads. Returns the added and dropped."""
    added = dropped = 0
    for place in range(links):
        tracker.tried[place] = solution.links[place]
        if not tracker.is_kept[solution.links[place]]:
            tracker.changed[added] = place
            added += 1
    for link in tracker.kept_links[: tracker.counts[KEPT_LINKS]]:
        if solution.choice[link] == 0 and not catalogue.existing[link]:
            tracker.tried[links + dropped], tracker.changed[added + dropped] = link, links + dropped
            dropped += 1
    for place in range(links + dropped):
        link = tracker.tried[place]
        tracker.flows.paths.metric[place] = catalogue.metric[link]
        for side in range(2):
            tracker.both.ends[place, side] = catalogue.ends[link, side]
            tracker.loads.normal[place, side] = tracker.kept.normal[link, side] * tracker.is_kept[link]
    return added, dropped


@inner
def follow(catalogue: Catalogue, solution: Solution, graph: Graph, adjacency: Adjacency, tracker: Tracker) -> float:
    """Find the normal loads of the solution, whose `graph` this is, and line up its states. Returns the work."""
    counts, flows, loads, links = tracker.counts, tracker.flows, tracker.loads, len(graph.ends)
    if counts[SEEN_COMMITS] != solution.counts[COMMITS]:
        _keep(tracker)
    work = 25.0 * links + rewind(flows)
    added, dropped = _list_both(catalogue, solution, tracker, links)
    known = added + dropped == 0 and counts[KEPT_WHOLE] == 1
    counts[TRIED_LINKS], counts[SEEN_COMMITS] = links, solution.counts[COMMITS]
    if not tracker.routed:
        work += load_directly(graph, adjacency, flows, loads.normal)
    elif solution.counts[NOTED] == 0 and not known:  # a design that was just loaded, to which there is no way back
        work += route_all(graph, adjacency, flows, loads.normal)
        counts[SEEN_COMMITS] = -1
    elif added + dropped:
        both, changed = first_links(tracker.both, graph.node_count, links + dropped), tracker.changed
        fill_adjacency(both, tracker.both_adjacency)
        work += add_links(both, tracker.both_adjacency, changed[:added], flows, loads.normal)
        work += drop_links(both, tracker.both_adjacency, changed[added : added + dropped], flows, loads.normal, True)
    counts[STATES] = list_states(graph, adjacency, tracker.against, tracker.states)
    counts[STATES_LEFT] = 0 if known else counts[STATES] - 1
    for place in range(links):
        link = tracker.tried[place]
        loads.worst[place] = tracker.kept.worst[link] if known else max(loads.normal[place, 0], loads.normal[place, 1])
        loads.cause[place] = former_cause(tracker, solution, link) if known else 0
    _line_up(solution, tracker)
    return work


@inline
def _line_up(solution: Solution, tracker: Tracker) -> None:
    """The states most likely to show what a move does come first: those of the links whose load it has changed most."""
    priority, normal, kept, states = tracker.priority, tracker.loads.normal, tracker.kept, tracker.states
    priority[0] = TRIED
    if tracker.counts[STATES_LEFT] == 0:
        return
    for state in range(1, tracker.counts[STATES]):
        priority[state] = 0.0
        for place in states.links[span(states, state)]:
            link = tracker.tried[place]
            for side in range(2):
                priority[state] += abs(normal[place, side] - kept.normal[link, side] * tracker.is_kept[link])
    for link in tracker.tried[: tracker.counts[TRIED_LINKS]]:
        cause = former_cause(tracker, solution, link)
        if cause:
            priority[cause] += WITNESS_WEIGHT * (kept.worst[link] - max(kept.normal[link, 0], kept.normal[link, 1]))


@inner
def try_more(graph: Graph, adjacency: Adjacency, tracker: Tracker, share: float) -> float:
    """Try further states, at least one, until that share of them is done. Returns the work."""
    counts, priority = tracker.counts, tracker.priority
    size = min(max(counts[STATES_LEFT] - int((1 - share) * (counts[STATES] - 1)), 1), counts[STATES_LEFT])
    for place in range(size):
        first = 0
        for state in range(1, counts[STATES]):
            first = state if priority[state] > priority[first] else first
        tracker.batch[place], priority[first] = first, TRIED
    counts[STATES_LEFT] -= size
    work = try_states(graph, adjacency, tracker.states, tracker.batch[:size], tracker.flows, tracker.loads)
    return work + size * counts[STATES]


@inline
def expected_load(tracker: Tracker, solution: Solution, place: int) -> float:
    """A link's worst load so far; or, until the state that was worst for it is tried again, its worst load before."""
    link, worst = tracker.tried[place], tracker.loads.worst[place]
    if tracker.counts[STATES_LEFT] and tracker.priority[former_cause(tracker, solution, link)] != TRIED:
        return max(worst, tracker.kept.worst[link])
    return worst
