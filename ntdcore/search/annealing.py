"""The local search that improves each child: simulated annealing over the moves, on the penalised cost."""

from typing import NamedTuple

import numpy as np

from ntdcore.goals.programme import RANK_SIZE, Programme, fill_rank, ranks_before
from ntdcore.measures.catalogue import Catalogue
from ntdcore.measures.compiled import inline, kernel
from ntdcore.measures.random_bits import uniform
from ntdcore.measures.solution import NOTED, PRESENT, Solution, commit, undo
from ntdcore.measures.structs import Struct
from ntdcore.search.moves import Neighbours, propose
from ntdcore.search.penalties import Penalties, adapt_prices, penalised_cost
from ntdcore.search.scoring import (
    COST_ONLY,
    DEGREES,
    LOADS,
    Scorer,
    read_cost,
    read_degrees,
    read_stage,
    score,
)

STEP_WORK = 200.0
ADAPTATIONS = 500


class Schedule(NamedTuple):
    """One run. Temperatures are in units of cost.

    If the starting design is still the best after the share `forget_at` of the work, it is forgotten, so that the run
    yields something new.
    """

    mode: int
    work: float
    hot: float
    cold: float
    forget_at: float
    refit: float  # the share of moves after which the cables are sized to their loads


class Record(Struct):
    """The best design of a run, as rows of (link, choice), and the readings of the current one."""

    best: np.ndarray
    best_rank: np.ndarray
    rank: np.ndarray
    readings: np.ndarray
    merits: np.ndarray


def empty_record(links: int, goals: int) -> Record:
    best = np.zeros((links, 2), dtype=np.int64)  # a row for each present link, which is at most all of them
    return Record(best, np.zeros(RANK_SIZE), np.zeros(RANK_SIZE), np.zeros(goals), np.zeros(goals))


@inline
def _accept(solution: Solution, scorer: Scorer, record: Record) -> None:
    commit(solution)
    for goal in range(len(record.readings)):
        record.readings[goal], record.merits[goal] = scorer.readings[goal], scorer.merits[goal]


@inline
def _keep_if_best(programme: Programme, solution: Solution, record: Record, kept: int) -> int:
    """Returns the number of rows in `best`, given as `kept`, or as -1 to forget the best."""
    cost = max(solution.cost[0], 0.0)
    fill_rank(programme, record.readings, record.merits, cost, record.rank)
    if kept >= 0 and not ranks_before(record.rank, record.best_rank):
        return kept
    for place in range(RANK_SIZE):
        record.best_rank[place] = record.rank[place]
    for place in range(solution.counts[PRESENT]):
        record.best[place, 0], record.best[place, 1] = solution.links[place], solution.choice[solution.links[place]]
    return solution.counts[PRESENT]


@kernel
def anneal(
    catalogue: Catalogue,
    programme: Programme,
    near: Neighbours,
    penalties: Penalties,
    schedule: Schedule,
    focus: np.ndarray,
    solution: Solution,
    scorer: Scorer,
    record: Record,
    stream: np.ndarray,
    halt: np.ndarray,
) -> int:
    """Walk from the solution until the work is done or halt[0] is set. Returns the number of rows in `record.best`.

    The penalised cost that a move may reach is drawn first, so most moves are dropped on their cost or degrees alone.
    """
    mode, adapted = schedule.mode, 0
    work = score(catalogue, programme, solution, scorer, stream)
    _accept(solution, scorer, record)
    kept = _keep_if_best(programme, solution, record, adapted - 1)
    first_cost, first_miss, forget_at = record.best_rank[-1], record.best_rank[1], schedule.forget_at
    merit_slack = 0.1 + 5 / len(
        solution.degree
    )  # what one move is assumed able to add to a merit that isn't measured yet
    current, temperature = 0.0, schedule.hot
    while work < schedule.work and not halt[0]:
        if work * ADAPTATIONS >= adapted * schedule.work:
            adapted = int(work * ADAPTATIONS / schedule.work) + 1
            adapt_prices(mode, programme, penalties, record.readings, solution.cost[0])
            current = penalised_cost(mode, programme, penalties, record.readings, record.merits, solution.cost[0])
            temperature = schedule.hot * (schedule.cold / schedule.hot) ** (work / schedule.work)
            if work >= forget_at * schedule.work:
                forget_at = np.inf
                unbeaten = record.best_rank[-1] == first_cost and record.best_rank[1] == first_miss
                kept = _keep_if_best(programme, solution, record, -1 if unbeaten else kept)
        propose(catalogue, solution, near, focus, stream)
        work += STEP_WORK
        if solution.counts[NOTED] == 0:
            continue
        limit = current - temperature * np.log(uniform(stream))
        refit = schedule.refit > 0 and uniform(stream) < schedule.refit
        saving = 2 * penalties.link_cost * uniform(stream) ** 6 if refit else 0.0  # what smaller cables might save
        for goal in range(len(record.readings)):
            scorer.readings[goal], scorer.merits[goal] = 0.0, record.merits[goal] + merit_slack
        for stage in range(COST_ONLY, LOADS + 1):
            if stage == DEGREES:
                work += read_degrees(programme, solution, scorer)
            elif stage > DEGREES:
                work += read_stage(stage, catalogue, programme, solution, scorer, refit, stream)
            cost = solution.cost[0] - saving * (stage < LOADS)
            read_cost(programme, cost, scorer)
            reached = penalised_cost(mode, programme, penalties, scorer.readings, scorer.merits, cost)
            if reached > limit:
                break
        if reached > limit:
            undo(catalogue, solution)
            continue
        current = reached
        _accept(solution, scorer, record)
        kept = _keep_if_best(programme, solution, record, kept)
    return kept
