"""Change a design link by link, and require or forbid links for the next solve."""

import numpy as np
import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.model import words
from ntdcore.model.design import Link
from ntdcore.plots.network import network_figure
from ntdcore.search.result import Result
from ntdcore.service.store import new_id
from ntdcore.ui import access, services, text
from ntdcore.ui.results import verdict, views
from ntdcore.ui.workspace import Workspace


def editor(space: Workspace, result: Result) -> None:
    problem, identity = result.problem, space.ids["scenario"]
    links = {link.pair: link for link in space.by_hand.get(identity, result.design)}

    def put(place: Link, link: Link | None) -> None:
        others = [other for other in links.values() if other.pair != place.pair]
        space.by_hand = {identity: (*others, link._replace(capacity=None)) if link else tuple(others)}

    st.caption("Pick two nodes, or click the middle of a link. Every goal is measured again at once.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        a = st.selectbox("From", problem.nodes, key="edit from", width=150)
        b = st.selectbox("To", problem.nodes[1:] + problem.nodes[:1], key="edit to", width=150)
        cables = [cable.name for cable in problem.settings.cable]
        cable = st.selectbox("Cable", cables, width=130) if cables else None
        link, price = Link(a, b, cable), problem.link_cost[problem.index(a), problem.index(b)]
        stood = next((old for old in problem.in_place if old.pair == link.pair), None)
        built = link.pair in links and links[link.pair].cable == cable
        st.button("Build", on_click=put, args=(link, link), disabled=built or bool(np.isnan(price)))
        undo = "Keep as it is" if stood else "Remove"
        st.button(undo, on_click=put, args=(link, stood), disabled=link.pair not in links)
        st.button("Require", on_click=_rule, args=(space, "require", link), disabled=a == b, help="In the next solve.")
        st.button("Forbid", on_click=_rule, args=(space, "forbid", link), disabled=a == b, help="In the next solve.")
    text.small(
        f"{a}–{b} "
        + ("has no cost, so it can't be built." if np.isnan(price) else f"has a base cost of {words.amount(price)}.")
    )
    edited = _measured(identity, tuple(links.values()), result)
    verdict.show(edited, f"As edited: {wording.verdict(edited.evaluation)}")
    views.goal_table(edited.evaluation)
    figure = network_figure(problem, edited.evaluation.links, levels=(), size=(850, 480))
    views.chart(figure, "edited network", on_select=_pick, selection_mode="points")
    with st.container(horizontal=True):
        st.button(
            "Save as a new scenario",
            on_click=_save,
            args=(space, edited),
            disabled=set(edited.design) == set(result.design),
        )
        st.button("Start over", on_click=space.by_hand.clear, type="tertiary")


@st.cache_resource(max_entries=16, show_spinner="Measuring")
def _measured(identity: str, design: tuple[Link, ...], _result: Result) -> Result:
    return result_by_hand(_result.problem, design)


def _pick() -> None:
    if (data := views.clicked("edited network")) and data[0] == "link":
        st.session_state["edit from"], st.session_state["edit to"] = data[1:]


def _rule(space: Workspace, rule: str, link: Link) -> None:
    rules = {
        name: [pair for pair in pairs if frozenset(pair) != link.pair] for name, pairs in space.problem.settings.links
    }
    space.set(links={**rules, rule: [*rules[rule], link[:2]]})


def _save(space: Workspace, edited: Result) -> None:
    with space.attempt():
        services.store().save(identity := new_id(), edited, access.visitor())
        space.ids["scenario"], space.by_hand = identity, {}
        space.notices.append(("good", "Saved as a new scenario, with a link of its own."))
