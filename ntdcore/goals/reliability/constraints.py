"""What a reliability goal says of every design that meets it. docs/proofs.md gives each inequality with its reason."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ntdcore.bounds.connectivity import allow_for_a_tree, connect
from ntdcore.bounds.relaxation import NO_LINKS, PYTHON_WORK, SLACK, VIOLATION, Point, Relaxation, Row
from ntdcore.goals.parts import Constraints
from ntdcore.measures.failure_states import NODE, RISK
from ntdcore.measures.network import Network
from ntdcore.measures.random_bits import new_stream
from ntdcore.measures.reliability.frontier import OUT_OF_REACH, empty_frontier, frontier_unreliability
from ntdcore.measures.reliability.sites import own_failure, with_transit_sites
from ntdcore.measures.spanning import typical_failure
from ntdcore.model.goals import Reliability

WORST_LINK, WORSE_THAN_TYPICAL = 0.5, 10  # caps on a link's failure chance: absolute, and times a typical link's
BEST_LINKS = 2000  # the most reliable links, which are searched for each cut; the rest count as the last of them
MOST_LINKS = 40  # the most links that a cut is ever asked to have
MOST_STEPS = 4  # the number of degrees at which a terminal's chance of being isolated is counted
NEGLIGIBLE = 2e-3  # chances that together come to under this share of the allowed unreliability are ignored
UNLIKELY_CUT = 0.25  # a least cut with under this share of a typical one's chance isn't counted
MOST_COUNTED = 1000  # outages × terminals whose cuts are counted; the likeliest come first
MOST_OUTAGES = 12
BLUR = 1.02  # the most that multiplies a capacity, so that other cuts of the same size get their turn
CUT_SEARCHES, MOST_CUTS = 3, 150  # for the likeliest cuts of one network
EXACT_STATES = 2e6  # the most frontier states that the check of one network may visit
STATE_WORK = 16.0


class ReliabilityConstraints(Constraints[Reliability]):
    def constrain(self, relaxation: Relaxation) -> None:
        terminals, unreliability = self.goal.members(relaxation.problem), 1 - self.goal.target
        site_failure = relaxation.problem.site_failure
        own = own_failure(site_failure, terminals)
        allowed = (unreliability * (1 + SLACK) + np.finfo(float).eps - own) / (1 - own) if own < 1 else 0.0
        if allowed <= 0:
            relaxation.add_row(Row(1.0))  # which nothing can meet
        if not 0 < allowed < 1 or terminals.sum() < 2:
            return
        outages = [
            *zip(relaxation.arrays.group_failure.tolist(), relaxation.states(RISK), strict=True),
            *zip(
                (site_failure * ~terminals).tolist(),
                relaxation.states(NODE) if site_failure.any() else (),
                strict=False,
            ),
        ]
        outages = sorted((each for each in outages if each[0] > allowed and len(each[1])), key=lambda each: -each[0])
        counted = min(MOST_OUTAGES, MOST_COUNTED // terminals.sum())
        for _, down in outages[counted:]:
            connect(relaxation, terminals, 1, down)
        chances, outages = np.array([chance for chance, _ in outages[:counted]]), outages[:counted]
        alone = [chance * np.delete(1 - chances, at).prod() for at, chance in enumerate(chances)]
        allowances = _Allowance(relaxation), _Allowance(relaxation)
        for (chance, down), share in zip([(1.0, NO_LINKS), *outages], [max(1 - sum(alone), 0.0), *alone], strict=True):
            _Outage(relaxation, terminals, down, allowed / chance, share / chance, *allowances)
        relaxation.separators.append(functools.partial(_joint_cuts_too_likely, terminals, allowed))
        relaxation.checks.append(_ExactCheck(relaxation, terminals, allowed))


class _Allowance:
    """A row in which the shares of the allowed unreliability that cuts use come to at most 1.

    Like cuts are counted in a tally. It is a whole number, so that one branch can settle how many there are.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.row = relaxation, relaxation.add_row(Row(-1.0))

    def tally(self, least_share: float, most: int) -> tuple[int, float]:
        relaxation = self.relaxation
        variables = relaxation.add_variables(np.zeros(1), most)
        relaxation.add_to_row(self.row, variables[0], -least_share)
        return relaxation.add_row(Row(0.0, variables=variables, factors=np.ones(1))), least_share

    def count(self, tally: tuple[int, float], variable: int, share: float) -> None:
        self.relaxation.add_to_row(tally[0], variable, -1.0)
        if share > tally[1] * (1 + VIOLATION):
            self.relaxation.add_to_row(self.row, variable, tally[1] - share)


