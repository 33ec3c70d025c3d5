"""The links to build with their reasons, as a list in which a click selects a row.

Streamlit's own table that can do this is drawn on a canvas, where text neither wraps nor can be read aloud.
"""

from collections.abc import Sequence
from pathlib import Path

import streamlit as st

from ntdcore.analysis.case.story import Purchase
from ntdcore.model.design import Key
from ntdcore.ui.text import MOST_ROWS, small

SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
SELECTED = "selected link"


def selected(identity: str) -> Key | None:
    """The key of the link that is selected in a scenario."""
    return st.session_state.get(SELECTED, {}).get(identity)


def show(identity: str, purchases: Sequence[Purchase]) -> None:
    keys, widget = [each.link.key for each in purchases], f"steps {identity}"

    def toggle() -> None:
        key = keys[st.session_state[widget]["clicked"] - 1]
        st.session_state[SELECTED] = {} if key == selected(identity) else {identity: key}

    rows = [[each.link.label, *each[1:]] for each in purchases[:MOST_ROWS]]
    data = {"rows": rows, "selected": keys.index(key) if (key := selected(identity)) in keys else None}
    draw = st.components.v2.component("steps", html='<div class="ntd-steps"></div>', js=SCRIPT, isolate_styles=False)
    draw(key=widget, data=data, on_clicked_change=toggle)
    if len(purchases) > MOST_ROWS:
        small(f"The first {MOST_ROWS:,} of {len(purchases):,}. The workbook has them all.")
