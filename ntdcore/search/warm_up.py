"""Compile the kernels, or load them from the cache, before any clock starts."""

import threading

import numpy as np

from ntdcore.goals import KINDS, goal_class
from ntdcore.goals.obstacles import find_obstacles
from ntdcore.measures.random_bits import new_stream
from ntdcore.model.problem import Problem
from ntdcore.search.annealing import Schedule
from ntdcore.search.local_search import LocalSearch
from ntdcore.search.penalties import FEASIBLE
from ntdcore.search.problem_data import ProblemData
from ntdcore.search.pruning import prune

_lock = threading.Lock()
_ready: set[tuple[str, bool]] = set()


def warm_up(problem: Problem | None = None) -> None:
    """Run the kernels that solving a problem takes, or with none all of them. Each is run once, on a triangle."""
    kinds = dict.fromkeys(goal.kind for goal in problem.settings.goals) if problem else KINDS
    has_traffic = problem is None or problem.traffic is not None
    with _lock:
        for kind in kinds:
            if (kind, has_traffic) not in _ready:
                _solve_a_triangle(kind, has_traffic)
                _ready.add((kind, has_traffic))


def _solve_a_triangle(kind: str, has_traffic: bool) -> None:
    ones, stream = np.ones((3, 3)), new_stream(0)
    bare = Problem(("a", "b", "c"), ones, traffic=ones if has_traffic else None, length=ones)
    problem = bare.replace(settings=bare.settings.with_goal(kind, goal_class(kind).starter(bare)))
    find_obstacles(problem)
    searcher = LocalSearch(ProblemData(problem))
    whole = searcher.verify(np.ones(3, dtype=np.int8), stream)
    whole.measurement.evaluation()
    prune(searcher, whole, stream)
    searcher.improve(whole.choice, whole.calibration, Schedule(FEASIBLE, 1.0, 1.0, 1.0, 0.0, 0.0), np.arange(3), stream)
    goal_class(kind).warm_up(whole.measurement.network)
