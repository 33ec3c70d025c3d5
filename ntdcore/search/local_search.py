"""What the algorithms share: facts about the problem, and each task's own scratch for scoring and improving designs."""

from dataclasses import dataclass

import numpy as np

from ntdcore.goals.evaluate import Measurement, measure
from ntdcore.goals.programme import BUDGET, CAPACITY, DEGREE, RANK_SIZE, fill_rank, programme_of
from ntdcore.measures.catalogue import ANY_CABLE, catalogue_of
from ntdcore.measures.reliability.cuts import SPLIT
from ntdcore.measures.reliability.estimate import CAREFUL, QUICK
from ntdcore.measures.solution import empty_solution, load
from ntdcore.model.problem import Problem
from ntdcore.search.annealing import Schedule, anneal, empty_record
from ntdcore.search.construction import add_tree, buy, cheapest_first
from ntdcore.search.moves import neighbours_of
from ntdcore.search.penalties import new_penalties
from ntdcore.search.scoring import new_scorer, score

MARGIN = 2.0  # a sampled figure counts as this many half intervals worse, so that the final check rarely overturns it


@dataclass(frozen=True, eq=False)
class Individual:
    """A design with its true figures, taken with some `margin`.

    `calibration` corrects the surrogate for designs like it.
    """

    choice: np.ndarray
    measurement: Measurement
    objective: float
    rank: tuple[float, ...]
    calibration: np.ndarray
    margin: float

    def missed(self) -> np.ndarray:
        """Flags for the goals with a weight, the budget aside, that it doesn't safely meet."""
        programme = self.measurement.programme
        short = [self.measurement.deviation(goal, False, self.margin) > 0 for goal in range(len(programme.kind))]
        return np.array(short, dtype=bool) & (programme.kind != BUDGET) & (programme.weight > 0)


class ProblemData:
    """What a search works out about its problem once. Setting halt[0] ends every running kernel."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.catalogue = catalogue = catalogue_of(problem)
        self.programme = programme = programme_of(problem)
        self.halt = np.zeros(1, dtype=bool)
        self.near = neighbours_of(catalogue, programme.nodes)
        self.order = cheapest_first(catalogue)
        self.connected: np.ndarray = programme.nodes[(programme.kind > DEGREE) & (programme.weight > 0)].sum(axis=0) > 0
        self.named: np.ndarray = programme.nodes[programme.weight > 0].sum(axis=0) > 0
        self.cheapest_cable = int(catalogue.cable_factor.argmin())
        self.nothing = buy(catalogue, np.zeros(len(catalogue.ends), np.int8), catalogue.required, self.cheapest_cable)
        backbone = np.zeros(len(catalogue.ends), dtype=bool)
        for _ in range(2):
            add_tree(catalogue, self.order, backbone)
        self.failure = float(np.mean(catalogue.failure[backbone])) if backbone.any() else 0.0
        cheap = self.near.links[:, :3][np.arange(min(3, self.near.links.shape[1])) < self.near.degree[:, None]]
        costs = catalogue.cost[cheap if len(cheap) else catalogue.buildable] * catalogue.cable_factor.mean()
        self.link_cost = float(np.median(costs[costs > 0])) if (costs > 0).any() else 1.0
        capacities = np.concatenate((catalogue.cable_capacity, catalogue.existing_capacity[catalogue.existing]))
        self.capacity = float(np.min(capacities, initial=programme.size[programme.kind == CAPACITY].max(initial=1)))
        self.can_refit = (programme.kind == CAPACITY).any() and (catalogue.member_cable == ANY_CABLE).all()


class LocalSearch:
    """One task's scratch. A searcher is never used by two threads at once."""

    def __init__(self, data: ProblemData) -> None:
        self.data = data
        self.solution = empty_solution(data.catalogue)
        self.scorer = new_scorer(data.problem, data.programme, data.failure)
        self.penalties = new_penalties(data.programme, data.link_cost, data.capacity)
        self.record = empty_record(len(data.catalogue.ends), len(data.programme.kind))

    def estimate(self, choice: np.ndarray, calibration: np.ndarray) -> tuple[float, tuple[float, ...]]:
        """A design's objective and rank by the surrogate. Its readings stay in the scorer."""
        data, scorer, rank = self.data, self.scorer, np.zeros(RANK_SIZE)
        scorer.calibration[:] = calibration
        load(data.catalogue, self.solution, choice)
        score(data.catalogue, data.programme, self.solution, scorer, np.zeros(1, dtype=np.uint64))
        objective = fill_rank(data.programme, scorer.readings, scorer.merits, self.solution.cost[0], rank)
        return objective, tuple(float(f"{part:.11e}") for part in rank)

    def improve(
        self, choice: np.ndarray, calibration: np.ndarray, schedule: Schedule, focus: np.ndarray, stream: np.ndarray
    ) -> np.ndarray:
        """The best design of one annealing run from `choice`."""
        data = self.data
        self.scorer.calibration[:] = calibration
        load(data.catalogue, self.solution, choice)
        rows = anneal(
            data.catalogue, data.programme, data.near, self.penalties, schedule, focus,
            self.solution, self.scorer, self.record, stream, data.halt,
        )  # fmt: skip
        best = np.zeros_like(choice)
        best[self.record.best[:rows, 0]] = self.record.best[:rows, 1]
        return best

    def verify(self, choice: np.ndarray, stream: np.ndarray, best: Individual | None = None) -> Individual:
        """Measure a design truly. Raises Interrupted if the search is halted meanwhile.

        Sampled figures get the margin, unless the design is clearly behind `best` and so will only be a parent. One
        that may narrowly beat `best` is measured again with more care, so that the margin costs little.
        """
        problem, halt = self.data.problem, self.data.halt
        measurement = measure(problem, choice, QUICK, stream, halt)
        if best is not None and measurement.ranked(0)[1] >= best.rank:
            return self.adopt(choice, measurement, 0.0)
        narrow = best is None or measurement.cost > 0.98 * best.measurement.cost
        if narrow and measurement.is_close_call(2 * MARGIN):
            measurement = measure(problem, choice, CAREFUL, stream, halt)
        return self.adopt(choice, measurement)

    def adopt(self, choice: np.ndarray, measurement: Measurement, margin: float = MARGIN) -> Individual:
        """The individual for a measured design, with the ratio of its true hazards to the surrogate's."""
        calibration = np.ones(len(measurement.readings))
        self.estimate(choice, calibration)
        for goal in self.scorer.reliability_goals:
            guessed, true = self.scorer.readings[goal], measurement.readings[goal].at_worst(margin)
            if 0 < guessed < SPLIT / 8 and 1e-3 * self.penalties.unit[goal] < true < SPLIT / 8:
                calibration[goal] = true / guessed
        return Individual(choice, measurement, *measurement.ranked(margin), calibration, margin)
