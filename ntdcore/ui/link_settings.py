"""The Problem page's settings for links: availability, cable types, and prices from distance."""

import functools
from typing import Any

import streamlit as st

from ntdcore.io.writing import Row
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Cable
from ntdcore.ui import text
from ntdcore.ui.cell_editor import cell_editor
from ntdcore.ui.uploads import CABLES, retry_waiting
from ntdcore.ui.workspace import Workspace, bound

CABLE_HEADER = ("Name", "Capacity", "Cost factor")
TAB = "Availability, cables and name"
RULES: dict[str, dict[str, tuple[str, dict[str, Any]]]] = {
    "distance": {
        "price_per_km": ("Price per km", {"min_value": 0.0}),
        "route_factor": (
            "Route factor",
            {"min_value": 1.0, "help": "How much longer a real route is than the straight line."},
        ),
        "fixed": ("Fixed part", {"min_value": 0.0, "help": "What every link costs, whatever its length."}),
        "nearest": (
            "Only the nearest",
            {"min_value": 1, "placeholder": "All sites", "help": "Offer links to only this many neighbours."},
        ),
    },
    "cuts": {
        "per_1000_km_year": ("Cuts per 1,000 km a year", {"min_value": 0.0}),
        "repair_hours": ("Hours to repair", {"min_value": 0.0}),
    },
}


def rule_inputs(space: Workspace, section: str) -> None:
    values = getattr(space.problem.settings, section).model_dump()
    with st.container(horizontal=True):
        for key, (label, more) in RULES[section].items():
            digits = None if key == "nearest" else "%g"
            bound(
                st.number_input, label, key, values[key], space.setter(section, key), width=190, format=digits, **more
            )


def settings_tab(space: Workspace) -> None:
    settings = space.problem.settings
    st.subheader("How often a link fails", anchor=False)
    bound(
        st.number_input,
        "Availability of a link, in %",
        "availability",
        round(100 * settings.availability, 10),
        lambda value: space.set(availability=round(value / 100, 12)),
        min_value=0.0,
        max_value=100.0,
        step=0.1,
        format="%.10g",
        width=220,
        help="For every link that has no availability of its own in the cost list.",
    )
    bound(
        st.toggle, "Work it out from each link's length", "from length", settings.cuts is not None,
        lambda on: space.set(cuts={"per_1000_km_year": 2.0, "repair_hours": 12.0} if on else None),
    )  # fmt: skip
    if settings.cuts:
        rule_inputs(space, "cuts")
    st.subheader("Cable types", anchor=False)
    st.caption(
        "The solver picks one for each link. A link costs its base cost times its cable's factor. With none, "
        "capacity is unlimited."
    )
    with st.container():  # what comes and goes here must not move the editor, which would lose its focus
        if CABLES in space.typed:
            try:
                _with_cables(space.problem, space.typed[CABLES])
            except InputError as error:
                text.box("error", str(error), "These edits aren't in use yet; the cable types are as they were.")
            else:  # what stood in their way has gone, such as a link of a cable that was being removed
                _take_cables(space, space.typed[CABLES])
    rows: list[Row] = [CABLE_HEADER, *(tuple(cable.model_dump().values()) for cable in space.problem.settings.cable)]
    with st.container(width=600):
        cell_editor(space, CABLES, rows, CABLE_HEADER[1:], functools.partial(_take_cables, space))


def _with_cables(problem: Problem, rows: list[Row]) -> Problem:
    cells = (zip(Cable.model_fields, row, strict=True) for row in rows[1:])
    return problem.with_settings(cable=[{key: value for key, value in row if value is not None} for row in cells])


def _take_cables(space: Workspace, rows: list[Row]) -> None:
    try:
        space.replace(_with_cables(space.problem, rows), space.tables)
    except InputError:
        space.typed[CABLES] = rows
    else:
        space.typed.pop(CABLES, None)
        retry_waiting(space)
