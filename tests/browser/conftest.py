import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import Server
from ntdcore.search.warm_up import warm_up

expect.set_options(timeout=60_000)


class Tab:
    """A page in a browser context of its own. Every request that leaves this machine is blocked, and fails the test."""

    def __init__(self, browser, url, **options):
        self.context = browser.new_context(viewport={"width": 1280, "height": 1600}, **options)
        self.outside = []
        self.context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._block)
        self.page = self.context.new_page()
        self.page.goto(url)

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def settle(self):
        self.page.wait_for_timeout(400)
        self.page.wait_for_selector("[data-test-script-state=notRunning]")
        expect(self.page.locator("[data-stale=true]")).to_have_count(0)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()
        self.settle()

    def click(self, role, name):
        self.page.get_by_role(role, name=name, exact=True).first.click()
        self.settle()

    def choose(self, label, text):
        box = self.page.get_by_role("combobox", name=label)
        box.click()
        box.fill(text)
        self.page.get_by_role("option", name=text).first.click()
        self.settle()

    def load_sample(self, name):
        self.click("link", "Problem")
        self.choose("Start from a sample", name)
        self.click("link", "Design")

    def upload(self, tab, name, data):
        self.click("tab", tab)
        file = {"name": name, "mimeType": "text/csv", "buffer": data}
        self.page.get_by_role("tabpanel").locator("input[type=file]").set_input_files(file)
        self.sees(name)

    def traces(self, chart=0):
        plot = self.page.locator(".js-plotly-plot").nth(chart)
        expect(plot.locator(".trace").first).to_be_attached()
        return plot.evaluate("plot => plot.data.map(t => ({name: t.name, line: t.line, customdata: t.customdata}))")

    def click_point(self, customdata):
        """Click, with the mouse, the marker that carries this `customdata`."""
        plot = self.page.locator(".js-plotly-plot").first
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
        self.page.wait_for_timeout(200)
        self.page.mouse.click(x, y)

    def download(self, label):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).click()
        return started.value.path().read_bytes()

    def shared_link(self):
        return self.page.locator("code", has_text="http").first.inner_text()


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.needs("chromium"))


@pytest.fixture(scope="module")
def browser():
    warm_up()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )


@pytest.fixture
def visit(browser):
    tabs = []

    def open_tab(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        errors = tab.page.get_by_test_id("stException").count()
        tab.context.close()
        assert (tab.outside, errors) == ([], 0)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()
