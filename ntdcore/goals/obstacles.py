"""Goals that no budget could meet, and why. Each finding is a proof; finding none doesn't prove that all can be met."""

from dataclasses import dataclass

import numpy as np

from ntdcore.goals import programme as goals
from ntdcore.measures.catalogue import ANY_CABLE, Catalogue, catalogue_of
from ntdcore.measures.failure_states import RISK
from ntdcore.measures.graph import Graph, splits
from ntdcore.measures.network import Network, traffic_of
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import QUICK, unreliability
from ntdcore.model.problem import Problem
from ntdcore.model.words import listed

MOST_TO_MEASURE = 300  # links up to which the network of everything is measured


@dataclass(frozen=True)
class Obstacle:
    """`goal` is a place in the evaluation's goals."""

    goal: int
    reason: str


def find_obstacles(problem: Problem) -> tuple[Obstacle, ...]:
    """Examine the network of every link that could be built, free of the risks that a choice of cable might avoid."""
    catalogue, programme = catalogue_of(problem), goals.programme_of(problem)
    avoidable = (catalogue.member_cable != ANY_CABLE) & (len(catalogue.cable_factor) > 1)
    hopeful = catalogue.replace(member_cable=np.where(avoidable, -2, catalogue.member_cable))
    links = np.flatnonzero(catalogue.buildable | catalogue.existing)
    network = Network(problem, (catalogue.buildable & ~catalogue.existing).astype(np.int8), hopeful)
    everything = network.graph
    found = []
    for goal, (kind, nodes, target, option) in enumerate(
        zip(programme.kind, programme.nodes, programme.target, programme.option, strict=True)
    ):
        match kind:
            case goals.BUDGET:
                reason = _required_over_budget(catalogue, target)
            case goals.DEGREE:
                reason = _too_few_links(problem, everything, nodes, target)
            case goals.CAPACITY:
                reason = _too_much_traffic(problem, links, nodes, bool(option))
            case _ if splits(everything, nodes):
                reason = "No chain of links that may be built joins all these nodes."
            case goals.RELIABILITY:
                reason = _capped_reliability(problem, network, nodes, target)
            case _:
                reason = _unavoidable_failure(network, nodes, int(option))
        if reason:
            found.append(Obstacle(goal, reason))
    return tuple(found)


def required_cost(catalogue: Catalogue) -> float:
    """The least that any design costs."""
    return float(catalogue.cost[catalogue.required].sum() * catalogue.cable_factor.min())


def _required_over_budget(catalogue: Catalogue, limit: float) -> str | None:
    cost = required_cost(catalogue)
    return f"The required links alone cost {cost:,.10g}." if cost > limit * (1 + goals.ROUNDING) else None


def _too_few_links(problem: Problem, everything: Graph, nodes: np.ndarray, target: float) -> str | None:
    most = np.bincount(everything.ends.ravel(), minlength=len(nodes))
    for node in np.flatnonzero(nodes & (most < target)):
        return f"Node {problem.nodes[node]} can have at most {most[node]} link{'s' * int(most[node] != 1)}."
    return None


def _capped_reliability(problem: Problem, network: Network, nodes: np.ndarray, allowed: float) -> str | None:
    everything, found = network.graph, network.splitting_failures(nodes, RISK)
    chances = {
        "the " * (f.kind == "link") + f.label: (everything.failure if f.kind == "link" else everything.group_failure)[
            f.number
        ]
        for f in found
    }
    names = [name for name, chance in chances.items() if chance > 0]
    cap = float(np.prod([1 - chances[name] for name in names]))
    others_can_fail = (everything.failure > 0).all() and nodes.sum() > 1 and all(f.kind != "link" for f in found)
    if names and 1 - cap > allowed * (1 - 1e-9 if others_can_fail else 1 + 1e-9):
        verb, subject = ("caps", "its failure") if len(names) == 1 else ("cap", "the failure of any one")
        rest = "" if 1 - cap > allowed * (1 + 1e-9) else " Fibre failures then take it below the target."
        digits, culprits = 3 + int(-np.log10(1 - cap)), listed(names)
        culprits = culprits if names[0] in {group.name for group in problem.risks} else "T" + culprits[1:]
        return f"{culprits} {verb} it at {cap:.{digits}g}: {subject} splits these nodes, whatever is built.{rest}"
    if len(everything.ends) <= MOST_TO_MEASURE:
        best = unreliability(everything, nodes, QUICK.shared(10), new_stream(0), allowed)
        if best.value - 3 * (best.value - best.low) > allowed * (1 + 1e-9):
            return f"Even with every possible link built, it is at most {1 - best.low:.9g} ({best.method})."
    return None


def _unavoidable_failure(network: Network, nodes: np.ndarray, against: int) -> str | None:
    names = ["the " * (f.kind == "link") + f.label for f in network.splitting_failures(nodes, against)]
    return f"Whatever is built, these nodes depend on {listed(names)}." if names else None


def _too_much_traffic(problem: Problem, links: np.ndarray, nodes: np.ndarray, routed: bool) -> str | None:
    catalogue, traffic = catalogue_of(problem), traffic_of(problem) * np.outer(nodes, nodes)
    ends = catalogue.ends[links]
    largest = np.where(catalogue.buildable[links], catalogue.cable_capacity.max(), 0.0)
    largest = np.maximum(largest, catalogue.existing_capacity[links])
    room = np.bincount(ends.ravel(), np.repeat(largest, 2), len(nodes))
    need = np.maximum(traffic.sum(axis=0), traffic.sum(axis=1))
    for node in np.flatnonzero((need > room * (1 + 1e-9)) & (routed | (room == 0))):
        return (
            f"Node {problem.nodes[node]} has {need[node]:,.6g} of traffic, and its links carry at most {room[node]:,g}."
        )
    direct = np.maximum(traffic, traffic.T)[ends[:, 0], ends[:, 1]]
    fixed = (catalogue.existing | catalogue.required)[links]
    for link in np.flatnonzero(fixed & (direct > largest * (1 + 1e-9)) & (not routed)):
        a, b = (problem.nodes[node] for node in ends[link])
        return f"Link {a}–{b} must carry {direct[link]:,.6g}, and no cable carries more than {largest[link]:,g}."
    return None
