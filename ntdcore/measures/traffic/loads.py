"""Link loads, direct or routed over shortest paths, and how far they pass the capacities."""

import numpy as np

from ntdcore.measures.compiled import inner, kernel
from ntdcore.measures.graph import Adjacency, Graph, integers, label_components
from ntdcore.measures.routing import TIE, Paths, empty_paths, find_paths, is_next_hop
from ntdcore.measures.structs import Struct

OVERLOAD = 1 + 1e-9  # a load must pass its capacity by more than rounding


class Loads(Struct):
    """`capacity`, `down` and the paths' metric are inputs by link.

    `load[link, side]` is what leaves ends[link, side].
    """

    capacity: np.ndarray
    down: np.ndarray
    load: np.ndarray
    paths: Paths
    flow: np.ndarray
    component: np.ndarray


def empty_loads(nodes: int, links: int) -> Loads:
    paths = empty_paths(nodes, links)
    return Loads(np.zeros(links), np.zeros(links, bool), np.zeros((links, 2)), paths, np.zeros(nodes), integers(nodes))


@inner
def _route(graph: Graph, adjacency: Adjacency, traffic: np.ndarray, terminals: np.ndarray, loads: Loads) -> None:
    """For each destination, pass traffic inwards from the farthest node, split evenly over the next hops."""
    paths, flow = loads.paths, loads.flow
    for destination in range(graph.node_count):
        wanted = False
        for node in range(graph.node_count):
            flow[node] = traffic[node, destination] * (terminals[node] & terminals[destination])
            wanted |= flow[node] > 0
        if not wanted:
            continue
        for place in range(find_paths(adjacency, destination, paths) - 1, 0, -1):
            node, hops = paths.settled[place], 0
            for entry in range(adjacency.start[node], adjacency.start[node + 1]):
                hops += is_next_hop(paths, node, adjacency.link[entry], adjacency.node[entry])
            for entry in range(adjacency.start[node], adjacency.start[node + 1]):
                link, other = adjacency.link[entry], adjacency.node[entry]
                if is_next_hop(paths, node, link, other):
                    loads.load[link, int(graph.ends[link, 0] != node)] += flow[node] / hops
                    flow[other] += flow[node] / hops


@inner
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
def fill_loads(
    graph: Graph, adjacency: Adjacency, traffic: np.ndarray, terminals: np.ndarray, routed: bool, loads: Loads
) -> float:
    """Load the links with the traffic among the terminals. Returns the traffic whose ends aren't connected at all."""
    for link in range(len(graph.ends)):
        a, b, share = graph.ends[link, 0], graph.ends[link, 1], 0.0
        if not routed and terminals[a] and terminals[b] and not loads.down[link]:
            share = _direct_share(adjacency, a, b, link, loads.paths.metric)
        loads.load[link, 0], loads.load[link, 1] = traffic[a, b] * share, traffic[b, a] * share
    if routed:
        _route(graph, adjacency, traffic, terminals, loads)
    component, lost = loads.component, 0.0
    label_components(graph, loads.down, component)
    for a in range(graph.node_count):
        if terminals[a] and component[a] > 0:
            for b in range(graph.node_count):
                if terminals[b] and component[b] < component[a]:
                    lost += traffic[a, b] + traffic[b, a]
    return lost


@kernel
def overload(links: int, loads: Loads) -> tuple[float, float]:
    """Load over capacity summed over the links' busier directions, and the highest share of a capacity in use."""
    excess = peak = 0.0
    for link in range(links):
        load = max(loads.load[link, 0], loads.load[link, 1])
        peak = max(peak, load / loads.capacity[link])
        if load > loads.capacity[link] * OVERLOAD:
            excess += load - loads.capacity[link]
    return excess, peak
