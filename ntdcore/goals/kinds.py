"""The parts of each kind of goal, by the kind's name."""

from ntdcore.goals.budget import BUDGET
from ntdcore.goals.capacity import CAPACITY
from ntdcore.goals.degree import DEGREE
from ntdcore.goals.latency import LATENCY
from ntdcore.goals.parts import Constraints, Controls, Explanation, Kind, Measure, Search, Words
from ntdcore.goals.reliability import RELIABILITY
from ntdcore.goals.survivability import SURVIVABILITY
from ntdcore.model.goals import Budget, Capacity, Degree, Goal, Latency, Reliability, Survivability

PARTS: dict[str, Kind] = {
    Budget.kind: BUDGET,
    Degree.kind: DEGREE,
    Reliability.kind: RELIABILITY,
    Capacity.kind: CAPACITY,
    Survivability.kind: SURVIVABILITY,
    Latency.kind: LATENCY,
}


def measure_of(goal: Goal) -> Measure:
    return PARTS[goal.kind].measure(goal)


def search_of(goal: Goal) -> Search:
    return PARTS[goal.kind].search(goal)


def constraints_of(goal: Goal) -> Constraints:
    return PARTS[goal.kind].constraints(goal)


def words_of(goal: Goal) -> Words:
    return PARTS[goal.kind].words(goal)


def explanation_of(goal: Goal) -> Explanation:
    return PARTS[goal.kind].explanation(goal)


def controls_of(goal: Goal) -> Controls:
    return PARTS[goal.kind].controls(goal)
