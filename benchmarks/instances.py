"""Seeded problems and graphs for the benchmarks."""

import networkx as nx
import numpy as np

from ntdcore.measures.graph import Graph, integers
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings


def plane(nodes: int, seed: int, availability: float = 0.999, target: float = 0.9999) -> Problem:
    """Random points in a 1,000 × 1,000 square, with distance as cost."""
    points = np.random.default_rng(seed).uniform(0, 1000, (nodes, 2))
    goals = {"availability": availability, "degree": [{"target": 2}], "reliability": [{"target": target}]}
    cost = np.linalg.norm(points[:, None] - points, axis=2)
    return Problem(tuple(str(n + 1) for n in range(nodes)), cost, Settings.parse(goals), positions=points / 100)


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
