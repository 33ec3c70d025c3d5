import numpy as np
import pytest

import ntdcore
from ntdcore.editing.cells import given_rows, with_cells
from ntdcore.editing.tables import Change, tables_of, with_table, without_table
from ntdcore.exports.problem_files import csv_bytes, problem_zip
from ntdcore.model.settings import ReadOptions
from ntdcore.readers.assemble import assemble
from ntdcore.readers.files import read_source
from ntdcore.readers.folders import load_inputs, read_inputs
from ntdcore.readers.source import Source
from tests import oracle
from tests.files.test_dashboard_files import FILES
from tests.files.test_folders import assert_same
from tests.files.test_networks import SNDLIB

COSTS = "from,to,cost\nA,B,1\nB,C,2\nA,C,3"


def opened(inputs):
    return Change(assemble(*inputs), inputs.tables, [], [])


def after(change, *uploads):
    for role, text in uploads:
        data = text if isinstance(text, bytes) else text.encode()
        change = with_table(change.problem, change.tables, read_source(Source(f"{role}.csv", data), role))
    return change


def given(change, role, name, **options):
    """After one of the files that planners brought."""
    parsed = read_source(Source.from_path(FILES / name), role, ReadOptions(**options))
    return with_table(change.problem, change.tables, parsed)


def typed(change, role, cells=()):
    """After some of a table's cells, by row and column, are typed over."""
    rows = [list(row) for row in given_rows(change.problem, change.tables, role)]
    for (row, column), cell in dict(cells).items():
        rows[row][column] = cell
    return with_cells(change.problem, change.tables, role, rows)


def existing(availability):
    return "existing", f"from,to,availability\nA,B,{availability}"


@pytest.fixture
def triangle():
    return after(opened(load_inputs("paper-1-case-1")), ("cost", COSTS))


def availability(change):
    return change.problem.link_availability[0, 1:].tolist()


def test_a_value_is_replaced_with_its_own_table_and_with_no_other(triangle):
    steps = [existing(0.9), existing(0.999), ("cost", COSTS), ("existing", "from,to\nA,B")]
    seen = [availability(after(triangle, *steps[:count])) for count in range(1, 5)]
    assert seen == [[0.9, 0.99], [0.999, 0.99], [0.999, 0.99], [0.99, 0.99]]
    assert after(triangle, *steps).notes == ["Unlike the table that it replaces, it gives no availability."]


@pytest.mark.parametrize("way", ["edited costs", "saved result", "zip"])
def test_an_existing_links_availability_never_settles_in_the_costs(triangle, way):
    change = after(triangle, existing(0.9))
    if way == "edited costs":
        change = after(change, ("cost", csv_bytes(given_rows(change.problem, change.tables, "cost"))))
    elif way == "saved result":
        change = change._replace(tables=tables_of(change.problem))
    else:
        change = opened(read_inputs(Source("p.zip", problem_zip(change.problem))))
    assert [availability(change), availability(after(change, existing(0.999)))] == [[0.9, 0.99], [0.999, 0.99]]


def test_a_saved_results_cost_list_keeps_its_column_of_availabilities(triangle):
    costs = ("cost", "from,to,cost,availability\nA,B,1,0.9\nB,C,2,0.8\nA,C,3,0.7")
    change = after(triangle, costs, ("existing", "from,to\nA,B"))
    reopened = change._replace(tables=tables_of(change.problem))
    assert availability(after(reopened, ("existing", "from,to\nA,B\nB,C"))) == [0.9, 0.7]


def test_a_network_with_no_costs_or_coordinates_keeps_its_nodes_when_its_links_change():
    gml = "graph [ " + " ".join(f"node [ id {node} ]" for node in range(3)) + " edge [ source 0 target 1 ] ]"
    network = opened(read_inputs(Source("net.gml", gml.encode())))
    assert after(network, ("existing", "from,to,capacity\n0,1,5")).problem.nodes == ("0", "1", "2")
    assert without_table(network.problem, network.tables, "existing").problem.nodes == ("0", "1", "2")


def test_two_tables_that_disagree_say_which_is_used(triangle):
    change = after(triangle, ("cost", "from,to,cost,availability\nA,B,1,0.95\nB,C,2,\nA,C,3,0.8"), existing(0.9))
    assert availability(change) == [0.95, 0.8]
    assert 'not the existing network\'s, for 1 link such as "A"–"B" (0.95, not 0.9)' in change.problem.warnings[0]
    assert availability(without_table(change.problem, change.tables, "existing")) == [0.95, 0.8]


