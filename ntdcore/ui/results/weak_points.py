"""The Failures page's tabs on where a network is weak. Each analysis is worked out once, when its tab is opened."""

from typing import Any

import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.importance import importance, next_links
from ntdcore.measures.reliability.likely_cuts import likeliest_cuts
from ntdcore.model import words
from ntdcore.model.design import Link
from ntdcore.model.problem import Problem
from ntdcore.plots.charts import share_figure
from ntdcore.ui import text, views
from ntdcore.ui.views import worked_out

Design = tuple[Link, ...]


def _nodes(problem: Problem, key: str) -> Any:
    sets = list(dict.fromkeys(["all", *(goal.nodes for goal in problem.settings.criteria if goal.joins_nodes)]))
    if len(sets) == 1:
        return "all"
    return st.selectbox(
        "Keeping connected",
        sets,
        key=key,
        width=360,
        format_func=lambda nodes: "all nodes" if nodes == "all" else words.listed(nodes, 6),
    )


def weakest(problem: Problem, design: Design) -> None:
    nodes = _nodes(problem, "weakest nodes")
    cuts, shares = worked_out(likeliest_cuts, problem, design, nodes), worked_out(importance, problem, design, nodes)
    if not cuts:
        text.box(
            "info",
            "No few failures split these nodes."
            if shares
            else "These nodes are not all connected, even with nothing failed.",
        )
        return
    own = [cut for cut in cuts if cut.size == 1 and cut.sites and (nodes == "all" or cut.sites[0] in nodes)]
    others = [cut for cut in cuts if cut not in own]
    singles = [cut.label for cut in others if cut.size == 1]
    lead = f"{words.count(len(singles), 'single point')} of failure: {words.listed(singles)}"
    likeliest = f"; no cut is likelier than {others[0].label}" if others else ""
    text.box(
        "warning" if singles else "good",
        *([f"{words.count(len(own), 'site')} among them can also fail, which no link prevents."] if own else []),
        lead=lead if singles else "No single failure splits these nodes" + likeliest,
    )
    left, right = st.columns(2, gap="large")
    with left:
        st.subheader("Share of the downtime", anchor=False)
        text.small(
            f"How much of it would go if this never failed ({shares[0].method}). Outages overlap, "
            "so the shares need not add up to 100%."
        )
        views.chart(share_figure(shares[:15]), "shares")
    with right:
        st.subheader("Likeliest cuts", anchor=False)
        text.small("Failures that together split these nodes, single ones first.")
        text.table(
            ("Down together", "Chance", "Time a year"),
            ((cut.label, words.odds(cut.chance), words.downtime(cut.chance)) for cut in cuts),
        )


def next_link(problem: Problem, design: Design) -> None:
    offers = worked_out(next_links, problem, design, _nodes(problem, "next nodes"))
    if not offers:
        text.box("info", "No single new link makes these nodes measurably more reliable.")
        return
    best = offers[0]
    text.box(
        "info",
        f"Now: {words.percent(best.before.value)} ({words.nines_and_downtime(best.before.value)}; "
        f"{best.before.method}).",
        lead=(
            f"Best value: {best.label} for {wording.money(problem, best.cost)} removes {best.gain:.1%} of the downtime"
        ),
    )
    rows = [
        (
            offer.label,
            offer.cable or "",
            wording.money(problem, offer.cost),
            f"{offer.gain:.1%}",
            words.percent(offer.after.value),
            words.downtime(offer.after.value),
            words.method(offer.after.method, offer.after.low, offer.after.high),
        )
        for offer in offers
    ]
    text.table(("Link", "Cable", "Cost", "Downtime removed", "Reliability", "Down a year", "Method"), rows)
