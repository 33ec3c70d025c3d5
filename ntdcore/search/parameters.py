"""The search's tuning values. None is particular to a problem: costs are in typical links' costs, and work in rough
nanoseconds. What a missed goal is charged is in that goal's module.
"""

from ntdcore.measures.structs import Struct


class PenaltyParameters(Struct):
    """How the prices of missed goals adapt."""

    rise: float = 1.05  # what multiplies a price at each adaptation while its goal is missed
    fall: float = 0.95  # the same for the prices of the objective and of merit, while the budget is overspent
    ceiling: float = 1e4  # the highest price of a miss, for each node of the problem
    reach: float = 1e3  # the factor by which the prices of the objective and of merit may leave their natural size
    level_step: float = 1e-3  # what a lexicographic level counts beside the one above it
    overshoot: float = 1.0  # the surcharge on cost beyond the budget
    precedence: float = 1e3  # in a descent, how much more each part of the rank counts than the next
