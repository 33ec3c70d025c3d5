"""The Problem page's tables: upload, how a file was read, and editing."""

import dataclasses
import functools
from typing import Any, get_args

import streamlit as st

from ntdcore.analysis.wording import listed
from ntdcore.io.assemble import assemble
from ntdcore.io.content import Content
from ntdcore.io.editing import TITLES, Change, given_rows, with_table, without_table
from ntdcore.io.files import ROLES, read_source
from ntdcore.io.folders import is_zipped_problem, read_inputs
from ntdcore.io.reading import Source
from ntdcore.io.site_tables import RISK_HEADER, SITE_HEADER
from ntdcore.io.text import CODE_PAGES, MULTIBYTE
from ntdcore.io.writing import Row, csv_bytes
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.model.settings import ReadOptions
from ntdcore.service.draft import Upload
from ntdcore.ui import access, text
from ntdcore.ui.cell_editor import MATRIX_CORNER, cell_editor
from ntdcore.ui.workspace import Workspace, bound

EDITED = "The edited table"
AS_TYPED = ReadOptions(separator="comma", decimal="point", zero_is_free=True)
CABLES = "cable types"
STARTS_EMPTY = ("existing", "risks")
NUMERIC = ("cost", "traffic", "availability", "length", "capacity", "latitude", "longitude")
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
        "Links that fail together, such as those in one conduit. A row for each member; "
        "a * means every link at that node."
    ),
    "nodes": (
        "Each site's latitude and longitude, for the map. With no cost table, links are priced from their distance."
    ),
}


def take_problem(space: Workspace, key: str) -> None:
    if file := st.session_state[key]:
        with space.attempt():
            inputs = read_inputs(source := Source(file.name, file.getvalue()))
            space.open(assemble(*inputs), inputs.tables)
            if not is_zipped_problem(source):  # a zip has goals of its own
                _heed_traffic(space)


def _heed_traffic(space: Workspace) -> None:
    """When traffic is first given, add the goal without which it would play no part."""
    if space.problem.traffic is not None and not space.problem.settings.capacity:
        space.add_capacity_goal()
        space.notices.append(("info", "A capacity goal was added, so that the design has to carry this traffic."))


def retry_waiting(space: Workspace) -> None:
    """Try again the files that didn't fit, which they may now: the order of uploading shouldn't matter."""
    for role in ROLES:
        if role in space.uploads and space.uploads[role].error:
            _apply(space, role, space.uploads[role], may_change_nodes=False)


def _apply(space: Workspace, role: str, upload: Upload, may_change_nodes: bool = True) -> bool:
    """Put a file in use, or else keep it waiting with the reason why not."""
    try:
        content = read_source(upload.source, role, upload.options)
        change = (
            _edit(space, content) if upload.source.name == EDITED else with_table(space.problem, space.tables, content)
        )
    except InputError as error:
        space.uploads[role] = dataclasses.replace(upload, error=str(error))
        return False
    if change.problem.nodes != space.problem.nodes and not may_change_nodes:
        return False
    if change.is_new and (space.changed or "scenario" in space.ids):
        space.leave_draft()
    had_traffic = space.problem.traffic is not None and not change.is_new
    space.replace(change.problem, change.tables)
    space.uploads[role] = dataclasses.replace(upload, error=None)
    space.typed.pop(role, None)
    if sentences := [f"{upload.source.name} is now in use."] * (upload.source.name != EDITED) + _told(change):
        space.notices.append(("good", " ".join(sentences)))
    if not had_traffic:
        _heed_traffic(space)
    for other, earlier in space.uploads.items():
        if not earlier.error and other not in change.tables:
            reason = f"{earlier.source.name} was set aside, as it is about other nodes."
            space.uploads[other] = dataclasses.replace(earlier, error=reason)
    return True


def _edit(space: Workspace, content: Content) -> Change:
    """As `with_table`, but for typed cells, which are often half done or mistyped, and so may take nothing away."""
    for skipped in content.account.skipped:
        if skipped.startswith("row "):  # a file may have notes and totals, but every typed row is meant to count
            raise InputError(f"The row {skipped.partition(': ')[2]} is not complete.")
    change = with_table(space.problem, space.tables, content)
    if change.dropped:
        raise InputError(f"They take away a node that is needed by {listed(change.dropped)}. Change that first.")
    return change


