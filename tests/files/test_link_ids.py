"""Several links between two nodes, in every file that can name a link."""

import pytest

import ntdcore
from ntdcore import InputError, Link
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.editing.cells import given_rows
from ntdcore.exports.problem_files import csv_bytes
from ntdcore.readers.folders import load_inputs
from tests import oracle
from tests.files.test_editing import after, opened
from tests.files.test_folders import assert_same, round_trip

ROUTES = "id,from,to,cost,length\nrail,A,B,70,127\nroad,B,A,52,153\nsea,B,C,5,\nair,A,C,9,"
MATRIX = ",A,B,C\nA,,1,3\nB,1,,2\nC,3,2,"
EDGES = "edge [ source 1 target 2 capacity 10 ] edge [ source 2 target 1 capacity 30 ]"
GML = f"graph [ node [ id 1 ] node [ id 2 ] {EDGES} ]"


@pytest.fixture
def load(tmp_path):
    def write_and_load(toml="", cost=ROUTES, **tables):
        (tmp_path / "problem.toml").write_text(toml)
        for name, text in {"cost": cost, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return ntdcore.load_problem(tmp_path)

    return write_and_load


@pytest.fixture
def inspect(tmp_path):
    def write_and_inspect(text, role="existing", **options):
        (tmp_path / "file").write_text(text)
        return ntdcore.inspect_file(tmp_path / "file", role, **options).to_dict()

    return write_and_inspect


def standing(problem):
    return [(link.label, link.capacity) for link in ntdcore.evaluate(problem).links]


def test_rows_with_different_ids_are_different_links(load, inspect):
    problem = load()
    assert [(row.id, row.cost, row.length) for row in problem.links][:2] == [("rail", 70, 127), ("road", 52, 153)]
    assert (problem.cost[1, 0], problem.length[0, 1], problem.warnings) == (52, 153, ())
    read = inspect(ROUTES, "cost")
    assert [(link["id"], link["value"], link["length"]) for link in read["links"]][:3] == [
        ("rail", 70, 127), ("road", 52, 153), ("air", 9, None)
    ]  # fmt: skip
    assert read["sites"][0].items() >= {"name": "A", "latitude": None, "longitude": None}.items()


def test_two_prices_with_no_ids_are_refused_with_the_remedy_which_works(load):
    carriers = "from,to,cost\nA,B,5\nA,B,7\nB,C,1"
    with pytest.raises(InputError, match=r'rows 2 and 3 disagree.*a column "id".*"parallel" to separate'):
        load(cost=carriers)
    problem = load('[read.cost]\nparallel = "separate"', carriers)
    assert [(row.label, row.cost) for row in problem.links] == [("A–B 1", 5), ("A–B 2", 7), ("B–C", 1)]


@pytest.mark.parametrize(
    ("cost", "existing", "links", "candidates"),
    [
        (ROUTES, "id,from,to\nROAD,A,B", ["A–B (road)"], 4),
        (ROUTES, "from,to\nC,B", ["B–C (sea)"], 4),
        (ROUTES, "id,from,to\nrail,A,B\n,A,B", ["A–B (rail)", "A–B (road)"], 4),
        (ROUTES, "id,from,to\nsea,B,C\nold,A,B", ["A–B (old)", "B–C (sea)"], 5),
        (MATRIX, "circuit,from,to\nc1,A,B\nc2,A,B", ["A–B (c1)", "A–B (c2)"], 4),
    ],
)
def test_an_existing_link_is_the_priced_one_with_its_id_or_else_its_ends(load, cost, existing, links, candidates):
    problem = load(cost=cost, existing=existing)
    assert ([label for label, _ in standing(problem)], len(problem.usable.table)) == (links, candidates)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"existing": "from,to\nA,B"}, 'existing.csv: .* the links "rail" and "road". Give the id of one'),
        ({"existing": "id,from,to\nrail,A,C"}, 'the link "rail" between "A" and "C", but that is "A"–"B"'),
        ({"existing": "from,to,capacity\nB,C,10\nC,B,20"}, "rows 2 and 3 disagree on the capacity"),
        (
            {"risks": "group,availability,link\nDuct,0.9,raill"},
            'risks.csv: there is no link "raill". Did you mean "rail"',
        ),
        ({"risks": "group,availability,link,from,to\nDuct,0.9,,A,"}, "row 2: a member needs an id"),
        ({"cost": ROUTES + "\nrail,A,B,71,127"}, "rows 2 and 6 disagree on the cost"),
        ({"cost": ROUTES + "\nrail,B,C,1,"}, 'rows 2 and 6 give the id "rail" to links between different nodes'),
        ({"toml": '[links]\nrequire = [["A", "B"]]'}, "required links names .* Give the id of one"),
        ({"toml": '[links]\nforbid = ["boat"]'}, 'unknown link "boat"'),
        ({"toml": '[links]\nrequire = ["rail"]\nforbid = [["A", "B"]]'}, '"rail" is both required and forbidden'),
    ],
)
def test_a_link_that_could_be_either_or_neither_is_refused(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(**tables)


@pytest.mark.parametrize(
    ("cost", "existing"),
    [
        ("id,from,to,cost\n1,A,B,1\n2,B,C,2\n3,A,C,3", "id,from,to\n1,B,C"),
        ("id,from,to,cost\n1,A,B,1\n2,B,A,1\n3,B,C,2\n4,C,B,2\n5,A,C,3\n6,C,A,3", "from,to\nB,C"),
        ("id,from,to,cost\nx,A,B,1\nx,B,C,2\ny,A,C,3", "from,to\nB,C"),
    ],
)
def test_a_column_of_row_numbers_changes_nothing_that_version_1_0_read(load, cost, existing):
    problem = load(cost=cost, existing=existing)
    assert (len(problem.usable.table), problem.cost[0, 2], "not used" in problem.warnings[0]) == (3, 3, True)
    assert ntdcore.evaluate(problem, [("B", "C"), ("A", "B")]).cost == 1


def test_a_risk_groups_member_is_an_id_or_every_link_between_two_nodes(load):
    problem = load(risks="group,availability,link,from,to\nOne,0.9,Rail,,\nBoth,0.9,,A,B\nAll,0.9,,A,*")
    links = ntdcore.evaluate(problem, [Link(row.source, row.target, id=row.id) for row in problem.links]).links
    groups = {"rail": ("One", "Both", "All"), "road": ("Both", "All"), "air": ("All",), "sea": ()}
    assert {link.id: link.groups for link in links} == groups


@pytest.mark.parametrize(
    ("rows", "capacity", "warned"),
    [
        ("A,B,,10\nA,B,,10", 20, True),
        ("A,B,,10\nB,A,,10", 10, False),
        ("A,B,,10\nB,A,,10\nA,B,,100\nB,A,,100", 110, True),
        ("A,B,thin,\nA,B,thick,", 50, True),
        ("A,B,,\nA,B,,5", 15, True),
    ],
)
def test_repeated_existing_rows_are_one_bundle_but_a_mirror_image_is_no_repeat(load, rows, capacity, warned):
    cables = '[[cable]]\nname = "thin"\ncapacity = 10\n[[cable]]\nname = "thick"\ncapacity = 40'
    problem = load(cables, MATRIX, existing="from,to,cable,capacity\n" + rows)
    assert standing(problem) == [("A–B", capacity)]
    assert any("it fails as one" in warning for warning in problem.warnings) == warned


def test_a_bundle_is_as_weak_and_as_long_as_its_worst_member(inspect):
    (link,) = inspect("from,to,capacity,availability,length\nA,B,10,0.9,5\nA,B,10,0.99,7")["links"]
    assert (link["capacity"], link["availability"], link["length"]) == (20, 0.9, 7)


def test_parallel_edges_are_a_bundle_unless_they_are_to_be_separate(inspect):
    assert [link["capacity"] for link in inspect(GML)["links"]] == [40]
    separate = inspect(GML, parallel="separate")["links"]
    assert [(link["id"], link["capacity"]) for link in separate] == [("1–2 1", 10), ("1–2 2", 30)]


def test_repeated_traffic_rows_add_up(inspect):
    read = inspect("from,to,traffic\nA,B,10\nA,B,10\nB,A,4", "traffic")
    assert [demand["value"] for demand in read["demands"]] == [20, 4]
    assert 'added up, for 1 pair such as "A"–"B"' in read["warnings"][0]


@pytest.mark.parametrize("seed", range(12))
def test_problems_and_designs_with_parallel_links_survive_every_file(seed, tmp_path):
    problem = oracle.random_problem(seed, parallel=4, groups=3)
    problem = problem.with_settings(links={"require": ["route 12"]})
    assert_same(problem, loaded := round_trip(problem, tmp_path / "p"))
    result = result_by_hand(problem, oracle.random_design(problem, seed, links=6))
    for export in (ntdcore.design_csv, ntdcore.design_xlsx, ntdcore.design_graphml):
        (tmp_path / "design").write_bytes(export(result))
        assert ntdcore.evaluate(loaded, ntdcore.load_design(tmp_path / "design", loaded)) == result.evaluation


def test_a_wide_table_reads_back_as_it_was_and_new_costs_set_aside_what_named_the_old_ids(load, tmp_path):
    load('[links]\nrequire = ["road"]', existing="id,from,to\nrail,A,B", risks="group,availability,link\nD,0.9,sea")
    change = opened(load_inputs(tmp_path))
    for role in ("cost", "existing", "risks"):
        rows = given_rows(change.problem, change.tables, role, wide=True)
        assert_same(after(change, (role, csv_bytes(rows))).problem, change.problem)
    assert after(change, ("cost", MATRIX)).dropped == ['sea in the risk group "D"', "the rule to require road"]


@pytest.mark.parametrize(("metric", "direct", "warned"), [("9", 0, False), ("1", 6, False), ("", 6, True)])
def test_the_metric_decides_the_paths_before_length_and_cost(load, tmp_path, metric, direct, warned):
    cost = f"from,to,cost,length,metric\nA,B,1,1,{metric}\nB,C,5,5,2\nA,C,5,5,2"
    problem = round_trip(load(cost=cost, traffic="from,to,traffic\nA,B,6"), tmp_path / "saved")
    assert [link.load for link in ntdcore.evaluate(problem, ["AB", "AC", "BC"]).links] == [direct, *[6 - direct] * 2]
    assert any("1 link with no metric" in warning for warning in problem.warnings) == warned


def test_a_cost_list_is_written_with_no_row_to_spare():
    problem, inputs = ntdcore.load_problem("portugal-routes"), load_inputs("portugal-routes")
    assert len(given_rows(problem, inputs.tables, "cost")) == 1 + len(problem.links)


ONE_A_PAIR = "id,from,to,cost\nL1,A,B,10\nL2,B,C,2"


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"nodes": "name,lat,lon,fibre availability\nA,1,1,1\nB,2,2,0\nC,3,3,1"}, 'not used: "fibre availability"'),
        ({"nodes": "name,lat,lon,uptime\nA,1,1,Tier III\nB,2,2,\nC,3,3,"}, 'not used: "uptime"'),
        ({"cost": "from,to,cost,metric\nA,B,11,km\nB,C,2,km"}, 'not used: "metric"'),
        ({"cost": "id,from,to,cost\nL1,A,B,10\nL1,B,A,11\nL2,B,C,2\nL2,C,B,2"}, "The larger value was taken"),
        ({"risks": "group,availability,link,from,to\nDuct,0.9,A-B,A,B"}, "go by their ends"),
        ({"existing": "circuit,from,to\nX,A,B\nX,B,C\nY,A,B"}, "the ids were not used"),
    ],
)
def test_columns_that_version_1_0_passed_over_do_not_stop_its_folders_or_change_them(load, tables, warning):
    problem = load(**{"cost": ONE_A_PAIR} | tables)
    assert (len(problem.usable.table), problem.site_availability) == (2, None)
    assert warning in " ".join(problem.warnings)


