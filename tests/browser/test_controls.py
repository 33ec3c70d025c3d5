"""What the controls show on screen, which only a browser can tell, however slow the server is."""

import contextlib

import pytest
from playwright.sync_api import expect

from ntdcore.ui.inputs import link_settings

PHONE = {"width": 390, "height": 800}


class SlowLine:
    """Stands between a page and its server, and can hold back all that the server sends."""

    def __init__(self, tab):
        self.tab, self.held = tab, None
        tab.page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, socket):
        self.socket, server = socket, socket.connect_to_server()
        server.on_message(lambda message: socket.send(message) if self.held is None else self.held.append(message))

    @contextlib.contextmanager
    def holding(self):
        self.held = []
        yield
        held, self.held = self.held, None
        for message in held:
            self.socket.send(message)
        self.tab.settle()


def sidebar_values(tab):
    """Each control's state as it is drawn, folded or not."""
    return tab.page.get_by_test_id("stSidebar").evaluate(
        """bar => [...bar.querySelectorAll("input, [role=radio], [data-testid=stSliderThumbValue]")].map(part =>
            part.type === "checkbox" ? part.checked
                : part.getAttribute("aria-checked") ?? part.value ?? part.textContent)"""
    )


def go_back_to(tab, title):
    for _ in range(4):
        if not tab.page.get_by_role("heading", name=title).count():
            with tab.rerun():
                tab.page.go_back()
    tab.sees(title)


def test_every_page_and_back_show_the_true_values_and_a_step_starts_from_them(server, visit):
    tab = visit(server.url)
    budget = tab.page.get_by_label("Exact budget", exact=True)
    expect(budget).to_have_value("7000")
    shown = sidebar_values(tab)
    assert {"× 1", "99.9%", "80%", True, "true"} <= set(shown)
    for page in ("Trade-offs", "Extend or rebuild", "Problem", "Design", "Extend or rebuild"):
        tab.click("link", page)
        assert page == "Problem" or sidebar_values(tab) == shown
    go_back_to(tab, "Which links should we build?")
    assert sidebar_values(tab) == shown
    tab.click("link", "Trade-offs")
    with tab.rerun():
        budget.press("ArrowUp")
    tab.sees("Budget · 7,100")
    tab.click("link", "Design")
    expect(budget).to_have_value("7100")
    with tab.rerun():
        tab.page.get_by_role("button", name="Undo: budget").click()
    assert sidebar_values(tab) == shown
    tab.sees("Undone: budget")
    tab.page.get_by_role("button", name="Redo").click(timeout=2000)  # the toast is not in its way


def test_an_emptied_number_keeps_its_value_unless_it_may_be_empty(server, visit):
    tab = visit(server.url)
    tab.page.get_by_text("Algorithm · ").click()
    tab.enter("Generations, at most", "3")
    tab.enter("Generations, at most", "")
    tab.enter("Exact budget", "6500")
    for label, value in (
        ("Exact budget", "6500"),
        ("Time limit (seconds)", "10"),
        ("Availability of a link, in %", "99.5"),
    ):
        if "Availability" in label:
            expect(tab.page.get_by_label("Generations, at most", exact=True)).to_have_value("")
            tab.click("link", "Problem")
            tab.open_tab(link_settings.TAB)
        box = tab.page.get_by_label(label, exact=True)
        box.fill("")
        box.press("Enter")
        box.blur()
        expect(box).to_have_value(value)
    tab.click("link", "Design")
    for summary in ("Budget · 6,500", "memetic, 10 s", "Undo: budget"):
        tab.sees(summary)


@pytest.mark.parametrize("is_slow", [False, True])
def test_a_double_click_removes_one_goal(server, visit, is_slow):
    tab = visit(is_fresh=True)
    line = SlowLine(tab)
    tab.page.goto(server.url + "/problem")
    tab.page.get_by_role("combobox", name="Start from a sample").click()
    tab.page.keyboard.type("paper-1-case-1\n")
    tab.sees("10 nodes")
    tab.page.get_by_role("link", name="Design").click()
    section = tab.page.get_by_test_id("stExpander").filter(has_text="Reliability · 99%, 95% and 90%")
    section.get_by_text("Reliability · ").click()
    cross = section.get_by_role("button", name="✕").first
    if is_slow:  # two separate clicks, both made before the first one's answer
        with line.holding():
            for _ in range(2):
                cross.click()
                tab.page.wait_for_timeout(700)
    else:  # the second click comes once the next goal's ✕ is under the mouse
        cross.click()
        tab.sees("Reliability · 95% and 90%")
        tab.page.mouse.down(click_count=2)
        tab.page.mouse.up(click_count=2)
    tab.page.get_by_role("link", name="Trade-offs").click()
    tab.sees("What does more or less money buy?")
    tab.sees("Reliability · 95% and 90%")


def test_a_remedy_holds_though_the_browser_still_sends_the_old_goals(server, visit, link):
    tab = visit(is_fresh=True)
    line = SlowLine(tab)
    tab.page.goto(server.url + link)
    tab.page.get_by_role("button", name="Try your own what-if").click()
    tab.page.get_by_text("Construct (CNTD)").click()
    tab.sees("You have changed the problem")
    tab.page.get_by_role("button", name="Solve", exact=True).click()
    tab.sees("Raise the budget to 272")
    with line.holding():
        tab.page.get_by_role("button", name="Raise the budget to 272").click()
        tab.page.wait_for_timeout(700)
        tab.page.get_by_role("tab", name="Edit by hand").click()
        tab.page.wait_for_timeout(700)
    tab.sees("All 6 goals met for 272")
    expect(tab.page.get_by_label("Exact budget", exact=True)).to_have_value("272")
    expect(tab.page.get_by_text("You have changed the problem")).to_have_count(0)


def test_after_a_look_at_a_sweeps_point_and_back_growth_is_swept_for_the_same_problem(server, visit):
    tab = visit(server.url + "/problem")
    tab.choose("Start from a sample", "swiss-capacity")
    tab.click("link", "Trade-offs")
    for label, value in (("Lowest budget", "680"), ("Highest budget", "900"), ("Budgets", "2")):
        tab.enter(label, value)
    tab.click("button", "Sweep")
    tab.sees("A link to this sweep")
    tab.click_point([0])
    tab.sees("it has budget 680, hard")
    go_back_to(tab, "What does more or less money buy?")
    expect(tab.page.get_by_label("Highest budget", exact=True)).to_have_value("900")
    tab.sees("Budget · none")
    tab.click("radio", "Traffic growth")
    tab.enter("Steps", "3")
    tab.click("button", "Sweep")
    for cost in ("833.27", "1,120.95", "1,403.7"):
        tab.sees(f"met for {cost} kEUR")


def test_an_error_far_down_the_page_is_in_view(server, visit, link):
    tab = visit(server.url + link)
    tab.click("button", "Try your own what-if")
    tab.click("tab", "Edit by hand")
    tab.page.get_by_role("button", name="Start over").scroll_into_view_if_needed()
    tab.click("button", "Forbid")
    expect(tab.page.get_by_text("can't be forbidden")).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_role("heading", name="Which links")).not_to_be_in_viewport()


def test_on_a_phone_a_what_if_opens_the_controls(server, visit, link):
    tab = visit(is_fresh=True)
    tab.page.set_viewport_size(PHONE)
    with tab.rerun():
        tab.page.goto(server.url + link)
    tab.click("button", "Try your own what-if")
    expect(tab.page.get_by_label("Exact budget", exact=True)).to_be_in_viewport()