class _Outage:
    """The rows for the time while some links are `down`, in which the terminals may be split with chance `allowed`.

    A split with that chance would use the `share` of both allowances. The first counts only terminals that are
    isolated, and the second all `least` cuts too: those with the fewest links that any cut may have.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        terminals: np.ndarray,
        down: np.ndarray,
        allowed: float,
        share: float,
        of_terminals: _Allowance,
        of_cuts: _Allowance,
    ) -> None:
        self.relaxation, self.terminals, self.down, self.of_cuts = relaxation, terminals, down, of_cuts
        self.size, self.hazard = int(terminals.sum()), -math.log1p(-allowed)
        self.scale = share / self.hazard * (1 - SLACK)
        typical, up = typical_failure(relaxation.problem), relaxation.usable.copy()
        up[down] = False
        self.failure = np.minimum(relaxation.arrays.failure, min(WORST_LINK, WORSE_THAN_TYPICAL * typical))
        self.worst = float(self.failure[up].max(initial=0))
        self.fixed, free = np.flatnonzero(up & relaxation.fixed), np.flatnonzero(up & ~relaxation.fixed)
        self.best = free[np.argsort(self.failure[free], kind="stable")[:BEST_LINKS]]
        self.allowed = allowed - self._reserve(up)
        best_first = np.sort(self.failure[np.append(self.fixed, self.best)])
        self.least = self._needed(np.cumprod([1.0, *best_first[:MOST_LINKS]]))
        if not len(down):
            allow_for_a_tree(relaxation, terminals, self.least)
        self.unlikeliest = max(best_first[: self.least].prod(), UNLIKELY_CUT * typical**self.least)
        self.most_cuts, self.kept_share = self._most_cuts()
        self.known: dict[bytes, tuple[int, float]] = {}
        self.variables: dict[bytes, tuple[int, float]] = {}
        self._count_terminals(of_terminals)
        self.below = max(self.least + bool(self.most_cuts), self._needed(typical ** np.arange(MOST_LINKS)))
        relaxation.separators.append(self._thin_cuts)
        if np.ptp(relaxation.arrays.failure[up]) if up.any() else False:
            self.weight = np.minimum(np.log(np.maximum(relaxation.arrays.failure, 1e-300)) / math.log(allowed), 1)
            relaxation.separators.append(self._likely_cuts)

    def _reserve(self, up: np.ndarray) -> float:
        """The part of the allowed chance that is kept back from every cut, as isolated terminals must use it.

        Of any three terminals, one can be isolated while a link of the cut works. A terminal has at most the links that
        could be built at it. And the three with the fewest have few, as a design can afford only so many links.
        """
        if self.size < 3:
            return 0.0
        alone = np.ones(self.relaxation.nodes)
        np.multiply.at(alone, self.relaxation.ends[up].ravel(), self.failure[up].repeat(2))
        affordable = float(self.failure[up].min(initial=1)) ** (2 * self.relaxation.most_links // (self.size - 2))
        return max(float(np.sort(alone[self.terminals])[-3]), affordable) * (1 - self.worst) * (1 - SLACK)

    def _needed(self, chances: np.ndarray) -> int:
        """The fewest links of a cut, given the least chance that it has with none, with one, and so on."""
        return max(int((chances > self.allowed).sum()), 1)

    def _chances(self, side: np.ndarray) -> tuple[int, np.ndarray]:
        """The fewest links that a cut may have, and the least chance that all fail for each number of them."""
        relaxation, failure = self.relaxation, self.failure
        fixed, best = (failure[links[relaxation.across(side, links)]] for links in (self.fixed, self.best))
        rest = np.full(MOST_LINKS + MOST_STEPS, failure[self.best[-1]] if len(self.best) else 0.0)
        chances = np.cumprod(np.concatenate(([1.0], fixed, best[:MOST_LINKS], rest)))
        relaxation.work += PYTHON_WORK + 15 * len(self.best)
        return max(min(self._needed(chances), len(fixed) + MOST_LINKS), len(fixed), self.least), chances

    def _most_cuts(self) -> tuple[int, float]:
        """How many least cuts there can be, and the share of each one's chance that their overlaps leave."""
        overlap = self.worst ** math.ceil(self.least / 2)
        for cuts in range(2, self.relaxation.nodes**2 if self.size > 2 else 0):
            kept = 1 - (cuts - 1) / 2 * overlap
            if cuts * self.unlikeliest * kept * (1 - SLACK) > self.hazard:
                with_terminals = 2 * self.least * self.worst ** math.ceil((self.least + 1) / 2)
                kept += overlap / 2 - with_terminals
                return (cuts - 1, kept) if kept > 0 else (0, 0.0)
            if kept < 0.5 or cuts > MOST_COUNTED:
                break
        return 0, 0.0

    def _shares(self, chances: np.ndarray, degrees: np.ndarray, parallel: int) -> tuple[np.ndarray, np.ndarray]:
        """How much more of each allowance a terminal uses at each of some degrees than with one more link."""
        shared = np.minimum(parallel, degrees)
        overlap = degrees / (2 * shared) * self.worst ** (degrees - shared) if parallel else 0.0
        apart = np.maximum(chances[degrees] * (1 - overlap), 0.0)
        as_a_cut = chances[degrees] * self.kept_share * (chances[degrees] >= self.unlikeliest)
        first, second = (
            -np.diff(np.minimum.accumulate(each), append=0.0) * self.scale
            for each in (apart, np.where((degrees == self.least) & bool(self.most_cuts), as_a_cut, apart))
        )
        return first, second

    def _count_terminals(self, of_terminals: _Allowance) -> None:
        """Give each terminal a variable for each low degree, which is 1 if it has at most that many links."""
        relaxation, steps = self.relaxation, defaultdict(list)
        inside = relaxation.ends[relaxation.usable & self.terminals[relaxation.ends].all(axis=1)]
        parallel = int(np.unique(inside[:, 0] * relaxation.nodes + inside[:, 1], return_counts=True)[1].max(initial=0))
        sides, ladders = [relaxation.alone(node) for node in np.flatnonzero(self.terminals).tolist()], []
        for side in sides:
            least, chances = self._chances(side)
            count = int((chances[least : least + MOST_STEPS] * self.scale * self.size > NEGLIGIBLE).sum())
            ladders.append((least, *self._shares(chances, least + np.arange(count), parallel)))
        variables = iter(relaxation.add_variables(np.zeros(sum(len(first) for _, first, _ in ladders)), 1.0).tolist())
        for side, (least, first, second) in zip(sides, ladders, strict=True):
            own = np.array([*itertools.islice(variables, len(first))], dtype=np.int64)
            relaxation.add_row(Row(least + len(own), side, None, self.down, own, np.ones(len(own))))
            for degree, step in enumerate(zip(own, first, second, strict=True), least):
                steps[degree].append(step)
        cut_share = self.unlikeliest * self.kept_share * self.scale
        if self.most_cuts:
            least_share = min([cut_share, *(share for *_, share in steps[self.least] if share)])
            self.tally = self.of_cuts.tally(least_share, self.most_cuts)
        for degree, of_degree in steps.items():
            for place, allowance in enumerate((of_terminals, self.of_cuts), 1):
                if used := [(step[0], step[place]) for step in of_degree if step[place]]:
                    as_cuts = allowance is self.of_cuts and degree == self.least and self.most_cuts
                    tally = self.tally if as_cuts else allowance.tally(min(share for _, share in used), len(used))
                    for variable, share in used:
                        allowance.count(tally, variable, share)

    def _thin_cuts(self, point: Point) -> Iterator[Row]:
        """Cuts with fewer links than they may have, and least cuts that the point doesn't count.

        Of equal cuts, flows find the one nearest a terminal. So where all are wanted, a second search is blurred.
        """
        shares, relaxation = point.shares(self.down), self.relaxation
        cuts = point.weak_cuts(self.terminals, self.below, shares)
        if self.most_cuts:
            blurred = point.weak_cuts(self.terminals, self.below, shares * relaxation.rng.uniform(1, BLUR, len(shares)))
            found = {(side ^ side[0]).tobytes() for side, _ in cuts}
            fresh = (side for side, _ in blurred if (side ^ side[0]).tobytes() not in found)
            cuts += [(side, shares[relaxation.across(side, point.support)].sum()) for side in fresh]
        for side, links in cuts:
            if (name := side.tobytes()) not in self.known:
                needed, chances = self._chances(side)
                self.known[name] = needed, float(chances[self.least])
            needed, chance = self.known[name]
            held = side[self.terminals]
            is_counted = self.most_cuts and needed == self.least and chance >= self.unlikeliest
            if is_counted and 1 < held.sum() < self.size - 1:
                variable, counted = self._variable(held ^ held[0], chance)
                if chance >= counted and links + point.value(variable) < needed + 1 - VIOLATION:
                    yield Row(needed + 1, side, None, self.down, np.array([variable]), np.ones(1))
                    continue
            if links < needed - VIOLATION:
                yield Row(needed, side, down=self.down)

    def _variable(self, held: np.ndarray, chance: float) -> tuple[int, float]:
        """The variable for one split of the terminals, and a chance. It is 1 if a least cut as likely splits them."""
        if (name := held.tobytes()) not in self.variables:
            (variable,) = self.relaxation.add_variables(np.zeros(1), 1.0).tolist()
            self.of_cuts.count(self.tally, variable, chance * self.kept_share * self.scale)
            self.variables[name] = variable, chance
        return self.variables[name]

    def _likely_cuts(self, point: Point) -> Iterator[Row]:
        """Cuts whose links are all down more often than is allowed. A link's weight is its share of the nines."""
        capacity = point.shares(self.down) * self.weight[point.support]
        return (
            Row(1 - SLACK, side, self.weight, self.down) for side, _ in point.weak_cuts(self.terminals, 1, capacity)
        )


