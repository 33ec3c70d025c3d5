"""What the person who gets a link sees, in a laptop's window and on a phone."""

import dataclasses

import pytest
from playwright.sync_api import expect

import ntdcore
from ntdcore.plots.layout import layout_of
from ntdcore.service.store import Store, new_id
from ntdcore.ui.workspace import FIRST_SAMPLE

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def result():
    found = ntdcore.solve(ntdcore.load_problem(FIRST_SAMPLE), generations=12)
    return dataclasses.replace(found, case=ntdcore.explain(found))


@pytest.fixture
def opened(server, visit, result):
    def open_at(size):
        Store(server.folder / "data").save(identity := new_id(), result, "someone else")
        tab = visit()
        tab.page.set_viewport_size(size)
        with tab.rerun():
            tab.page.goto(f"{server.url}/?scenario={identity}")
        tab.sees("Without it")
        expect(tab.page.locator(".st-key-picture .annotation-text").first).to_be_visible()
        return tab

    return open_at


def test_the_verdict_the_figures_the_links_and_the_whole_network_need_no_scrolling(opened, result):
    tab, problem = opened(LAPTOP), result.problem
    page = tab.page

    def in_view():
        texts = (ntdcore.verdict(result), "(ENTD)", "(SRLG)", "times as often", result.case.steps[0].reason)
        for text in texts:
            expect(page.get_by_text(text).filter(visible=True).first).to_be_in_viewport(ratio=1)
        expect(page.locator(".ntd-figures .ntd-change", has_text="→")).to_have_count(4)
        expect(page.locator(".ntd-figures")).to_be_in_viewport(ratio=1)
        expect(page.locator(".st-key-fitted .js-plotly-plot")).to_be_in_viewport(ratio=0.99)
        x, y = page.locator(".js-plotly-plot").first.evaluate(
            "plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"
        )
        xy = layout_of(problem).xy
        assert ((xy > (x[0], y[0])) & (xy < (x[1], y[1]))).all()

    in_view()
    assert f" {problem.settings.cost_unit}:" in ntdcore.verdict(result)
    assert "proved cheapest" in ntdcore.verdict(result)
    expect(page.get_by_role("slider")).to_have_count(0)
    widths = {trace["name"]: trace["line"]["width"] for trace in tab.traces() if trace.get("line")}
    assert widths["New, 100G"] > 2 * widths["Existing, 400G"]  # though the new cable is the smaller
    tab.click("button", "Try your own what-if")
    in_view()
    expect(page.get_by_text("Algorithm · ")).to_be_in_viewport()


def test_selecting_a_row_lights_its_link_until_it_is_clicked_again(opened, result):
    tab, step = opened(LAPTOP), result.case.steps[1]
    row, bold = tab.page.locator(".ntd-steps button").nth(1), tab.page.locator('.annotation-text[style*="weight: 800"]')
    with tab.rerun():
        row.click()
    expect(row).to_have_attribute("aria-pressed", "true")
    expect(bold).to_have_count(2)
    assert set(bold.all_text_contents()) == step.pair
    assert "Selected" in [trace["name"] for trace in tab.traces()]
    with tab.rerun():
        row.click()
    expect(bold).to_have_count(0)


def test_on_a_phone_the_charts_stack_and_nothing_is_cut_off(opened):
    page = opened(PHONE).page
    expect(page.locator(".js-plotly-plot").nth(1)).to_be_attached()
    too_wide = page.locator("[data-testid=stMain], .ntd-table, .ntd-steps, .ntd-figures, .js-plotly-plot").evaluate_all(
        """all => all.filter(part => part.scrollWidth > part.clientWidth + 1
            || part.getBoundingClientRect().right > innerWidth + 1).map(part => part.className)"""
    )
    assert too_wide == []
    assert all(plot.bounding_box()["width"] > 0.8 * PHONE["width"] for plot in page.locator(".js-plotly-plot").all())


def test_a_section_of_the_sidebar_stays_open_while_its_summary_changes(server, visit):
    tab = visit(server.url)
    tab.page.get_by_text("Links per node · ").click()
    tab.nudge("Links at least", "ArrowRight")
    tab.sees("Links per node · at least 3")
    expect(tab.page.get_by_role("slider", name="Links at least")).to_be_visible()


def test_a_risk_group_is_made_by_clicking_its_links(server, visit, link):
    tab = visit(f"{server.url}/problem{link}")
    tab.open_tab("Risk groups")
    with tab.rerun():
        tab.page.get_by_text("Make a group by picking links").click()
    for ends in (("1", "2"), ("2", "9")):
        tab.click_point(["link", *ends])
    tab.click("button", "Add the group")
    tab.sees("1 risk group.")
    assert tab.download("Download this table").splitlines()[1:] == [b"Group 1,,0.999,1,2,", b"Group 1,,0.999,2,9,"]
