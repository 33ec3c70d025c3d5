"""What more or less money buys, and what growth costs."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.sweep import Sweep, evenly_spaced, seconds_a_budget
from ntdcore.goals.budget import BudgetControls
from ntdcore.model import limits
from ntdcore.model.words import rounded
from ntdcore.plots.charts import sweep_figures
from ntdcore.service.store import new_id
from ntdcore.service.work import Request, results_of
from ntdcore.ui import controls, resources, running, shell, text, views
from ntdcore.ui.controls import controlled
from ntdcore.ui.inputs import goals
from ntdcore.ui.results import verdict

ON_BUDGETS = (
    "Each budget is a hard limit, and counts as one goal. The goals taken together never get worse with more money, "
    "though one may give way to another."
)
ON_GROWTH = (
    "Each design is made for its traffic from today's network, so a larger one need not contain a smaller one. To plan "
    "in steps, open one and make it the existing network. The cautions are those of the last design."
)

BUDGET, GROWTH = "Budget", "Traffic growth"
RANGES = {
    BUDGET: ("budgets", "low", "high", "steps"),
    GROWTH: ("growth", "least growth", "most growth", "growth steps"),
}
STEPS: dict[str, Any] = {"min_value": 2, "max_value": limits.SWEEP_BUDGETS}

space = shell.enter()
usuals: dict[str, Any] = {}  # what each number is unless the visitor has set it


def number(label: str, name: str, usual: float, **more: Any) -> None:
    value = space.sweep_options.get(name, usual)
    controlled(
        st.number_input,
        label,
        f"sweep {name}",
        value,
        lambda new: space.sweep_options.update({name: new}),
        width=150,
        **more,
    )
    usuals[name] = usual


def show(sweep: Sweep) -> None:
    identity, results = space.ids["sweep"], results_of(sweep)
    if not results:
        text.box("warning", "The sweep was stopped before it had a design.")
        return
    if sweep.problem:
        running.say_if_outdated(space, "sweep", identity, sweep.problem, "traffic_factor" if sweep.growth else "budget")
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


def swept() -> dict[str, Sequence[float]]:
    """The budgets or the growth of the sweep on show, whether it has ended or not."""
    identity = space.ids.get("sweep", "")
    job, found = resources.queue().get(identity), resources.outcome(identity) if identity else None
    values = job.request.options if job else vars(found) if isinstance(found, Sweep) else {}
    return {subject: values[key] for subject, (key, *_) in RANGES.items() if values.get(key)}


def budgets(last: Sequence[float]) -> None:
    own, budget = resources.outcome(space.ids.get("scenario", "")), space.problem.settings.budget
    middle = getattr(own, "cost", 0) or (budget and budget.limit) or BudgetControls.starter(space.problem)["limit"]
    low, high = (min(last), max(last)) if last else (rounded(0.7 * middle), rounded(1.15 * middle))
    number("Lowest budget", "low", low, min_value=0.0, format="%.12g")
    number("Highest budget", "high", high, min_value=0.0, format="%.12g")
    number("Budgets", "steps", max(len(last), 2) if last else 10, **STEPS)


def factors(last: Sequence[float]) -> None:
    now = space.problem.settings.traffic_factor
    number("From traffic ×", "least growth", min(last, default=now), min_value=0.0, step=0.25, format="%.12g")
    number("To traffic ×", "most growth", max(last, default=3 * now), min_value=0.0, step=0.25, format="%.12g")
    number("Steps", "growth steps", max(len(last), 2) if last else 5, **STEPS)


def start(subject: str) -> None:
    """It reads the numbers only now, since one may have been typed in the same instant."""
    options, (key, *names) = usuals | space.sweep_options, RANGES[subject]
    steps = {key: evenly_spaced(*(options[name] for name in names))}
    running.start(
        space,
        Request("sweep", space.problem, steps | {"seed": space.options["seed"], "time_limit": options["seconds"]}),
    )


goals.sidebar(space)
on_show, choices = swept(), st.session_state.setdefault("what to vary", {})  # each choice is for one sweep on show
can_grow = bool(space.problem.settings.capacity) or GROWTH in on_show
subject = choices.get(space.ids.get("sweep")) if can_grow else None
subject = subject or next(iter(on_show), BUDGET)
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("What does growth cost?" if subject == GROWTH else "What does more or less money buy?", anchor=False)
    controls.undo_and_redo(space)
running.say_whose_problem(space)
if can_grow:
    controlled(
        st.segmented_control, "What to vary", "sweep of", subject,
        lambda chosen: choices.update({space.ids.get("sweep"): chosen}), options=RANGES, required=True,
    )  # fmt: skip
with st.container(horizontal=True, vertical_alignment="bottom"):
    (factors if subject == GROWTH else budgets)(on_show.get(subject, ()))
    number("Seconds for each", "seconds", seconds_a_budget(space.problem), min_value=0.5, format="%g")
    is_busy = running.is_busy(space, "sweep")
    st.button("Sweep", type="primary", on_click=start, args=(subject,), disabled=is_busy, width=110)

if "sweep" not in space.ids or (on_show and subject not in on_show and not is_busy):
    aim = "at each budget, see every goal against money, and find the least that meets them all"
    aim = "for each amount of traffic, and see what it costs" if subject == GROWTH else aim
    text.box("info", f"Press Sweep to solve “{space.problem.name}” {aim}.")
elif finished := running.finished(space, "sweep"):
    show(finished)
