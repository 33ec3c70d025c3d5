"""The dashboard without a browser, through Streamlit's AppTest."""

import html
import json
import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from ntdcore.service.jobs import JobQueue
from ntdcore.service.store import Store, new_id
from ntdcore.ui import resources

APP = Path(__file__).parents[2] / "app.py"
SITES = "name,latitude,longitude\nA,50,4\nB,51,5\nC,52,4\nD,51,3"
RING = "from,to,capacity\nA,B,100\nB,C,100\nC,D,100\nD,A,100"


class Session:
    """One browser tab. Opening another with the same `cookie` is what a refresh does.

    Unless it is a `reader`'s, it has the sliders even on someone else's result.
    """

    def __init__(self, cookie, page, query, user, reader):
        self.cookie, self.tabs = cookie, {}
        self.app = AppTest.from_file(str(APP), default_timeout=120)
        self.app.session_state["browser token"] = cookie
        self.app.session_state["is planner"] = not reader
        self.app.query_params.update(query)
        self.app.user.update(user)
        self.run(self.app.switch_page(f"pages/{page}.py") if page else self.app)

    def run(self, changed=None):
        for key, label in self.tabs.items():  # AppTest doesn't send a tab's state, as a browser does
            self.app.session_state[key] = label
        (changed or self.app).run()
        assert not self.app.exception
        return self

    @property
    def space(self):
        return self.app.session_state["workspace"]

    @property
    def query(self):
        return {key: value if isinstance(value, str) else value[0] for key, value in self.app.query_params.items()}

    @property
    def markup(self):
        return " ".join(body for each in self.app.get("html") if not (body := each.proto.body).startswith("<script"))

    @property
    def text(self):
        plain = [
            element.value for kind in ("markdown", "caption", "text", "error", "code") for element in self.app.get(kind)
        ]
        steps = [cell for row in self.steps for cell in row]
        return " ".join([html.unescape(re.sub("<[^>]*>", " ", self.markup)), *plain, *steps])

    @property
    def steps(self):
        """The rows of the list of links to build."""
        return [row for each in self.app.get("bidi_component") for row in json.loads(each.proto.json)["rows"]]

    @property
    def is_green(self):
        return "ntd-box ntd-good" in self.markup

    def widget(self, kind, label):
        return next(widget for widget in self.app.get(kind) if widget.label == label)

    def has_button(self, label):
        return label in [button.label for button in self.app.button]

    def set(self, kind, label, value):
        return self.run(self.widget(kind, label).set_value(value))

    def click(self, label):
        return self.run(self.widget("button", label).click())

    def undo(self):
        return self.run(self.app.button(key="undo").click())

    def go(self, page):
        self.tabs = {}
        return self.run(self.app.switch_page(f"pages/{page}.py"))

    def tab(self, key, label):
        self.tabs[key] = label
        return self.run()

    def load_sample(self, name):
        return self.go("problem").set("selectbox", "Start from a sample", name).go("design")

    def upload(self, tab, name, text):
        self.go("problem").tab("problem tab", tab)
        return self.run(self.app.file_uploader[-1].set_value((name, text.encode(), "text/csv")))

    def solve(self, button="Solve", kind="scenario"):
        self.click(button)
        if job := resources.queue().get(self.space.ids[kind]):
            assert job.ended.wait(120)
        return self.run()


@pytest.fixture
def restart(own_data_folder, pool, monkeypatch):
    """Give the app a new queue on the same data folder, with nothing in memory. The workers are kept, for speed."""

    def start():
        queue = JobQueue(Store(), pool)
        monkeypatch.setattr(resources, "_queue", lambda: queue)
        resources._saved.cache_clear()

    start()
    return start


@pytest.fixture
def session(restart):
    def open_tab(page=None, cookie=None, user=(), reader=False, **query):
        return Session(cookie or new_id(), page, query, dict(user), reader)

    return open_tab
