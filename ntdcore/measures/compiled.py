"""How kernels are compiled.

Every kernel releases the interpreter lock and allocates nothing: its caller hands it scratch arrays. That lets numba
leave out reference counting, which otherwise costs more than a small kernel's own work.
"""

from collections.abc import Callable
from typing import Any

import numba

from ntdcore.measures.kernel_cache import KernelCache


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
    compiled: Any = numba.njit(**(fixed | options))(function)
    if cached:
        compiled._cache = KernelCache(function)  # as `enable_caching` does, which can't be given another class
    # numba would compile a function once more for each constant that it is called with, such as -1 or True.
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda given, named: for_types(tuple(map(numba.types.unliteral, given)), named)
    return compiled
