"""The goal programme: from what a design achieves to its deviations, its objective and its rank.

A goal's `reading` is one number: the cost; the missing link ends; the hazard -log(R); the overload; the splitting
failures. Its `merit`, which breaks ties when performance is preferred, is its mean degree or its nines as a share of
the target, or its spare capacity. The search and the final evaluation share these functions.
"""

import numpy as np

from ntdcore.measures.compiled import inline, kernel
from ntdcore.measures.failure_states import AGAINST
from ntdcore.measures.structs import Struct
from ntdcore.model.problem import Problem
from ntdcore.model.settings import KINDS, Capacity, Degree, Reliability, Survivability

BUDGET, DEGREE, RELIABILITY, CAPACITY, SURVIVABILITY = range(5)
METHODS = ("weighted", "lexicographic", "minmax")
WEIGHTED, LEXICOGRAPHIC, MINMAX = range(3)
RANK_SIZE = 8  # overshoot of a hard budget; a level of objective for each of the five weights; lack of merit; cost
ROUNDING = 1e-12  # a figure this near its target, as a share, is on it


class Programme(Struct):
    """The goals as arrays, in the order in which results list them."""

    kind: np.ndarray
    nodes: np.ndarray
    target: np.ndarray  # for reliability, the unreliability allowed
    option: np.ndarray  # routed or not; what to survive
    size: np.ndarray  # what divides a raw deviation into a relative one; for reliability, the number of terminals
    weight: np.ndarray
    level: np.ndarray
    method: int
    relative: bool
    hard: bool
    prefer_performance: bool


def programme_of(problem: Problem) -> Programme:
    settings = problem.settings
    rows: list[tuple[int, np.ndarray, float, int, float]] = []
    if settings.budget:
        rows.append((BUDGET, problem.members(()), settings.budget.limit, 0, settings.budget.limit or 1.0))
    for goal in settings.criteria:
        nodes = problem.members(goal.nodes)
        match goal:
            case Degree():
                rows.append((DEGREE, nodes, goal.target, 0, goal.target * nodes.sum()))
            case Reliability():
                rows.append((RELIABILITY, nodes, 1 - goal.target, 0, nodes.sum()))
            case Capacity() if problem.traffic is not None:
                among = problem.traffic[np.ix_(nodes, nodes)].sum()
                rows.append((CAPACITY, nodes, 1.0, goal.routing == "routed", among or 1.0))
            case Survivability():
                rows.append((SURVIVABILITY, nodes, 0.0, AGAINST.index(goal.against), len(problem.nodes)))
    weights = [getattr(settings.weights, KINDS[row[0]]) for row in rows]
    tiers = sorted(set(weights), reverse=True)
    method = METHODS.index(settings.objective.method)
    return Programme(
        kind=np.array([row[0] for row in rows], dtype=np.int64),
        nodes=np.array([row[1] for row in rows], dtype=bool).reshape(len(rows), len(problem.nodes)),
        target=np.array([row[2] for row in rows], dtype=float),
        option=np.array([row[3] for row in rows], dtype=np.int64),
        size=np.array([row[4] for row in rows], dtype=float),
        weight=np.array(weights, dtype=float),
        level=np.array([tiers.index(weight) * (method == LEXICOGRAPHIC) for weight in weights], dtype=np.int64),
        method=method,
        relative=settings.objective.scale == "relative",
        hard=settings.budget is not None and settings.budget.hard,
        prefer_performance=settings.objective.prefer == "performance",
    )


def hazard_of(unreliability: float) -> float:
    return float(-np.log1p(-unreliability)) if unreliability < 1 else np.inf


@kernel
def deviation(kind: int, target: float, size: float, reading: float, relative: bool) -> float:
    """A goal's raw or relative deviation, which is never negative."""
    if kind == RELIABILITY:
        failing = -np.expm1(-reading)
        if failing <= target * (1 + ROUNDING):
            return 0.0
        return 1 - np.log(failing) / np.log(target) if relative else failing - target
    if kind == BUDGET:
        reading = reading - target if reading > target * (1 + ROUNDING) else 0.0
    return reading / size if relative else reading


@kernel
def nines_merit(target: float, hazard: float) -> float:
    """Nines achieved as a share of the nines asked for."""
    return np.log(max(-np.expm1(-hazard), 1e-30)) / np.log(target)


@inline
def weighted_deviation(programme: Programme, goal: int, reading: float) -> float:
    kind, target, size = programme.kind[goal], programme.target[goal], programme.size[goal]
    return programme.weight[goal] * deviation(kind, target, size, reading, programme.relative)


@kernel
def fill_rank(programme: Programme, readings: np.ndarray, merits: np.ndarray, cost: float, rank: np.ndarray) -> float:
    """Fill `rank`, which orders designs lexicographically, best first. Returns the objective."""
    for place in range(RANK_SIZE):
        rank[place] = 0.0
    total = largest = 0.0
    for goal in range(len(programme.kind)):
        term = weighted_deviation(programme, goal, readings[goal])
        total, largest = total + term, max(largest, term)
        rank[1 + programme.level[goal]] += term
        if programme.prefer_performance:
            rank[6] -= programme.weight[goal] * merits[goal]
    if programme.hard:
        rank[0] = deviation(BUDGET, programme.target[0], 1.0, cost, False)
    rank[7] = cost
    if programme.method == MINMAX:
        rank[1], rank[2] = largest, total
        return largest
    return total


@inline
def ranks_before(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether one rank is better than another by more than rounding."""
    for place in range(RANK_SIZE):
        if abs(first[place] - second[place]) > 1e-10 * min(abs(first[place]), abs(second[place])):
            return first[place] < second[place]
    return False
