"""What surrounds every page: navigation, sign-in, the URL, and notices."""

import threading
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import streamlit as st

from ntdcore.io.folders import APP_FOLDER
from ntdcore.model.errors import InputError
from ntdcore.model.words import listed
from ntdcore.service.database import StoreError
from ntdcore.ui import access, services, text, workspace
from ntdcore.ui.server import stay_offline

# A page's path in the URL is its file's name. With each: its title, and the ids that its URL carries.
PAGES = {
    "design": ("Design", ("scenario",)),
    "problem": ("Problem", ("scenario",)),
    "tradeoffs": ("Trade-offs", ("scenario", "sweep")),
    "versus": ("Extend or rebuild", ("scenario", "versus")),
    "failures": ("Failures", ("scenario",)),
    "scenarios": ("Scenarios", ("scenario",)),
    "compare": ("Compare", ("scenario", "a", "b")),
}
HOME = "design"
WRITTEN = "written to the URL"
_running = threading.local()


def _script(page: str) -> Path:
    return APP_FOLDER / "pages" / f"{page}.py"


def run() -> None:
    """Show the page that the URL asks for."""
    stay_offline()  # for a server that `streamlit run` started
    st.set_page_config("Network topology design", Path(__file__).with_name("icon.svg").read_text(), "wide", 330)
    pages = [st.Page(_script(page), title=title, default=page == HOME) for page, (title, _) in PAGES.items()]
    page = st.navigation(pages, position="top")
    st.html(Path(__file__).with_name("style.css"))
    if not access.admit():
        if "workspace" in st.session_state:  # the change that found the sign-in expired is not to be lost
            _keep(workspace.current())
        return
    services.queue()  # the workers warm up meanwhile
    space, keys = workspace.current(), PAGES[page.url_path or HOME][1]
    with space.attempt():
        _follow_url(space, keys)
    _write_url(space, keys)
    _keep(space)
    with st.container(key="unseen-timer"):
        _rerun_on_reconnecting()
    with st.container():
        while space.notices:
            text.box(*space.notices.pop(0))
    _running.page = True
    try:
        page.run()
    except (InputError, StoreError) as error:
        text.box("error", str(error))
    finally:
        _running.page = False
        _keep(space)
    access.offer_sign_out()


def enter() -> workspace.Workspace:
    """Every page's first call. A deep link into a fresh server runs the page without app.py, and so without sign-in."""
    if not getattr(_running, "page", False):
        run()
        st.stop()
    return workspace.current()


@st.fragment(run_every="1h")
def _rerun_on_reconnecting() -> None:
    """After a lost connection, Streamlit runs a page again by itself only if the page has a timer.

    Without that, the first click after a laptop's sleep would be spent on starting the new session, and be ignored.
    """


def _keep(space: workspace.Workspace) -> None:
    if trouble := space.keeper.keep(space):
        space.notices.append(("warning", f"What you change here will be lost if the page is refreshed. {trouble}"))


def _follow_url(space: workspace.Workspace, keys: tuple[str, ...]) -> None:
    """Open what the URL names, unless the URL is only what this session last wrote.

    A new session is a link that was opened, a refresh, or a connection that was lost; if its URL names nothing, it goes
    on with the visitor's newest draft. Within a session, only Back and Forward change the URL, and they never replace
    unsolved work.
    """
    is_new, written = WRITTEN not in st.session_state, st.session_state.get(WRITTEN, {})
    asked = {key: st.query_params[key] for key in keys if st.query_params.get(key) not in (None, written.get(key))}
    results = [key for key in asked if key not in ("a", "b") and asked[key] != space.ids.get(key)]
    try:
        if results and space.is_unsolved:
            for kind in results:
                if (problem := services.problem_of(asked[kind])) is None or problem.nodes != space.problem.nodes:
                    del asked[kind]
        elif results:
            space.show(results[0], asked[results[0]])
        elif is_new:
            _resume_newest(space)
    finally:
        space.ids |= asked
        if is_new:  # merely reading leaves no draft
            space.keeper.take_as_kept(space, space.keeper.draft_id)


def _resume_newest(space: workspace.Workspace) -> None:
    """With several tabs open, the newest draft may be another tab's, so say where the others are."""
    space.resume(space.keeper.newest({}))
    if others := [f"“{entry.name}”" for entry in space.keeper.other_unsolved()]:
        space.notices.append(("info", f"Your unsolved work on {listed(others)} is kept on the Scenarios page."))


def _write_url(space: workspace.Workspace, keys: tuple[str, ...]) -> None:
    wanted = {key: space.ids[key] for key in keys if key in space.ids}
    st.session_state[WRITTEN] = wanted
    if {key: st.query_params[key] for key in keys if key in st.query_params} != wanted:
        st.query_params.from_dict(wanted)


def go_to(page: str, tab: str | None = None) -> None:
    """Switch to a page and, if it keeps its tabs under the key "<page> tab", to one of them."""
    if tab:
        st.session_state[f"{page} tab"] = tab
    st.switch_page(_script(page))


def page_link(page: str, label: str) -> None:
    st.page_link(_script(page), label=label)


def share_link(page: str, **ids: str) -> None:
    """The URL that opens something for someone else. It follows the browser's own, so it is right behind a proxy."""
    here = urlsplit(st.context.url or "")
    folder, _, last = here.path.rstrip("/").rpartition("/")
    base = st.get_option("server.baseUrlPath").strip("/")
    root = folder if last in PAGES and here.path.strip("/") != base else here.path.rstrip("/")
    st.code(
        f"{here.scheme}://{here.netloc}{root}/{'' if page == HOME else page}?{urlencode(ids)}",
        language=None,
        wrap_lines=True,
    )
