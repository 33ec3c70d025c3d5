import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

KERNELS = """
import ntdcore
ntdcore.__path__.append(".")
from ntdcore.factor import FACTOR
from ntdcore.jit.compiled import kernel

@kernel
def scaled(values, place):
    return FACTOR * values[place]
"""
PROGRAM = """
import numpy, kernels
try:
    print(kernels.scaled(numpy.ones(9)[:2], {place}), len(kernels.scaled.stats.cache_hits))
except IndexError:
    print("out of bounds")
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""
COMPILED, LOADED = "2.0 0", "2.0 1"


@pytest.fixture
def run(tmp_path):
    """Run a kernel that uses a constant of another module, in a new process. Gives its value and its cache hits."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "factor.py").write_text("FACTOR = 2")

    def in_a_new_process(cache="cache", before="", place=0, checks="0"):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / cache), "NUMBA_BOUNDSCHECK": checks}
        command = [sys.executable, "-B", "-c", before + PROGRAM.format(place=place)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.stderr == ""
        return done.stdout.strip()

    return in_a_new_process


@pytest.mark.parametrize("cache", ["cache", "kernels.py/no folder can be made here"])
def test_a_change_to_an_imported_module_never_runs_a_stale_kernel(run, tmp_path, cache):
    assert run(cache) == COMPILED
    (tmp_path / "factor.py").write_text("FACTOR = 3")
    assert run(cache) == "3.0 0"


@pytest.mark.parametrize(
    "line",
    [
        "from ntdcore import factor\nFACTOR = factor.FACTOR",
        "from ntdcore import (\n    factor as other,\n)\nFACTOR = other.FACTOR",
        "import ntdcore.factor\nFACTOR = ntdcore.factor.FACTOR",
    ],
)
def test_that_holds_for_every_way_to_import_a_module(run, tmp_path, line):
    (tmp_path / "kernels.py").write_text(KERNELS.replace("from ntdcore.factor import FACTOR", line))
    assert run() == COMPILED
    (tmp_path / "factor.py").write_text("FACTOR = 3")
    assert run() == "3.0 0"


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 0), ("nbc", 200)])
def test_a_damaged_file_is_compiled_again_and_mended(run, tmp_path, ending, kept):
    run()
    (file,) = tmp_path.glob(f"cache/*/*/*.{ending}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [run(), run()] == [COMPILED, LOADED]


@pytest.mark.skipif(sys.platform == "win32", reason="there is no limit on file sizes to stand in for a full disk")
def test_a_write_that_fails_does_no_harm(run):
    assert [run(before=FULL_DISK), run()] == [COMPILED, COMPILED]


def test_asking_for_bounds_checks_never_loads_a_kernel_without_them(run):
    assert [run(place=5), run(place=5, checks="1")] == [COMPILED, "out of bounds"]


def test_with_the_compiler_turned_off_the_command_says_what_to_unset():
    command, environment = (
        [sys.executable, "-m", "ntdcore", "solve", "geant-srlg"],
        {**os.environ, "NUMBA_DISABLE_JIT": "1"},
    )
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n"), "Unset" in done.stderr) == (2, 1, True)
