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
    return Graph(len(network), ends, np.full(len(ends), failure), integers(len(ends) + 1), integers(0), np.zeros(0))
