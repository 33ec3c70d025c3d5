"""Nothing that was entered is lost."""

from playwright.sync_api import expect

from benchmarks.server import Server

COSTS = b"from,to,cost\nA,B,1\nB,C,2\nA,C,3"
ROW_HEIGHT = 33
MOST_STEPS_BACK = 6  # how many entries Streamlit adds to the history depends on how its runs overlap


def click_row(tab, row):
    """Click in a row of the table on show, which is drawn on a canvas."""
    expect(tab.page.locator("canvas [role=columnheader]").first).to_be_attached()
    tab.page.get_by_test_id("data-grid-canvas").click(position={"x": 70, "y": ROW_HEIGHT * (row + 1.5)}, force=True)


def open_cell(tab, row, column):
    click_row(tab, row)
    for key, reached in (("Home", 0), *(("ArrowRight", step + 1) for step in range(column))):
        expect(tab.page.locator("canvas [aria-selected=true]")).to_be_focused()
        tab.page.keyboard.press(key)
        expect(tab.page.locator(f"canvas tr:nth-child({row + 1}) td").nth(reached)).to_be_focused()
    tab.page.keyboard.press("Enter")


def type_in(tab, text, then=None):
    """Fill the open cell, and leave it by Enter or by another action."""
    box = tab.page.locator(".gdg-input")
    box.fill(text)
    with tab.rerun():
        then() if then else box.press("Enter")


def test_a_refresh_back_and_a_restart_keep_uploads_and_sliders(tmp_path, visit, saved):
    with Server(tmp_path) as server:
        tab = visit(f"{server.url}/?scenario={saved}")
        tab.click("link", "Problem")
        tab.upload("Costs", "triangle.csv", COSTS)
        for _ in range(MOST_STEPS_BACK):  # past the Problem page as it was, to the old result
            if "/problem" in tab.page.url:
                with tab.rerun():
                    tab.page.go_back()
        tab.sees("Which links should we build?")
        tab.click("button", "Back to your problem")
        tab.sees("triangle")
        slider = tab.page.get_by_role("slider", name="Links at least")
        tab.nudge("Links at least", "ArrowRight")
        tab.reload()
        expect(slider).to_have_value("3")
        with tab.rerun():  # the open page reconnects to a server that has forgotten it, as after a long sleep
            server.kill()
            server.start()
        tab.nudge("Links at least", "ArrowRight")
        expect(slider).to_have_value("4")
        tab.click("link", "Problem")
        tab.sees("triangle.csv was read as follows")


def test_edits_to_cells_take_effect_with_no_button_and_an_unfinished_row_waits(server, visit):
    tab = visit(server.url + "/problem")
    tab.upload("Costs", "triangle.csv", COSTS)
    for row, column, text in ((0, 2, "7"), (0, 3, "8"), (2, 2, "9")):  # the last is in the lower half
        open_cell(tab, row, column)
        type_in(tab, text)
    assert tab.download("Download this table") == b"node,A,B,C\nA,0,7,8\nB,7,0,9\nC,8,9,0\n"
    tab.open_tab("Existing network")
    with tab.rerun():
        click_row(tab, 0)  # it adds a row, and opens its first cell
    type_in(tab, "A")
    tab.sees("These edits aren't in use yet")
    tab.reload()
    tab.open_tab("Existing network")
    open_cell(tab, 0, 1)
    type_in(tab, "B", then=tab.page.get_by_role("link", name="Design").click)
    tab.click("link", "Problem")
    tab.sees("1 existing link,")
