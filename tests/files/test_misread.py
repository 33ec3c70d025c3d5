"""Small made-up files, each with a trait of real ones that is easy to misread."""

from pathlib import Path

import numpy as np
import pytest

import ntdcore

FILES = Path(__file__).with_name("misread")
THREE = ["Alder", "Birch", "Cedar"]

# For each file: the table that it is given as; what its links, by their initials, then have; and a part of a warning.
LINKS = {
    "repeated-circuits.csv": ("existing", {"capacity": {"AB": 20, "BC": 10}}, "capacities add"),
    "repeated-demands.csv": ("traffic", {"value": {"AB": 20, "BC": 4}}, "added up"),
    "several-tables.csv": (None, {"capacity": {"AB": 40, "BC": 80}, "metric": {"AB": 5, "BC": 6}}, '"name"'),
    "length-unit-ignored.csv": ("existing", {"length": {"AB": 0.85, "BC": 12, "AC": 14.484096}}, None),
    "capacity-unit-column.csv": ("existing", {"capacity": {"AB": 0.5, "BC": 10}}, None),
    "capacity-header-ignored.csv": ("existing", {"capacity": {"AB": 10, "BC": 100, "AC": 9.95328}}, None),
    "dollars-between-semicolons.csv": ("cost", {"value": {"AB": 2400, "BC": 880, "AC": 95}}, "thousands"),
    "gbk-as-korean.csv": ("cost", {"value": {"茶板": 10, "茶高": 15, "板高": 12}}, "read as gb18030"),
    "network-link-speed.gml": (None, {"capacity": {"AB": 10, "BC": 0.622}}, None),
    "network-availability.gml": (
        None,
        {"availability": {"AB": 0.9, "BC": 0.95}, "cost": {"AB": 120, "BC": 75}},
        "no node has coordinates",
    ),
    "directed-arcs-doubled.gml": (None, {"capacity": {"AB": 10, "BC": 5}}, None),
    "key-default.graphml": (None, {"capacity": {"AB": 10, "BC": 100}}, "no node has coordinates"),
    "future-link.gml": (None, {"capacity": {"AB": 10}}, "not to exist yet"),
    "nodes-and-links-sheets.xlsx": (
        None,
        {
            "cost": {"AB": 5000, "BC": 7000, "AC": 100},
            "capacity": {"AB": 10, "BC": 10, "AC": 10},
            "availability": {"AB": 0.9, "BC": 0.9, "AC": 0.9},
        },
        None,
    ),
    "gnpy-amplifiers.xlsx": (None, {"length": {"AB": 240, "AC": 150}}, '"amp1" and "splice"'),
    "gnpy-blank-distance.xlsx": (None, {"length": {"AB": 80}}, "read as 80 km"),
    "hidden-sheet.xlsx": ("cost", {"value": {"AB": 5, "BC": 7}}, "(hidden)"),
    "merged-cells.xlsx": ("cost", {"availability": {"AB": 0.9, "BC": 0.9, "AC": 0.9}}, None),
    "bandwidth-words.csv": ("existing", {"capacity": {"AB": 10, "BC": 100}}, None),
    "link-headers.csv": ("existing", {"length": {"AB": 31.5, "BC": 58.2, "CD": 12.9}}, '"s_nom"'),
    "accent-in-one-label.csv": ("cost", {"value": {"KI": 120, "KD": 210, "ID": 95}}, "only in their accents"),
    "matrix-notes-column.csv": ("cost", {"value": {"AB": 10, "AC": 15, "BC": 12}}, '"Notes"'),
    "exponents-no-labels.txt": ("cost", {"value": {"12": 12, "13": 25, "23": 17}}, None),
    "comma-in-spaced-names.txt": ("cost", {"value": {"AB": 3, "BC": 5, "AC": 4}}, "no header"),
    "node-link.json": (None, {"value": {"AB": 1, "BC": 1}}, "no node has coordinates"),
    "sites-and-route.kml": (None, {"length": {"AB": 162.5535}}, None),
}
REFUSED = {
    "error-cell.xls": ("cost", "cell C4 holds an error"),
    "formula-not-calculated.xlsx": ("traffic", "cell C2 .* never calculated"),
    "unknown-format.yaml": (None, "seems to be YAML.*What is read: tables"),
}


def inspect(name, role=None):
    return ntdcore.inspect_file(FILES / name, role).to_dict()


def test_every_file_is_tested():
    source = Path(__file__).read_text("utf-8")
    assert [path.name for path in FILES.iterdir() if f'"{path.name}"' not in source] == []


