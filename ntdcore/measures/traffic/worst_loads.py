"""Each link's load when links fail, and its highest over all single failures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ntdcore.measures.failure_states import RISK
from ntdcore.measures.network import Network
from ntdcore.measures.traffic.loads import OVERLOAD
from ntdcore.model.design import Named


@dataclass(frozen=True)
class LoadChange(Named):
    """A link's load in its busier direction. `cause` names the failure, in a list of worst loads."""

    source: str
    target: str
    before: float
    after: float
    capacity: float | None
    cause: str | None = None
    id: str | None = None

    @property
    def overloaded(self) -> bool:
        """Whether the load after the failure is over the capacity."""
        return self.capacity is not None and self.after > self.capacity * OVERLOAD


class Carried(NamedTuple):
    """Which traffic the links carry: that among the nodes flagged, over shortest paths or else directly."""

    nodes: np.ndarray
    routed: bool


def try_failures(network: Network, carried: Carried, most: int | None = None) -> tuple[tuple[LoadChange, ...], int]:
    """The worst loads over the `most` single failures that move the most traffic, and how many others move any."""
    size = len(network.links)
    before = loads_without(network, carried, np.zeros(size, dtype=bool))
    tried = failures = [failure for failure in network.failures(RISK) if before[failure.links].any()]
    if most is not None and most < len(failures):
        tried = sorted(failures, key=lambda failure: -before[failure.links].sum())[:most]
    worst, causes = before.copy(), np.full(size, None, dtype=object)
    for failure in tried:
        after = loads_without(network, carried, np.isin(np.arange(size), failure.links))
        causes[after > worst * OVERLOAD] = failure.label
        worst = np.maximum(worst, after)
    loads = tuple(load_change(network, link, before[link], worst[link], causes[link]) for link in range(size))
    return loads, len(failures) - len(tried)


def load_change(network: Network, link: int, before: float, after: float, cause: str | None = None) -> LoadChange:
    capacity, name = float(network.capacity[link]) if np.isfinite(network.capacity[link]) else None, network.name(link)
    return LoadChange(name.source, name.target, float(before), float(after), capacity, cause, name.id)


def loads_without(network: Network, carried: Carried, down: np.ndarray) -> np.ndarray:
    """Loads by link. Under direct routing, nodes that lose their last link send by the shortest paths that are left."""
    load = network.route(carried.nodes, carried.routed, down)[0].load
    if not carried.routed and down.any():
        displaced = np.zeros((len(carried.nodes),) * 2, dtype=bool)
        displaced[tuple(network.graph.ends[down].T)] = True
        displaced[tuple(network.graph.ends[~down].T)] = False
        load = load + network.route(carried.nodes, True, down, displaced | displaced.T)[0].load
    return load.max(axis=1)
