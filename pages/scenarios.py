"""The saved scenarios that this visitor may see."""

import streamlit as st

from ntdcore.service.store import Entry
from ntdcore.ui import access, draft_list, resources, shell, text
from ntdcore.ui.controls import controlled
from ntdcore.ui.results import sharing

PAGE = 15

space = shell.enter()
st.title("Saved scenarios", anchor=False)
draft_list.show(space)
text.small("Every solve is saved. You see your own, and those that others chose to list.")
with st.container(horizontal=True, vertical_alignment="bottom"):
    search = st.text_input("Search names, notes and verdicts", key="search", persist_state="session", width=380)
    archived = st.toggle("Show the archive", key="archive", persist_state="session")
ticked: list[str] = st.session_state.setdefault("to compare", [])


def tick(identity: str) -> None:
    ticked[:] = [other for other in ticked if other != identity] if identity in ticked else [*ticked[-1:], identity]


def row(entry: Entry) -> None:
    own = entry.owner == access.visitor()
    with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
        with st.container(gap=None):
            st.text(entry.name)
            text.small(entry.verdict)
            when = f"{entry.created[:10]} {entry.created[11:16]} UTC"
            text.small(
                " · ".join(
                    filter(
                        None, (when, "listed" if entry.listed else "", "by someone else" if not own else "", entry.note)
                    )
                )
            )
        if st.button("Open", key=f"open {entry.id}"):
            space.look_at(entry.id)
            shell.go_to("design")
        controlled(st.checkbox, "Compare", f"tick {entry.id}", entry.id in ticked, lambda _: tick(entry.id))
        if own:
            with st.popover("Edit", key=f"edit {entry.id}"):
                sharing.labels(space, entry)
            label = "Restore" if entry.archived else "Archive"
            st.button(
                label,
                key=f"archive {entry.id}",
                on_click=sharing.relabel,
                args=(space, entry.id, "archived", not entry.archived),
            )


if st.button("Compare the two that are ticked", disabled=len(ticked) < 2, type="primary"):
    space.ids.update(a=ticked[0], b=ticked[1])
    shell.go_to("compare")
entries = resources.store().entries(access.visitor(), search, archived)
if not entries:
    text.box(
        "info", "Nothing matches." if search or archived else "There is none yet. Solve something on the Design page."
    )
page = st.pagination(-(-len(entries) // PAGE)) if len(entries) > PAGE else 1
for entry in entries[(page - 1) * PAGE : page * PAGE]:
    row(entry)
