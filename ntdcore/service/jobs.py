"""The one queue through which the dashboard's solves go."""

import logging
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from ntdcore.search.result import Generation, Result
from ntdcore.search.runners import Runner
from ntdcore.service.database import StoreError
from ntdcore.service.pool import JobFailed, WorkerPool
from ntdcore.service.store import Origin, Store, new_id
from ntdcore.service.work import Explaining, Outcome, Request
from ntdcore.service.worker import Report, SearchReport, internal_error

log = logging.getLogger(__name__)

WAITING_A_WORKER = 8
JOBS_A_VISITOR = 3
KEEP_ENDED = 50
KEEP_ENDED_SECONDS = 3600


class QueueFull(Exception):
    """There is no room for another job. The message is fit to show."""


@dataclass(eq=False)
class Job:
    """A job leaves the queue once it is saved. One that is "unsaved" keeps its `outcome`, and `message` says why."""

    request: Request
    owner: str
    origin: Origin | None = None
    id: str = field(default_factory=new_id)
    state: Literal["waiting", "running", "saved", "unsaved", "failed", "cancelled"] = "waiting"
    message: str = ""
    progress: Report | None = None
    is_explaining: bool = False
    history: list[Generation] = field(default_factory=list)
    outcome: Outcome | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    ended: threading.Event = field(default_factory=threading.Event)
    ended_at: float = 0.0

    def report(self, progress: Report) -> None:
        if isinstance(progress, Explaining):
            self.is_explaining = True
            return
        if isinstance(progress, SearchReport):
            history = list(self.history)  # pages read the old list meanwhile
            for generation in progress.generations:
                history[generation.number :] = [generation]  # a job's second solve counts from 0 again
            self.history = history
        self.progress = progress


class JobQueue:
    """Runs a job on each of the pool's workers. Visitors take turns, and none has more than half the workers."""

    def __init__(self, store: Store, pool: WorkerPool, time_cap: float = 600.0, runner: Runner | None = None) -> None:
        self.store, self.pool, self.time_cap, self.runner = store, pool, time_cap, runner
        self._jobs: dict[str, Job] = {}
        self._last_turn: dict[str, float] = {}
        self._lock = threading.RLock()

    def submit(self, request: Request, owner: str, origin: Origin | None = None) -> Job:
        job = Job(request, owner, origin)
        with self._lock:
            self._evict()
            if sum(other.owner == owner for other in self._in("waiting", "running")) >= JOBS_A_VISITOR:
                raise QueueFull(f"You have {JOBS_A_VISITOR} jobs under way already. Wait for one, or stop it.")
            if len(self._in("waiting")) >= WAITING_A_WORKER * self.pool.size:
                raise QueueFull("The server's queue is full. Try again in a minute.")
            try:
                self.store.note_job(job.id, request)
            except StoreError as error:
                log.warning("A job runs unrecorded: %s", error)
            self._jobs[job.id] = job
            self._dispatch()
        return job

    def hold(self, result: Result, owner: str) -> Job:
        """Keep at hand a result that isn't in the store, such as one point of a sweep that could not be saved."""
        job = Job(Request("scenario", result.problem), owner, outcome=result)
        with self._lock:
            self._jobs[job.id] = job
            self._end(job, "unsaved", "")
        return job

    def get(self, identity: str) -> Job | None:
        return self._jobs.get(identity)

    def place(self, job: Job) -> int:
        """1 for the next to start; 0 for a job that isn't waiting."""
        with self._lock:
            return self._line().index(job) + 1 if job.state == "waiting" else 0

    def cancel(self, identity: str, owner: str) -> None:
        """Take the owner's job out of the line or, if it is running, end it with its best design so far."""
        with self._lock:
            job = self._jobs.get(identity)
            if job and job.owner == owner:
                job.stop.set()
                if job.state == "waiting":
                    self._end(job, "cancelled", "It was cancelled before it began.")

    def _in(self, *states: str) -> list[Job]:
        return [job for job in self._jobs.values() if job.state in states]

    def _line(self) -> list[Job]:
        """Everyone's first job before anyone's second, and among those, whoever was served longest ago."""
        ahead, turns = Counter(job.owner for job in self._in("running")), {}
        for job in self._in("waiting"):
            turns[job] = (ahead[job.owner], self._last_turn.get(job.owner, 0.0))
            ahead[job.owner] += 1
        return sorted(turns, key=turns.__getitem__)

    def _dispatch(self) -> None:
        for job in self._line():
            running = [other.owner for other in self._in("running")]
            if len(running) < self.pool.size and running.count(job.owner) < max(1, self.pool.size // 2):
                job.state, self._last_turn[job.owner] = "running", time.monotonic()
                threading.Thread(target=self._run, args=(job,), name="ntd-job", daemon=True).start()

    def _run(self, job: Job) -> None:
        try:
            job.outcome = self.pool.perform(job.request, job.report, job.stop.is_set, self.runner, self.time_cap)
            self.store.save(job.id, job.outcome, job.owner, job.origin)
        except StoreError as error:
            log.warning("A result was not saved: %s", error)
            self._end(job, "unsaved", str(error))
        except JobFailed as error:
            self._end(job, "failed", str(error))
        except Exception as error:
            log.exception("A job failed")
            self._end(job, "failed", internal_error(error))
        else:
            self._end(job, "saved", "")

    def _end(self, job: Job, state: Literal["saved", "unsaved", "failed", "cancelled"], message: str) -> None:
        with self._lock:
            job.message, job.progress, job.ended_at, job.state = message, None, time.monotonic(), state
            if state == "saved":
                del self._jobs[job.id]
            job.ended.set()
            self._evict()
            self._dispatch()

    def _evict(self) -> None:
        ended = sorted(self._in("unsaved", "failed", "cancelled"), key=lambda job: -job.ended_at)
        for place, job in enumerate(ended):
            if place >= KEEP_ENDED or time.monotonic() - job.ended_at > KEEP_ENDED_SECONDS:
                del self._jobs[job.id]
        present = {job.owner for job in self._jobs.values()}
        self._last_turn = {owner: turn for owner, turn in self._last_turn.items() if owner in present}
