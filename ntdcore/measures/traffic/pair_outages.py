"""Which pairs of nodes lose their service in a failure state: for lack of a path, or as theirs is overloaded."""

import numpy as np

from ntdcore.jit.compiled import kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.failure_states import FailureStates, span
from ntdcore.measures.graph import Adjacency, Graph, integers, label_components
from ntdcore.measures.routing import find_moved, forget_moved
from ntdcore.measures.traffic.flows import Flows, drop_links, rewind
from ntdcore.measures.traffic.loads import OVERLOAD, Loads


class PairOutages(Struct):
    """`cut_off` and `congested` add up the chances of the states in which a node has no path to a destination, or an
    overloaded one. They have a row for each destination of the flows. The rest is by link or node.
    """

    capacity: np.ndarray
    cut_off: np.ndarray
    congested: np.ndarray
    down: np.ndarray
    overloaded: np.ndarray
    component: np.ndarray


def empty_pair_outages(flows: Flows, capacity: np.ndarray) -> PairOutages:
    shape, links = flows.distance.shape, len(capacity)
    return PairOutages(
        capacity, np.zeros(shape), np.zeros(shape), np.zeros(links, bool), integers(links), integers(shape[1])
    )


@kernel
def add_states(
    graph: Graph,
    adjacency: Adjacency,
    states: FailureStates,
    chances: np.ndarray,
    flows: Flows,
    loads: Loads,
    outages: PairOutages,
) -> float:
    """Count each state with its chance. A state must list a link only once. Returns the work done."""
    paths, after, component, work = flows.paths, loads.after, outages.component, 0.0
    for state in range(len(chances)):
        failed, overloaded, parts = states.links[span(states, state)], 0, 0
        for link in range(len(graph.ends)):
            after[link, 0], after[link, 1] = loads.normal[link, 0], loads.normal[link, 1]
        work += 10.0 * len(graph.ends) + drop_links(
            graph, adjacency, failed, flows, (0, len(flows.destinations)), after, True
        )
        for link in failed:
            outages.down[link], paths.other_metric[link], paths.metric[link] = True, paths.metric[link], np.inf
        for link in range(len(graph.ends)):
            if not outages.down[link] and max(after[link, 0], after[link, 1]) > outages.capacity[link] * OVERLOAD:
                outages.overloaded[overloaded] = link
                overloaded += 1
        label_components(graph, outages.down, component)
        for node in range(graph.node_count):
            parts += component[node] == node
        for row in range(len(flows.destinations) if overloaded or parts > 1 else 0):
            home = component[flows.destinations[row]]
            for node in range(graph.node_count if parts > 1 else 0):
                outages.cut_off[row, node] += chances[state] * (component[node] != home)
            crossing = find_moved(graph, adjacency, outages.overloaded[:overloaded], paths, flows.distance[row])
            for node in paths.moved[:crossing]:
                outages.congested[row, node] += chances[state] * (component[node] == home)
            forget_moved(crossing, paths)
            work += 20.0 * crossing + 10 * overloaded + graph.node_count * (parts > 1)
        for link in failed:
            outages.down[link], paths.metric[link] = False, paths.other_metric[link]
        work += rewind(flows)
    return work
