"""The Problem page's tables: upload, how a file was read, and editing."""

import functools
from typing import Any, get_args

import streamlit as st

from ntdcore.io.editing import TITLES, given_rows
from ntdcore.io.tables.risks import RISK_HEADER
from ntdcore.io.tables.sites import SITE_HEADER
from ntdcore.io.text import CODE_PAGES, MULTIBYTE
from ntdcore.io.writing import Row, csv_bytes
from ntdcore.model.links import MODULE_COLUMN
from ntdcore.model.problem import Problem
from ntdcore.model.settings import ReadOptions
from ntdcore.model.words import listed
from ntdcore.ui import access, text
from ntdcore.ui.inputs import intake
from ntdcore.ui.inputs.cell_editor import MATRIX_CORNER, cell_editor
from ntdcore.ui.inputs.risk_picker import CABLE_HELP, LEVEL_HELP
from ntdcore.ui.workspace import Workspace, bound

NUMERIC = ("cost", "traffic", "availability", "length", "metric", "capacity", "latitude", "longitude", "weight")
LINK_COLUMNS = {"id", "availability", "length", "metric"}
MORE_COLUMNS = {
    "cost": (LINK_COLUMNS, "lengths, availabilities, metrics, or several routes between two nodes"),
    "existing": (LINK_COLUMNS, "lengths, availabilities, metrics, or the id of a route"),
    "nodes": ({"availability", "weight"}, "the availability of sites that can fail, or weights for estimating traffic"),
}
HELP = {
    "cost": (
        "What each possible link costs: a matrix, or a list of from, to, cost. "
        "An empty cell is a link that can't be built."
    ),
    "existing": (
        "The links that are there already: a list of from, to; a 0/1 matrix; or a GraphML, GML, GNPy or SNDlib file."
    ),
    "traffic": (
        "What each node (row) sends to each other (column), or a list of from, to, traffic. Needed for capacity goals."
    ),
    "risks": (
        "A shared risk link group (SRLG) has links that fail together, such as those in one conduit. A row for each "
        "member; a * means every link at that node. Where links have ids, a column “link” can name one instead. "
        f"{LEVEL_HELP} {CABLE_HELP}"
    ),
    "nodes": (
        "Each site's latitude and longitude, for the map. With no cost table, links are priced from their distance."
    ),
}


def warn_of_waiting(space: Workspace) -> None:
    """For the page on which one solves: what was entered, but plays no part."""
    waiting = [TITLES[role] for role, upload in space.uploads.items() if upload.error]
    if waiting := waiting + [name for name in (intake.CABLES, intake.MODULES) if name in space.typed]:
        text.box("warning", f"Not in use yet: what you entered for the {listed(waiting)}. The Problem page says why.")


def _template(problem: Problem, role: str) -> list[Row]:
    """An example of the table, on the problem's own nodes."""
    (a, b), nodes = problem.nodes[:2], problem.nodes
    if role in ("cost", "traffic"):
        return [(MATRIX_CORNER, *nodes), *((name, *[None] * len(nodes)) for name in nodes)]
    if role == "existing":
        return [("from", "to", "cable", "capacity"), (a, b, None, None)]
    if role == "risks":
        rows: list[Row] = [("Conduit 1", "conduit", 0.999, a, b, None), ("Building 1", "site", 0.9999, a, "*", None)]
        by_id = bool(problem.known_links.row_of_id)
        return [(*RISK_HEADER, *["link"] * by_id), *((*row, *[None] * by_id) for row in rows)]
    return [SITE_HEADER, *((name, None, None) for name in nodes)]


