"""The Problem page's settings for links: availability, cable types, and prices from distance."""

import functools
from typing import Any

import streamlit as st

from ntdcore.io.assemble import assemble
from ntdcore.io.writing import Row
from ntdcore.model.errors import InputError
from ntdcore.model.settings import Cable
from ntdcore.ui.inputs.cell_editor import cell_editor
from ntdcore.ui.inputs.intake import CABLES, retry_waiting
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
    trouble = _retry_cables(space)
    rows: list[Row] = [CABLE_HEADER, *(tuple(cable.model_dump().values()) for cable in space.problem.settings.cable)]
    with st.container(width=600):
        cell_editor(space, CABLES, rows, CABLE_HEADER[1:], functools.partial(_take_cables, space), trouble=trouble)


def _retry_cables(space: Workspace) -> str | None:
    """Why the typed cables aren't in use. What stood in their way may have gone, such as a link of a removed cable."""
    return _take_cables(space, space.typed[CABLES]) if CABLES in space.typed else None


def _take_cables(space: Workspace, rows: list[Row]) -> str | None:
    """Put the rows in use, or else keep them and return the reason."""
    cells = (zip(Cable.model_fields, row, strict=True) for row in rows[1:])
    try:
        settings = space.problem.settings.changed(cable=[{key: v for key, v in row if v is not None} for row in cells])
        problem = assemble(space.tables, settings)  # a bundle's capacity follows from its cables
    except InputError as error:
        space.typed[CABLES] = rows
        return str(error)
    space.replace(problem, space.tables)
    space.typed.pop(CABLES, None)
    retry_waiting(space)
    return None
