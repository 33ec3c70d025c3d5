"""Seeded problems and graphs for the benchmarks."""

import networkx as nx
import numpy as np

from ntdcore.measures.graph import Graph, integers
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings

MODULES = [
    {"name": "100G", "capacity": 100, "cost": 10, "cost_factor": 0.05},
    {"name": "400G", "capacity": 400, "cost": 25, "cost_factor": 0.125},
]


def plane(nodes: int, seed: int, availability: float = 0.999, target: float = 0.9999) -> Problem:
    """Random points in a 1,000 × 1,000 square, with distance as cost."""
    points = np.random.default_rng(seed).uniform(0, 1000, (nodes, 2))
    goals = {"availability": availability, "degree": [{"target": 2}], "reliability": [{"target": target}]}
    cost = np.linalg.norm(points[:, None] - points, axis=2)
    return Problem(tuple(str(n + 1) for n in range(nodes)), cost, Settings.parse(goals), positions=points / 100)


def _with_traffic(nodes: int, seed: int, traffic_a_site: float, **settings: object) -> Problem:
    """Sites over about 1,000 km, with links to the ten nearest, and gravity traffic from log-normal weights."""
    rng = np.random.default_rng(seed)
    shared = {"distance": {"nearest": 10}, "gravity": {"total": traffic_a_site * nodes}, "availability": 0.999}
    return Problem(
        tuple(str(n + 1) for n in range(nodes)),
        settings=Settings.parse(shared | settings),
        positions=rng.uniform((0, 0), (9, 9), (nodes, 2)),
        site_weight=rng.lognormal(0, 0.7, nodes),
    )


def backbone(nodes: int, seed: int, traffic_a_site: float = 30) -> Problem:
    """Modules to carry the traffic through any link or risk group. Half the sites have a duct of three routes."""
    goal = {"routing": "routed", "against": "risk", "ceiling": 0.8}
    problem = _with_traffic(nodes, seed, traffic_a_site, capacity=[goal], module=MODULES)
    rng, names, ducts = np.random.default_rng([seed, 1]), problem.nodes, []
    for site in rng.choice(nodes, nodes // 2, replace=False):
        ends = rng.choice(np.argsort(problem.link_cost[site])[:6], 3, replace=False)
        ducts.append(
            RiskGroup(f"duct {names[site]}", "duct", 0.9995, tuple(Link(names[site], names[end]) for end in ends))
        )
    return problem.replace(risks=ducts)


def through_cuts(nodes: int, seed: int) -> Problem:
    """Modules to carry the traffic through any one cut. Measuring one design takes seconds at 1,000 sites."""
    goals = {"capacity": [{"routing": "routed", "against": "link"}], "survivability": [{"against": "link"}]}
    return _with_traffic(nodes, seed, 5, module=MODULES, **goals)


def two_cables(nodes: int, seed: int, traffic_a_site: float = 15) -> Problem:
    """So much traffic that the cheapest tree would overload even the larger cable."""
    cables = [{"name": "100G", "capacity": 100}, {"name": "400G", "capacity": 400, "cost_factor": 1.6}]
    return _with_traffic(nodes, seed, traffic_a_site, capacity=[{"routing": "routed"}], cable=cables)


def as_graph(network: nx.Graph, failure: float) -> Graph:
    ends = np.array(nx.convert_node_labels_to_integers(network).edges, dtype=np.int64)
    return Graph(
        len(network), ends, np.full(len(ends), float(failure)), integers(len(ends) + 1), integers(0), np.zeros(0)
    )


def with_conduits(nodes: int, groups: int, seed: int, failure: float = 1e-3) -> Graph:
    """A Gabriel graph, which is much like a real backbone, with groups of two or three links that leave one node."""
    rng = np.random.default_rng(seed)
    points = rng.random((nodes, 2))
    squared = ((points[:, None] - points) ** 2).sum(axis=2)
    blocked = (squared[:, None, :] + squared[None, :, :] < squared[:, :, None] - 1e-12).any(axis=2)
    graph = as_graph(nx.from_numpy_array(~blocked & ~np.eye(nodes, dtype=bool)), failure)
    holds = np.zeros((len(graph.ends), groups), dtype=bool)
    for group, node in enumerate(rng.choice(nodes, groups, replace=False)):
        holds[rng.permutation(np.flatnonzero((graph.ends == node).any(axis=1)))[: rng.integers(2, 4)], group] = True
    return graph._replace(
        failure=failure * rng.uniform(0.5, 2, len(graph.ends)),
        group_start=np.append(0, holds.sum(axis=1).cumsum()),
        group_ids=np.nonzero(holds)[1].copy(),
        group_failure=failure * rng.uniform(0.2, 1, groups),
    )