def table_tab(space: Workspace, role: str) -> None:
    st.caption(HELP[role].replace("*", r"\*"))
    problem = space.problem
    wide = role in MORE_COLUMNS and st.session_state.get(f"wide {role}", False)
    rows, key = given_rows(problem, space.tables, role), f"{role} {space.revision}"
    left, right = st.columns((3, 2), vertical_alignment="bottom")
    with left:
        st.file_uploader(
            f"Upload the {TITLES[role]} (CSV, text or workbook)",
            key=f"file {key}",
            on_change=intake.take_file,
            args=(space, role, f"file {key}"),
        )
    with right, st.container(horizontal=True):
        with st.popover("Paste", key=f"pasting {key}"), st.form(f"paste {key}", border=False):
            st.text_area("Cells copied from a spreadsheet", key=f"pasted {key}", height=160)
            st.form_submit_button(
                "Read the cells",
                on_click=lambda: intake.take(
                    space, role, "The pasted table", st.session_state[f"pasted {key}"].encode(), ReadOptions()
                ),
            )
        access.download(
            "Template",
            lambda: csv_bytes(_template(problem, role)),
            f"{role}.csv",
            f"template {role}",
        )
        if rows:
            access.download("Download this table", lambda: csv_bytes(rows), f"{role}.csv", f"download {role}")
            st.button("Remove", key=f"remove {role}", on_click=intake.remove, args=(space, role))
    upload = space.uploads.get(role)
    with st.container():  # what comes and goes here must not rebuild the editor, which would lose its focus
        if upload and upload.source.name != intake.EDITED:
            _account(space, role)
    if role in MORE_COLUMNS and (rows or role != "cost"):
        _offer_more_columns(space, role, rows[0] if rows else (), wide)
    shown = given_rows(problem, space.tables, role, wide=True) if wide else rows
    cell_editor(
        space, role, shown or _template(problem, role)[: 1 if role in intake.STARTS_EMPTY else None], NUMERIC,
        functools.partial(intake.take_cells, space, role), symmetric=role == "cost",
        hint="" if rows else f"There is no {TITLES[role]} table yet. Upload one, or type it in here.",
        trouble=upload.error if upload and upload.source.name == intake.EDITED else None,
    )  # fmt: skip


def _offer_more_columns(space: Workspace, role: str, header: Row, shown: bool) -> None:
    columns, purpose = MORE_COLUMNS[role]
    is_matrix = MATRIX_CORNER in header[:1]
    if role == "cost" and space.problem.settings.module:
        columns = columns | {MODULE_COLUMN + module.name for module in space.problem.settings.module}
        purpose = f"modules' prices, {purpose}"
    if shown or is_matrix or not columns <= set(header):
        label = f"{'Edit as a list' if is_matrix else 'Show every column'}, to give {purpose}"
        st.toggle(label, key=f"wide {role}", on_change=space.restart_editors, persist_state="session")


def _account(space: Workspace, role: str) -> None:
    upload = space.uploads[role]
    if upload.error:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.box("error", upload.error, "This file isn't in use; the problem is as it was.")
            st.button("Discard", key=f"discard {role}", on_click=space.discard, args=(role,))
    else:
        account = space.tables[role].account
        facts = "; ".join(f"{name}: {value}" for name, value in account.facts.items())
        text.box(
            "info",
            f"{upload.source.name} was read as follows. {facts}.",
            *(f"Skipped {what}" for what in account.skipped),
        )
    with (
        st.expander("Correct how it is read", expanded="reading option" in (upload.error or "")),
        st.container(horizontal=True),
    ):

        def option(widget: Any, name: str, **more: Any) -> None:
            value, apply = getattr(upload.options, name), functools.partial(intake.correct, space, role, name)
            bound(
                widget,
                name.replace("_", " ").capitalize(),
                f"read {role} {name}",
                value or (False if name == "zero_is_free" else None),
                apply,
                width=150,
                **more,
            )

        option(
            st.selectbox,
            "encoding",
            options=("utf-8", "utf-16", *CODE_PAGES, *MULTIBYTE),
            index=None,
            placeholder="Detect",
        )
        for name in ("separator", "decimal", "shape", "labels"):
            option(
                st.selectbox,
                name,
                options=get_args(get_args(ReadOptions.model_fields[name].annotation)[0]),
                index=None,
                placeholder="Detect",
            )
        option(st.number_input, "skip_rows", min_value=0, placeholder="Detect")
        option(st.text_input, "sheet", placeholder="Detect")
        option(st.text_input, "value_column", placeholder="Detect")
        if role in ("cost", "existing"):
            option(
                st.selectbox, "parallel", options=("bundle", "separate"), index=None, placeholder="bundle",
                help="What repeated links with no id are: one bundle that fails as one, or separate links.",
            )  # fmt: skip
        if role == "cost":
            option(st.checkbox, "zero_is_free")
