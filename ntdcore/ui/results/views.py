"""The parts of a result that several pages show."""

import functools
from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from ntdcore.analysis import wording
from ntdcore.analysis.bill import bill_in_brief
from ntdcore.measures.evaluation import Evaluation, GoalResult, NetworkLink
from ntdcore.model.design import Key
from ntdcore.model.problem import Problem
from ntdcore.plots.charts import convergence_figure
from ntdcore.plots.looks import Look
from ntdcore.plots.network import network_figure
from ntdcore.search.result import Result
from ntdcore.ui import text
from ntdcore.ui.services import RESULTS_AT_HAND
from ntdcore.ui.workspace import bound


def chart(figure: go.Figure, key: str, **more: Any) -> Any:
    tools = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"]}
    return st.plotly_chart(figure, key=key, config=tools, **more)


def clicked(key: str) -> list[Any] | None:
    """The `customdata` of the point that was clicked in a chart."""
    points = st.session_state[key]["selection"]["points"]
    data = points[0].get("customdata") if points else None
    return list(data.values()) if isinstance(data, dict) else data


def goal_cell(goal: GoalResult | None) -> str:
    """A goal's whole story in one cell, for tables that set two results side by side."""
    if goal is None:
        return "not a goal"
    facts = filter(None, (wording.goal_method(goal), f"goal: {wording.goal_target(goal)}"))
    return f"{wording.goal_mark(goal)}: {wording.goal_achieved(goal)} ({'; '.join(facts)})"


def goal_table(evaluation: Evaluation) -> None:
    text.table(wording.GOAL_HEADER, map(wording.goal_row, evaluation.goals))


def link_table(problem: Problem, evaluation: Evaluation) -> None:
    if totals := bill_in_brief(problem, evaluation):
        text.small(totals)
    text.table(*wording.purchase_table(problem, evaluation))


def risk_levels(problem: Problem) -> tuple[str, ...] | None:
    """Let the visitor choose which level of risk groups is drawn."""
    levels = list(dict.fromkeys(group.level for group in problem.risks))
    if len(levels) < 2:
        return None
    options, chosen = [-1, *range(len(levels))], st.session_state.get("chosen level", -1)
    chosen = chosen if chosen in options else -1
    bound(
        st.selectbox,
        "Risk groups to draw",
        "risk level",
        chosen,
        lambda level: st.session_state.update({"chosen level": level}),
        options=options,
        format_func=lambda at: "All risk groups" if at < 0 else f"Level: {levels[at] or 'none'}",
        width=240,
        label_visibility="collapsed",
    )
    return None if chosen < 0 else (levels[chosen],)


def picture_size(problem: Problem) -> tuple[int, int]:
    return 850, 480 if len(problem.nodes) <= 20 else 660


@functools.lru_cache(maxsize=RESULTS_AT_HAND)
def _network_figure(problem: Problem, links: tuple[NetworkLink, ...], levels: tuple[str, ...] | None) -> go.Figure:
    """Drawing is most of a page's time, and a result is drawn again for each reader and each move of a slider."""
    return network_figure(problem, links, levels=levels, size=picture_size(problem))


def network(problem: Problem, links: Sequence[NetworkLink], key: str = "network") -> None:
    chart(_network_figure(problem, tuple(links), risk_levels(problem)), key)


@st.cache_resource(max_entries=RESULTS_AT_HAND, show_spinner=False)
def _convergence_figure(identity: str, _result: Result) -> go.Figure:
    return convergence_figure(_result)


def convergence(identity: str, result: Result) -> None:
    chart(_convergence_figure(identity, result), "convergence")


def side_by_side(title: str, result: Result, looks: dict[Key, Look], frame: Problem, width: int) -> None:
    """One of two networks. `frame` is the problem whose positions both are drawn on."""
    st.subheader(title, anchor=False)
    text.small(wording.verdict(result))
    chart(network_figure(frame, result.evaluation.links, looks=looks, levels=(), size=(width, 540)), title)
