"""The single failures that a goal can be set against. Survivability, latency, loads and the Failures page share them.

State 0 is the one with no failure. Then come each link, and after those each risk group; or else each node.
"""

import numpy as np

from ntdcore.jit.compiled import inline, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, integers, list_members

AGAINST = ("none", "link", "risk", "node")
NONE, LINK, RISK, NODE = range(4)
AGAINST_WORDS = {"link": "any one link", "node": "any one node", "risk": "any one link or risk group"}


def against_choices(has_groups: bool, chosen: str) -> dict[str, str]:
    """The failures that a page offers a goal, with their words. Risk groups are offered only where there are some."""
    return {name: text for name, text in AGAINST_WORDS.items() if name != "risk" or has_groups or name == chosen}


class FailureStates(Struct):
    """The links that are down in a state are links[start[state]:start[state + 1]]."""

    start: np.ndarray
    links: np.ndarray


def empty_states(buffer: Graph) -> FailureStates:
    """Scratch for the states of a graph that fits `buffer`.

    A link is listed alone and once for each of its groups, or else once for each end. `list_members` counts a group's
    links two places along in `start`.
    """
    links, groups = len(buffer.ends), len(buffer.group_failure)
    return FailureStates(integers(links + groups + buffer.node_count + 3), integers(2 * links + len(buffer.group_ids)))


@kernel
def list_states(graph: Graph, adjacency: Adjacency, against: int, states: FailureStates) -> int:
    """Fill `states`, and return their number."""
    start, links = states.start, len(graph.ends)
    start[0] = start[1] = 0
    if against == NONE:
        return 1
    if against == NODE:
        for node in range(graph.node_count):
            start[node + 2] = adjacency.start[node + 1]
        for entry in range(2 * links):
            states.links[entry] = adjacency.link[entry]
        return 1 + graph.node_count
    for link in range(links):
        states.links[link], start[link + 2] = link, link + 1
    if against == LINK:
        return 1 + links
    list_members(graph, start[links + 1 :], states.links, links)
    return 1 + links + len(graph.group_failure)


@inline
def span(states: FailureStates, state: int) -> slice:
    """Where a state's links are in `states.links`. A kernel can't return part of an array."""
    return slice(states.start[state], states.start[state + 1])


@inline
def node_down(against: int, state: int) -> int:
    """The node that has failed, or -1. It leaves every goal's node set, with its own traffic."""
    return state - 1 if against == NODE else -1
