"""The Failures page's tab on each pair's service availability."""

from ntdcore.analysis.pair_availability import service_availability, service_table
from ntdcore.exports.design_files import service_csv
from ntdcore.model.problem import Problem
from ntdcore.ui import access, text
from ntdcore.ui.results.weak_points import Design
from ntdcore.ui.views import worked_out

TAB = "Service availability"
PAIRS_SHOWN = 100


def show(problem: Problem, design: Design) -> None:
    found = worked_out(service_availability, problem, design)
    if not found.pairs:
        text.box("info", "No pair of sites has any traffic.")
        return
    text.box("info", *found.explanation, lead=found.headline)
    text.table(*service_table(found, PAIRS_SHOWN))
    if len(found.pairs) > PAIRS_SHOWN:
        text.small(f"The worst {PAIRS_SHOWN} of {len(found.pairs):,} pairs.")
    access.download("Download every pair", lambda: service_csv(found), "service-availability.csv")
