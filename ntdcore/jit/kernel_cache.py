"""Where compiled kernels are kept between runs. Any fault in the cache only means that a kernel is compiled again."""

import contextlib
import functools
import hashlib
import os
import re
import sys
from pathlib import Path
from typing import Any, Self

import numba
import platformdirs
from numba.core import caching
from numba.core.runtime import rtsys

OUR_IMPORTS = re.compile(r"(?m)^(?:from (ntdcore[\w.]*) import (\([^)]*\)|.*)|import (ntdcore\.[\w.]+))")


@functools.cache
def fingerprint(module_name: str) -> str:
    """A digest of a module and of all that it imports of ours.

    numba only notices a change to a kernel's own file, and would keep stale copies of the kernels that it calls.
    """
    source = Path(sys.modules[module_name].__file__ or "").read_bytes()
    digest = hashlib.sha256(source)
    for package, names, whole in OUR_IMPORTS.findall(source.decode()):
        submodules = [f"{package}.{name}" for name in re.findall(r"\w+", names)]
        for name in filter(sys.modules.__contains__, (whole or package, *submodules)):
            digest.update(fingerprint(name).encode())
    return digest.hexdigest()[:16]


class _Locator(caching.UserProvidedCacheLocator):
    """The folder named after a kernel's fingerprint, even if it can't be written.

    Left to itself, numba would then turn to `__pycache__`, where nothing tells a stale kernel from a fresh one. It
    would also mix up kernels with and without bounds checks.
    """

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        config: Any = numba.config
        root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ntdcore")
        compiler = f"numba-{numba.__version__}" + ("-checked" if config.BOUNDSCHECK else "")
        self.folder = Path(root, compiler, fingerprint(function.__module__))

    def get_cache_path(self) -> str:
        return str(self.folder)

    @classmethod
    def from_function(cls, function: Any, file: str) -> Self:
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes: Any = (_Locator,)


class KernelCache(caching.FunctionCache):
    """numba's cache for one kernel, but with our folder, and with no errors."""

    _impl_class: Any = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first load all that it needs to compile, for half a second. Running needs only its runtime."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # saving reads the index first, which may be damaged and read-only
            super().save_overload(signature, compiled)
