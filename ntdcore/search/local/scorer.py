"""Score a design inside the search: run the goals' readers in order of their stages."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ntdcore.goals.kinds import PARTS, measure_of
from ntdcore.goals.programme import Programme
from ntdcore.jit.compiled import address_of, call_at, inline, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import empty_adjacency, empty_graph, fill_adjacency, fill_graph
from ntdcore.measures.link_arrays import catalogue_of
from ntdcore.measures.solution import PRESENT, empty_solution
from ntdcore.model.problem import Problem
from ntdcore.scoring.candidate import COST, FINAL_COST, LAYOUT, ROUTES, Candidate, Reader, Scores, graph_of_candidate

CALL_WORK = 12.0  # for calling a reader, in rough nanoseconds


class Steps(Struct):
    """The calls that score a design, in order: for each, the addresses of a kernel and its scratch, and a turn.

    The design is weighed before each call that is flagged in `weigh`, and after the last. The calls from `first_final`
    on come after any change of cables.
    """

    kernel: np.ndarray
    scratch: np.ndarray
    turn: np.ndarray
    weigh: np.ndarray
    first_final: int


class Scorer:
    """One thread's means of scoring a problem's designs. It has room for the design that builds every link.

    `unrouted_steps` leave out routing, which takes far longer than all the rest.
    """

    def __init__(self, problem: Problem, programme: Programme) -> None:
        catalogue, goals = catalogue_of(problem), programme.goals
        nodes, links = len(problem.nodes), len(catalogue.ends)
        self.scores = Scores(
            reading=np.zeros(len(goals)),
            deviation=np.zeros(len(goals)),
            merit=np.zeros(len(goals)),
            calibration=np.ones(len(goals)),
            allowed=np.array([measure_of(goal).allowed for goal in goals], dtype=float),
            scale=1 / np.array(programme.size) if programme.relative else np.ones(len(goals)),
        )
        self.candidate = Candidate(
            catalogue,
            empty_solution(catalogue),
            empty_graph(nodes, links, len(catalogue.member_group), catalogue.group_failure),
            empty_adjacency(nodes, links),
            self.scores,
            stream=np.zeros(1, dtype=np.uint64),
            resizing=np.zeros(1, dtype=bool),
            saving=np.zeros(1),
            worth=np.zeros(len(goals)),
            margin=np.ones(1),
            need=np.zeros(links),
        )
        readers = [Reader(LAYOUT, _lay_out, self.scores)]
        for kind, placed in groupby(enumerate(goals), lambda entry: entry[1].kind):
            readers += PARTS[kind].search.readers(dict(placed), problem, self.candidate)
        self.readers = sorted(readers, key=lambda reader: reader.stage)  # holding them keeps their scratch alive
        self.steps = _steps_of(self.readers, self.candidate)
        self.unrouted_steps = _steps_of([reader for reader in self.readers if reader.stage != ROUTES], self.candidate)

    @property
    def can_resize(self) -> bool:
        return any(reader.resizes for reader in self.readers)


def _steps_of(readers: Sequence[Reader], candidate: Candidate) -> Steps:
    calls = [
        (address_of(reader.kernel, candidate, reader.scratch), reader.scratch.address, turn, reader.stage)
        for reader in readers
        for turn in reader.turns
    ]
    code, scratch, turn, stage = np.array(calls, dtype=np.int64).T.copy()
    before = np.append(-1, stage[:-1])
    # The first stages are so cheap that weighing after each of their readers would cost more than it saves.
    weigh = np.append((before > LAYOUT) | ((stage != before) & (stage != COST) & (before != LAYOUT)), True)
    return Steps(code, scratch, turn, weigh, int((stage < FINAL_COST).sum()))


@kernel
def _lay_out(turn: int, candidate: Candidate, unused: Scores) -> float:
    solution = candidate.solution
    fill_graph(candidate.catalogue, solution.choice, solution.links[: solution.counts[PRESENT]], candidate.room)
    fill_adjacency(graph_of_candidate(candidate), candidate.adjacency)
    return 100.0 + 6 * solution.counts[PRESENT]


@inline
def take_step(steps: Steps, step: int, candidate: Candidate) -> float:
    """Returns the work done."""
    return CALL_WORK + call_at(steps.kernel[step], steps.turn[step], candidate, steps.scratch[step])


@inline
def forget_readings(scores: Scores) -> None:
    """Before the first step: a goal that has not been read yet counts as met."""
    for goal in range(len(scores.reading)):
        scores.reading[goal] = scores.deviation[goal] = 0.0


@kernel
def score(steps: Steps, candidate: Candidate, resizing: bool) -> float:
    """Every step, for the design as it stands or with its capacities fitted. Returns the work done."""
    candidate.resizing[0], candidate.saving[0], work = resizing, 0.0, 0.0
    forget_readings(candidate.scores)
    for step in range(len(steps.kernel)):
        work += take_step(steps, step, candidate)
    return work
