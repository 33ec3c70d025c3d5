"""What more or less money buys, and what growth costs."""

import functools
from typing import Any

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.sweep import Sweep, evenly_spaced, seconds_a_budget
from ntdcore.goals.budget import Budget
from ntdcore.model import limits
from ntdcore.plots.charts import sweep_figures
from ntdcore.service.store import new_id
from ntdcore.service.work import Request, results_of
from ntdcore.ui import running, shell, text
from ntdcore.ui.inputs import goals
from ntdcore.ui.results import verdict, views
from ntdcore.ui.workspace import bound

ON_BUDGETS = (
    "Each budget is a hard limit, and counts as one goal. The goals taken together never get worse with more money, "
    "though one may give way to another."
)
ON_GROWTH = (
    "Each design is made for its traffic from today's network, so a larger one need not contain a smaller one. To plan "
    "in steps, open one and make it the existing network. The cautions are those of the last design."
)

space = shell.enter()


def number(label: str, name: str, usual: float, **more: Any) -> Any:
    value, keep = space.sweep_options.get(name, usual), functools.partial(space.sweep_options.__setitem__, name)
    bound(st.number_input, label, f"sweep {name}", value, keep, width=150, **more)
    return value


def show(sweep: Sweep) -> None:
    identity, results = space.ids["sweep"], results_of(sweep)
    if not results:
        text.box("warning", "The sweep was stopped before it had a design.")
        return
    hint = "Click a point to open its design. A dot meets its goal, and a cross misses it."
    if sweep.cheapest:
        verdict.show(sweep.cheapest, sweep.headline, [hint])
    elif sweep.growth:
        hint = "Click a point to open its design. A dot meets every goal, and a cross misses some."
        text.box("info" if any(each.evaluation.all_met for each in results) else "warning", hint, lead=sweep.headline)
        verdict.show_cautions(results[-1])
    else:
        text.box("warning", hint, lead=sweep.headline)
    text.small(results[0].problem.name)
    key = f"sweep {st.session_state.setdefault('sweep chart', new_id())}"
    keys = views.panels(sweep_figures(sweep), key, on_select="rerun", selection_mode="points")
    if point := next(filter(None, map(views.clicked, keys)), None):
        del st.session_state["sweep chart"]
        running.open_part(space, "sweep", sweep, point[0])
    (title, labels), rows = sweep.steps, []
    for label, result in zip(labels, sweep.results, strict=True):
        missed = wording.misses_in_brief(result.problem, result.evaluation)
        rows.append((label, wording.outcome(result.problem, result.evaluation), "; ".join(missed)))
    text.table((title, "Best design", "Missed"), rows)
    text.small(ON_GROWTH if sweep.growth else ON_BUDGETS)
    st.caption("A link to this sweep:")
    shell.share_link("tradeoffs", sweep=identity)


def budgets() -> dict[str, Any]:
    shown, budget = space.result(), space.problem.settings.budget
    middle = (shown and shown.cost) or (budget and budget.limit) or Budget.starter(space.problem)["limit"]
    low = number("Lowest budget", "low", float(f"{0.7 * middle:.2g}"), min_value=0.0, format="%.12g")
    high = number("Highest budget", "high", float(f"{1.15 * middle:.2g}"), min_value=0.0, format="%.12g")
    return {
        "budgets": evenly_spaced(low, high, number("Budgets", "steps", 10, min_value=2, max_value=limits.SWEEP_BUDGETS))
    }


def factors() -> dict[str, Any]:
    now = space.problem.settings.traffic_factor
    low = number("From traffic ×", "least growth", now, min_value=0.0, step=0.25, format="%.12g")
    high = number("To traffic ×", "most growth", 3 * now, min_value=0.0, step=0.25, format="%.12g")
    return {
        "growth": evenly_spaced(
            low, high, number("Steps", "growth steps", 5, min_value=2, max_value=limits.SWEEP_BUDGETS)
        )
    }


goals.sidebar(space)
can_grow = bool(space.problem.settings.capacity)
of_growth = can_grow and space.sweep_options.get("of") == "Traffic growth"
st.title("What does growth cost?" if of_growth else "What does more or less money buy?", anchor=False)
if can_grow:
    bound(
        st.segmented_control, "What to vary", "sweep of", "Traffic growth" if of_growth else "Budget",
        functools.partial(space.sweep_options.__setitem__, "of"), options=("Budget", "Traffic growth"), required=True,
    )  # fmt: skip
with st.container(horizontal=True, vertical_alignment="bottom"):
    steps = factors() if of_growth else budgets()
    seconds = number("Seconds for each", "seconds", seconds_a_budget(space.problem), min_value=0.5, format="%g")
    request = Request("sweep", space.problem, {**steps, "seed": space.options["seed"], "time_limit": seconds})
    st.button(
        "Sweep",
        type="primary",
        on_click=running.start,
        args=(space, request),
        disabled=running.is_busy(space, "sweep"),
        width=110,
    )

if "sweep" not in space.ids:
    aim = "at each budget, see every goal against money, and find the least that meets them all"
    aim = "for each amount of traffic, and see what it costs" if of_growth else aim
    text.box("info", f"Press Sweep to solve “{space.problem.name}” {aim}.")
elif finished := running.finished(space, "sweep"):
    show(finished)
