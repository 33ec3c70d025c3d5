"""The sidebar: goals, weights, and how to search."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import streamlit as st

from ntdcore.analysis.wording import AGAINST
from ntdcore.model import limits
from ntdcore.model.problem import Problem
from ntdcore.model.settings import KINDS
from ntdcore.model.words import target_percent
from ntdcore.search.solve import ALGORITHMS
from ntdcore.ui import services
from ntdcore.ui.workspace import Workspace, bound

RELIABILITY_STEPS = (
    *(0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.998, 0.999),
    *(0.9995, 0.9998, 0.9999, 0.99995, 0.99998, 0.99999, 0.999995, 0.999999),
)
SECTIONS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "reliability": (
        "Reliability",
        "The share of the time for which these nodes can all reach each other.",
        {"target": 0.99},
    ),
    "degree": ("Links per node", "The fewest links that each of these nodes must have (its degree).", {"target": 2}),
    "capacity": ("Capacity", "No link may be overloaded by the traffic among these nodes.", {"routing": "routed"}),
    "survivability": ("Survivability", "No single failure may split these nodes.", {"against": "link"}),
}
ROUTINGS = {"routed": "Traffic follows shortest paths", "direct": "A link carries its own ends' traffic"}
OBJECTIVE = {
    "method": (
        "When goals conflict",
        {
            "weighted": "Add up the weighted misses",
            "lexicographic": "Heaviest weight first",
            "minmax": "Keep the worst miss small",
        },
    ),
    "scale": ("Measure a miss", {"relative": "As a share of its target", "raw": "In its own units, as the paper does"}),
    "prefer": ("Once every goal is met", {"cost": "Spend the least", "performance": "Spend the budget on performance"}),
}


def sidebar(space: Workspace) -> None:
    with st.sidebar:
        st.header("Goals")
        bound(
            st.segmented_control,
            "Construct or extend",
            "mode",
            space.problem.settings.mode if space.problem.existing else "construct",
            lambda mode: space.set(mode=mode),
            options=("construct", "extend"),
            format_func=str.capitalize,
            required=True,
            disabled=not space.problem.existing,
            width="stretch",
            help=(
                "Extend keeps the existing network for free; Construct starts from nothing. "
                "Give an existing network on the Problem page."
            ),
        )
        _link_rules(space)
        with st.expander("Budget", expanded=True):
            _budget(space)
        for kind, (title, meaning, _) in SECTIONS.items():
            with st.expander(title, expanded=bool(getattr(space.problem.settings, kind))):
                st.caption(meaning)
                _criteria(space, kind)
        with st.expander("Priorities"):
            for key, (label, choices) in OBJECTIVE.items():
                value = getattr(space.problem.settings.objective, key)
                bound(
                    st.selectbox,
                    label,
                    key,
                    value,
                    space.setter("objective", key),
                    options=choices,
                    format_func=choices.get,
                )
        with st.expander("Algorithm settings"):
            _algorithm(space)


def _link_rules(space: Workspace) -> None:
    """The required and the forbidden links, where there are any. They are added under "Edit by hand"."""
    with st.container():
        for rule, title in (("require", "Required links"), ("forbid", "Forbidden links")):
            if pairs := list(dict.fromkeys(getattr(space.problem.settings.links, rule))):
                bound(
                    st.multiselect, title, f"{rule} links", pairs, space.setter("links", rule), options=pairs,
                    format_func="–".join, help="Every solve keeps to these. Press a link's × to lift its rule.",
                )  # fmt: skip


def typical_budget(problem: Problem) -> float:
    """About what a sound network costs: each node's three cheapest links."""
    return _round(float(np.nansum(np.sort(problem.link_cost, axis=1)[:, :3])) * 0.6) or 1.0


def _round(value: float) -> float:
    return float(f"{value:.2g}")


def _reach(space: Workspace, key: str, value: float, usual: float) -> float:
    """A slider's upper end: it takes in the value, and doesn't shrink as the slider moves."""
    ends, name = st.session_state.setdefault("slider ends", {}), (space.revision, key)
    ends[name] = ends[name] if value <= ends.get(name, -1) else max(usual, value)
    return ends[name]


def _weight(space: Workspace, kind: str) -> None:
    value = getattr(space.problem.settings.weights, kind)
    bound(
        st.slider, f"{SECTIONS[kind][0] if kind in SECTIONS else 'Budget'} weight", f"weight {kind}", value,
        space.setter("weights", kind), min_value=0.0, max_value=_reach(space, kind, value, 10.0), step=0.5, format="%g",
        help="How much a miss counts when not every goal can be met. At 0 the goal is only reported.",
    )  # fmt: skip


def _budget(space: Workspace) -> None:
    budget, objective = space.problem.settings.budget, space.problem.settings.objective

    def switch(on: bool) -> None:
        if on:
            space.set(budget={"limit": typical_budget(space.problem)})
        else:
            space.set(budget=None, objective={**objective.model_dump(), "prefer": "cost"})

    bound(st.toggle, "Limit the spending", "budgeted", budget is not None, switch)
    if budget is None:
        st.caption("With no budget, the answer is the cheapest network that meets the goals.")
        return
    top = _reach(space, "limit", budget.limit, _round(2 * budget.limit) or typical_budget(space.problem))
    step, limit = 10.0 ** math.floor(math.log10(top / 100)), space.setter("budget", "limit")
    bound(
        st.slider, "Budget", "limit", budget.limit, limit, min_value=0.0, max_value=top, step=step, format="localized"
    )
    left, right = st.columns(2, vertical_alignment="center")
    with left:
        bound(
            st.number_input, "Exact budget", "exact limit", budget.limit, limit, min_value=0.0,
            max_value=limits.LARGEST_NUMBER, step=step, format="%.12g", label_visibility="collapsed",
        )  # fmt: skip
    with right:
        bound(
            st.checkbox,
            "Hard limit",
            "hard",
            budget.hard,
            space.setter("budget", "hard"),
            help="Never overspend, even to meet another goal.",
        )
    _weight(space, KINDS[0])