@pytest.mark.parametrize("seed", range(6))
def test_a_problem_taken_apart_assembles_to_itself(seed):
    problem = oracle.random_problem(seed, parallel=seed % 2 * 3)
    assert_same(assemble(tables_of(problem), problem.settings), problem)


def test_a_network_files_sites_and_traffic_outlast_an_edit_of_its_links_and_can_be_removed():
    network = opened(read_inputs(Source("net.txt", SNDLIB.encode())))
    edited = typed(network, "existing")
    assert network.problem.traffic.any()
    assert_same(edited.problem, network.problem)
    bare = without_table(network.problem, network.tables, "traffic").problem
    assert bare.traffic is None
    np.testing.assert_array_equal(bare.positions, network.problem.positions)
    listed = after(edited, ("existing", csv_bytes(given_rows(network.problem, network.tables, "existing"))))
    assert_same(listed.problem, network.problem)
    assert listed.notes == ["The sites and traffic of net.txt stay, in their own tabs."]
    assert any("traffic table comes before" in note for note in after(listed, ("existing", SNDLIB)).notes)


def test_a_new_table_keeps_what_still_fits():
    sample = opened(load_inputs("paper-3-srlg"))
    smaller, _, dropped, *_ = after(sample, ("cost", "from,to,cost\n1,3,5\n3,6,5\n6,7,5"))
    assert (smaller.nodes, smaller.traffic, len(smaller.settings.reliability)) == (("1", "3", "6", "7"), None, 2)
    assert {"the traffic table", "a capacity goal"} <= set(dropped)
    assert without_table(sample.problem, sample.tables, "traffic").problem.risks == sample.problem.risks
    sites = after(sample, ("nodes", "name,lat,lon\nA,0,0\nB,0,1"))
    assert (sites.is_new, sites.problem.name, round(sites.problem.link_cost[0, 1])) == (True, "nodes", 111)


def test_a_table_with_a_stranger_is_refused(triangle):
    with pytest.raises(ntdcore.InputError, match='there is no node "D"'):
        after(triangle, ("traffic", "from,to,traffic\nA,D,1"))


def test_the_editor_keeps_the_values_of_an_existing_link_whose_id_is_spelled_otherwise(triangle):
    costs = ("cost", "id,from,to,cost\nrail,A,B,1\nsea,B,C,2")
    change = after(triangle, costs, ("existing", "id,from,to,availability,length\nRAIL,A,B,0.9,77"))
    assert given_rows(change.problem, change.tables, "existing")[1] == ("rail", "A", "B", None, None, 0.9, 77)


def test_new_sites_say_what_the_old_ones_gave_and_they_do_not(triangle):
    located = ("nodes", "name,latitude,longitude\nA,1,1\nB,2,2\nC,3,1")
    change = after(triangle, located, ("nodes", "name,availability\nA,0.9\nB,1\nC,1"))
    assert "gives no coordinates" in change.notes[0]
    assert "gives no availability" in after(change, located).notes[0]


@pytest.fixture
def norway():
    return opened(load_inputs(FILES / "costs.csv"))


def groups(change):
    return {group.name: (len(group.members), group.availability) for group in change.problem.risks}


def test_a_files_groups_go_with_its_reading(norway):
    ends = {"from": "Head", "to": "Tail"}
    read = [
        norway := given(
            norway, "existing", "ducts-odd-headers.csv", columns=ends | {"group": group}, group_availability=up
        )
        for group, up in (("Trasse", None), ("Trasse", 0.9999), ("Owner", 0.9999), ("none", 0.9999))
    ]
    assert list(map(groups, read)) == [
        {"T1": (2, 0.999), "T2": (2, 0.999)},
        {"T1": (2, 0.9999), "T2": (2, 0.9999)},
        {"Northline": (2, 0.9999), "Corvid": (2, 0.9999)},
        {},
    ]
    assert read[-1].notes == ["Risk groups that are gone: Northline and Corvid."]


@pytest.mark.parametrize("edit", [None, "existing", "risks"])
def test_a_revised_files_groups_replace_the_first_ones_even_after_an_edit(norway, edit):
    first = given(norway, "existing", "groups-first.csv")
    cells = {"existing": {(1, 3): 400}, "risks": {(1, 2): 0.95, (2, 2): 0.95}}
    first, up = typed(first, edit, cells[edit]) if edit else first, 0.95 if edit == "risks" else 0.999
    assert groups(first) == {"duct A": (2, up), "duct B": (2, 0.999)}
    assert groups(given(first, "existing", "groups-revised.csv")) == {"duct A": (2, up), "duct C": (2, 0.999)}
    assert [groups(without_table(*first[:2], role)) for role in ("existing", "risks")] == [{}, {}]


