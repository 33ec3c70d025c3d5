"""What all visitors share: the stores, the queue, and results that were opened lately."""

import functools
import os
import threading

from ntdcore.analysis.versus import Versus
from ntdcore.model.problem import Problem
from ntdcore.readers.assemble import assemble
from ntdcore.readers.folders import SAMPLES, load_inputs
from ntdcore.readers.splitting import Tables
from ntdcore.service.cluster import DaskRunner
from ntdcore.service.draft_store import DraftStore
from ntdcore.service.jobs import JobQueue
from ntdcore.service.pool import WorkerPool
from ntdcore.service.store import Store
from ntdcore.service.work import Outcome

RESULTS_AT_HAND = 32
_starting = threading.Lock()


def queue() -> JobQueue:
    """The first call starts the workers."""
    with _starting:
        return _queue()


@functools.cache
def _queue() -> JobQueue:
    scheduler = os.environ.get("NTD_SCHEDULER")
    return JobQueue(
        Store(),
        WorkerPool(int(os.environ.get("NTD_WORKERS") or 0)),
        time_cap=float(os.environ.get("NTD_TIME_CAP") or 600),
        runner=DaskRunner(scheduler) if scheduler else None,
    )


def store() -> Store:
    return queue().store


def drafts() -> DraftStore:
    return DraftStore(store().path.parent)


@functools.cache
def sample(name: str) -> tuple[Problem, Tables]:
    inputs = load_inputs(SAMPLES / name)
    return assemble(*inputs), inputs.tables


@functools.lru_cache(maxsize=RESULTS_AT_HAND)
def _saved(identity: str) -> Outcome:
    if (found := store().load(identity)) is None:
        raise KeyError(identity)  # not a result, so it isn't cached: the job may yet finish
    return found


def outcome(identity: str) -> Outcome | None:
    """What a job yielded, saved or not; None while it runs, and for an unknown id."""
    if job := queue().get(identity):
        return job.outcome if job.state == "unsaved" else None
    try:
        return _saved(identity)
    except KeyError:
        return None


def problem_of(identity: str) -> Problem | None:
    """The problem that a job was given, whether it is running, has ended or was interrupted."""
    job, found = queue().get(identity), outcome(identity)
    if request := job.request if job else store().unfinished(identity) if found is None else None:
        return request.problem
    return found.extend.problem if isinstance(found, Versus) else found.problem if found else None
