"""Naming, listing, linking to and downloading a scenario."""

import functools
from typing import Any

import streamlit as st

from ntdcore.exports.design_files import design_csv, design_graphml, design_xlsx
from ntdcore.exports.maps import design_geojson, design_kml
from ntdcore.exports.problem_files import problem_zip
from ntdcore.exports.report import html_report
from ntdcore.model import limits
from ntdcore.search.result import Result
from ntdcore.service.database import StoreError
from ntdcore.service.store import LONGEST_NOTE, Entry
from ntdcore.ui import access, resources, shell
from ntdcore.ui.controls import controlled
from ntdcore.ui.workspace import Workspace


def entry_of(identity: str) -> Entry | None:
    """None for a result that could not be saved."""
    try:
        return resources.store().entry(identity)
    except StoreError:
        return None


def relabel(space: Workspace, identity: str, label: str, value: Any) -> None:
    with space.attempt():
        resources.store().relabel(identity, access.visitor(), **{label: value})


def labels(space: Workspace, entry: Entry) -> None:
    """The name, note and listing, for the scenario's owner."""
    if entry.owner != access.visitor():
        return
    change = functools.partial(functools.partial, relabel, space, entry.id)
    controlled(st.text_input, "Name", f"name {entry.id}", entry.name, change("name"), max_chars=limits.NAME_LENGTH)
    controlled(st.text_area, "Note", f"note {entry.id}", entry.note, change("note"), max_chars=LONGEST_NOTE, height=80)
    controlled(
        st.checkbox, "List it for everyone on this server", f"listed {entry.id}", bool(entry.listed), change("listed"),
        help="Unlisted, it is seen only by you and by those who have its link.",
    )  # fmt: skip


def share(space: Workspace, entry: Entry) -> None:
    st.caption("This link opens exactly this result, with no new solve. Those who move a slider work on a copy.")
    shell.share_link("design", scenario=entry.id)
    labels(space, entry)


def downloads(result: Result, entry: Entry | None) -> None:
    title, note = (entry.name, entry.note) if entry else (None, "")
    access.download("Report (HTML)", lambda: html_report(result, title, note).encode(), "report.html")
    access.download("Network (Excel)", lambda: design_xlsx(result, title, note), "design.xlsx")
    access.download("Network (CSV)", lambda: design_csv(result), "design.csv")
    access.download("Network (GraphML)", lambda: design_graphml(result), "design.graphml")
    if result.problem.positions is not None:
        access.download("Map (KML)", lambda: design_kml(result), "design.kml")
        access.download("Map (GeoJSON)", lambda: design_geojson(result), "design.geojson")
    access.download("Problem (zip)", lambda: problem_zip(result.problem), "problem.zip")