def _criteria(space: Workspace, kind: str) -> None:
    def rows() -> list[dict[str, Any]]:
        return space.problem.settings.model_dump()[kind]

    def change(place: int, key: str, value: Any) -> None:
        value = (value or "all") if key == "nodes" else value
        space.set(**{kind: [{**row, key: value} if at == place else row for at, row in enumerate(rows())]})

    def remove(place: int) -> None:
        space.set(**{kind: [row for at, row in enumerate(rows()) if at != place]})

    for place, row in enumerate(rows()):
        key = f"{kind} {place}"
        _target(space, kind, key, row, functools.partial(change, place))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            bound(
                st.multiselect,
                f"Nodes of {kind} goal {place + 1}",
                f"{key} nodes",
                [] if row["nodes"] == "all" else list(row["nodes"]),
                functools.partial(change, place, "nodes"),
                options=space.problem.nodes,
                placeholder="All nodes",
                label_visibility="collapsed",
                wrap=len(row["nodes"]) <= 8,
            )
            st.button(
                "✕", key=f"{key} remove", on_click=remove, args=(place,), type="tertiary", help="Remove this goal"
            )
    lacks_traffic = kind == "capacity" and space.problem.traffic is None
    st.button(
        "Add a goal", key=f"add {kind}", disabled=lacks_traffic,
        on_click=lambda: space.set(**{kind: [*rows(), SECTIONS[kind][2]]}),
        help="First give a traffic table on the Problem page." if lacks_traffic else None,
    )  # fmt: skip
    if rows():
        _weight(space, kind)


def _target(space: Workspace, kind: str, key: str, row: dict[str, Any], change: Callable[[str, Any], None]) -> None:
    (field,) = SECTIONS[kind][2]
    show = functools.partial(bound, key=key, value=row[field], apply=functools.partial(change, field))
    if kind == "reliability":
        steps = st.session_state.setdefault("reliability steps", set(RELIABILITY_STEPS))
        steps.add(row[field])
        show(st.select_slider, "Reliability target", options=sorted(steps), format_func=target_percent)
    elif kind == "degree":
        show(st.slider, "Links at least", min_value=1, max_value=int(_reach(space, key, row[field], 6)))
    elif kind == "capacity":
        show(st.selectbox, "Routing", options=ROUTINGS, format_func=ROUTINGS.get)
    else:
        show(st.selectbox, "Survive the failure of", options=AGAINST, format_func=AGAINST.get)


def _algorithm(space: Workspace) -> None:
    options = space.options

    def option(widget: Callable[..., Any], label: str, key: str, default: Any = None, **more: Any) -> None:
        bound(
            widget,
            label,
            f"option {key}",
            options.get(key, default),
            functools.partial(options.__setitem__, key),
            **more,
        )

    names = {"memetic": "Memetic (recommended)", "classic": "Classic (the paper's GA)"}
    cap = services.queue().time_cap
    options["time_limit"] = min(options["time_limit"], cap)
    option(st.selectbox, "Algorithm", "algorithm", options=names, format_func=names.get)
    option(
        st.number_input,
        "Time limit (seconds)",
        "time_limit",
        min_value=min(0.5, cap),
        max_value=cap,
        step=5.0,
        format="%g",
    )
    option(st.number_input, "Generations, at most", "generations", min_value=1, placeholder="No limit")
    option(
        st.number_input, "Seed", "seed", min_value=0, help="The same seed and generation count give the same design."
    )
    option(
        st.checkbox,
        "Start from the design on screen",
        "warm",
        help="Much faster after a small change. After a change of algorithm, the search starts from nothing anyway.",
    )
    if options["algorithm"] == "classic":
        option(st.slider, "Population", "population", 200, min_value=10, max_value=1000, step=10)
        option(st.slider, "Crossover rate", "crossover", 0.3, min_value=0.0, max_value=1.0)
        option(st.slider, "Mutation rate", "mutation", 0.2, min_value=0.0, max_value=1.0)


def solve_options(space: Workspace) -> dict[str, Any]:
    """The algorithm settings as `solve` takes them."""
    unused = ("warm",) if space.options["algorithm"] == "classic" else ("warm", "population", "crossover", "mutation")
    return {key: value for key, value in space.options.items() if key not in unused}


def warm_start(space: Workspace) -> dict[str, Any]:
    """The design on screen as `solve` takes a start, if the next solve is to begin from it.

    One algorithm never starts from the other's design, or it would look just as good. A design made by hand is an
    edited result, most likely the default algorithm's, so only that one starts from it.
    """
    shown = space.result() if space.options["warm"] else None
    if shown is None:
        return {}
    maker = shown.algorithm if shown.algorithm in ALGORITHMS else ALGORITHMS[0]
    return {"start": [link.to_list() for link in shown.design]} if maker == space.options["algorithm"] else {}
