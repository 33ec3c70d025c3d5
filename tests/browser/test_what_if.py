from playwright.sync_api import expect

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.service.store import Store, new_id


def figures(tab):
    for part in ("goals met", "taken to be up", "Achieved", "Without it", "proved cheapest"):
        tab.sees(part)
    return tab.page.locator(".ntd-lead, .ntd-figures, .ntd-steps, .ntd-table, .ntd-small").all_inner_texts()


def test_a_link_opens_the_same_figures_in_another_browser(server, visit):
    """test_serving.py opens links after a restart."""
    author = visit(server.url + "/problem")
    author.load_sample("paper-2-extend")
    author.click("button", "Solve")
    author.sees("All 6 goals met for 45: build 2–9 and 3–7")
    seen = figures(author)
    author.unfold("Share")
    url = author.shared_link()
    assert url == author.page.url
    author.click("link", "Scenarios")
    author.reload()
    author.sees("Experiment 2")
    assert author.page.url.endswith(url.partition("?")[2])
    reader = visit(url.replace("/?", "/failures?"))
    reader.sees("All 6 goals met for 45")
    reader.click("link", "Design")
    assert figures(reader) == seen
    reader.click("button", "Try your own what-if")
    reader.nudge("Budget", "ArrowLeft")
    reader.sees("You have changed the problem since this result")


def test_a_click_fails_a_link_and_another_a_node(server, visit, link):
    tab = visit(f"{server.url}/failures{link}")
    tab.sees("to fail it")
    tab.click_point(["link", "3", "5"])
    tab.sees("With 1 link down, every node stays connected")
    tab.click_point(["node", "6"])
    tab.sees("With node 6 and 4 links down, node 5 is cut off")
    tab.click_point(["link", "3", "5"])
    tab.sees("With node 6 and 3 links down, every other node stays connected")
    tab.click("tab", "Best next link")
    tab.sees("Best value:")


def test_a_click_on_the_map_fails_a_risk_group(server, visit):
    tab = visit(server.url + "/problem")
    tab.choose("Start from a sample", "geant-srlg")
    tab.click("link", "Failures")
    tab.sees("to fail it")
    tab.click_point(["group", "Baltic Sea"])
    tab.sees("NO, SE and FI are cut off")
    tab.click("tab", "Worst loads")
    tab.sees("can be overloaded by a single failure")


def test_a_sweep_has_a_link_and_a_click_opens_a_design(server, visit, link):
    tab = visit(f"{server.url}/tradeoffs{link}")
    tab.enter("Budgets", "3")
    tab.click("button", "Sweep")
    tab.sees("A link to this sweep")
    other = visit(tab.shared_link())
    other.sees("meets every goal costs 45")
    other.click_point([0])
    other.sees("Which links should we build?")
    other.sees("5 of 6 goals met for 25")


def test_the_report_opens_offline(server, visit, link, tmp_path, extension):
    tab = visit(server.url + link)
    tab.unfold("Download")
    report = visit()
    report.page.set_content(tab.download("Report (HTML)").decode())
    expect(report.page.get_by_text(ntdcore.verdict(extension.evaluation))).to_be_visible()
    expect(report.page.get_by_role("img", name="The network")).to_be_visible()


def test_parallel_links_are_drawn_apart_and_each_can_be_clicked(server, visit):
    result = ntdcore.solve(ntdcore.load_problem("portugal-routes"))
    Store(server.folder / "data").save(identity := new_id(), result, "someone else")
    tab = visit(f"{server.url}/failures?scenario={identity}")
    for down, route in enumerate(("por-coi-road", "por-coi-rail"), 1):
        tab.click_point(["link", "Porto", "Coimbra", route])
        tab.sees(f"With {down} link")


def test_a_click_on_an_overloaded_link_leads_to_the_failure_behind_it(visit, server):
    result = result_by_hand(problem := ntdcore.load_problem("geant-capacity"), ())
    worst = max(ntdcore.worst_loads(problem, ()), key=lambda load: load.after)
    Store(server.folder / "data").save(identity := new_id(), result, "someone else")
    tab = visit(f"{server.url}?scenario={identity}")
    with tab.rerun():
        tab.page.get_by_text("Colour the links by their worst load").click()
    tab.click_point(["link", worst.source, worst.target])
    tab.sees(ntdcore.fail(problem, (), **worst.failing).headline)
    assert "/failures" in tab.page.url
