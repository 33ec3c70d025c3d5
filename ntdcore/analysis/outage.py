"""What happens when given links, nodes or risk groups fail."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ntdcore.measures.catalogue import Design, encode
from ntdcore.measures.graph import components, group_matrix, subgraph
from ntdcore.measures.network import Network, shown_routing, traffic_of
from ntdcore.model.errors import InputError, did_you_mean, quoted
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, count, listed


@dataclass(frozen=True)
class LoadChange:
    """A link's load in its busier direction. `cause` names the failure, in a list of worst loads."""

    source: str
    target: str
    before: float
    after: float
    capacity: float | None
    cause: str | None = None

    @property
    def overloaded(self) -> bool:
        return self.capacity is not None and self.after > self.capacity * (1 + 1e-9)


@dataclass(frozen=True)
class Outage:
    """`cut_off` are the working nodes outside the largest piece left. `lost` is (from, to, traffic), largest first."""

    failed_nodes: tuple[str, ...]
    down: tuple[tuple[str, str], ...]
    cut_off: tuple[str, ...]
    lost: tuple[tuple[str, str, float], ...]
    loads: tuple[LoadChange, ...]

    @property
    def lost_traffic(self) -> float:
        return sum(traffic for _, _, traffic in self.lost)

    @property
    def overloaded(self) -> tuple[LoadChange, ...]:
        return tuple(load for load in self.loads if load.overloaded)

    @property
    def headline(self) -> str:
        cut = f"{listed(self.cut_off, 5)} {'is' if len(self.cut_off) == 1 else 'are'} cut off"
        parts = [cut if self.cut_off else f"every {'other ' * bool(self.failed_nodes)}node stays connected"]
        if self.loads:
            parts.append(f"{amount(self.lost_traffic)} of traffic is lost" if self.lost else "no traffic is lost")
            parts.append(
                f"{count(len(self.overloaded), 'link')} overloaded" if self.overloaded else "nothing overloads"
            )
        nodes = listed([f"node {name}" for name in self.failed_nodes]) + " and " * bool(self.failed_nodes)
        return f"With {nodes}{count(len(self.down), 'link')} down, {'; '.join(parts)}"


def fail(
    problem: Problem,
    design: Design,
    *,
    links: Iterable[Sequence[str]] = (),
    nodes: Iterable[str] = (),
    groups: Iterable[str] = (),
) -> Outage:
    """Fail some links (pairs of names), nodes and risk groups together."""
    network, failed_nodes = Network(problem, encode(problem, design)), tuple(nodes)
    graph, dead = network.graph, problem.members(failed_nodes)
    down = dead[graph.ends].any(axis=1)
    for a, b, *_ in links:
        hit = network.links == network.catalogue.index[problem.index(a), problem.index(b)]
        if not hit.any():
            raise InputError(f"The network has no link {quoted(a)}–{quoted(b)}.")
        down |= hit
    names, holds = [group.name for group in problem.risks], group_matrix(graph)
    for name in groups:
        if name not in names:
            raise InputError(f"There is no risk group {quoted(name)}.{did_you_mean(name, names)}")
        down |= holds[names.index(name)]
    piece = components(subgraph(graph, ~down))
    largest = np.bincount(piece, ~dead).argmax()
    lost = traffic_of(problem) * (piece[:, None] != piece)
    pairs = sorted(np.argwhere(lost).tolist(), key=lambda pair: -lost[pair[0], pair[1]])
    loads: tuple[LoadChange, ...] = ()
    if problem.traffic is not None:
        before, after = _loads(network, np.zeros_like(down)), _loads(network, down)
        loads = tuple(load_change(network, link, before[link], after[link]) for link in np.flatnonzero(~down).tolist())
    return Outage(
        failed_nodes,
        tuple(network.name(link) for link in np.flatnonzero(down).tolist()),
        tuple(problem.nodes[node] for node in np.flatnonzero((piece != largest) & ~dead)),
        tuple((problem.nodes[a], problem.nodes[b], float(lost[a, b])) for a, b in pairs),
        loads,
    )


def worst_loads(problem: Problem, design: Design) -> tuple[LoadChange, ...]:
    """Each link's highest load over the failure of any one link or risk group; empty with no traffic."""
    if problem.traffic is None:
        return ()
    return try_failures(Network(problem, encode(problem, design)))[0]


def try_failures(network: Network, most: int | None = None) -> tuple[tuple[LoadChange, ...], int]:
    """The worst loads over the `most` single failures that move the most traffic, and how many others move any."""
    size = len(network.links)
    before = _loads(network, np.zeros(size, dtype=bool))
    failures = [("link " + "–".join(network.name(link)), np.arange(size) == link) for link in range(size)]
    failures += zip((group.name for group in network.problem.risks), group_matrix(network.graph), strict=True)
    failures = [(name, down) for name, down in failures if before[down].any()]
    tried = failures
    if most is not None and most < len(failures):
        tried = sorted(failures, key=lambda failure: -before[failure[1]].sum())[:most]
    worst, causes = before.copy(), np.full(size, None, dtype=object)
    for name, down in tried:
        after = _loads(network, down)
        causes[after > worst * (1 + 1e-9)] = name
        worst = np.maximum(worst, after)
    loads = tuple(load_change(network, link, before[link], worst[link], causes[link]) for link in range(size))
    return loads, len(failures) - len(tried)


def load_change(network: Network, link: int, before: float, after: float, cause: str | None = None) -> LoadChange:
    capacity = float(network.capacity[link]) if np.isfinite(network.capacity[link]) else None
    return LoadChange(*network.name(link), float(before), float(after), capacity, cause)


def _loads(network: Network, down: np.ndarray) -> np.ndarray:
    """Loads by link. Under direct routing, what a failed link carried takes the shortest paths that are left."""
    terminals, routed = shown_routing(network.problem)
    load = network.route(terminals, routed, ~down)[0].load
    if not routed and down.any():
        displaced = np.zeros((len(terminals),) * 2, dtype=bool)
        displaced[tuple(network.graph.ends[down].T)] = True
        load = load + network.route(terminals, True, ~down, displaced | displaced.T)[0].load
    whole = np.zeros(len(down))
    whole[~down] = load.max(axis=1)
    return whole
