import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.search.random_runs import SHAPES, SIZES

EVERY_SIZE_AND_SHAPE = len(SIZES) * len(SHAPES)


@pytest.mark.slow
def test_no_kernel_leaves_its_arrays_on_random_problems():
    """`make test` tries each size once, and CI tries each size with each shape of candidate links."""
    last = (EVERY_SIZE_AND_SHAPE if os.environ.get("NTD_REQUIRE_ALL_TESTS") else len(SIZES)) - 1
    done = subprocess.run(
        [sys.executable, "-m", "tests.search.random_runs", "0", str(last)],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    lines = done.stdout.splitlines()
    assert (lines[0], lines[-1]) == ("ring 780.0", f"seed {last}")  # 39 thick links make the cheapest path
