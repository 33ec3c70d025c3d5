"""The default algorithm: a small population, graph-aware crossover, repair, and annealing of every child."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ntdcore.measures.evaluation import MERIT_PLACE
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.spanning import add_tree
from ntdcore.search.annealing import Schedule
from ntdcore.search.construction import adopt_savings, buy, cross, repair
from ntdcore.search.local_search import Individual, LocalSearch
from ntdcore.search.penalties import COMPROMISE, DESCENT, FEASIBLE, PERFORMANCE
from ntdcore.search.problem_data import ProblemData
from ntdcore.search.steiner import detour, path_costs, steiner_tree

CHILDREN = 2  # a generation's, whatever the number of cores, so that every machine finds the same design
REGIONAL_FROM = 90  # nodes in the goals from which a child is annealed one region at a time
REGION_SIZES = (20, 100)
REGION_HEAT = (0.06, 0.25)
SHORTEST_WORK = 7.0e6  # that of ten nodes: in a much shorter walk, the prices have no time to adapt
LONGEST_WORK = 2.0e8
COLD = 0.015


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()


class Memetic:
    """Each generation makes two children side by side. A child depends only on the seed and on earlier generations.

    `rediscoveries` counts the last generation's children that were heated well away from their start, and still came
    back to the best design: a sign that there is no better one. A `sparse` problem's goals leave many nodes out.
    """

    def __init__(
        self, data: ProblemData, seed: int, size: int | None, starts: Sequence[np.ndarray], attainable: bool
    ) -> None:
        self.data, self.seed, self.attainable, self.warm = data, seed, attainable, bool(starts)
        self.nodes = len(data.problem.nodes)
        self.regional = data.named.sum() >= REGIONAL_FROM
        self.sparse = 2 <= data.connected.sum() <= data.named.sum() < 0.75 * self.nodes
        self.size = size or (2 if self.regional else 8)
        cables = len(data.catalogue.cable_factor)
        work = max(7e3 * self.nodes**3 * cables**0.5, SHORTEST_WORK)
        self.full_work = min(LONGEST_WORK * (1 + self.regional), work)
        self.patience = int(np.clip(self.nodes**2 / 16, 20, 160))
        self.searchers = [LocalSearch(data) for _ in range(CHILDREN)]
        self.population: list[Individual] = []
        self.rediscoveries = 0
        founders = [data.nothing, *self._layered(self.searchers[0], np.random.default_rng(seed), 0.0), *starts]
        self.fallbacks = founders[:2]  # no links, and one tree: good only when a budget allows nothing better
        self.admit(
            [self.searchers[0].verify(choice, new_stream(seed, 0, place)) for place, choice in enumerate(founders)]
        )

    @property
    def best(self) -> Individual:
        return self.population[0]

    @property
    def mean_objective(self) -> float:
        return float(np.mean([member.objective for member in self.population]))

    def tasks(self, generation: int) -> list[Callable[[], Individual | None]]:
        return [functools.partial(self._child, generation, place) for place in range(CHILDREN)]

    def admit(self, children: Sequence[Individual | None]) -> None:
        """Add children. Of two designs that are nearly the same, only the better stays, which keeps the pool varied."""
        self.rediscoveries = (
            sum(child is self.best for child in children) if self.population and not self.regional else 0
        )
        kept: list[Individual] = []
        for member in sorted([*self.population, *filter(None, children)], key=lambda member: member.rank):
            close = 0 if self.regional else 0.12 * np.count_nonzero(member.choice)
            if kept and any(member.choice is crude for crude in self.fallbacks):
                continue
            if all(np.count_nonzero(member.choice != other.choice) > close for other in kept):
                kept.append(member)
        self.population = kept[: self.size]

    def _layered(self, searcher: LocalSearch, rng: np.random.Generator, noise: float) -> list[np.ndarray]:
        """One tree; and disjoint trees, as many as it takes for the surrogate to see the goals on connection met."""
        data, catalogue = self.data, self.data.catalogue
        most_trees = np.array([goal.penalty(data.problem).trees for goal in data.programme.goals])
        taken, designs = np.zeros(len(data.nothing), dtype=bool), []
        for trees in range(1, (most_trees.max() if self.attainable else 2) + 1):
            if self.sparse:
                cost = np.where(taken, np.inf, path_costs(catalogue, noise, rng))
                taken |= steiner_tree(catalogue, cost, np.flatnonzero(data.connected))
            else:
                add_tree(catalogue, data.order, taken)
            designs.append(buy(catalogue, data.nothing, taken, int(catalogue.cable_capacity.argmax())))
            searcher.estimate(designs[-1])
            if ((searcher.scores.reading <= 0.8 * searcher.scores.allowed) | (trees >= most_trees)).all():
                break
        return designs[:: max(1, len(designs) - 1)]

    def _mode(self, rng: np.random.Generator) -> int:
        budgeted = self.data.problem.settings.budget is not None
        if not self.attainable:
            return COMPROMISE
        if any(self.best.rank[:MERIT_PLACE]):
            return COMPROMISE if rng.random() < (0.6 if budgeted else 0.25) else FEASIBLE
        return PERFORMANCE if self.data.programme.ranking.prefer_performance else FEASIBLE

    def _region(self, rng: np.random.Generator) -> np.ndarray:
        """The nodes nearest to one or two random ones. Two let reliability be bought where it is cheapest."""
        catalogue, near = self.data.catalogue, self.data.near
        centres = rng.choice(self.nodes, 1 + (rng.random() < 0.4))
        region, size = [], _log_uniform(rng, *REGION_SIZES) / len(centres)
        for centre in centres:
            patch = {int(centre): None}
            queue = [int(centre)]
            for node in queue:
                count = near.degree[node] if node == centre else min(near.degree[node], 4)
                for other in catalogue.ends[near.links[node, :count]].ravel().tolist():
                    if other not in patch and len(patch) < size:
                        patch[other] = None
                        queue.append(other)
            region += queue
        return np.array(region, dtype=np.int64)

    def _parents(
        self, searcher: LocalSearch, generation: int, rng: np.random.Generator
    ) -> tuple[Individual, np.ndarray, float]:
        """The main parent, the design to anneal, and the temperature to start at, as a share of a link's cost."""
        catalogue, pool = self.data.catalogue, self.population
        if self.sparse and (draw := rng.random()) < 0.6:
            path, heat = detour(catalogue, self.best.choice, rng), _log_uniform(rng, 0.03, 0.2)
            varied = buy(catalogue, self.best.choice, path, self.data.cheapest_cable)
            return self.best, self._layered(searcher, rng, 0.5)[-1] if draw < 0.2 else varied, heat
        if self.regional:
            return (
                self.best,
                adopt_savings(catalogue, pool[0].choice, pool[-1].choice, rng),
                _log_uniform(rng, *REGION_HEAT),
            )
        if self.warm and generation <= 3:
            return self.best, self.best.choice, rng.uniform(0.03, 0.12)
        if len(pool) < 2 or generation <= self.size // 2 or rng.random() < 0.15:
            return self.best, self.best.choice, _log_uniform(rng, 0.1, 0.5)
        if rng.random() < 0.35:
            parent = pool[min(rng.integers(len(pool), size=3))]
            return parent, parent.choice, _log_uniform(rng, 0.03, 0.08)
        first, second = (pool[place] for place in sorted(rng.choice(len(pool), 2, replace=False)))
        child = cross(catalogue, first.choice, second.choice, rng)
        return first, child, _log_uniform(rng, 0.03, 0.2)

    def _child(self, generation: int, place: int) -> Individual | None:
        data, searcher = self.data, self.searchers[place]
        rng, stream = np.random.default_rng([self.seed, generation, place]), new_stream(self.seed, generation, place)
        mode = self._mode(rng)
        parent, choice, heat = self._parents(searcher, generation, rng)
        if mode != COMPROMISE:
            choice = repair(data.catalogue, data.order, choice, data.connected, data.cheapest_cable)
        focus = np.arange(self.nodes)
        if self.sparse:
            focus = np.union1d(data.catalogue.ends[choice > 0], np.flatnonzero(data.named))
        elif self.regional and generation > 4 and rng.random() < 0.9:
            focus = self._region(rng)
        elif self.regional:
            heat = 0.06
        work = min(self.full_work, 2e7 * 1.5**generation if generation < 20 else np.inf)
        cost = data.link_cost
        schedule = Schedule(
            mode,
            work,
            heat * cost,
            COLD * cost,
            0.4,
            searcher.scorer.can_resize * (0.3 if mode == PERFORMANCE else 0.85),
        )
        choice = searcher.improve(choice, parent.calibration, schedule, focus, stream)
        finish = schedule._replace(work=work / 6, hot=2 * COLD * cost, forget_at=1.0)
        if mode != FEASIBLE:
            choice = searcher.improve(choice, parent.calibration, finish._replace(mode=DESCENT), focus, stream)
        if heat > 0.1 and (choice == self.best.choice).all():
            return self.best
        if not self._promising(searcher, choice, parent):
            return None
        child = searcher.verify(choice, stream, self.best)
        for caution in (1.002, 1.03):  # where the surrogate was too hopeful, mend the child with what the check showed
            if mode != COMPROMISE and child.missed().any():
                choice = searcher.improve(child.choice, child.calibration * caution, finish, focus, stream)
                if (choice != child.choice).any() and self._promising(searcher, choice, child):
                    child = min(child, searcher.verify(choice, stream, self.best), key=lambda member: member.rank)
        return child

    def _promising(self, searcher: LocalSearch, choice: np.ndarray, parent: Individual) -> bool:
        """Whether a child is new and, by the surrogate, good enough to be worth measuring truly."""
        if self.data.halt[0] or any((choice == member.choice).all() for member in self.population):
            return False
        crowded = len(self.population) == self.size
        return not crowded or searcher.estimate(choice, parent.calibration)[1] < self.population[-1].rank
