"""Decide which network links to build.

>>> import ntdcore
>>> result = ntdcore.solve(ntdcore.load_problem("paper-2-extend"), seed=1)
>>> result.cost
45.0

The names in `__all__` are the public interface, and stay compatible from release to release. Each is imported
when it is first used, so that a command that only reads a file doesn't wait for the compiler or the plotting library.
"""

import importlib
from typing import Any

from ntdcore.version import __version__

_HOMES = {
    "model.errors": ("InputError",),
    "model.design": ("Link", "RiskGroup"),
    "model.links": ("LinkRow",),
    "model.settings": ("Settings",),
    "model.problem": ("Problem",),
    "measures.evaluation": ("Evaluation", "GoalResult", "NetworkLink"),
    "goals.evaluate": ("evaluate",),
    "search.result": ("Generation", "Progress", "Result"),
    "search.solve": ("solve",),
    "search.runners": ("solve_many",),
    "analysis.wording": ("verdict",),
    "analysis.cautions": ("cautions",),
    "analysis.sweep": ("Sweep", "sweep"),
    "analysis.versus": ("Versus", "as_existing", "construct_versus_extend"),
    "analysis.comparison": ("Comparison", "compare"),
    "analysis.outage": ("Outage", "fail", "worst_loads"),
    "analysis.likely_cuts": ("likeliest_cuts",),
    "analysis.importance": ("importance", "next_links"),
    "io.files": ("inspect_file",),
    "io.folders": ("load_design", "load_problem", "sample_names"),
    "io.writing": ("save_problem",),
    "io.exports": ("design_csv", "design_graphml", "design_xlsx"),
    "plots.network": ("network_figure",),
    "plots.report": ("html_report",),
    "service.cluster": ("DaskRunner",),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'ntdcore' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ntdcore.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
