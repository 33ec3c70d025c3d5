"""What a visitor uploads, pastes or types: put in use if it fits, and else kept waiting with the reason."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import streamlit as st

from ntdcore.io.assemble import Inputs, assemble
from ntdcore.io.content import Content
from ntdcore.io.designs import sites_in
from ntdcore.io.editing import Change, with_priced_network, with_table, without_table
from ntdcore.io.files import ROLES, read_source
from ntdcore.io.folders import SETTINGS_FILE, dropped_inputs, is_zipped_problem, read_inputs
from ntdcore.io.reading import Source
from ntdcore.io.starter import PRICED_FROM, starter_inputs
from ntdcore.io.tables.choices import NO_COLUMN
from ntdcore.io.together import Options, read_together
from ntdcore.io.writing import Row, csv_bytes, table_rows
from ntdcore.model import limits
from ntdcore.model.design import RiskGroup
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.settings import ReadOptions
from ntdcore.model.words import listed
from ntdcore.service.draft import Upload
from ntdcore.ui.workspace import Workspace

EDITED = "The edited table"
AS_TYPED = ReadOptions(separator="comma", decimal="point", zero_is_free=True)
CABLES, MODULES = "cable types", "modules"
STARTS_EMPTY = ("existing", "risks", "zones")
TABS = {
    "cost": "Costs",
    "nodes": "Sites",
    "existing": "Existing network",
    "traffic": "Traffic",
    "risks": "Risk groups",
    "zones": "Risk zones",
    "routes": "Routes",
}


def problem_key() -> str:
    """That of the uploader for a whole problem. It changes at each use, or its files would join the next ones."""
    return f"whole problem {st.session_state.setdefault('problems given', 0)}"


def take_problem(space: Workspace, key: str) -> None:
    st.session_state["problems given"] += 1
    with space.attempt():
        sources = [Source(file.name, file.getvalue()) for file in st.session_state[key] or ()]
        limits.enforce(len(sources), limits.LOOSE_FILES, "files at once")
        if len(sources) == 1 and is_zipped_problem(sources[0]):
            _open(space, read_inputs(sources[0]))
        elif any(source.name.lower() == SETTINGS_FILE for source in sources):
            _open(space, dropped_inputs(sources))
        elif sources:
            _open_together(space, sources, {})


def _open(space: Workspace, inputs: Inputs) -> None:
    space.open(assemble(*inputs), inputs.tables)


def _open_together(space: Workspace, sources: list[Source], read: Options) -> None:
    """A table that can't be read waits in its tab, where the page then goes.

    The others make the problem, if they can.
    """
    found = read_together(sources, read)
    if opens := bool(found.tables.keys() & {"cost", "nodes", "existing"}):
        _open(space, starter_inputs(found.tables, sources[0].name))
        heed_traffic(space)
    for role, part in found.parts.items():
        if role in found.errors:
            space.uploads[role] = Upload(part.source, part.options, str(found.errors[role]))
            st.session_state["problem tab"] = TABS[role]
            told = f"{part.source.name} is not all in use yet. The tab {TABS[role]} says why."
            space.notices.append(("warning", f"{told} If it is another kind of table, give it in that one's tab."))
        elif opens and role in space.tables:
            space.uploads[role] = Upload(part.source, part.options)
    if not (opens or found.errors):
        raise InputError("That has no costs, sites or network. To add it to this problem, give it in its own tab.")


def start_anew(space: Workspace, role: str) -> None:
    """Begin a new problem with a file that doesn't fit this one."""
    with space.attempt():
        upload = space.uploads.pop(role)
        space.revision += 1
        _open_together(space, [upload.source], {role: upload.options})


def heed_traffic(space: Workspace) -> None:
    """When traffic is first given, add the goal without which it would play no part."""
    if space.problem.demand is not None and not space.problem.settings.capacity:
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
        priced = role == "existing" and _gives_the_prices(space, upload)
        content = read_source(upload.source, role, upload.options, sites=sites_in(space.problem), priced=priced)
        if upload.source.name == EDITED:
            change = _edit(space, content)
        else:
            change = (with_priced_network if priced else with_table)(space.problem, space.tables, content)
    except InputError as error:
        space.uploads[role] = dataclasses.replace(upload, error=str(error))
        return False
    if change.problem.nodes != space.problem.nodes and not may_change_nodes:
        return False
    if change.is_new and (space.changed or "scenario" in space.ids):
        space.leave_draft()
    had_traffic = space.problem.demand is not None and not change.is_new
    space.replace(change.problem, change.tables)
    space.uploads[role] = dataclasses.replace(upload, error=None)
    space.typed.pop(role, None)
    if sentences := [f"{upload.source.name} is now in use."] * (upload.source.name != EDITED) + _told(change):
        space.notices.append(("good", " ".join(sentences)))
    if not had_traffic:
        heed_traffic(space)
    for other, earlier in space.uploads.items():
        if not earlier.error and other not in change.tables:
            reason = f"{earlier.source.name} was set aside, as it is about other nodes."
            space.uploads[other] = dataclasses.replace(earlier, error=reason)
    return True


