"""The loads of direct routing, each link's highest load over failure states, and the traffic that has no route."""

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.failure_states import NONE, RISK, FailureStates, node_down, span
from ntdcore.measures.graph import Adjacency, Graph, label_components
from ntdcore.measures.routing import TIE
from ntdcore.measures.traffic.flows import Flows, drop_links, drop_one_way
from ntdcore.measures.weaknesses import Weaknesses, find_weaknesses

OVERLOAD = 1 + 1e-9  # a load must pass its capacity by more than rounding


class Loads(Struct):
    """By link. `normal` has the load from each end with nothing failed, and `after` is scratch like it.

    `worst` is the highest in either direction over the states tried so far, and `cause` the first state to reach it.
    """

    normal: np.ndarray
    after: np.ndarray
    worst: np.ndarray
    cause: np.ndarray


def empty_loads(links: int) -> Loads:
    return Loads(np.zeros((links, 2)), np.zeros((links, 2)), np.zeros(links), np.zeros(links, dtype=np.int64))


@inline
def _direct_share(adjacency: Adjacency, a: int, b: int, link: int, metric: np.ndarray) -> float:
    """The share of its ends' traffic that a link carries: of parallel ones, the shortest split it evenly."""
    ties = 0
    for entry in range(adjacency.start[a], adjacency.start[a + 1]):
        if adjacency.node[entry] == b:
            if metric[adjacency.link[entry]] * (1 + TIE) < metric[link]:
                return 0.0
            ties += metric[adjacency.link[entry]] <= metric[link] * (1 + TIE)
    return 1 / ties


@kernel
def load_directly(graph: Graph, adjacency: Adjacency, flows: Flows, load: np.ndarray) -> float:
    """Give each link the traffic between its own two ends. Returns the work done."""
    metric = flows.paths.metric
    for link in range(len(graph.ends)):
        a, b, share = graph.ends[link, 0], graph.ends[link, 1], 0.0
        if flows.terminals[a] and flows.terminals[b] and metric[link] < np.inf:
            share = _direct_share(adjacency, a, b, link, metric)
        load[link, 0], load[link, 1] = flows.traffic[a, b] * share, flows.traffic[b, a] * share
    return 15.0 * len(graph.ends)


@inline
def _raise_worst(loads: Loads, link: int, load: float, state: int) -> None:
    if load > loads.worst[link]:
        loads.cause[link] = state if load > loads.worst[link] * OVERLOAD else loads.cause[link]
        loads.worst[link] = load


@inner
def try_state(
    graph: Graph, adjacency: Adjacency, states: FailureStates, state: int, flows: Flows, loads: Loads
) -> float:
    """Raise the worst loads to those of one state. Returns the work done."""
    links, after, failed = len(graph.ends), loads.after, states.links[span(states, state)]
    for link in range(links):
        after[link, 0], after[link, 1] = loads.normal[link, 0], loads.normal[link, 1]
    work = drop_links(graph, adjacency, failed, flows, (0, len(flows.destinations)), after, False)
    for link in range(links):
        _raise_worst(loads, link, max(after[link, 0], after[link, 1]), state)
    return work + 2 * links


@kernel
def try_states(
    graph: Graph,
    adjacency: Adjacency,
    states: FailureStates,
    chosen: np.ndarray,
    mirrored: bool,
    flows: Flows,
    loads: Loads,
) -> None:
    """Raise the worst loads to those of the `chosen` states.

    Traffic is `mirrored` if it is the same both ways and is never split. Then what a link's failure does to one
    direction, it does to the other, unless the new paths have a tie.
    """
    after = loads.after
    for state in chosen:
        failed = states.links[span(states, state)]
        if mirrored and len(failed) == 1:
            for link in range(len(graph.ends)):
                after[link, 0], after[link, 1] = loads.normal[link, 0], 0.0
            flows.tied[0] = False
            drop_one_way(graph, adjacency, failed, flows, after)
            if not flows.tied[0]:
                for link in range(len(graph.ends)):
                    _raise_worst(loads, link, after[link, 0] + after[link, 1], state)
                continue
        try_state(graph, adjacency, states, state, flows, loads)


@inner
def _lost(graph: Graph, traffic: np.ndarray, terminals: np.ndarray, gone: int, found: Weaknesses) -> tuple[float, int]:
    """The traffic between different parts, without the links flagged `found.down` and the traffic of the node `gone`.

    Also the number of nodes outside the largest part, to which the work is in proportion.
    """
    component, size, largest = found.scratch[0], found.scratch[1], 0
    label_components(graph, found.down, component)
    for node in range(graph.node_count):
        size[node] = 0
        size[component[node]] += 1  # a part is labelled by its lowest node, so its count has been cleared
        largest = component[node] if size[component[node]] > size[largest] else largest
    lost = 0.0
    for a in range(graph.node_count):
        if terminals[a] and component[a] != largest and a != gone:
            for b in range(graph.node_count):
                if terminals[b] and component[b] != component[a] and b != gone:
                    lost += traffic[a, b] + (traffic[b, a] if component[b] == largest else 0.0)
    return lost, graph.node_count - size[largest]


@kernel
def most_lost(
    graph: Graph, adjacency: Adjacency, against: int, traffic: np.ndarray, terminals: np.ndarray, found: Weaknesses
) -> tuple[float, int, float]:
    """The traffic with no route in the state that loses most; that state; and the work done."""
    most, apart = _lost(graph, traffic, terminals, -1, found)
    worst, pass_work = 0, 5.0 * (len(graph.ends) + graph.node_count)
    work = pass_work + 3.0 * apart * graph.node_count
    if against == NONE:
        return most, worst, work
    left, _ = find_weaknesses(graph, adjacency, terminals, against, found)
    state, work = 0, work + pass_work * (3 + 0.4 * len(graph.group_failure) * (against == RISK))
    while left:
        state += 1
        if found.broken_off[state]:
            left, failed = left - 1, found.states.links[span(found.states, state)]
            for link in failed:
                found.down[link] = True
            lost, apart = _lost(graph, traffic, terminals, node_down(against, state), found)
            for link in failed:
                found.down[link] = False
            if lost > most * OVERLOAD:
                most, worst = lost, state
            work += pass_work + 3.0 * apart * graph.node_count
    return most, worst, work
