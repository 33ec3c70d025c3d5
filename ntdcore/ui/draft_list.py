"""The visitor's unsolved work, other than what is open now."""

import streamlit as st

from ntdcore.service.draft_store import KEEP_DRAFTS
from ntdcore.ui import shell, text
from ntdcore.ui.workspace import Workspace


def show(space: Workspace) -> None:
    if not (entries := space.autosave.other_unsolved()):
        return
    with st.expander(f"Your unsolved work ({len(entries)})", expanded=True):
        st.caption(f"Only you can see these. Each is kept for {KEEP_DRAFTS.days} days after its last change.")
        for entry in entries:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                text.small(f"{entry.name} · {entry.updated[:10]} {entry.updated[11:16]} UTC")
                if st.button("Continue", key=f"continue {entry.id}") and space.resume(entry.id):
                    shell.go_to("design")
                st.button("Discard", key=f"discard {entry.id}", on_click=_discard, args=(space, entry.id))


def _discard(space: Workspace, draft_id: str) -> None:
    with space.attempt():
        space.autosave.store.delete(space.autosave.owner, draft_id)
