"""How goals are read inside the search, millions of times.

A kind of goal gives the search some `Reader`s: kernels of its own, with scratch of their own. The search calls them by
address, so it is compiled once for all problems, and a kind is compiled only for a problem that has it.

Readers run in stages from the cheapest to the dearest, and a poor move is dropped at the first stage that shows it to
be poor. So a goal's reading may be too low before its last reader has run, but should rarely be too high, as that
loses a good move. The `saving` that resizing will bring is a guess too.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ntdcore.jit.compiled import inline
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, first_links
from ntdcore.measures.link_arrays import Catalogue
from ntdcore.measures.solution import PRESENT, Solution

# From LAYOUT on, a reader can use `graph_of_candidate` and the adjacency.
COST, DEGREES, LAYOUT, SMALL_CUTS, SINGLE_FAILURES, ALL_CUTS, ROUTES, FINAL_COST = range(8)
ROUNDING = 1e-12  # a figure this near its target, as a share, is on it


class Scores(Struct):
    """By goal. Readers fill the first three; `deviation` is on the objective's scale.

    `calibration` is the ratio of true readings to estimated ones, for designs like this one. A reading up to `allowed`
    meets its goal, and `scale` turns the excess into the deviation. A goal whose deviation moves in large steps may
    give a finer reading, as the search is charged by that.
    """

    reading: np.ndarray
    deviation: np.ndarray
    merit: np.ndarray
    calibration: np.ndarray
    allowed: np.ndarray
    scale: np.ndarray


class Candidate(Struct):
    """The design that is being scored, with room for its graph. `stream` is the search's random generator.

    While `resizing[0]` is set, a reader that can may fit the links' capacities to their loads, times `margin[0]`. It
    then pays up to a goal's `worth` to take one unit off its reading. Until that is done, `saving[0]` is what it is
    hoped to take off the cost. Whether it fits them or not, it leaves the capacity that each link needs in `need`.
    """

    catalogue: Catalogue
    solution: Solution
    room: Graph
    adjacency: Adjacency
    scores: Scores
    stream: np.ndarray
    resizing: np.ndarray
    saving: np.ndarray
    worth: np.ndarray
    margin: np.ndarray
    need: np.ndarray


class Reader(NamedTuple):
    """`kernel(turn, candidate, scratch)` is called for each of `turns`, and returns its work in rough nanoseconds.

    The search counts work instead of time, so that a run can be repeated. A reader that `resizes` may change cables.
    """

    stage: int
    kernel: Callable[..., Any]
    scratch: Struct
    turns: Sequence[int] = (0,)
    resizes: bool = False


class Penalty(NamedTuple):
    """How the local search charges for a missed goal. Prices are in typical links' costs.

    Each `unit` by which the reading passes what is allowed is one miss, and any excess at all adds `step` misses. The
    price of a miss begins at `price`, and while the goal is met falls by the factor `relief`, down to `floor`. `worth`
    is the deviation of a small miss, raw and relative, if that isn't the deviation of one unit. A first design has up
    to `trees` disjoint spanning trees for the goal's sake.
    """

    unit: float = 1.0
    step: float = 0.0
    price: float = 2.0
    floor: float = 0.5
    relief: float = 0.99
    worth: tuple[float, float] | None = None
    trees: int = 1


@inline
def report(scores: Scores, goal: int, reading: float, merit: float) -> None:
    """Record the reading of a goal whose deviation is in proportion to its excess."""
    allowed = scores.allowed[goal]
    scores.reading[goal], scores.merit[goal] = reading, merit
    scores.deviation[goal] = (reading - allowed) * scores.scale[goal] if reading > allowed * (1 + ROUNDING) else 0.0


@inline
def graph_of_candidate(candidate: Candidate) -> Graph:
    """Its link number n is the catalogue's solution.links[n]."""
    return first_links(candidate.room, len(candidate.solution.degree), candidate.solution.counts[PRESENT])
