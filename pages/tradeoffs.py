"""What more or less money buys."""

import functools
from typing import Any

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.sweep import Sweep, evenly_spaced, seconds_a_budget
from ntdcore.goals.budget import Budget
from ntdcore.model import limits, words
from ntdcore.plots.charts import sweep_figure
from ntdcore.service.store import new_id
from ntdcore.service.work import Request, results_of
from ntdcore.ui import running, shell, text
from ntdcore.ui.inputs import goals
from ntdcore.ui.results import verdict, views
from ntdcore.ui.workspace import bound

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
    else:
        text.box("warning", hint, lead=sweep.headline)
    text.small(results[0].problem.name)
    key = f"sweep {st.session_state.setdefault('sweep chart', new_id())}"
    views.chart(sweep_figure(sweep), key, on_select="rerun", selection_mode="points")
    if point := views.clicked(key):
        del st.session_state["sweep chart"]
        running.open_part(space, "sweep", sweep, point[0])
    rows = []
    for budget, result in zip(sweep.budgets, sweep.results, strict=True):
        missed = [wording.goal_in_brief(goal) for goal in result.evaluation.goals if not goal.met]
        rows.append((words.amount(budget), wording.verdict(result.evaluation), "; ".join(missed)))
    text.table(("Budget", "Best design", "Missed"), rows)
    text.small(
        "Each budget is a hard limit, and counts as one goal. "
        "The goals taken together never get worse with more money, "
        "though one may give way to another."
    )
    st.caption("A link to this sweep:")
    shell.share_link("tradeoffs", sweep=identity)


goals.sidebar(space)
st.title("What does more or less money buy?", anchor=False)
shown, budget = space.result(), space.problem.settings.budget
middle = (shown and shown.cost) or (budget and budget.limit) or Budget.starter(space.problem)["limit"]
with st.container(horizontal=True, vertical_alignment="bottom"):
    low = number("Lowest budget", "low", float(f"{0.7 * middle:.2g}"), min_value=0.0, format="%.12g")
    high = number("Highest budget", "high", float(f"{1.15 * middle:.2g}"), min_value=0.0, format="%.12g")
    steps = number("Budgets", "steps", 10, min_value=2, max_value=limits.SWEEP_BUDGETS)
    seconds = number("Seconds for each", "seconds", seconds_a_budget(space.problem), min_value=0.5, format="%g")
    budgets = evenly_spaced(low, high, steps)
    request = Request(
        "sweep", space.problem, {"budgets": budgets, "seed": space.options["seed"], "time_limit": seconds}
    )
    st.button(
        "Sweep",
        type="primary",
        on_click=running.start,
        args=(space, request),
        disabled=running.is_busy(space, "sweep"),
        width=110,
    )

if "sweep" not in space.ids:
    text.box(
        "info",
        f"Press Sweep to solve “{space.problem.name}” at each budget, see every goal against money, "
        "and find the least that meets them all.",
    )
elif finished := running.finished(space, "sweep"):
    show(finished)
