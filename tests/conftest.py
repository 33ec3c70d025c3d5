import os
import shutil
import subprocess
import sys
import time

import pytest
from hypothesis import settings

import ntdcore
from ntdcore import cli
from ntdcore.cli import commands
from ntdcore.service.pool import WorkerPool
from ntdcore.service.store import Store, new_id

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

os.environ["NTD_NICENESS"] = "0"  # or a test that waits for a worker would wait for every other test too

ODD_NAMES = ("=1+1", "<b>x</b>", "![a](b)", "$x$ & NA")


def pytest_runtest_setup(item):
    """Skip a test that needs a program which isn't here, or fail it where CI says that all must run."""
    for mark in item.iter_markers("needs"):
        if not shutil.which(mark.args[0]):
            (pytest.fail if os.environ.get("NTD_REQUIRE_ALL_TESTS") else pytest.skip)(
                f"there is no {mark.args[0]} on PATH"
            )


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NTD_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def extension():
    """The paper's second experiment, solved."""
    return ntdcore.solve(ntdcore.load_problem("paper-2-extend"))


@pytest.fixture
def saved(own_data_folder, extension):
    """The id of that result in the test's data folder, as someone else saved it."""
    Store().save(identity := new_id(), extension, "someone else")
    return identity


@pytest.fixture(scope="session")
def odd_result():
    """A result in which nodes, a cable, a group and the problem have names that look like code."""
    goals = {"name": ODD_NAMES[1], "degree": [{"target": 2}], "reliability": [{"nodes": ODD_NAMES[:3], "target": 0.9}]}
    problem = ntdcore.Problem(
        ODD_NAMES,
        [[0, 1, 5, 2], [1, 0, 3, 6], [5, 3, 0, 4], [2, 6, 4, 0]],
        ntdcore.Settings.parse({**goals, "cable": [{"name": "@SUM(1)"}]}),
        risks=[ntdcore.RiskGroup("<i>duct</i>", "-level", 0.99, (ntdcore.Link(*ODD_NAMES[:2]),))],
    )
    return ntdcore.solve(problem, generations=3)


@pytest.fixture(scope="session")
def pool():
    return WorkerPool(2)


def wait_for(condition, seconds=120):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


@pytest.fixture
def ntd(capsys, monkeypatch):
    """The command, in this process, as starting Python would take most of a test's time."""
    monkeypatch.setattr(commands, "_collect_less_garbage", lambda: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["ntd", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return subprocess.CompletedProcess(sys.argv, ended.value.code, *capsys.readouterr())

    return run
