"""Text on the page. Streamlit's labels, alerts and tables render Markdown, so whatever may hold a user's words goes
through these instead.
"""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal

import streamlit as st

Tone = Literal["good", "warning", "error", "info"]
MOST_ROWS = 1000


def box(tone: Tone, *sentences: str, lead: str = "") -> None:
    """A coloured box. `lead` is the sentence that a page leads with."""
    paragraphs = f'<p class="ntd-lead">{escape(lead)}</p>' * bool(lead) + "".join(
        f"<p>{escape(s)}</p>" for s in sentences
    )
    st.html(f'<div class="ntd-box ntd-{tone}" role="{"alert" if tone == "error" else "status"}">{paragraphs}</div>')


def small(text: str, alarming: bool = False) -> None:
    st.html(f'<p class="ntd-small{" ntd-alarming" * alarming}">{escape(text)}</p>')


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table without the columns that are empty in every row."""
    rows = list(rows)
    used = [at for at in range(len(header)) if any(row[at] for row in rows)]
    header, rows = [header[at] for at in used], [[row[at] for at in used] for row in rows]
    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows[:MOST_ROWS])
    st.html(f'<div class="ntd-table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>')
    if len(rows) > MOST_ROWS:
        small(f"The first {MOST_ROWS:,} of {len(rows):,} rows.")
