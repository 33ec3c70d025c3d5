"""The sidebar's settings for the search, and the options of `solve` that follow from them."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from ntdcore.search import classic
from ntdcore.search.solve import ALGORITHMS
from ntdcore.ui import resources
from ntdcore.ui.controls import controlled
from ntdcore.ui.workspace import Workspace


def settings(space: Workspace) -> None:
    options = _within_the_cap(space)

    def option(widget: Callable[..., Any], label: str, key: str, default: Any = None, **more: Any) -> None:
        value = options.get(key, default)
        controlled(widget, label, f"option {key}", value, lambda new: space.options.update({key: new}), **more)

    names = {"memetic": "Memetic (recommended)", "classic": "Classic (the paper's GA)"}
    cap = resources.queue().time_cap
    option(st.selectbox, "Algorithm", "algorithm", options=names, format_func=names.get)
    option(
        st.number_input,
        "Time limit (seconds)",
        "time_limit",
        min_value=min(0.5, cap),
        max_value=cap,
        name="time limit",
        step=5.0,
        format="%g",
    )
    option(st.number_input, "Generations, at most", "generations", optional=True, min_value=1, placeholder="No limit")
    option(
        st.number_input, "Seed", "seed", min_value=0, help="The same seed and generation count give the same design."
    )
    option(
        st.checkbox,
        "Start from the design on screen",
        "warm",
        help="Much faster after a small change. After a change of algorithm, the search starts afresh anyway.",
    )
    if options["algorithm"] == "classic":
        option(st.slider, "Population", "population", classic.POPULATION, min_value=10, max_value=1000, step=10)
        option(st.slider, "Crossover rate", "crossover", classic.CROSSOVER, min_value=0.0, max_value=1.0)
        option(st.slider, "Mutation rate", "mutation", classic.MUTATION, min_value=0.0, max_value=1.0)


def _within_the_cap(space: Workspace) -> dict[str, Any]:
    return space.options | {"time_limit": min(space.options["time_limit"], resources.queue().time_cap)}


def solve_options(space: Workspace, algorithm: str | None = None) -> dict[str, Any]:
    """The settings as `solve` takes them, for the algorithm that is chosen or for another."""
    options = _within_the_cap(space) | ({"algorithm": algorithm} if algorithm else {})
    unused = ("warm",) if options["algorithm"] == "classic" else ("warm", "population", "crossover", "mutation")
    return {key: value for key, value in options.items() if key not in unused}


def warm_start(space: Workspace) -> dict[str, Any]:
    """The design on screen, with any edits by hand, as `solve` takes a start; if the next solve is to begin from it.

    One algorithm never starts from the other's design, or it would look just as good. A design made by hand is an
    edited result, most likely the default algorithm's, so only that one starts from it.
    """
    shown = space.own_result() if space.options["warm"] else None
    if shown is None:
        return {}
    maker = shown.algorithm if shown.algorithm in ALGORITHMS else ALGORITHMS[0]
    design = space.by_hand.get(space.on_show or "", shown.design)
    return {"start": [link.to_list() for link in design]} if maker == space.options["algorithm"] else {}
