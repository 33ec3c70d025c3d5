"""How kernels are compiled and cached.

Every kernel releases the interpreter lock and allocates nothing: its caller hands it scratch arrays. That lets numba
leave out reference counting, which otherwise costs more than a small kernel's own work.
"""

import functools
import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    return _compile(function, cached=True)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compile(function, cached=False, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `inner`, for a function so small or so hot that a call would cost more than its body."""
    return _compile(function, cached=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Callable[..., Any], cached: bool, **options: Any) -> Callable[..., Any]:
    fixed: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**(fixed | options))(function)
    if cached:
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ntdcore")
        config: Any = numba.config
        others, config.CACHE_DIR = config.CACHE_DIR, str(Path(root, _fingerprint(function.__module__)))
        try:
            compiled.enable_caching()
        except RuntimeError:
            pass  # nowhere to write: each process compiles for itself
        finally:
            config.CACHE_DIR = others
    return compiled


@functools.cache
def _fingerprint(module_name: str) -> str:
    """A digest of a module and all that it imports of ours.

    numba only notices a change to a kernel's own file, and would keep stale copies of the kernels that it calls.
    """
    module = sys.modules[module_name]
    imported = {str(getattr(value, "__module__", "")) for value in vars(module).values()} - {module_name}
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for name in sorted(name for name in imported if name.startswith("ntdcore.")):
        digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]
