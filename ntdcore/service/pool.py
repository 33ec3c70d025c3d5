"""The worker processes in which the dashboard's jobs run, so that a job that crashes takes nothing else with it."""

import contextlib
import logging
import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import psutil
from loky.backend import get_context

from ntdcore.search.runners import Runner, Stop
from ntdcore.search.threads import core_count
from ntdcore.service.work import Outcome, Request
from ntdcore.service.worker import POLL_SECONDS, STOP, Failure, Order, Report, serve

log = logging.getLogger(__name__)

STOP_GRACE_SECONDS = 60  # a worker that has not answered Stop by then is stuck
DIED = "Its worker process died, perhaps for lack of memory. No other job was affected."
STUCK = "It did not stop when it was told to, so its worker process was ended. No other job was affected."
Listener = Callable[[Report], object]


class JobFailed(Exception):
    """A job has no outcome. The message is fit to show."""


class Worker:
    """One process, which is started again whenever it is found dead."""

    def __init__(self) -> None:
        self.process: Any = None
        self.warm = False

    def start(self) -> None:
        """Start the process, unless it is running. Unlike multiprocessing, loky doesn't run the main script again."""
        if self.process is None or not self.process.is_alive():
            context = get_context("loky")
            self.connection, far_end = context.Pipe()
            with far_end:  # with only the worker's copy open, its death reads as the end of the connection
                process = context.Process(target=serve, args=(far_end,), name="ntd-worker", daemon=True)
                process.start()
            self.process, self.warm = process, False

    def wait_until_warm(self) -> None:
        self.start()
        if not self.warm:
            while not self._has_message():
                pass
            self.connection.recv()
            self.warm = True

    def _has_message(self) -> bool:
        """Waits a moment for one. Raises EOFError if the process has died with nothing more to say.

        On Windows, the connection stays open if the process dies before it has taken over its end.
        """
        is_alive = self.process.is_alive()
        if not (found := self.connection.poll(POLL_SECONDS)) and not is_alive:
            raise EOFError
        return found

    def kill(self) -> None:
        if self.process is not None and self.process.is_alive():
            with contextlib.suppress(psutil.NoSuchProcess):
                psutil.Process(self.process.pid).kill()  # loky's own processes can only be asked to end
            self.process.join()

    def perform(self, order: Order, report: Listener, stop: Stop, time_cap: float) -> Outcome | Failure:
        """Raises EOFError or OSError if the process dies. `time_cap` counts from when it is warm."""
        self.wait_until_warm()
        self.connection.send(order)
        stop_at, give_up_at = time.monotonic() + time_cap, math.inf
        while time.monotonic() < give_up_at:
            if give_up_at == math.inf and (stop() or time.monotonic() > stop_at):
                self.connection.send(STOP)
                give_up_at = time.monotonic() + STOP_GRACE_SECONDS
            if self._has_message():
                message = self.connection.recv()
                if not isinstance(message, Report):
                    return message
                report(message)
        self.kill()
        return Failure(STUCK, "Its worker did not answer Stop.")


class WorkerPool:
    """Workers that stay warm between jobs. `compiled` is set once the first has its kernels ready."""

    def __init__(self, size: int | None = None) -> None:
        self.size = size or core_count()
        self.workers = [Worker() for _ in range(self.size)]
        self.compiled = threading.Event()
        self._idle = queue.SimpleQueue[Worker]()
        threading.Thread(target=self._start, name="ntd-start-workers", daemon=True).start()

    def _start(self) -> None:
        """One worker fills the kernel cache, and the others then only read it."""
        with contextlib.suppress(EOFError, OSError):  # the first job tries again, and reports what goes wrong
            self.workers[0].wait_until_warm()
        self.compiled.set()
        for worker in self.workers:
            self._release(worker)

    def _release(self, worker: Worker) -> None:
        with contextlib.suppress(OSError):
            worker.start()
        self._idle.put(worker)

    def perform(
        self, request: Request, report: Listener, stop: Stop, runner: Runner | None, time_cap: float
    ) -> Outcome:
        """Run a job on the next free worker, and stop it after `time_cap` seconds. Raises JobFailed."""
        worker = self._idle.get()
        try:
            outcome = worker.perform(Order(request, runner), report, stop, time_cap)
        except (EOFError, OSError) as error:
            worker.kill()
            outcome = Failure(
                DIED, f"{error!r}, and the worker's exit code was {worker.process and worker.process.exitcode}."
            )
        except BaseException:
            worker.kill()  # it may be in mid-job, and its answer must not reach the next one
            raise
        finally:
            self._release(worker)
        if isinstance(outcome, Failure):
            if outcome.details:
                log.error("A job failed. %s", outcome.details)
            raise JobFailed(outcome.message)
        return outcome
