from ntdcore.editing.cells import CABLES
from ntdcore.exports.problem_files import problem_zip
from ntdcore.ui.inputs import link_settings
from ntdcore.ui.inputs.intake import take_cells
from tests.files.test_networks import SNDLIB
from tests.ui.conftest import RING, SITES

COSTS = "from,to,cost\nA,B,1\nB,C,2\nA,C,3"


def test_each_upload_replaces_only_its_own_tables_values_and_can_be_undone(session):
    tab, seen = session(), []
    tab.upload("Costs", "cost.csv", COSTS)
    for name, text in [
        ("Existing network", "from,to,availability\nA,B,0.9"),
        ("Existing network", "from,to,availability\nA,B,0.999"),
        ("Costs", COSTS),
    ]:
        seen.append(tab.upload(name, "table.csv", text).space.problem.link_availability[0, 1])
    seen += [tab.undo().space.problem.link_availability[0, 1] for _ in range(3)]
    assert seen == [0.9, 0.999, 0.999, 0.999, 0.9, 0.99]


def test_the_first_traffic_brings_a_capacity_goal_and_later_traffic_respects_its_removal(session):
    tab = session().upload("Costs", "cost.csv", COSTS).upload("Traffic", "traffic.csv", "from,to,traffic\nA,B,5")
    assert "A capacity goal was added" in tab.text
    assert [goal.routing for goal in tab.space.problem.settings.capacity] == ["routed"]
    tab.go("design").run(tab.app.button(key="remove capacity 1 of 1").click())
    assert tab.upload("Traffic", "more.csv", "from,to,traffic\nA,B,9").space.problem.settings.capacity == ()


def test_a_network_file_with_demands_gets_a_capacity_goal_and_a_zip_keeps_its_own_goals(session):
    tab = session("problem")
    tab.run(tab.app.file_uploader[0].set_value(("net.txt", SNDLIB.encode(), "text/plain")))
    assert len(tab.space.problem.settings.capacity) == 1
    archive = problem_zip(tab.space.problem.with_settings(capacity=[]))
    tab.run(tab.app.file_uploader[0].set_value(("p.zip", archive, "application/zip")))
    assert (tab.space.problem.traffic.any(), tab.space.problem.settings.capacity) == (True, ())


def test_an_ambiguous_file_offers_the_choice(session):
    tab = session().upload("Costs", "prices.csv", "from;to;cost\nA;B;1.250\nB;C;980\nA;C;700")
    assert "could have decimals or thousands" in tab.text
    assert "3 nodes, 3 links that could be built" in tab.set("selectbox", "Decimal", "comma").text
    assert tab.space.problem.cost[0, 1:].tolist() == [1250, 700]


def test_typed_cables_wait_for_what_stands_in_their_way_and_can_be_discarded(session):
    tab = session().load_sample("geant-srlg").go("problem").tab("problem tab", link_settings.TAB)
    take_cells(tab.space, CABLES, [header := ("Name", "Capacity", "Cost factor"), [None, 5, None]])
    assert "These edits aren't in use yet. cable no. 1, name is missing" in tab.run().text
    assert "aren't in use" not in tab.click("Discard the edits that aren't in use").text
    take_cells(tab.space, CABLES, [header, ["800G", 800, None]])
    assert "there is no cable type" in tab.run().text
    tab.tab("problem tab", "Existing network").click("Remove").tab("problem tab", link_settings.TAB)
    assert [(cable.name, cable.capacity) for cable in tab.space.problem.settings.cable] == [("800G", 800)]


def test_a_typo_in_a_sites_name_takes_no_other_table_or_rule_away(session):
    tab = session().upload("Sites", "sites.csv", SITES).upload("Existing network", "ring.csv", RING)
    tab.space.set(links={"require": [["A", "C"]]})
    rows, before = [line.split(",") for line in SITES.splitlines()], tab.space.problem
    take_cells(tab.space, "nodes", [rows[0], ["Ax", 50, 4], *rows[2:]])
    assert tab.space.problem is before
    assert "needed by the existing network table and the rule to require A–C" in tab.tab("problem tab", "Sites").text
    take_cells(tab.space, "nodes", [rows[0], ["A", 49, 4], *rows[2:]])
    assert (tab.space.problem.positions[0, 0], len(tab.space.problem.existing), tab.space.typed) == (49, 4, {})
