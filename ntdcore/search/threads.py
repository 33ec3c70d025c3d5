"""The threads on which every solve in this process runs its kernels: one for each core.

A lone solve thus has all the cores, and several share them.
"""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import loky
import numpy as np

from ntdcore.measures.reliability.estimate import Interrupted

T = TypeVar("T")
POLL_SECONDS = 0.02


def core_count() -> int:
    """The cores that this process may use, within any CPU quota of its container."""
    return loky.cpu_count()


@functools.cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, as a forked one inherits no threads."""
    return ThreadPoolExecutor(core_count(), f"ntd-kernel-{process}")


def run_for_each(task: Callable[[int], T], count: int) -> Iterator[T]:
    """The task's result for each number below `count`, in order, while the later ones are still worked out."""
    return _pool(os.getpid()).map(task, range(count))


def run_in_parallel(tasks: Sequence[Callable[[], T]], should_stop: Callable[[], object], halt: np.ndarray) -> list[T]:
    """The tasks' results. If `should_stop` comes true first, sets halt[0], waits for them and raises Interrupted."""
    futures = [_pool(os.getpid()).submit(task) for task in tasks]
    try:
        while wait(futures, POLL_SECONDS).not_done:
            if should_stop():
                raise Interrupted
    except BaseException:
        halt[0] = True
        wait([future for future in futures if not future.cancel()])
        halt[0] = False
        raise
    return [future.result() for future in futures]
