import sqlite3
import threading

import pytest

import ntdcore
from ntdcore.service import jobs
from ntdcore.service.jobs import JobQueue, QueueFull
from ntdcore.service.store import Store
from ntdcore.service.work import Request


@pytest.fixture
def quick(extension):
    return Request("scenario", extension.problem, {"generations": 1})


@pytest.fixture
def endless(extension):
    return Request("scenario", extension.problem, {"time_limit": 120, "patience": 10**9})


def ended(job):
    assert job.ended.wait(100)
    return job.state


def test_visitors_take_turns_and_the_line_is_bounded(quick, monkeypatch):
    gate = threading.Semaphore(0)
    queue = JobQueue(Store(), workers=1, prepare=gate.acquire)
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


def test_one_visitor_leaves_a_worker_free_and_stop_keeps_the_best_so_far(endless, quick):
    queue = JobQueue(Store(), workers=2)
    running, waiting = queue.submit(endless, "ann"), queue.submit(quick, "ann")
    assert ended(queue.submit(quick, "bob")) == "saved"
    assert waiting.state == "waiting"
    queue.cancel(running.id, "ann")
    assert ended(running) == ended(waiting) == "saved"
    assert queue.store.load(running.id).stop_reason == "stopped"


def test_the_time_cap_ends_a_job(endless):
    queue = JobQueue(Store(), time_cap=0.2)
    job = queue.submit(endless, "ann")
    assert ended(job) == "saved"
    assert queue.store.load(job.id).stop_reason == "stopped"


def test_a_failed_job_shows_its_cause_harms_no_other_and_is_evicted(quick, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "KEEP_ENDED", 1)
    queue = JobQueue(Store(), workers=1)
    bad, broken = (
        queue.submit(Request("scenario", quick.problem, options), "ann") for options in ({"seed": -1}, {"secret": 1})
    )
    assert [ended(job) for job in (bad, broken, queue.submit(quick, "ann"))] == ["failed", "failed", "saved"]
    assert "seed must be" in bad.message
    assert "secret" in caplog.text
    assert "secret" not in broken.message
    assert (queue.get(bad.id), queue.get(broken.id)) == (None, broken)


@pytest.mark.parametrize(("pragma", "cause"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "readonly")])
def test_a_full_or_read_only_disk_leaves_the_result_at_hand(quick, monkeypatch, pragma, cause):
    queue, connect = JobQueue(Store()), sqlite3.connect
    queue.store.entries("ann")
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k).execute(f"PRAGMA {pragma}").connection)
    job = queue.submit(Request("scenario", ntdcore.load_problem("geant-srlg"), quick.options), "ann")
    assert ended(job) == "unsaved"
    assert cause in job.message
    assert ntdcore.design_csv(queue.get(job.id).outcome).startswith(b"from,to")