@pytest.mark.parametrize(
    ("cost", "existing", "warning"),
    [
        (ROUTES, "id,from,to\nrial,A,B\nsea,B,C", 'the id "rial" is not in the cost list'),
        (MATRIX, "id,from,to\nL1,A,B\nL2,B,A\nL3,B,C\nL4,C,B", "so they are two links"),
    ],
)
def test_an_id_that_may_have_made_two_links_of_one_is_pointed_out(load, cost, existing, warning):
    assert warning in " ".join(load(cost=cost, existing=existing).warnings)


def test_separate_links_get_the_same_ids_whichever_way_round_they_are_written(load):
    toml = '[read.cost]\nparallel = "separate"\n[read.existing]\nparallel = "separate"'
    assert len(load(toml, "from,to,cost\nB,C,1\nB,C,2", existing="from,to\nC,B\nC,B").usable.table) == 2


def test_rules_and_risk_groups_still_find_an_existing_route_in_a_fresh_design(load):
    goal = "[[degree]]\ntarget = 1\n"
    problem = load(goal + '[links]\nrequire = [["A", "B"]]', existing="id,from,to\nrail,A,B")
    assert "rail" in [link.id for link in ntdcore.construct_versus_extend(problem, generations=1).construct.design]
    risks = "group,availability,link\nDuct,0.9,e1"
    fresh = load('mode = "construct"\n' + goal, MATRIX, existing="id,from,to\ne1,A,C", risks=risks)
    assert ntdcore.evaluate(ntdcore.as_existing(result_by_hand(fresh, ["AB", "BC"]))).all_met
