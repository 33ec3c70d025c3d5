"""Move a slider, solve, look."""

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.versus import as_existing
from ntdcore.io.exports import design_csv
from ntdcore.measures.network import existing_links
from ntdcore.search.result import Result
from ntdcore.service.work import Request
from ntdcore.ui import access, running, shell, text
from ntdcore.ui.inputs import algorithm, goals, uploads
from ntdcore.ui.results import hand_editing, loads, sharing, verdict, views

space = shell.enter()
loads.follow_click()


def solve() -> None:
    running.start(
        space, Request("scenario", space.problem, algorithm.solve_options(space) | algorithm.warm_start(space))
    )


def build_on(result: Result) -> None:
    space.open(as_existing(result))
    space.notices.append(("good", "That design is now the existing network. Set the next step's goals, and solve."))


def picture(result: Result) -> None:
    links, by_load = result.evaluation.links, False
    if any(link.capacity and link.load is not None for link in links):
        by_load = st.toggle("Colour the links by their worst load", key="by load", persist_state="session")
    if by_load:
        loads.picture(space, result.problem, links)
    else:
        views.network(result.problem, links)


def show(result: Result) -> None:
    if space.differs_from(result.problem):
        with st.container(horizontal=True, vertical_alignment="center"):
            text.box("info", "You have changed the problem since this result. Press Solve to see what that does.")
            st.button("Discard the changes", on_click=space.revert_to, args=(result.problem,))
    verdict.show(result, wording.verdict(result), [*wording.shortfalls(result), *wording.outlook(result.evaluation)])
    verdict.offer_remedies(space, result)
    text.small(wording.assumptions(result.problem))
    overview, by_hand = st.tabs(["Result", "Edit by hand"], key="design tab", on_change="rerun")
    if by_hand.open:
        with by_hand:
            hand_editing.editor(space, result)
        return
    with overview:
        views.goal_table(result.evaluation)
        picture(result)
        if result.evaluation.to_build:
            st.subheader("What to buy" if result.problem.settings.module else "Links to build", anchor=False)
            views.link_table(result.problem, result.evaluation)
            with st.container(horizontal=True):
                access.download(
                    "Download this list", lambda: design_csv(result, only_to_build=True), "links-to-build.csv"
                )
                st.button(
                    "Make this the existing network", on_click=build_on, args=(result,), help="To plan the next step."
                )
        if result.history:
            st.subheader("How the search converged", anchor=False)
            views.convergence(space.ids["scenario"], result)
        text.small(wording.provenance(result))
        for warning in result.problem.warnings:
            text.small(warning)


goals.sidebar(space)
on_show = space.result()
entry = sharing.entry_of(space.ids["scenario"]) if on_show else None
with st.container(horizontal=True, vertical_alignment="center"):
    st.title("Which links should we build?", anchor=False)
    if entry:
        with st.popover("Share"), st.container(width=480):
            sharing.share(space, entry)
    if on_show:
        with st.popover("Download"):
            sharing.downloads(on_show, entry)
    st.button("Solve", type="primary", on_click=solve, disabled=running.is_busy(space, "scenario"), width=110)
text.small(" · ".join(filter(None, (entry.name, entry.note) if entry else (space.problem.name,))))

uploads.warn_of_waiting(space)

if "scenario" not in space.ids:
    text.box(
        "info",
        "This tool finds the cheapest links that give a network the reliability, capacity and resilience you ask for. "
        "Set the goals on the left, and press Solve.",
        *filter(None, [space.problem.settings.description]),
    )
    running.say_if_compiling()
    shell.page_link("problem", "Pick another sample, or bring your own data →")
    views.network(space.problem, existing_links(space.problem), "starting point")
elif finished := running.finished(space, "scenario"):
    show(finished)
