import contextlib
import shutil
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from benchmarks.server import Server
from ntdcore.search.warm_up import warm_up
from ntdcore.service.store import Store, new_id

WINDOW = {"width": 1280, "height": 1000}
PATIENCE_SECONDS, POLL_MILLISECONDS = 60, 25
expect.set_options(timeout=1000 * PATIENCE_SECONDS)
ONLY_THIS_MACHINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Tab:
    """A page in a browser context of its own. A request that would leave this machine is blocked, and fails the test.

    Every wait is for a condition. `runs` counts the runs of the page's script that the server has reported as finished.
    """

    def __init__(self, browser):
        self.context = browser.new_context(viewport=WINDOW)
        self.outside, self.runs = [], 0
        self.page = self.context.new_page()
        self.page.on("request", self._note)
        self.page.on("websocket", lambda socket: socket.on("framereceived", self._count))

    def _note(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.outside.append(request.url)

    def forget(self):
        """Become a new visitor. The browser's cache stays, which halves the time of the next test."""
        self.page.goto("about:blank")
        self.page.set_viewport_size(WINDOW)
        self.context.clear_cookies()
        self.outside = []

    def _count(self, frame):
        message = ForwardMsg.FromString(frame)
        self.runs += message.HasField("script_finished") and message.script_finished == message.FINISHED_SUCCESSFULLY

    @contextlib.contextmanager
    def rerun(self):
        """Around an action: wait until the run of the script that it causes is on the page."""
        before = self.runs
        yield
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.runs == before:
            assert time.monotonic() < deadline, "the script did not run again"
            self.page.wait_for_timeout(POLL_MILLISECONDS)  # Playwright passes on frames only while it is called
        self.settle()

    def settle(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_function(
            """document.querySelector("[data-test-script-state=notRunning]")
                && !document.querySelector("[data-stale=true]")"""
        )

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        self.settle()

    def click(self, role, name):
        with self.rerun():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def unfold(self, name):
        """Open a popover, which takes no run of the script."""
        self.page.get_by_role("button", name=name, exact=True).click()

    def reload(self):
        with self.rerun():
            self.page.reload()

    def choose(self, label, text):
        box = self.page.get_by_role("combobox", name=label)
        box.click()
        box.fill(text)
        with self.rerun():
            self.page.get_by_role("option", name=text).first.click()

    def enter(self, label, text):
        box = self.page.get_by_label(label, exact=True)
        box.fill(text)
        with self.rerun():
            box.press("Enter")

    def nudge(self, slider, key):
        with self.rerun():
            self.page.get_by_role("slider", name=slider).first.press(key)

    def load_sample(self, name):
        """From the Problem page."""
        self.choose("Start from a sample", name)
        self.click("link", "Design")

    def upload(self, tab, name, data):
        self.open_tab(tab)
        file = {"name": name, "mimeType": "text/csv", "buffer": data}
        with self.rerun():
            self.page.get_by_role("tabpanel").locator("input[type=file]").set_input_files(file)
        self.sees(name)

    def open_tab(self, name):
        if self.page.get_by_role("tab", name=name, exact=True).get_attribute("aria-selected") != "true":
            self.click("tab", name)

    def traces(self, chart=0):
        plot = self.page.locator(".js-plotly-plot").nth(chart)
        expect(plot.locator(".trace").first).to_be_attached()
        return plot.evaluate("plot => plot.data.map(t => ({name: t.name, line: t.line, customdata: t.customdata}))")

    def click_point(self, customdata, chart=0):
        """Click, with the mouse, the marker that carries this `customdata`."""
        plot = self.page.locator(".js-plotly-plot").nth(chart)
        expect(plot.locator(".point").first).to_be_attached()
        plot.scroll_into_view_if_needed()
        x, y = plot.evaluate(
            """(plot, wanted) => {
                const point = [...plot.querySelectorAll(".scatterlayer .point")]
                    .find(point => JSON.stringify(point.__data__.data) === JSON.stringify(wanted));
                const box = point.getBoundingClientRect();
                return [box.x + box.width / 2, box.y + box.height / 2];
            }""",
            customdata,
        )
        self.page.mouse.move(x, y, steps=3)
        self.page.wait_for_function(  # Plotly takes a click only on the point that it has found under the mouse
            "([plot, wanted]) => JSON.stringify(plot._hoverdata?.[0].customdata) === JSON.stringify(wanted)",
            arg=[plot.element_handle(), customdata],
        )
        with self.rerun():
            self.page.mouse.click(x, y)

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).click()
        return started.value.path().read_bytes()

    def shared_link(self):
        return self.page.locator("code", has_text="http").first.inner_text()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.needs("chromium"))
        if {"browser", "server"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group("browser"))  # one process, so one browser and one server


@pytest.fixture(scope="session")
def browser():
    warm_up()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=ONLY_THIS_MACHINE)


@pytest.fixture(scope="session")
def spare_tabs():
    return []


@pytest.fixture
def visit(browser, spare_tabs):
    """Open a URL as a new visitor. A tab that `is_fresh` has never been used, and is not used again."""
    tabs, fresh = [], []

    def open_tab(url=None, color_scheme="light", is_fresh=False):
        tabs.append(tab := spare_tabs.pop(0) if spare_tabs and not is_fresh else Tab(browser))
        fresh.extend([tab] if is_fresh else [])
        tab.page.emulate_media(color_scheme=color_scheme)
        if url:
            with tab.rerun():
                tab.page.goto(url)
        return tab

    yield open_tab
    faults = [(tab.outside, tab.page.get_by_test_id("stException").count()) for tab in tabs]
    for tab in tabs:
        tab.context.close() if tab in fresh else tab.forget()
    spare_tabs[:0] = [tab for tab in tabs if tab not in fresh]
    assert faults == [([], 0)] * len(tabs)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def link(server, extension):
    """The query that opens the paper's second experiment, saved by someone else."""
    Store(server.folder / "data").save(identity := new_id(), extension, "someone else")
    return f"?scenario={identity}"
