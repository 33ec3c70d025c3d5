"""Move a slider, solve, look. Someone who was sent the link only looks, until they ask for the sliders."""

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.measures.network import existing_links
from ntdcore.service.work import Request
from ntdcore.ui import access, controls, running, shell, text, views
from ntdcore.ui.inputs import algorithm, goals, uploads
from ntdcore.ui.results import details, first_screen, hand_editing, loads, sharing, verdict

SHORT_NOTE = 140  # a longer one would push the picture off the first screen

space = shell.enter()
loads.follow_click()


def solve() -> None:
    running.start(
        space, Request("scenario", space.problem, algorithm.solve_options(space) | algorithm.warm_start(space))
    )


def unfold() -> None:
    """A reader asks for the sliders, with this result's goals on them. Once a visitor has had them, they stay."""
    if space.sees_another_problem:
        space.work_on("scenario", space.ids["seen"])
    st.session_state.update({"is planner": True, "wants the sidebar": True})


on_show = space.result()
entry = sharing.entry_of(space.on_show or "") if on_show else None
is_own, is_visit = entry is None or entry.owner == access.visitor(), space.sees_another_problem
is_reader = is_visit or not (is_own or space.is_unsolved or st.session_state.get("is planner"))
if not is_reader:
    st.session_state["is planner"] = True
    goals.sidebar(space)
with st.container(key="head"):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Which links should we build?", anchor=False)
        if is_visit:
            st.button("Back to your problem", type="tertiary", on_click=space.look_at, args=(None,))
        elif not is_reader:
            controls.undo_and_redo(space)
        if entry:
            with st.popover("Share"), st.container(width=480):
                sharing.share(space, entry)
        menu = st.popover("Download") if on_show else None
        if is_reader:
            st.button("Try your own what-if", type="primary", on_click=unfold)
        else:
            st.button("Solve", type="primary", on_click=solve, disabled=running.is_busy(space, "scenario"), width=110)
    name, note = (entry.name, entry.note) if entry else (space.problem.name, "")
    task = wording.task(on_show.problem if on_show else space.problem)
    text.small(" · ".join(filter(None, (name, task, note if len(note) <= SHORT_NOTE else ""))))
    if on_show:
        verdict.show_in_brief(on_show)
    if not is_visit:
        uploads.warn_of_waiting(space)

if not space.on_show:
    text.box(
        "info",
        "This tool finds the cheapest links that give a network the reliability, capacity and resilience you ask for. "
        "Set the goals in the sidebar, and press Solve.",
        *filter(None, [space.problem.settings.description]),
    )
    running.say_if_compiling()
    shell.page_link("problem", "Pick another sample, or bring your own data →")
    views.network(space.problem, existing_links(space.problem), "starting point")
elif result := running.finished(space, "scenario"):
    if menu is None:  # it ended while the top of the page was drawn
        st.rerun()
    result = first_screen.show(space, result, entry.changes if entry and is_own else "", is_reader)
    with menu:
        sharing.downloads(result, entry)
    if len(note) > SHORT_NOTE:
        text.box("info", note)
    if is_reader:
        details.show(space, result, is_reader)
    else:
        overview, by_hand = st.tabs(["Details", "Edit by hand"], key="design tab", on_change="rerun")
        if by_hand.open:
            with by_hand:
                hand_editing.editor(space, result)
        else:
            with overview:
                details.show(space, result, is_reader)
if st.session_state.pop("wants the sidebar", False):
    shell.open_sidebar()
