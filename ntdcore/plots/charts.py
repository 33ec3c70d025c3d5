"""Charts of a search's progress, of a sweep, of shares of unreliability, and of the mask."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ntdcore.analysis import wording
from ntdcore.analysis.importance import Share
from ntdcore.analysis.sweep import Sweep
from ntdcore.goals import goal_class
from ntdcore.goals.goal import Axis
from ntdcore.model import words
from ntdcore.plots import style
from ntdcore.plots.style import plain
from ntdcore.search.result import Result

SHARE_COLOURS = {"link": style.BLUE, "group": style.ORANGE, "site": style.PINK}


def _panels(titles: Sequence[str], columns: int, panel_height: int) -> go.Figure:
    rows = math.ceil(len(titles) / columns)
    figure = make_subplots(
        rows,
        columns,
        subplot_titles=[plain(title) for title in titles],
        vertical_spacing=0.36 / rows,
        horizontal_spacing=0.1,
    )
    figure.update_layout(height=panel_height * rows + 40, margin={"l": 10, "r": 10, "t": 40, "b": 10}, template="none")
    figure.update_annotations(font_size=13).update_xaxes(automargin=True).update_yaxes(automargin=True)
    return figure


def convergence_figure(result: Result) -> go.Figure:
    """Best and mean objective, cost, and each goal's relative deviation, by generation."""
    history, names = result.history, wording.goal_names(result.evaluation.goals)
    figure = _panels(["Objective (0 meets every goal)", "Cost of the best design", "Deviation from each goal"], 3, 330)
    series = [
        (1, "Best objective", [step.best_objective for step in history]),
        (1, "Mean objective", [step.mean_objective for step in history]),
        (2, "Cost", [step.cost for step in history]),
        *((3, name, [step.deviations[goal] for step in history]) for goal, name in enumerate(names)),
    ]
    for place, (column, name, values) in enumerate(series):
        line = {
            "color": style.SERIES[place % len(style.SERIES)],
            "dash": style.DASHES[place % 3 if column == 3 else place == 1],
        }
        figure.add_scatter(
            x=[step.number for step in history], y=values, name=plain(name), mode="lines", line=line, row=1, col=column
        )
    figure.update_xaxes(title_text="Generation").update_yaxes(rangemode="tozero").update_yaxes(tickformat=".0%", col=3)
    return figure.update_layout(legend={"orientation": "h", "y": -0.3, "yanchor": "top"})