def _joint_cuts_too_likely(terminals: np.ndarray, allowed: float, point: Point) -> Iterator[Row]:
    """If the likeliest cuts of some whole links fail too often together, a design has another link across one."""
    relaxation, links = point.relaxation, point.support
    if not (point.is_whole and len(links)):
        return
    nines = -np.log(np.clip(relaxation.arrays.failure[links], 1e-30, 1 - SLACK))
    below = -math.log(allowed * NEGLIGIBLE)
    blurred = nines * relaxation.rng.uniform(1, BLUR, (CUT_SEARCHES, len(links)))
    found = (side for capacity in blurred for side, _ in point.weak_cuts(terminals, below, capacity))
    sides = np.array([*np.eye(relaxation.nodes, dtype=bool)[terminals], *found])
    across = sides[:, relaxation.ends[links, 0]] != sides[:, relaxation.ends[links, 1]]
    distinct = np.array([*{row.tobytes(): at for at, row in enumerate(across)}.values()])
    own = (across[distinct] * nines).sum(axis=1)
    likeliest = np.argsort(own, kind="stable")[: min(MOST_CUTS, np.count_nonzero(own < below))]
    own, sides, across = own[likeliest], sides[distinct[likeliest]], across[distinct[likeliest]]
    shared = np.einsum("ik,jk->ij", across * nines, across.astype(float))
    both = np.tril(np.exp(shared - own - own[:, None]) * (shared > 0), -1)
    relaxation.work += 6 * PYTHON_WORK + len(own) * across.size + 10 * relaxation.nodes * len(links)
    for last in np.flatnonzero((np.exp(-own) - both.sum(axis=1)).cumsum() > -math.log1p(-allowed) * (1 + SLACK))[:1]:
        block = np.unique(np.packbits(sides[: last + 1].T, axis=1), axis=0, return_inverse=True)[1].ravel()
        helps = block[relaxation.ends[:, 0]] != block[relaxation.ends[:, 1]]
        helps[links] = False
        yield Row(1.0, weight=helps)


class _ExactCheck:
    """Only an exact figure can rule a network out."""

    def __init__(self, relaxation: Relaxation, terminals: np.ndarray, allowed: float) -> None:
        self.relaxation, self.terminals, self.allowed = relaxation, terminals, allowed

    def __call__(self, network: Network) -> Row | None:
        graph = with_transit_sites(network.graph, network.problem.site_failure, self.terminals)
        space = empty_frontier(graph.node_count, len(graph.ends), len(graph.group_failure), int(EXACT_STATES / 4))
        value, states = frontier_unreliability(graph, self.terminals, EXACT_STATES, True, new_stream(0), space)
        self.relaxation.work += 5 * PYTHON_WORK + STATE_WORK * states + 3e3 * len(graph.ends)
        return self.relaxation.more_than(network) if value != OUT_OF_REACH and value > self.allowed else None
