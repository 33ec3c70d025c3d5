"""The winner's figures, from samples that played no part in choosing it."""

import numpy as np

from ntdcore.goals.evaluate import Measurement, measure
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.estimate import FINAL
from ntdcore.search.annealing import Schedule
from ntdcore.search.local_search import Individual, LocalSearch
from ntdcore.search.penalties import FEASIBLE

REPAIRS = 3
REPAIR_WORK = 4e7


def final_check(searcher: LocalSearch, winner: Individual, seed: int) -> Measurement:
    """Measure the winner afresh. If a goal that it seemed to meet now fails, repair the design and check that."""
    if winner.measurement.is_exact:
        return winner.measurement
    data = searcher.data
    sampled = np.array([not reading.is_exact for reading in winner.measurement.readings])
    promised = ~winner.missed() & sampled & data.programme.sought
    choice, checked = winner.choice, []
    for attempt in range(REPAIRS + 1):
        stream = new_stream(seed, attempt)  # the search's own streams all have three numbers
        checked.append(measure(data.problem, choice, FINAL, stream))
        if not checked[-1].deviations(False, 1)[promised].any():
            break
        calibration = searcher.adopt(choice, checked[-1]).calibration * (1.01 + 0.1 * attempt)
        schedule = Schedule(FEASIBLE, REPAIR_WORK, 0.02 * data.link_cost, 0.01 * data.link_cost, 1.0, 0.0)
        choice = searcher.improve(choice, calibration, schedule, np.arange(len(data.problem.nodes)), stream)
    return min(checked, key=lambda measurement: measurement.ranked(1)[1])