def _told(change: Change) -> list[str]:
    gone = f"Set aside, since a node or the traffic that it needs is gone: {listed(change.dropped, 8)}."
    return [gone] * bool(change.dropped) + change.notes


def _take(space: Workspace, role: str, name: str, data: bytes, options: ReadOptions) -> None:
    with space.attempt():
        if name != EDITED and role in space.typed:  # a file takes the place of unfinished edits
            space.discard(role)
        if _apply(space, role, Upload(Source(name, data), options)):
            retry_waiting(space)


def _take_file(space: Workspace, role: str, key: str) -> None:
    if file := st.session_state[key]:
        _take(space, role, file.name, file.getvalue(), ReadOptions())


def _take_cells(space: Workspace, role: str, rows: list[Row]) -> None:
    if len(rows) == 1 and role in STARTS_EMPTY:
        _remove(space, role)
        return
    _take(space, role, EDITED, csv_bytes(rows), AS_TYPED)
    if role in space.uploads and space.uploads[role].error:
        space.typed[role] = rows


def warn_of_waiting(space: Workspace) -> None:
    """For the page on which one solves: what was entered, but plays no part."""
    waiting = [TITLES[role] for role, upload in space.uploads.items() if upload.error]
    if waiting := waiting + [CABLES] * (CABLES in space.typed):
        text.box("warning", f"Not in use yet: what you entered for the {listed(waiting)}. The Problem page says why.")


def _correct(space: Workspace, role: str, option: str, value: Any) -> None:
    upload = space.uploads[role]
    _take(
        space, role, upload.source.name, upload.source.data, upload.options.model_copy(update={option: value or None})
    )


def _remove(space: Workspace, role: str) -> None:
    with space.attempt():
        change = without_table(space.problem, space.tables, role)
        space.replace(change.problem, change.tables)
        space.discard(role)
        space.notices += [("info", note) for note in _told(change)]


def _template(problem: Problem, role: str) -> list[Row]:
    """An example of the table, on the problem's own nodes."""
    (a, b), nodes = problem.nodes[:2], problem.nodes
    if role in ("cost", "traffic"):
        return [(MATRIX_CORNER, *nodes), *((name, *[None] * len(nodes)) for name in nodes)]
    if role == "existing":
        return [("from", "to", "cable", "capacity"), (a, b, None, None)]
    if role == "risks":
        return [RISK_HEADER, ("Conduit 1", "conduit", 0.999, a, b, None), ("Building 1", "site", 0.9999, a, "*", None)]
    return [SITE_HEADER, *((name, None, None) for name in nodes)]


def table_tab(space: Workspace, role: str) -> None:
    st.caption(HELP[role].replace("*", r"\*"))
    problem = space.problem
    rows, key = given_rows(problem, space.tables, role), f"{role} {space.revision}"
    left, right = st.columns((3, 2), vertical_alignment="bottom")
    with left:
        st.file_uploader(
            f"Upload the {TITLES[role]} (CSV, text or workbook)",
            key=f"file {key}",
            on_change=_take_file,
            args=(space, role, f"file {key}"),
        )
    with right, st.container(horizontal=True):
        with st.popover("Paste", key=f"pasting {key}"), st.form(f"paste {key}", border=False):
            st.text_area("Cells copied from a spreadsheet", key=f"pasted {key}", height=160)
            st.form_submit_button(
                "Read the cells",
                on_click=lambda: _take(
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
            st.button("Remove", key=f"remove {role}", on_click=_remove, args=(space, role))
    upload = space.uploads.get(role)
    with st.container():  # what comes and goes here must not rebuild the editor, which would lose its focus
        if upload and upload.source.name != EDITED:
            _account(space, role)
    cell_editor(
        space, role, rows or _template(problem, role)[: 1 if role in STARTS_EMPTY else None], NUMERIC,
        functools.partial(_take_cells, space, role), symmetric=role == "cost",
        hint="" if rows else f"There is no {TITLES[role]} table yet. Upload one, or type it in here.",
        trouble=upload.error if upload and upload.source.name == EDITED else None,
    )  # fmt: skip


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
            value, apply = getattr(upload.options, name), functools.partial(_correct, space, role, name)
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
        if role == "cost":
            option(st.checkbox, "zero_is_free")
