import os
from unittest import mock

from ntdcore.search.threads import core_count


def test_a_containers_quota_limits_the_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(os.path, "exists", lambda path: path == "/sys/fs/cgroup/cpu.max")
    with mock.patch("builtins.open", mock.mock_open(read_data="300000 100000")):
        assert core_count() == 3
