"""The editor for how capacity is bought: as one cable type for each link, or as any number of modules."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
import streamlit as st

from ntdcore.io.assemble import assemble
from ntdcore.io.editing import with_modules
from ntdcore.io.writing import Row
from ntdcore.measures.network import traffic_of
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Cable, Module
from ntdcore.model.words import rounded
from ntdcore.ui.inputs.cell_editor import cell_editor
from ntdcore.ui.inputs.intake import CABLES, MODULES, retry_waiting
from ntdcore.ui.workspace import Workspace, bound

# A starting set has two sizes. The smaller costs a share of a typical link, plus a share of its own link's cost.
LARGER, FIXED_SHARE, OWN_SHARE = 4, 0.15, 0.05
ECONOMY = 0.66  # the power of the capacity by which prices grow: four times as much costs 2.5 times as much


class Table(NamedTuple):
    """`key` is the setting that it edits, whose `fields` are its columns."""

    key: str
    fields: tuple[str, ...]
    header: tuple[str, ...]
    meaning: str


TABLES = {
    CABLES: Table(
        "cable",
        tuple(Cable.model_fields),
        ("Name", "Capacity", "Cost factor"),
        "The solver picks one for each link. A link costs its base cost times its cable's factor. With none, capacity "
        "is unlimited.",
    ),
    MODULES: Table(
        "module",
        tuple(Module.model_fields),
        ("Name", "Capacity", "Price", "Plus this × the link's cost"),
        "A module is a wavelength or a port. Each link takes as many as its load needs, in the cheapest mix. A new "
        "link also costs its base cost, once. For a link's own prices, show every column of the costs.",
    ),
}


def starter_modules(problem: Problem) -> list[dict[str, Any]]:
    """Modules of the cable types' sizes or, with none, of a round size near a site's traffic."""
    sizes = {cable.name: cable.capacity for cable in problem.settings.cable if cable.capacity}
    if not sizes:
        small = 10.0 ** round(math.log10(float(traffic_of(problem).sum(axis=1).mean()) or 100))
        sizes = {f"{size:g}" + "G" * (1 <= small <= 100): size for size in (small, LARGER * small)}
    cheapest = np.sort(problem.link_cost, axis=1)[:, 0]
    typical = float(np.median(cheapest[cheapest > 0])) if (cheapest > 0).any() else 1.0
    scales = {name: (size / min(sizes.values())) ** ECONOMY for name, size in sizes.items()}
    return [
        {
            "name": name,
            "capacity": sizes[name],
            "cost": rounded(FIXED_SHARE * typical * scale),
            "cost_factor": rounded(OWN_SHARE * scale),
        }
        for name, scale in scales.items()
    ]


def editor(space: Workspace) -> None:
    settings = space.problem.settings
    name = MODULES if settings.module or MODULES in space.typed else CABLES
    st.subheader("How capacity is bought", anchor=False)
    if space.problem.demand is not None or name == MODULES:  # with no traffic, nothing would size them
        bound(
            st.segmented_control, "How capacity is bought", "bought as", name, functools.partial(_switch, space),
            options=TABLES, format_func=str.capitalize, required=True, label_visibility="collapsed",
        )  # fmt: skip
    table = TABLES[name]
    st.caption(table.meaning if name == MODULES else f"Cable types. {table.meaning}")
    # What stood in the way of typed rows may have gone, such as a link of a removed cable.
    trouble = take_rows(space, name, space.typed[name]) if name in space.typed else None
    given = getattr(space.problem.settings, table.key)
    rows: list[Row] = [table.header, *(tuple(each.model_dump().values()) for each in given)]
    with st.container(width=700):
        cell_editor(space, name, rows, table.header[1:], functools.partial(take_rows, space, name), trouble=trouble)


def _switch(space: Workspace, name: str) -> None:
    with space.attempt():
        if name == MODULES:
            change = with_modules(space.problem, space.tables, starter_modules(space.problem))
            space.replace(change.problem, change.tables)
            space.notices.append(("info", "These modules' prices are only examples. Put in your own; Undo goes back."))
        else:
            space.replace(assemble(space.tables, space.problem.settings.changed(module=[])), space.tables)
            space.notices.append(
                ("info", "New links are unlimited until you add cable types. Undo brings the modules back.")
            )
        space.typed = {table: rows for table, rows in space.typed.items() if table not in TABLES}


def take_rows(space: Workspace, name: str, rows: list[Row]) -> str | None:
    """Put the rows in use, or else keep them and return the reason."""
    table = TABLES[name]
    given = [{key: cell for key, cell in zip(table.fields, row, strict=True) if cell is not None} for row in rows[1:]]
    try:
        settings = space.problem.settings.changed(**{table.key: given})
        problem = assemble(space.tables, settings)  # a bundle's capacity follows from its cables
    except InputError as error:
        space.typed[name] = rows
        return str(error)
    space.replace(problem, space.tables)
    space.typed.pop(name, None)
    retry_waiting(space)
    return None
