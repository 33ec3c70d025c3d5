"""Sites that can fail.

A terminal's failure is a failure whatever else works, so it is a factor of its own. Any other site only carries others'
traffic, and is one more risk group: that of all its links.
"""

import numpy as np

from ntdcore.jit.compiled import kernel
from ntdcore.measures.graph import Graph, integers


def own_failure(site_failure: np.ndarray, terminals: np.ndarray) -> float:
    """The chance that some terminal is itself down."""
    chances = site_failure[terminals]
    return 1.0 if (chances == 1).any() else abs(float(np.expm1(np.log1p(-chances).sum())))


def transit_sites(site_failure: np.ndarray, terminals: np.ndarray) -> np.ndarray:
    """The other sites that can fail."""
    return np.flatnonzero((site_failure > 0) & ~terminals)


def buffer_for_sites(graph: Graph, site_failure: np.ndarray, sites: np.ndarray) -> tuple[Graph, np.ndarray]:
    """A buffer for a graph with the sites as its last groups, and each node's group or -1.

    A link joins at most two more groups, one for each end.
    """
    group_of = np.full(graph.node_count, -1, dtype=np.int64)
    group_of[sites] = len(graph.group_failure) + np.arange(len(sites))
    buffer = graph._replace(
        group_start=integers(len(graph.ends) + 1),
        group_ids=integers(len(graph.group_ids) + 2 * len(graph.ends) * bool(len(sites))),
        group_failure=np.concatenate((graph.group_failure, site_failure[sites])),
    )
    return buffer, group_of


@kernel
def fill_site_groups(graph: Graph, group_of: np.ndarray, buffer: Graph) -> None:
    """Copy each link's groups into `buffer`, and add those of its ends."""
    used = 0
    for link in range(len(graph.ends)):
        for member in range(graph.group_start[link], graph.group_start[link + 1]):
            buffer.group_ids[used] = graph.group_ids[member]
            used += 1
        for side in range(2):
            if group_of[graph.ends[link, side]] >= 0:
                buffer.group_ids[used] = group_of[graph.ends[link, side]]
                used += 1
        buffer.group_start[link + 1] = used


def with_transit_sites(graph: Graph, site_failure: np.ndarray, terminals: np.ndarray) -> Graph:
    """The graph with a last group for each of `transit_sites`."""
    if not len(sites := transit_sites(site_failure, terminals)):
        return graph
    buffer, group_of = buffer_for_sites(graph, site_failure, sites)
    fill_site_groups(graph, group_of, buffer)
    return buffer._replace(group_ids=buffer.group_ids[: buffer.group_start[-1]])
