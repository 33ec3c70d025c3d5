import itertools
import json
import subprocess
import sys
import time

import pytest

import ntdcore
from benchmarks.server import free_port
from ntdcore.search.runners import Task

distributed = pytest.importorskip("distributed", reason="Dask comes with the extra cluster")


@pytest.fixture
def cluster(extension, tmp_path):
    """A real scheduler and two worker processes on loopback: the address, and the workers."""
    port, quiet = free_port(), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", str(port), *local], **quiet)]
    processes += [
        subprocess.Popen([*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local], **quiet) for _ in range(2)
    ]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_sweep_that_loses_a_worker_gives_the_local_results(cluster):
    (address, workers), problem = cluster, ntdcore.load_problem("geant-extend")
    options = {"budgets": range(2000, 5500, 500), "seed": 4, "generations": 3}
    remote = ntdcore.sweep(
        problem, runner=ntdcore.DaskRunner(address), on_progress=lambda _: workers[0].kill(), **options
    )
    local = ntdcore.sweep(problem, **options)
    assert workers[0].wait(10) != 0
    assert remote.budgets == tuple(options["budgets"])
    assert [result.evaluation for result in remote.results] == [result.evaluation for result in local.results]


def test_many_seeds_from_the_command_line_and_cancellation(cluster, ntd, extension):
    address, _ = cluster
    command = ("solve", "paper-1-case-2", "--runs", 3, "--generations", 2, "--json")
    remote, local = (json.loads(ntd(*command, *more).stdout) for more in (("--scheduler", address), ()))
    assert (remote["runs"], remote["links"]) == (local["runs"], local["links"])
    tasks = [Task(extension.problem, {"seed": seed, "time_limit": 60, "patience": 10**9}) for seed in range(6)]
    moment = time.monotonic() + 2
    results = list(itertools.islice(ntdcore.DaskRunner(address).run(tasks, lambda: time.monotonic() > moment), 6))
    assert 1 <= len(results) <= 2
    assert {result.stop_reason for _, result in results} == {"stopped"}
