"""Simulated annealing over the moves, on the penalised cost."""

from typing import NamedTuple

import numpy as np

from ntdcore.goals.programme import Ranking, fill_rank, ranks_before
from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.random_bits import uniform
from ntdcore.measures.solution import PRESENT, Solution, has_changed
from ntdcore.model.evaluation import COST_PLACE, RANK_SIZE
from ntdcore.scoring.candidate import Candidate, Scores, expected_cost
from ntdcore.scoring.pipeline import Pipeline, accept, forget_readings, make_call, reject, score
from ntdcore.search.local.moves import Neighbourhood, propose
from ntdcore.search.local.penalties import Penalties, adapt_prices, fill_worth, penalised_cost
from ntdcore.search.parameters import AnnealingParameters

STRETCHES = 24


class Schedule(NamedTuple):
    """One run. Temperatures are in units of cost.

    If the starting design is still the best after the share `forget_at` of the work, it is forgotten, so that the run
    yields something new. `sizing` is the share of the moves after which the links are sized for their loads.
    """

    mode: int
    work: float
    hot: float
    cold: float
    forget_at: float
    sizing: float


class Record(Struct):
    """The best design of a run, as rows of (link, choice), with its rank; and the scores of the current design.

    `gains` has a row for each stretch of the run: the share of the work at its last gain, and the objective and cost
    then. It is NaN for a stretch with none. The stretches are shortest at the start, where most is gained.
    """

    best: np.ndarray
    best_rank: np.ndarray
    rank: np.ndarray
    current: Scores
    gains: np.ndarray


def empty_record(links: int, scores: Scores) -> Record:
    best = np.zeros((links, 2), dtype=np.int64)  # a row for each present link, which is at most all of them
    current = scores.replace(
        reading=scores.reading.copy(), deviation=scores.deviation.copy(), merit=scores.merit.copy()
    )
    return Record(best, np.zeros(RANK_SIZE), np.zeros(RANK_SIZE), current, np.full((STRETCHES, 3), np.nan))


@inner
def _accept(pipeline: Pipeline, candidate: Candidate, current: Scores) -> None:
    accept(pipeline, candidate)
    scores = candidate.scores
    for goal in range(len(scores.reading)):
        current.reading[goal], current.deviation[goal] = scores.reading[goal], scores.deviation[goal]
        current.merit[goal] = scores.merit[goal]


@inner
def _keep_if_best(ranking: Ranking, solution: Solution, record: Record, kept: int, share: float) -> int:
    """Record the current design if it is the best so far, and return the number of rows in `record.best`.

    `kept` is that number until now, or -1 to forget the best. `share` is the share of the work that is done.
    """
    cost = max(solution.cost[0], 0.0)
    objective = fill_rank(ranking, record.current.deviation, record.current.merit, cost, record.rank)
    if kept >= 0 and not ranks_before(record.rank, record.best_rank):
        return kept
    stretch = int(min(share, 1.0) ** (1 / 3) * (STRETCHES - 1))
    record.gains[stretch, 0], record.gains[stretch, 1], record.gains[stretch, 2] = min(share, 1.0), objective, cost
    for place in range(RANK_SIZE):
        record.best_rank[place] = record.rank[place]
    for place in range(solution.counts[PRESENT]):
        record.best[place, 0], record.best[place, 1] = solution.links[place], solution.choice[solution.links[place]]
    return solution.counts[PRESENT]


@inline
def _evaluate(
    pipeline: Pipeline,
    candidate: Candidate,
    mode: int,
    penalties: Penalties,
    limit: float,
    work: float,
    halt: np.ndarray,
) -> tuple[float, float]:
    """Score a move until its penalised cost is known, or is seen to pass `limit`. Returns that, and the work in all."""
    forget_readings(candidate.scores)
    step = 0
    while not halt[0]:  # scoring one move of a large network can take a second
        if step == pipeline.first_final:
            candidate.sizing.saving[0] = 0.0
        if pipeline.judge[step]:
            reached = penalised_cost(mode, penalties, candidate.scores, expected_cost(candidate))
            if reached > limit or step == len(pipeline.calls.kernel):
                return reached, work
        work += make_call(pipeline.calls, step, candidate)
        step += 1
    return np.inf, work


@kernel
def anneal(
    pipeline: Pipeline,
    candidate: Candidate,
    near: Neighbourhood,
    penalties: Penalties,
    parameters: AnnealingParameters,
    schedule: Schedule,
    focus: np.ndarray,
    record: Record,
    halt: np.ndarray,
) -> int:
    """Walk from the candidate until the work is done or halt[0] is set. Returns the number of rows in `record.best`.

    The penalised cost that a move may reach is drawn first, so most moves are rejected on their cost or degrees alone.
    """
    solution, scores, stream = candidate.solution, candidate.scores, candidate.stream
    mode, ranking, adapted = schedule.mode, penalties.ranking, 0
    work = score(pipeline, candidate, False, halt, np.inf)
    _accept(pipeline, candidate, record.current)
    kept = _keep_if_best(ranking, solution, record, -1, 0.0)
    first_cost, first_miss, forget_at = record.best_rank[COST_PLACE], record.best_rank[1], schedule.forget_at
    merit_slack = parameters.merit_slack + parameters.merit_slack_a_node / len(solution.degree)
    current, temperature = 0.0, schedule.hot
    while work < schedule.work and not halt[0]:
        if work * parameters.adaptations >= adapted * schedule.work:
            adapted = int(work * parameters.adaptations / schedule.work) + 1
            adapt_prices(mode, penalties, record.current, solution.cost[0])
            fill_worth(mode, penalties, scores, candidate.sizing.worth)
            current = penalised_cost(mode, penalties, record.current, solution.cost[0])
            temperature = schedule.hot * (schedule.cold / schedule.hot) ** (work / schedule.work)
            if work >= forget_at * schedule.work:
                forget_at = np.inf
                unbeaten = record.best_rank[COST_PLACE] == first_cost and record.best_rank[1] == first_miss
                kept = _keep_if_best(ranking, solution, record, -1 if unbeaten else kept, work / schedule.work)
        candidate.sizing.is_on[0] = schedule.sizing > 0 and uniform(stream) < schedule.sizing
        propose(candidate, near, focus)
        work += parameters.move_work
        if not has_changed(solution, candidate.sizing.is_on[0]):  # as when a link is dropped and bought again
            reject(candidate)
            continue
        limit = current - temperature * np.log(uniform(stream))
        share = uniform(stream) ** parameters.saving_rarity if candidate.sizing.is_on[0] else 0.0
        candidate.sizing.saving[0] = parameters.most_saving * penalties.link_cost * share
        for goal in range(len(scores.merit)):
            scores.merit[goal] = record.current.merit[goal] + merit_slack
        reached, work = _evaluate(pipeline, candidate, mode, penalties, limit, work, halt)
        if reached > limit:
            reject(candidate)
            continue
        current = reached
        _accept(pipeline, candidate, record.current)
        kept = _keep_if_best(ranking, solution, record, kept, work / schedule.work)
    return kept
