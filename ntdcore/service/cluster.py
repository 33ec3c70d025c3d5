"""Independent solves on a Dask cluster, behind the same interface as the local runner."""

import queue
import time
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

from ntdcore.model.errors import InputError
from ntdcore.search.result import Result
from ntdcore.search.runners import Stop, Task
from ntdcore.search.solve import solve

POLL_SECONDS = 0.2
WORKER_WAIT_SECONDS = 60


class DaskRunner:
    """Runs each task on a worker of the scheduler at `address`. If a worker dies, Dask runs its task again elsewhere.

    The workers need the same version of ntdcore. Dask runs whatever a client sends, so keep it on a trusted network.
    """

    def __init__(self, address: str) -> None:
        try:
            import distributed  # noqa: F401
        except ImportError:
            raise InputError(
                'A scheduler needs the extra "cluster". In the project, run: pip install ".[cluster]"'
            ) from None
        self.address = address

    def run(self, tasks: Sequence[Task], stop: Stop) -> Iterator[tuple[int, Result]]:
        from distributed import Client, Event

        try:
            client = Client(self.address, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {self.address}.") from None
        with client:
            signal, ended = Event(f"ntd-stop-{uuid.uuid4().hex}", client), queue.SimpleQueue[Any]()
            places = {}
            for place, task in enumerate(tasks):
                future = client.submit(_solve_on_worker, task, signal.name, place > 0, pure=False, priority=-place)
                places[future.key] = (place, future)
                future.add_done_callback(ended.put)
            staffed = time.monotonic()
            try:
                while places:
                    if stop():
                        signal.set()
                    try:
                        place, future = places.pop(ended.get(timeout=POLL_SECONDS).key)
                    except queue.Empty:
                        staffed = time.monotonic() if client.nthreads() else staffed
                        if time.monotonic() - staffed > (1 if stop() else WORKER_WAIT_SECONDS):
                            raise InputError(f"The scheduler at {self.address} has no workers.") from None
                        continue
                    if (values := future.result()) is not None:
                        yield place, Result.from_dict(tasks[place].problem, values)
            finally:
                if places:
                    signal.set()
                else:
                    signal.clear()


def _solve_on_worker(task: Task, signal_name: str, may_skip: bool) -> dict[str, Any] | None:
    from distributed import Event

    signal, asked, stopped = Event(signal_name), 0.0, False

    def stop() -> bool:
        nonlocal asked, stopped
        if not stopped and time.monotonic() - asked > POLL_SECONDS:
            asked, stopped = time.monotonic(), signal.is_set()
        return stopped

    return None if may_skip and stop() else solve(task.problem, stop=stop, **task.options).to_dict()
