"""Two scenarios side by side."""

import functools

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.comparison import compare
from ntdcore.model import words
from ntdcore.plots import style
from ntdcore.plots.looks import Look
from ntdcore.search.result import Result
from ntdcore.ui import access, running, services, shell, text
from ntdcore.ui.results import sharing, verdict, views
from ntdcore.ui.workspace import bound

space = shell.enter()
st.title("Compare two scenarios", anchor=False)
entries = {entry.id: entry for entry in services.store().entries(access.visitor())}
entries |= {entry.id: entry for key in ("a", "b", "scenario") if (entry := sharing.entry_of(space.ids.get(key, "")))}
names = {
    key: f"{entry.name} · {words.amount(entry.cost)} · {entry.created[5:19].replace('T', ' ')} · {key[:4]}"
    for key, entry in entries.items()
}
for column, key in zip(st.columns(2), ("a", "b"), strict=True):
    with column:
        chosen = space.ids[key] if space.ids.get(key) in entries else None
        bound(
            st.selectbox,
            f"Scenario {key.upper()}",
            f"scenario {key}",
            chosen,
            functools.partial(space.ids.__setitem__, key),
            options=names,
            index=None,
            format_func=names.get,
        )

if not (space.ids.get("a") and space.ids.get("b")):
    text.box("info", "Choose two scenarios to see what differs in their inputs, links and goals.")
    st.stop()
first, second = (services.outcome(space.ids[key]) for key in ("a", "b"))
if not isinstance(first, Result) or not isinstance(second, Result):
    text.box("error", running.UNKNOWN)
    st.stop()

comparison = compare(first, second)
only = {"A": comparison.only_first, "B": comparison.only_second}
changes = [
    f"Only in {side}: {words.listed([link.label for link in links], 12)}." for side, links in only.items() if links
]
recabled = "Other modules" if first.problem.settings.module or second.problem.settings.module else "Another cable"
if comparison.recabled:
    swaps = [f"{a.label} ({a.equipment or 'none'} to {b.equipment or 'none'})" for a, b in comparison.recabled]
    changes.append(f"{recabled}: {words.listed(swaps, 8)}.")
text.box("info", *comparison.gains, *(changes or ["They have the same links."]), lead=comparison.headline)
for column, side, result in zip(st.columns(2), only, (first, second), strict=True):
    looks = {link.key: Look("In both", style.GREY, "3px,3px") for link in result.evaluation.links}
    looks |= {
        link.key: Look(recabled, style.ORANGE, "10px,5px", "triangle-up")
        for both in comparison.recabled
        for link in both
    }
    looks |= {link.key: Look(f"Only in {side}", style.BLUE, "solid") for link in only[side]}
    frame = result.problem
    if frame.nodes == first.problem.nodes and frame.settings.cable == first.problem.settings.cable:
        frame = first.problem
    with column:
        views.side_by_side(side, result, looks, frame, 590)
        verdict.show_cautions(result)

st.subheader("Goals", anchor=False)
rows = [(wording.goal_name(pair[0] or pair[1]), *map(views.goal_cell, pair)) for pair in comparison.goals]  # type: ignore[arg-type]
text.table(("Goal", "A", "B"), [("Cost", words.amount(first.cost), words.amount(second.cost)), *rows])
st.subheader("Inputs that differ", anchor=False)
if comparison.inputs:
    text.table(("Input", "A", "B"), comparison.inputs)
else:
    text.small("None.")
st.caption("A link to this comparison:")
shell.share_link("compare", a=space.ids["a"], b=space.ids["b"])
