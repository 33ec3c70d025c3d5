"""The winner's figures, from samples that played no part in choosing it."""

import numpy as np

from ntdcore.measures.evaluate import Measurement, measure
from ntdcore.measures.programme import RELIABILITY
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import FINAL
from ntdcore.search.annealing import Schedule
from ntdcore.search.energy import MEET
from ntdcore.search.workbench import Individual, Workbench

REPAIRS = 3
REPAIR_WORK = 4e7


def final_check(bench: Workbench, winner: Individual, seed: int) -> Measurement:
    """Measure the winner afresh. If a goal that it seemed to meet now fails, repair the design and check that."""
    if winner.measurement.is_exact:
        return winner.measurement
    terrain = bench.terrain
    promised = ~winner.missed() & (terrain.programme.kind == RELIABILITY) & (terrain.programme.weight > 0)
    choice, checked = winner.choice, []
    for attempt in range(REPAIRS + 1):
        stream = new_stream(seed, attempt)  # the search's own streams all have three numbers
        checked.append(measure(terrain.problem, choice, FINAL, stream))
        if not any(checked[-1].deviation(goal, False, 1) for goal in np.flatnonzero(promised).tolist()):
            break
        calibration = bench.adopt(choice, checked[-1]).calibration * (1.01 + 0.1 * attempt)
        schedule = Schedule(MEET, REPAIR_WORK, 0.02 * terrain.link_cost, 0.01 * terrain.link_cost, 1.0, 0.0)
        choice = bench.improve(choice, calibration, schedule, np.arange(len(terrain.problem.nodes)), stream)
    return min(checked, key=lambda measurement: measurement.ranked(1)[1])
