"""Compile the kernels while the server starts."""

import functools
import os
import subprocess
import sys
import threading

from ntdcore.search.warm_up import is_warm, warm_up


@functools.cache
def start_compiling() -> threading.Thread:
    """Begin, once. Join the thread to wait until the kernels are ready."""
    thread = threading.Thread(target=_compile, name="ntd-compile", daemon=True)
    thread.start()
    return thread


def _compile() -> None:
    """Another process fills the cache, because compiling here would hold the interpreter lock and stall every page."""
    if not is_warm():
        script = "from ntdcore.search.warm_up import warm_up; warm_up()"
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        subprocess.run([sys.executable, "-P", "-c", script], env=environment, check=False)
        warm_up()