def _gives_the_prices(space: Workspace, upload: Upload) -> bool:
    """Whether the costs in use were made from this network's file, or its user asks that they be."""
    origin = space.tables["cost"].account.facts.get(PRICED_FROM, "") if "cost" in space.tables else ""
    is_chosen = upload.options.columns.get("cost", "") not in NO_COLUMN
    return is_chosen or origin.partition(', "')[0] == upload.source.name


def _edit(space: Workspace, content: Content) -> Change:
    """As `with_table`, but for typed cells, which are often half done or mistyped, and so may take nothing away."""
    for skipped in content.account.skipped:
        if skipped.startswith("row "):  # a file may have notes and totals, but every typed row is meant to count
            raise InputError(f"The row {skipped.partition(': ')[2]} is not complete.")
    if content.role in space.tables and (unit := space.tables[content.role].account.facts.get("unit")):
        content.account.facts.setdefault("unit", unit)  # the cells on show have lost it
    if content.role == "zones":  # only circles are typed
        content.zones += [zone for zone in space.problem.zones if zone.polygons]
    change = with_table(space.problem, space.tables, content)
    if change.dropped:
        raise InputError(f"They take away something that is needed by {listed(change.dropped)}. Change that first.")
    return change


def _told(change: Change) -> list[str]:
    gone = f"Set aside, since something that it needs is gone: {listed(change.dropped, 8)}."
    return [gone] * bool(change.dropped) + change.notes


def take(space: Workspace, role: str, name: str, data: bytes, options: ReadOptions) -> None:
    with space.attempt():
        if name != EDITED and role in space.typed:  # a file takes the place of unfinished edits
            space.discard(role)
        if _apply(space, role, Upload(Source(name, data), options)):
            retry_waiting(space)


def take_file(space: Workspace, role: str, key: str) -> None:
    if file := st.session_state[key]:
        take(space, role, file.name, file.getvalue(), ReadOptions())


def take_cells(space: Workspace, role: str, rows: list[Row]) -> None:
    has_polygons = role == "zones" and any(zone.polygons for zone in space.problem.zones)
    if len(rows) == 1 and role in STARTS_EMPTY and not has_polygons:
        remove(space, role)
        return
    take(space, role, EDITED, csv_bytes(rows), AS_TYPED)
    if role in space.uploads and space.uploads[role].error:
        space.typed[role] = rows


def correct(space: Workspace, role: str, option: str, value: Any) -> None:
    upload = space.uploads[role]
    options = upload.options.model_copy(
        update={option: value or ReadOptions.model_fields[option].get_default(call_default_factory=True)}
    )
    take(space, role, upload.source.name, upload.source.data, options)


def add_groups(space: Workspace, groups: Sequence[RiskGroup]) -> None:
    """They go the way of typed cells, so that the table shows them and Undo takes them back."""
    problem = space.problem
    with space.attempt():
        if "risks" in space.typed:
            raise InputError("Finish or discard the edits to the table of risk groups first.")
        taken = {group.name.casefold() for group in problem.groups}
        for name in (group.name for group in groups if group.name.casefold() in taken):
            raise InputError(f"There is a risk group {quoted(name)} already. Give this one another name.")
        take_cells(space, "risks", table_rows(problem.replace(risks=(*problem.risks, *groups)), "risks") or [])
        if "risks" not in space.typed:
            space.notices.append(("good", f"Added to the risk groups: {listed([quoted(g.name) for g in groups])}."))


def remove(space: Workspace, role: str) -> None:
    with space.attempt():
        change = without_table(space.problem, space.tables, role)
        space.replace(change.problem, change.tables)
        space.discard(role)
        space.notices += [("info", note) for note in _told(change)]
