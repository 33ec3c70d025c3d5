"""The sidebar's settings for the search, and the options of `solve` that follow from them."""

import functools
from collections.abc import Callable
from typing import Any

import streamlit as st

from ntdcore.search import classic
from ntdcore.search.solve import ALGORITHMS
from ntdcore.ui import services
from ntdcore.ui.workspace import Workspace, bound


def settings(space: Workspace) -> None:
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
        option(st.slider, "Population", "population", classic.POPULATION, min_value=10, max_value=1000, step=10)
        option(st.slider, "Crossover rate", "crossover", classic.CROSSOVER, min_value=0.0, max_value=1.0)
        option(st.slider, "Mutation rate", "mutation", classic.MUTATION, min_value=0.0, max_value=1.0)


def solve_options(space: Workspace, algorithm: str | None = None) -> dict[str, Any]:
    """The settings as `solve` takes them, for the algorithm that is chosen or for another."""
    options = space.options | ({"algorithm": algorithm} if algorithm else {})
    unused = ("warm",) if options["algorithm"] == "classic" else ("warm", "population", "crossover", "mutation")
    return {key: value for key, value in options.items() if key not in unused}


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
