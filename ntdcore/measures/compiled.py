"""How kernels are compiled.

Every kernel releases the interpreter lock and allocates nothing: its caller hands it scratch arrays. That lets numba
leave out reference counting, which otherwise costs more than a small kernel's own work.

Left to itself, numba optimises a helper twice and makes machine code of it, and does all that again inside each of its
callers. The classes here do it once, in the kernel that Python calls, which nearly halves the first start.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from ntdcore.measures.kernel_cache import KernelCache


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls."""
    compiled = _compile(function, pipeline_class=_KernelCompiler)
    compiled._cache = KernelCache(function)  # as `enable_caching` does, which can't be given another class
    return compiled


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compile(function, pipeline_class=_HelperCompiler, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `inner`, for a function so small or so hot that a call would cost more than its body."""
    return _compile(function, pipeline_class=_HelperCompiler, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    fixed: dict[str, Any] = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled: Any = numba.njit(**(fixed | options))(function)
    # numba would compile a function once more for each constant that it is called with, such as -1 or True.
    for_types = compiled.get_call_template
    compiled.get_call_template = lambda given, named: for_types(tuple(map(numba.types.unliteral, given)), named)
    return compiled


class _KernelCode(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave out numba's first pass, which only serves reference counting."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperCode(JITCodeLibrary):
    """Code that is only ever linked into a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelCode(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _HelperCode(self.state.targetctx.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        # numba files a function under its Python entry point. A helper has none, so any new built-in object stands in.
        result = super().compile_extra(function)._replace(entry_point=iter(()).__reduce__)
        self.state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result
