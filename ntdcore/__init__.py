"""Decide which network links to build.

>>> import ntdcore
>>> result = ntdcore.solve(ntdcore.load_problem("paper-2-extend"), seed=1)
>>> result.cost
45.0

The names in `__all__`, which `__init__.pyi` lists, are the public interface, and stay compatible from release to
release. Each is imported when it is first used, so that a command that only reads a file doesn't wait for the compiler
or the plotting library.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
