"""Widgets that show a value which is kept elsewhere, and report only what the user did to them.

A browser sends every widget's value with each click, even a value that the server has replaced meanwhile. And it
shows a widget's default whenever it draws the widget anew. So a control's default is always its true value, and once
that changes by other means, or the page does, the control is a new widget, to which no earlier message refers.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from ntdcore.ui import workspace
from ntdcore.ui.workspace import Step, Workspace

SHOWN = "controls on show"
_numbers = itertools.count()


@dataclass
class _Shown:
    """A widget's key, and the value that it has in the browser."""

    key: str
    value: Any


def forget_controls() -> None:
    """For a switch of page."""
    st.session_state[SHOWN] = {}


def controlled(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    apply: Callable[[Any], object],
    *,
    name: str = "",
    optional: bool = False,
    **more: Any,
) -> None:
    """A widget that shows `value`, and hands what the user enters to `apply` as one change.

    Undo calls that change by its `name`, or else by the label. Only an `optional` number may be emptied.
    """
    space, controls = workspace.current(), st.session_state.setdefault(SHOWN, {})
    if key not in controls or controls[key].value != value:
        controls[key] = _Shown(f"{key} {next(_numbers)}", value)
    shown = controls[key]

    def report() -> None:
        if (entered := st.session_state.get(shown.key, shown.value)) != shown.value:
            shown.value = entered
            if entered is not None or optional:
                with space.change(name or label[0].lower() + label[1:]):
                    apply(entered)

    if optional:  # Streamlit lets a number be emptied only if it has no default
        st.session_state[shown.key] = value
    widget(label, key=shown.key, on_change=report, **_default(widget, None if optional else value, more), **more)


def _default(widget: Callable[..., Any], value: Any, more: dict[str, Any]) -> dict[str, Any]:
    if widget is st.selectbox:
        options = list(more["options"])
        return {"index": options.index(value) if value in options else None}
    return {"default" if widget in (st.multiselect, st.segmented_control) else "value": value}


def undo_and_redo(space: Workspace) -> None:
    """Both buttons stand from the first change on, so that neither moves under the mouse."""

    def take(step: Callable[[], None], steps: list[Step], verb: str) -> None:
        names = [each.name for each in steps[-1:]]
        step()
        for name in names:
            st.toast(f"{verb}: {name}")

    if not (space.earlier or space.later):
        return
    last, following = (steps[-1].name if steps else "" for steps in (space.earlier, space.later))
    with st.container(key="history", horizontal=True, width="content", gap="small", wrap=False):
        st.button(
            f"Undo: {last}" if last else "Undo", key="undo", disabled=not last, type="tertiary", icon=":material/undo:",
            on_click=lambda: take(space.undo, space.earlier, "Undone"),
        )  # fmt: skip
        st.button(
            "Redo", key="redo", disabled=not following, type="tertiary", icon=":material/redo:",
            help=f"Redo: {following}" if following else None, on_click=lambda: take(space.redo, space.later, "Redone"),
        )  # fmt: skip
