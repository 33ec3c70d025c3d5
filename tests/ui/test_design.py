import re

import ntdcore
from ntdcore.service.store import Store, new_id
from tests.ui.conftest import RING, SITES


def test_a_solve_starts_from_the_design_on_screen_unless_the_algorithm_has_changed(session, saved):
    tab, results = session(scenario=saved), []
    tab.set("number_input", "Generations, at most", 1)
    for algorithm in ("memetic", "classic", "classic", "memetic"):
        results.append(tab.set("selectbox", "Algorithm", algorithm).solve().space.result())
    assert [result.start is not None for result in results] == [True, False, True, False]
    assert ("Started from", "an earlier design", "the existing network") in ntdcore.compare(*results[:2]).inputs


def solved_ring(session, capacities):
    """Four sites on a ring, each sending 80 to the one opposite and 150 to the next."""
    tab = session().upload("Sites", "sites.csv", SITES)
    tab.upload("Existing network", "ring.csv", RING if capacities else RING.replace("100", ""))
    tab.upload("Traffic", "traffic.csv", "from,to,traffic\nA,C,80\nA,B,150")
    return tab.go("design").set("select_slider", "Reliability target", 0.99)


def test_an_overload_that_no_goal_sees_is_not_green_and_one_click_adds_the_goal(session):
    tab = solved_ring(session, capacities=True)
    tab.space.set(capacity=[])
    tab.run().solve()
    assert "All 2 goals met with nothing built" in tab.text
    assert not tab.is_green
    assert re.search("No goal looks at the traffic.* carries [0-9]+ on a capacity of 100", tab.text)
    assert "nothing built. Caution: No goal looks at the traffic" in tab.go("scenarios").text
    tab.go("design")
    assert tab.click("Add a capacity goal for all the traffic").space.problem.settings.capacity[0].routing == "routed"
    assert tab.widget("button", "Add a capacity goal for all the traffic").disabled


def test_a_capacity_goal_with_nothing_to_test_says_so_and_leads_to_the_cable_types(session):
    tab = solved_ring(session, capacities=False)
    tab.solve()
    assert ("2 of 3 goals met (1 not tested)" in tab.text, tab.is_green) == (True, False)
    assert not tab.go("failures").tab("failures tab", "Worst loads").is_green
    assert "Not tested, for lack of a capacity: 4 links" in tab.text
    tab.go("design")
    assert "How capacity is bought" in [
        heading.value for heading in tab.click("Set cable types or modules →").app.subheader
    ]


def test_overloads_after_one_failure_stand_under_a_green_verdict_and_lead_to_their_list(session):
    tab = session().load_sample("geant-srlg").set("number_input", "Generations, at most", 2).solve()
    assert tab.is_green
    count = re.search(r"All 6 goals met.*Caution: (\d+) of \d+ links can be overloaded by a single failure", tab.text)[
        1
    ]
    assert f"{count} links can be overloaded" in tab.click("See the loads after each failure →").text


def test_required_and_forbidden_links_show_on_the_result_and_beside_the_goals_and_can_be_removed(session, saved):
    tab = session(scenario=saved)
    assert [box.label for box in tab.app.multiselect if "links" in box.label] == []
    tab.space.set(links={"require": [["1", "3"]], "forbid": [["2", "9"]]})
    tab.run().solve()
    assert "had to include 1–3 (required, for 43), and could not use 2–9 (forbidden)" in tab.text
    assert "It is required." in tab.text
    tab.set("multiselect", "Required links", [])
    assert dict(tab.space.problem.settings.links) == {"require": (), "forbid": (("2", "9"),)}
    assert "All 6 goals met for 45" in tab.click("Remove the required and forbidden links").solve().text
    assert "Caution" not in tab.text


def test_a_kind_of_goal_is_offered_only_to_a_problem_that_can_have_it(session, saved):
    tab = session(scenario=saved)
    titles = {box.label.split("**")[1] for box in tab.app.expander}
    assert {"Latency", "Capacity", "Budget"} & titles == {"Budget"}
    tab.upload("Sites", "sites.csv", SITES).go("design").run(tab.app.button(key="add latency to 0").click())
    assert tab.space.problem.settings.latency[0].limit_ms == 1.7
    tab.set("selectbox", "Also after the failure of", "link").set("slider", "Delay at most (ms)", 1.5).solve()
    assert "at most 1.5 ms, if any one link fails" in tab.text
    assert "All 3 goals met" in tab.text


def test_a_button_spends_longer_on_the_bound_and_goes_once_the_design_is_proved(session):
    short = ntdcore.solve(ntdcore.load_problem("paper-1-case-2"), generations=1)
    Store().save(identity := new_id(), short, "someone else")
    tab = session(scenario=identity)
    assert "No design can meet" not in tab.text
    assert "A design that costs 249 meets the goals." in tab.solve("What would meeting the goals cost?").text
    assert ("for less than 249." in tab.text, tab.has_button("What would meeting the goals cost?")) == (True, False)
    assert "(proved cheapest)" in tab.load_sample("paper-2-extend").solve().text
    assert not tab.has_button("Could it be done for less?")
