"""How an uploaded file was read, and the means to correct that, with a preview of its first rows."""

import functools
import re
from typing import Any, get_args

import streamlit as st

from ntdcore.io.code_pages import CODE_PAGES
from ntdcore.io.preview import Preview, preview
from ntdcore.io.tables.units import KM_IN
from ntdcore.model.rates import GBPS_IN
from ntdcore.model.settings import ReadOptions
from ntdcore.ui import text
from ntdcore.ui.inputs import intake
from ntdcore.ui.workspace import Workspace, bound

OF_LINKS = ("id", "length", "availability", "metric", "group")
MEANINGS = {
    "cost": ("from", "to", "cost", *OF_LINKS),
    "existing": ("from", "to", "capacity", "cable", "status", "cost", *OF_LINKS),
    "traffic": ("from", "to", "traffic"),
    "risks": ("group", "level", "availability", "from", "to", "link", "cable"),
    "nodes": ("name", "latitude", "longitude", "x", "y", "availability", "weight"),
    "zones": ("group", "level", "availability", "latitude", "longitude", "radius"),
    "routes": ("id",),
}
OF_A_NETWORK = {"network": ("latitude", "longitude"), "map": ("name",)}  # in place of from and to
UNITS = {"length": KM_IN, "radius": KM_IN, "x": KM_IN, "capacity": GBPS_IN, "traffic": GBPS_IN, "availability": ("%",)}
LABELS = {"group": "Risk groups", "link": "Link's id", "x": "x, on a plane", "y": "y, on a plane"}
OPTIONS = {
    "columns": "the columns",
    "value_column": "the column",
    "units": "the units",
    "snap_km": "“Lines end within”",
}
TITLE = "Correct how it is read"
NO_COLUMN, WIDTH = "none", 150


def in_page_words(message: str) -> str:
    """A reader's message, with its options named as they are here."""

    def label(found: re.Match[str]) -> str:
        name = OPTIONS.get(found[2]) or f"“{found[2].replace('_', ' ').capitalize()}”"
        return f"{name[0].upper() + name[1:] if found[1] == 'T' else name}, under “{TITLE}”,"

    return re.sub(r'([Tt])he reading option "(\w+)"', label, message)


def show(space: Workspace, role: str) -> None:
    upload = space.uploads[role]
    if upload.error:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.box("error", in_page_words(upload.error), "This file isn't in use; the problem is as it was.")
            if role == "existing" and "there is no node" in upload.error:
                st.button("Start a new problem from it", on_click=intake.start_anew, args=(space, role))
            st.button("Discard", key=f"discard {role}", on_click=space.discard, args=(role,))
    else:
        account = space.tables[role].account
        facts = "; ".join(f"{name}: {value}" for name, value in account.facts.items())
        skipped = (f"Skipped {what}" for what in account.skipped)
        text.box("info", f"{upload.source.name} was read as follows. {facts}.", *skipped)
    is_asked = "reading option" in (upload.error or "") or bool(upload.options.columns)
    with st.expander(TITLE, expanded=is_asked):
        found = preview(upload.source, upload.options, role)
        if found.headers:
            text.small("The file begins like this. Say which column is which, where the guess is wrong:")
            text.table(found.headers, found.rows)
            _columns_and_units(space, role, found)
        with st.container(horizontal=True):
            _layout(space, role, found)


def _columns_and_units(space: Workspace, role: str, found: Preview) -> None:
    meanings = MEANINGS[role]
    if found.kind != "table" and role == "existing":
        meanings = (*OF_A_NETWORK[found.kind], *meanings[2:])
    headers = dict(zip(found.choices, found.headers, strict=True)) | {NO_COLUMN: "No column"}

    def choice(option: str, meaning: str, label: str, names: dict[str, str]) -> None:
        chosen = getattr(space.uploads[role].options, option)

        def apply(value: str | None) -> None:
            others = {key: name for key, name in chosen.items() if key != meaning}
            intake.correct(space, role, option, others | ({meaning: value} if value else {}))

        value = chosen.get(meaning) if chosen.get(meaning) in names else None
        bound(
            st.selectbox, label, f"read {role} {option} {meaning}", value, apply, options=names, format_func=names.get,
            index=None, placeholder="Detect", width=WIDTH,
        )  # fmt: skip

    with st.container(horizontal=True):
        for meaning in meanings:
            choice("columns", meaning, LABELS.get(meaning, meaning.capitalize()), headers)
        for meaning in (meaning for meaning in meanings if meaning in UNITS):
            choice(
                "units", meaning, f"Unit of {'x and y' if meaning == 'x' else meaning}", {u: u for u in UNITS[meaning]}
            )


def _layout(space: Workspace, role: str, found: Preview) -> None:
    options = space.uploads[role].options

    def option(widget: Any, name: str, label: str = "", **more: Any) -> None:
        apply = functools.partial(intake.correct, space, role, name)
        label = label or name.replace("_", " ").capitalize()
        bound(widget, label, f"read {role} {name}", getattr(options, name), apply, width=WIDTH, **more)

    detect: dict[str, Any] = {"index": None, "placeholder": "Detect"}
    if found.sheets:
        option(
            st.selectbox,
            "sheet",
            "Sheet or table",
            options=dict.fromkeys(filter(None, [*found.sheets, options.sheet])),
            **detect,
        )
    option(st.selectbox, "encoding", options=("utf-8", "utf-16", *sorted(CODE_PAGES)), **detect)
    if found.kind == "table":
        for name in ("separator", "decimal", *("shape", "labels") * (role in ("cost", "existing", "traffic"))):
            option(
                st.selectbox, name, options=get_args(get_args(ReadOptions.model_fields[name].annotation)[0]), **detect
            )
        option(st.number_input, "skip_rows", min_value=0, placeholder="Detect")
    if found.kind == "map" and role in ("existing", "routes"):
        option(st.number_input, "snap_km", "Lines end within (km)", min_value=0.0, max_value=1000.0, placeholder="2")
    if role in ("cost", "existing"):
        meaning = "What repeated links with no id are: one bundle that fails as one, or separate links."
        option(st.selectbox, "parallel", options=("bundle", "separate"), help=meaning, **detect)
    if options.group_availability or any("group_availability" in warning for warning in space.problem.warnings):
        option(st.number_input, "group_availability", min_value=0.0, max_value=1.0, format="%.10g", placeholder="0.999")
    if options.exact_names or any("exact_names" in warning for warning in space.problem.warnings):
        option(st.checkbox, "exact_names")
    if role == "cost":
        option(st.checkbox, "zero_is_free")