@pytest.mark.parametrize("name", LINKS)
def test_the_values_of_links(name):
    role, expected, warning = LINKS[name]
    found = inspect(name, role)
    for key, values in expected.items():
        assert {link["from"][0] + link["to"][0]: link[key] for link in found["links"]} == pytest.approx(values)
    assert warning in " ".join(found["warnings"]) if warning else found["warnings"] == []


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_its_cause(name):
    with pytest.raises(ntdcore.InputError, match=REFUSED[name][1]):
        inspect(name, REFUSED[name][0])


@pytest.mark.parametrize(
    ("name", "role", "nodes"),
    [
        ("yed-labels.graphml", None, THREE),
        ("yed-group.graphml", None, ["Oslo", "Bergen", "Paris"]),
        ("gnpy-amplifiers.xlsx", None, ["A", "B", "C"]),
        ("site-headers.csv", "nodes", ["Erlenau Werk", "Birkfeld", "Zederhain"]),
        ("accent-in-one-label.csv", "cost", ["KIZILOVA", "IPEKLI", "DEREKOY"]),
    ],
)
def test_the_names_of_sites(name, role, nodes):
    assert inspect(name, role)["nodes"] == nodes


@pytest.mark.parametrize(("name", "role"), [("srlg-column.csv", "existing"), ("srlg-list-in-risks.csv", "risks")])
def test_a_cell_may_list_several_risk_groups(name, role):
    groups = inspect(name, role)["groups"]
    assert [(group["name"], len(group["members"])) for group in groups] == [("bridge", 2), ("tunnel", 2)]


def test_groups_named_beside_links_reach_the_problem_at_a_stated_availability():
    problem = ntdcore.load_problem(FILES / "srlg-column.csv")
    assert [(group.name, group.availability) for group in problem.risks] == [("bridge", 0.999), ("tunnel", 0.999)]
    assert "up 99.9% of the time" in " ".join(problem.warnings)


def test_circuits_with_ids_stay_apart():
    links = inspect("unequal-parallel-rows.csv", "existing")["links"]
    assert [(link["id"], link["capacity"]) for link in links[:2]] == [("c1", 10), ("c2", 100)]


def test_pyntms_tables_make_one_problem():
    problem = ntdcore.load_problem(FILES / "several-tables.csv")
    assert (list(problem.nodes), problem.traffic[0, 2], problem.traffic.sum()) == (THREE, 13, 13)
    assert problem.positions[0].tolist() == [51, 4]


def test_degrees_with_minutes_and_seconds():
    places = [(site["latitude"], site["longitude"]) for site in inspect("dms-coordinates.csv", "nodes")["sites"]]
    np.testing.assert_allclose(places, [(51.5, 4.25), (52.11, -1.75)])


@pytest.mark.parametrize(
    ("name", "first"), [("projected-coordinates.csv", [512.3, 5410.2]), ("site-list-as-cost.csv", [120, 340])]
)
def test_sites_on_a_plane_are_priced_by_straight_lines(name, first):
    problem = ntdcore.load_problem(FILES / name)
    assert (problem.positions, problem.cost, problem.plane[0].tolist()) == (None, None, first)
    assert problem.link_cost[0, 1] == pytest.approx(np.hypot(*(problem.plane[0] - problem.plane[1])))


def test_sndlibs_links_with_no_capacity_are_candidates():
    problem = ntdcore.load_problem(FILES / "sndlib-potential-links.txt")
    assert (problem.existing, [module.capacity for module in problem.settings.module]) == ((), [10])
    assert [(row.cost, row.module_prices) for row in problem.usable.table] == [(900, {"10": 50})] * 3


def test_sndlibs_demand_is_its_routing_unit_times_its_value():
    assert ntdcore.load_problem(FILES / "sndlib-routing-unit.txt").traffic.sum() == 1550


@pytest.mark.parametrize("name", ["sndlib-drawing-coordinates.txt", "gnpy-zero-coordinates.xlsx"])
def test_coordinates_that_are_no_places_price_nothing(name):
    problem = ntdcore.load_problem(FILES / name)
    assert (problem.positions, problem.plane) == (None, None)
    assert "every new link costs 1" in " ".join(problem.warnings)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("risk-on-no-link", 'neither exists nor can be built: "Alder"–"Dunmoor"'),
        ("extra-site", 'unused, as no cost or link has them: "Elmstead"'),
        ("unreachable-node.gml", 'for "Dunmoor". Give it coordinates, or remove it'),
    ],
)
def test_what_plays_no_part_is_pointed_out(name, warning):
    problem = ntdcore.load_problem(FILES / name)
    assert len(problem.nodes) == 4
    assert warning in " ".join(problem.warnings)


def test_a_first_solve_meets_the_goals_on_prices_that_it_calls_estimated(ntd):
    done = ntd("solve", FILES / "few-coordinates.gml")
    assert "All 2 goals met" in done.stdout
    assert "estimated" in done.stdout
    assert "estimated" in done.stderr
