"""Compile the kernels, or load them from the cache, before any clock starts."""

import threading

import numpy as np

from ntdcore.goals.evaluate import evaluate
from ntdcore.measures.graph import graph_of
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import plain_estimates, rare_estimates
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings
from ntdcore.search.annealing import Schedule
from ntdcore.search.local_search import LocalSearch, ProblemData
from ntdcore.search.penalties import FEASIBLE
from ntdcore.search.pruning import prune

_lock = threading.Lock()
_ready = threading.Event()


def warm_up() -> None:
    """Run every kernel once on a triangle. Returns at once if that has been done."""
    with _lock:
        if _ready.is_set():
            return
        goals = {"reliability": [{"target": 0.9}], "capacity": [{}], "survivability": [{}]}
        problem = Problem(("a", "b", "c"), np.ones((3, 3)), Settings.parse(goals), traffic=np.ones((3, 3)))
        data, stream, everyone = ProblemData(problem), new_stream(0), np.ones(3, dtype=bool)
        evaluate(problem, [("a", "b"), ("b", "c")])
        searcher = LocalSearch(data)
        prune(searcher, searcher.verify(data.nothing, stream), stream)
        searcher.improve(data.nothing, np.ones(3), Schedule(FEASIBLE, 1.0, 1.0, 1.0, 0.0, 0.0), np.arange(3), stream)
        triangle = graph_of(data.catalogue, np.ones(3, dtype=np.int8), np.arange(3))
        next(plain_estimates(triangle, everyone, stream))
        next(rare_estimates(triangle, everyone, stream))
        _ready.set()
