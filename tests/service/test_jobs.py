import multiprocessing
import sqlite3
import threading
import types

import psutil
import pytest

import ntdcore
from ntdcore.service import jobs
from ntdcore.service import pool as pool_module
from ntdcore.service.jobs import JobQueue, QueueFull
from ntdcore.service.pool import Worker
from ntdcore.service.store import Store
from ntdcore.service.work import Request
from tests.conftest import wait_for


@pytest.fixture
def quick(extension):
    return Request("scenario", extension.problem, {"generations": 1})


@pytest.fixture
def endless(extension):
    return Request("scenario", extension.problem, {"time_limit": 120, "patience": 10**9})


def ended(job):
    assert job.ended.wait(100)
    return job.state


@pytest.fixture
def at_work(monkeypatch):
    """The process that each job was given to, in the order in which they began."""
    processes, perform = [], Worker.perform

    def noted(worker, *arguments):
        worker.wait_until_warm()
        processes.append(psutil.Process(worker.process.pid))
        return perform(worker, *arguments)

    monkeypatch.setattr(Worker, "perform", noted)
    return processes


def test_visitors_take_turns_and_the_line_is_bounded(quick, extension, monkeypatch):
    gate = threading.Semaphore(0)
    queue = JobQueue(Store(), types.SimpleNamespace(size=1, perform=lambda *_: gate.acquire() and extension))
    first, second, third = (queue.submit(quick, "ann") for _ in range(3))
    with pytest.raises(QueueFull, match="You have 3 jobs"):
        queue.submit(quick, "ann")
    other = queue.submit(quick, "bob")
    assert [queue.place(job) for job in (first, other, second, third)] == [0, 1, 2, 3]
    monkeypatch.setattr(jobs, "WAITING_A_WORKER", 3)
    with pytest.raises(QueueFull, match="queue is full"):
        queue.submit(quick, "cy")
    queue.cancel(other.id, "ann")
    queue.cancel(third.id, "ann")
    gate.release()
    assert ended(first) == "saved"
    gate.release()
    assert (ended(other), second.ended.is_set(), third.state) == ("saved", False, "cancelled")
    gate.release()
    assert ended(second) == "saved"
    assert queue.get(first.id) is None


def test_one_visitor_leaves_a_worker_free_and_stop_keeps_the_best_so_far(endless, quick, pool):
    queue = JobQueue(Store(), pool)
    running, waiting = queue.submit(endless, "ann"), queue.submit(quick, "ann")
    assert ended(queue.submit(quick, "bob")) == "saved"
    assert waiting.state == "waiting"
    queue.cancel(running.id, "ann")
    assert ended(running) == ended(waiting) == "saved"
    assert queue.store.load(running.id).stop_reason == "stopped"


def test_the_time_cap_ends_a_job(endless, pool):
    queue = JobQueue(Store(), pool, time_cap=0.2)
    job = queue.submit(endless, "ann")
    assert ended(job) == "saved"
    assert queue.store.load(job.id).stop_reason == "stopped"


def test_a_job_reports_every_generation_and_its_best_design_from_its_worker(endless, pool):
    queue = JobQueue(Store(), pool)
    job = queue.submit(endless, "ann")
    wait_for(lambda: len(job.history) > 30)
    assert job.progress.evaluation.cost == 45
    queue.cancel(job.id, "ann")
    assert ended(job) == "saved"
    assert tuple(job.history) == queue.store.load(job.id).history[: len(job.history)]


@pytest.mark.slow
def test_a_worker_killed_in_mid_solve_fails_only_its_own_job_which_can_be_run_again(endless, quick, pool, at_work):
    queue = JobQueue(Store(), pool)
    doomed = queue.submit(endless, "ann")
    wait_for(lambda: doomed.progress)
    other, waiting = queue.submit(endless, "bob"), queue.submit(quick, "cy")
    wait_for(lambda: other.progress)
    at_work[0].kill()
    assert (ended(doomed), ended(waiting), other.state) == ("failed", "saved", "running")
    assert "worker process died" in doomed.message
    again = queue.submit(queue.store.unfinished(doomed.id), "ann")
    wait_for(lambda: len(again.history) > 10 and len(other.history) > 10)
    for job in (other, again):
        queue.cancel(job.id, job.owner)
    assert [(ended(job), queue.store.load(job.id).cost) for job in (other, again)] == [("saved", 45)] * 2


@pytest.mark.slow
def test_workers_stay_between_jobs_and_one_that_died_while_idle_is_replaced(quick, pool):
    def after_a_job_on_each():
        assert [ended(queue.submit(quick, "ann")) for _ in pool.workers] == ["saved"] * pool.size
        return [worker.process.pid for worker in pool.workers]

    queue = JobQueue(Store(), pool)
    before = after_a_job_on_each()
    pool.workers[0].kill()
    assert [pid in before for pid in after_a_job_on_each()] == [False, True]


@pytest.mark.slow
def test_a_worker_that_does_not_answer_stop_is_ended(endless, pool, at_work, monkeypatch):
    monkeypatch.setattr(pool_module, "STOP_GRACE_SECONDS", 0.1)
    queue = JobQueue(Store(), pool)
    job = queue.submit(endless, "ann")
    wait_for(lambda: job.progress)
    (stuck := at_work[0]).suspend()
    queue.cancel(job.id, "ann")
    assert (ended(job), "did not stop" in job.message, stuck.is_running()) == ("failed", True, False)


def test_a_failed_job_shows_its_cause_harms_no_other_and_is_evicted(quick, pool, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "KEEP_ENDED", 1)
    queue = JobQueue(Store(), pool)
    bad, broken = (
        queue.submit(Request("scenario", quick.problem, options), "ann") for options in ({"seed": -1}, {"secret": 1})
    )
    assert [ended(job) for job in (bad, broken, queue.submit(quick, "ann"))] == ["failed", "failed", "saved"]
    assert "seed must be" in bad.message
    assert "secret" in caplog.text
    assert "secret" not in broken.message
    assert (queue.get(bad.id), queue.get(broken.id)) == (None, broken)


@pytest.mark.parametrize(("pragma", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "readonly")])
def test_a_full_or_read_only_disk_leaves_the_result_at_hand(quick, pool, monkeypatch, pragma, cause):
    queue, connect = JobQueue(Store(), pool), sqlite3.connect
    queue.store.entries("ann")
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k).execute(f"PRAGMA {pragma}").connection)
    job = queue.submit(Request("scenario", ntdcore.load_problem("geant-srlg"), quick.options), "ann")
    assert ended(job) == "unsaved"
    assert cause in job.message
    assert ntdcore.design_csv(queue.get(job.id).outcome).startswith(b"from,to")


def test_a_worker_that_dies_at_its_start_is_noticed_though_its_connection_stays_open():
    worker = Worker()
    worker.connection, far_end = multiprocessing.Pipe()
    alive = iter([True, True, False])
    worker.process = types.SimpleNamespace(is_alive=lambda: next(alive))
    with far_end, pytest.raises(EOFError):
        worker.wait_until_warm()