def test_a_member_that_is_typed_away_leaves_its_files_group(norway):
    first = given(norway, "existing", "groups-first.csv")
    assert groups(typed(first, "risks", {(1, 0): "duct B"})) == {"duct A": (1, 0.999), "duct B": (3, 0.999)}


def test_a_link_that_is_gone_leaves_its_group_and_the_others_stay(norway):
    first = given(given(norway, "existing", "circuits-first.csv"), "risks", "circuit-risks.csv")
    revised = given(first, "existing", "circuits-revised.csv")
    assert (groups(revised), revised.dropped) == ({"A": (2, 0.999), "B": (1, 0.999)}, ['C4 in the risk group "B"'])


def test_one_typed_price_keeps_those_that_came_from_distance():
    fibre = opened(load_inputs(FILES / "fibre.kml"))
    priced = typed(fibre, "cost", {(1, 4): 77, (4, 1): 77})
    expected = fibre.problem.usable.table.matrix("cost").copy()
    expected[0, 3] = expected[3, 0] = 77
    np.testing.assert_array_equal(priced.problem.cost, expected)
    assert priced.notes == ["Links are now priced by this table, and no longer by their distance."]
    assert "could be built go from 9 to 1." in after(fibre, ("cost", "from,to,cost\nLyon,Annecy,5")).notes[-1]


def test_zones_join_those_of_other_files_and_replace_those_of_their_own():
    circle = "group,availability,latitude,longitude,radius_km\n{},0.99,45.6,5.9,9"
    fibre = after(opened(load_inputs(FILES / "fibre.kml")), ("zones", circle.format("Lake")))
    flooded = typed(given(fibre, "zones", "flood.kml"), "zones")
    revised = after(flooded, ("zones", circle.format("Marsh")))
    names = [{zone.name for zone in each.problem.zones} for each in (flooded, revised)]
    assert names == [{"Lake", "Rhône flood"}, {"Marsh", "Rhône flood"}]
    assert revised.notes == ["Risk zones that are gone: Lake."]


def test_a_traffic_cell_counts_one_way_as_it_is_typed_and_shown(triangle):
    rows = [("node", "A", "B", "C"), ("A", None, 5, None), ("B", None, None, None), ("C", None, None, None)]
    change = with_cells(triangle.problem, triangle.tables, "traffic", rows)
    assert change.problem.traffic.tolist() == [[0, 5, 0], [0, 0, 0], [0, 0, 0]]
    assert given_rows(change.problem, change.tables, "traffic")[1:3] == [("A", 0, 5, 0), ("B", 0, 0, 0)]


def test_cells_are_typed_in_the_unit_that_they_are_shown_in(norway):
    wide = with_table(*norway[:2], read_source(Source("x.csv", b"from,to,capacity\nOslo,Bergen,10G"), "existing"))
    edited = typed(given(wide, "traffic", "traffic-mbps.csv"), "traffic", {(1, 2): 5})
    assert (edited.problem.traffic_unit, edited.problem.traffic[0, 1:3].tolist()) == ("Gbit/s", [5, 6])


def test_a_member_follows_its_row_when_its_id_or_an_end_is_typed_over():
    network = "id,from,to,srlg\nx,A,B,duct\ny,B,C,duct"
    change = after(opened(read_inputs(Source("cost.csv", COSTS.encode()))), ("existing", network))
    for row, column, cell in ((1, 0, "x2"), (2, 1, "A")):
        rows = [list(each) for each in given_rows(change.problem, change.tables, "existing")]
        rows[row][column] = cell
        change = with_cells(change.problem, change.tables, "existing", rows)
    assert {(link.id, "".join(sorted(link.pair))) for link in change.problem.risks[0].members} == {
        ("x2", "AB"),
        ("y", "AC"),
    }


def test_a_network_alone_leaves_neither_its_ids_nor_its_routes_to_the_next():
    first, risks, revised = (
        (FILES / f"{name}.csv").read_bytes() for name in ("circuits-first", "circuit-risks", "circuits-revised")
    )
    change = after(opened(read_inputs(Source("first.csv", first))), ("risks", risks), ("existing", revised))
    assert "C4" not in {link.id for group in change.problem.risks for link in group.members}
    assert "cost" not in change.tables
    mapped = opened(load_inputs(FILES / "fibre.kml"))
    assert mapped.problem.routes
    assert without_table(mapped.problem, mapped.tables, "existing").problem.routes == ()
