import shutil

import pytest

from ntdcore.service.store import Store
from ntdcore.ui import resources
from ntdcore.ui.results import first_screen
from tests.service.test_store import STORED


def test_a_reader_has_one_button_and_it_unfolds_the_sliders(session, saved):
    tab = session(scenario=saved, reader=True)
    assert ([button.label for button in tab.app.button], list(tab.app.slider)) == (["Try your own what-if"], [])
    assert [row[0] for row in tab.steps] == ["2–9", "3–7"]
    assert tab.click("Try your own what-if").has_button("Solve")
    assert tab.widget("slider", "Budget").value == 100


def test_a_solve_saves_its_case_and_an_older_scenario_gets_one_just_once(session, saved, monkeypatch):
    assert Store().load(saved).case is None
    tab = session(scenario=saved)
    assert Store().load(saved).case.margin == 1.1
    resources._saved.cache_clear()
    first_screen._explained.clear()
    monkeypatch.setattr(first_screen, "explain", lambda result: pytest.fail("it was worked out again"))
    assert "up to 1.1 times as often" in session(scenario=saved).text
    assert len(tab.solve().steps) == 2


def test_a_scenario_of_the_first_release_makes_its_case(session):
    Store().path.parent.mkdir(exist_ok=True)
    shutil.copy(STORED / "1.0" / "scenarios.sqlite3", Store().path)
    tab = session(scenario=Store().entries("a stranger")[0].id, reader=True)
    assert all(part in tab.text for part in ("goals met for", "Downtime a year", "Without"))


def test_a_click_raises_the_budget_and_compare_opens_on_the_last_two(session, saved):
    tab = session(scenario=saved).set("button_group", "Construct or extend", "construct").solve()
    assert "Constructing a new network (CNTD)" in tab.text
    tab.solve("Raise the budget to 272")
    assert all(part in tab.text for part in ("All 6 goals met for 272", "before: budget from 100 to 272"))
    assert "B costs 173 more than A" in tab.go("compare").text
    names = [
        entry.name.partition(" · ")[2] for entry in Store().entries(Store().entry(tab.space.ids["scenario"]).owner)
    ]
    assert names == ["budget 272", "built anew"]
    assert "Changed since" not in session(scenario=tab.space.ids["scenario"]).text


def test_a_click_lowers_the_targets_that_the_conduits_cap(session):
    tab = session().load_sample("paper-3-srlg").set("number_input", "Generations, at most", 3).solve()
    assert "Reliability (all nodes): at least 6" in tab.text
    assert "All 6 goals met" in tab.solve("Lower the targets to what can be reached").text


def test_one_click_runs_both_algorithms_from_nothing(session, saved):
    tab = (
        session(scenario=saved).set("number_input", "Generations, at most", 5).click("Run the paper's GA against ours")
    )
    for side in "ab":
        assert (job := resources.queue().get(tab.space.ids[side])) is None or job.ended.wait(120)
    results = [resources.outcome(tab.space.ids[side]) for side in "ab"]
    assert [(result.algorithm, result.start) for result in results] == [("classic", None), ("memetic", None)]
    assert "How the searches converged" in [heading.value for heading in tab.go("compare").app.subheader]


def test_the_papers_design_stands_beside_ours_with_its_true_figures(session, saved):
    tab = session(scenario=saved)
    assert all(part in tab.text for part in ("Published: 5 of 6 goals met for 50", "missed: 98.19%"))
    tab.space.set(name="Mine")
    assert "Published" not in tab.solve().text


def test_each_heading_sums_up_its_goals_and_those_not_in_use_are_folded(session):
    tab = session().load_sample("paper-1-case-1")
    sections = {box.label: box.proto.expanded for box in tab.app.sidebar.expander}
    assert sections["**Budget** · 250"]
    assert not sections["**Survivability** · none"]
    assert "**Reliability** · 99%, 95% and 90%" in sections


def test_a_group_is_made_from_a_list_of_links_and_a_name_is_not_used_twice(session):
    tab = session().load_sample("portugal-routes").go("problem").tab("problem tab", "Risk groups")
    rows = tab.space.problem.usable.table.row_of_id

    def add():
        tab.set("multiselect", "Links that fail together", [rows["por-coi-rail"], rows["lis-coi-rail"]])
        return tab.set("text_input", "Name of the group", "=Main line").click("Add the group")

    before = tab.set("toggle", "Make a group by picking links", True).space.problem.risks
    *others, group = add().space.problem.risks
    assert (tuple(others), group.name, group.availability) == (before, "=Main line", 0.999)
    assert {member.id for member in group.members} == {"por-coi-rail", "lis-coi-rail"}
    assert "Give this one another name" in add().text
