import numpy as np
import pytest

import ntdcore
from ntdcore.io.assemble import assemble
from ntdcore.io.editing import Change, given_rows, tables_of, with_table, without_table
from ntdcore.io.files import read_source
from ntdcore.io.folders import load_inputs, read_inputs
from ntdcore.io.reading import Source
from ntdcore.io.writing import csv_bytes, problem_zip
from tests import oracle
from tests.io.test_folders import assert_same
from tests.io.test_networks import SNDLIB

COSTS = "from,to,cost\nA,B,1\nB,C,2\nA,C,3"


def opened(inputs):
    return Change(assemble(*inputs), inputs.tables, [], [])


def after(change, *uploads):
    for role, text in uploads:
        data = text if isinstance(text, bytes) else text.encode()
        change = with_table(change.problem, change.tables, read_source(Source(f"{role}.csv", data), role))
    return change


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
    edited = after(network, ("existing", csv_bytes(given_rows(network.problem, network.tables, "existing"))))
    assert network.problem.traffic.any()
    assert_same(edited.problem, network.problem)
    bare = without_table(network.problem, network.tables, "traffic").problem
    assert bare.traffic is None
    np.testing.assert_array_equal(bare.positions, network.problem.positions)
    assert any("traffic table comes before" in note for note in after(edited, ("existing", SNDLIB)).notes)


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
