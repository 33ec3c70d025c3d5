"""Help for annealing from methods that suit some problems: a design to start from, or fewer links to try."""

import math
from typing import NamedTuple

import numpy as np

from ntdcore.bounds.tree import Tree
from ntdcore.measures.link_arrays import buy
from ntdcore.model.evaluation import COST_PLACE
from ntdcore.search.local.moves import Neighbourhood, narrowed
from ntdcore.search.local.problem_data import ProblemData
from ntdcore.search.local.searcher import Individual, LocalSearch
from ntdcore.search.starts.key_paths import KeyPaths
from ntdcore.search.starts.rings import FEWEST_NODES, Rings
from ntdcore.search.starts.steiner import path_costs, steiner_tree

BOUND_PLACE, RING_PLACE = range(2)  # which child starts from the lower bound's design, and which from the ring


class Start(NamedTuple):
    """A design, and the `share` of a child's work that is left to anneal it."""

    choice: np.ndarray
    share: float


class StartHeuristics:
    """`trees` is 1 if one tree meets the goals, and more if not. It is 0 if links are sized or a goal is out of reach.

    The goals of a `sparse` problem leave many nodes out.
    """

    def __init__(self, data: ProblemData, trees: int, sparse: bool) -> None:
        self.data, self.parameters, self.can_guide = data, data.parameters.memetic, trees > 0
        self.key_paths = [KeyPaths(data) for _ in range(self.parameters.children * (sparse and trees == 1))]
        self.rings: Rings | None = None
        self.ring_cost = math.inf
        self.ring_turns = self.parameters.ring_patience * (trees > 1 and data.named.sum() >= FEWEST_NODES)
        self.guided: Neighbourhood | None = None
        self.guiding_root = 0.0
        self.from_bound: np.ndarray | None = None

    def learn(self, tree: Tree, best: Individual, found: Individual | None) -> None:
        """Once the bound is near the best design, its reduced costs say which links a cheap design is made of."""
        parameters, data = self.parameters, self.data
        self.from_bound = found.choice if found else None
        is_telling = len(tree.reduced) and best.measurement.cost <= tree.root * (1 + parameters.telling_gap)
        if self.can_guide and is_telling and tree.root > self.guiding_root and not best.missed().any():
            reduced, self.guiding_root = np.maximum(tree.reduced[: len(data.required_only)], 0.0), tree.root
            sizes = parameters.guided_links, parameters.fewest_guided_links
            self.guided = narrowed(data.near, data.arrays, reduced, *sizes)
            if self.rings:
                self.rings.guide(reduced)

    def neighbourhood(self, rng: np.random.Generator) -> Neighbourhood:
        return self.guided if self.guided and rng.random() < self.parameters.guided_share else self.data.near

    def start(
        self,
        searcher: LocalSearch,
        best: Individual,
        place: int,
        work: float,
        rng: np.random.Generator,
        stream: np.ndarray,
    ) -> Start | None:
        """A start for one child of a generation, if any. Only one child changes the ring, so they can run together."""
        parameters, data, choice = self.parameters, self.data, None
        if place == BOUND_PLACE and self.from_bound is not None:
            return Start(self.from_bound, 1.0)
        if self.key_paths and rng.random() < parameters.key_path_share:
            choice = best.choice
            if rng.random() < parameters.new_tree_share:
                cost = path_costs(data.arrays, parameters.tree_noise, rng)
                tree = steiner_tree(data.arrays, cost, np.flatnonzero(data.connected))
                choice = buy(data.arrays, data.required_only, tree, data.cheapest_cable)
            choice = self.key_paths[place].improve(choice, work, rng)
        elif place == RING_PLACE and self.ring_turns > 0:
            choice = self._ring(searcher, best, work, stream)
        return None if choice is None else Start(choice, parameters.finish_work)

    def _ring(self, searcher: LocalSearch, best: Individual, work: float, stream: np.ndarray) -> np.ndarray | None:
        """The ring after more work. It is given up for good if it misses a goal, or is far dearer than the best."""
        parameters, before = self.parameters, self.ring_cost
        self.rings = self.rings or Rings(self.data)
        ring = self.rings.improve(work * (before < math.inf), stream)
        self.ring_cost = searcher.estimate(ring, best.calibration)[1][COST_PLACE]
        is_dear = self.ring_cost > parameters.ring_allowance * best.measurement.cost and not best.missed().any()
        if is_dear or searcher.scores.deviation[self.data.programme.sought].any():
            self.rings, self.ring_turns = None, 0
            return None
        self.ring_turns = parameters.ring_patience if self.ring_cost < before else self.ring_turns - 1
        return ring