def sweep_figure(sweep: Sweep) -> go.Figure:
    """The objective, then each goal, against the budget; or for a sweep of growth, the cost against that.

    A point's `customdata` is its place in `sweep.results`, or -1 for the cheapest design that meets every goal.
    """
    if sweep.growth:
        return _growth_figure(sweep)
    points = [*enumerate(sweep.results), *([(-1, sweep.cheapest)] if sweep.cheapest else [])]
    points.sort(key=lambda point: point[1].evaluation.goals[0].target)
    evaluations = [result.evaluation for _, result in points]
    names = ["All goals together", *wording.goal_names(evaluations[0].goals)[1:]]
    columns = 2 if len(names) in (2, 4) else 3
    figure = _panels([name if len(name) <= 40 else name[:39] + "…" for name in names], columns, 270)
    for place in range(len(names)):
        where, goals = {"row": place // columns + 1, "col": place % columns + 1}, [e.goals[place] for e in evaluations]
        budgets = [evaluation.goals[0].target for evaluation in evaluations]
        together = Axis([each.objective for each in evaluations], "shortfall (0 meets all)")
        axis = goal_class(goals[0].kind).axis(goals) if place else together
        met = [goal.met for goal in goals] if place else [each.all_met for each in evaluations]
        notes = list(map(wording.goal_in_brief, goals) if place else map(wording.verdict, evaluations))
        marker = {
            "symbol": ["star" if at < 0 else "circle" if ok else "x" for (at, _), ok in zip(points, met, strict=True)],
            "color": [style.GREEN if ok else style.RED for ok in met],
            "size": [17 if at < 0 else 11 for at, _ in points],
            "opacity": 1,
        }
        figure.add_scatter(
            x=budgets, y=axis.heights, mode="lines+markers", marker=marker, cliponaxis=False, hoverinfo="text",
            hovertext=[f"Budget {words.amount(b)}<br>{plain(note)}" for b, note in zip(budgets, notes, strict=True)],
            line={"color": style.GREY, "shape": "hv", "width": 1.5}, customdata=[[at] for at, _ in points],
            unselected={"marker": {"opacity": 1}}, **where,
        )  # fmt: skip
        figure.update_yaxes(title_text=axis.title or None, title_standoff=4, **where)
        if axis.target is None:
            figure.update_yaxes(rangemode="tozero", **where)
        else:
            figure.add_hline(axis.target, line={"color": style.GREY, "dash": "dot", "width": 1.5}, **where)
        if axis.ticks:
            figure.update_yaxes(tickvals=list(axis.ticks), ticktext=list(axis.ticks.values()), **where)
        if sweep.cheapest:
            figure.add_vline(sweep.cheapest.cost, line={"color": style.GREEN, "dash": "dash", "width": 1}, **where)
    if sweep.cheapest:
        label = f"{words.amount(sweep.cheapest.cost)} meets all"
        figure.add_annotation(
            x=sweep.cheapest.cost, y=0, text=label, ax=0, ay=-60, xanchor="left", arrowcolor=style.GREEN, row=1, col=1
        )
    figure.update_xaxes(title_text="Budget", title_standoff=4)
    return figure.update_layout(showlegend=False, hovermode="closest")


def _growth_figure(sweep: Sweep) -> go.Figure:
    unit = sweep.results[0].problem.settings.cost_unit
    places = sorted(range(len(sweep.growth)), key=sweep.growth.__getitem__)
    factors, evaluations = [sweep.growth[at] for at in places], [sweep.results[at].evaluation for at in places]
    marker = {
        "symbol": ["circle" if each.all_met else "x" for each in evaluations],
        "color": [style.GREEN if each.all_met else style.RED for each in evaluations],
        "size": 12,
        "opacity": 1,
    }
    notes = [
        f"Traffic {words.growth(f)}<br>{plain(wording.verdict(e))}" for f, e in zip(factors, evaluations, strict=True)
    ]
    figure = _panels(["What it costs to carry more traffic"], 1, 360).add_scatter(
        x=factors, y=[each.cost for each in evaluations], mode="lines+markers", marker=marker, cliponaxis=False,
        hoverinfo="text", hovertext=notes, line={"color": style.GREY, "width": 1.5}, customdata=[[at] for at in places],
        unselected={"marker": {"opacity": 1}},
    )  # fmt: skip
    figure.update_xaxes(title_text="Traffic growth", tickprefix="× ")
    figure.update_yaxes(title_text=plain("Cost" + f" in {unit}" * bool(unit)), rangemode="tozero", tickformat=",")
    return figure.update_layout(showlegend=False, hovermode="closest")


def share_figure(shares: Sequence[Share]) -> go.Figure:
    figure = style.new_figure(60 + 26 * len(shares))
    figure.add_bar(
        x=[share.share for share in shares], y=list(range(len(shares))), orientation="h", hoverinfo="skip",
        text=[f"{share.share:.1%}" for share in shares], textposition="outside", cliponaxis=False,
        marker_color=[SHARE_COLOURS[share.kind] for share in shares],
    )  # fmt: skip
    ticks = [plain(share.name[:40] + f" ({share.kind})" * (share.kind != "link")) for share in shares]
    figure.update_yaxes(tickvals=list(range(len(shares))), ticktext=ticks, autorange="reversed", automargin=True)
    return figure.update_xaxes(visible=False).update_layout(margin={"r": 50})


def mask_figure(flags: np.ndarray, names: Sequence[str], colour: str) -> go.Figure:
    """A matrix of link counts, with its digits."""
    figure, places = style.new_figure(250), list(range(len(names)))
    scale = [[0, "rgba(138,144,153,0.12)"], [1, colour]]
    figure.add_heatmap(
        z=flags.astype(int),
        zmin=0,
        zmax=1,
        colorscale=scale,
        showscale=False,
        xgap=1,
        ygap=1,
        texttemplate="%{z}",
        textfont_size=10,
        hoverinfo="skip",
    )
    axis = {
        "tickvals": places,
        "ticktext": [plain(name[:10]) for name in names],
        "automargin": True,
        "tickfont_size": 10,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }
    return figure.update_xaxes(side="top", **axis).update_yaxes(autorange="reversed", **axis)
