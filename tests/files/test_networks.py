import io

import numpy as np
import openpyxl
import pytest

import ntdcore
from ntdcore.readers.folders import problem_from_source
from ntdcore.readers.source import Source

NODES = [(0, "Ash &amp; Elm", (52.1, 4.3)), (1, "Oak", (51.0, 5.5)), (2, "Oak", (53.0, 6.0)), (3, "Yew", None)]
EDGES = [(0, 1), (1, 0), (1, 2), (2, 2), (2, 3)]
GML = 'graph [\n  label "Woods"\n{}{}]'.format(
    "".join(
        f'node [ id {n} label "{name}" {f"Latitude {at[0]} Longitude {at[1]}" if at else ""} ]\n'
        for n, name, at in NODES
    ),
    "".join(f'edge [ source {a} target {b} LinkLabel "[10 Gb]" ]\n' for a, b in EDGES),
)
GRAPHML = (
    '<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    '<key id="l" attr.name="label"/><key id="y" attr.name="Latitude"/><key id="x" attr.name="Longitude"/><graph>'
    + "".join(
        f'<node id="{n}"><data key="l">{name}</data>'
        + (f'<data key="y">{at[0]}</data><data key="x">{at[1]}</data>' if at else "")
        + "</node>"
        for n, name, at in NODES
    )
    + "".join(f'<edge source="{a}" target="{b}"/>' for a, b in EDGES)
    + "</graph></graphml>"
)
SNDLIB = """?SNDlib native format; type: network; version: 1.0
# three made-up sites
NODES (
  Ash ( 4.30 52.10 )
  Oak ( 5.50 51.00 )
  Yew ( 6.00 53.00 )
)
LINKS (
  L1 ( Ash Oak ) 40.00 0.00 0.00 0.00 ( 10.00 3.00 )
  L2 ( Oak Yew ) 0.00 0.00 0.00 7.00 ( 10.00 4.00 )
)
DEMANDS (
  D1 ( Ash Yew ) 1 7.50 UNLIMITED
  D2 ( Ash Yew ) 1 0.50 UNLIMITED
)
ADMISSIBLE_PATHS (
)
"""


def gnpy():
    book, out = openpyxl.Workbook(), io.BytesIO()
    sheets = {
        "Nodes": [
            ["City", "State", "Latitude", "Longitude", "Type"],
            ["Ash", "", 52.1, 4.3, "ROADM"],
            ["Oak", "", 51, 5.5, "ILA"],
            ["Yew", "", 53, 6, ""],
        ],
        "Links": [
            ["Node A", "Node Z", "Distance (km)", "Fiber type", "Distance (km)"],
            ["Ash", "Oak", 180],
            ["Oak", "Yew", 260],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in [["A made-up network"], [], [], ["", "", "east cable"], *rows]:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("text", [GML, GRAPHML])
def test_zoo_files_with_repeated_labels_parallel_links_loops_and_missing_coordinates(text):
    problem = problem_from_source(Source("woods", text.encode()))
    assert problem.nodes == ("Ash & Elm", "Oak", "Oak (2)", "Yew")
    assert [link[:2] for link in problem.existing] == [("Ash & Elm", "Oak"), ("Oak", "Oak (2)"), ("Oak (2)", "Yew")]
    for note in (
        "share a label",
        "1 parallel link merged",
        "1 link from a node to itself",
        "no coordinates for 1 of 4",
    ):
        assert any(note in warning for warning in problem.warnings)
    assert 'The prices of links at "Yew" are estimated, for lack of coordinates.' in problem.warnings
    assert ntdcore.solve(problem, generations=2).evaluation.all_met


def test_sndlib_with_its_demands():
    problem = problem_from_source(Source("net.txt", SNDLIB.encode()))
    assert problem.existing == (ntdcore.Link("Ash", "Oak", None, 40),)
    assert [(row.cost, row.module_prices) for row in problem.usable.table] == [(0, {"10": 3}), (7, {"10": 4})]
    assert problem.positions[0].tolist() == [52.1, 4.3]
    assert (problem.traffic[0, 2], problem.traffic.sum()) == (8, 8)


def test_gnpys_workbook(tmp_path):
    problem = problem_from_source(Source("net.xlsx", gnpy()))
    assert (problem.nodes, len(problem.existing), problem.link_cost[0, 1]) == (("Ash", "Yew"), 1, 440)
    ntdcore.save_problem(problem, tmp_path / "saved")
    np.testing.assert_array_equal(ntdcore.load_problem(tmp_path / "saved").link_cost, problem.link_cost)


def test_pyntms_file_with_spaces_among_its_tabs_and_places_that_are_only_for_drawing():
    text = (
        "INTERFACES_TABLE\nnode_object_name\tremote_node_object_name\tname\tcost\tcapacity   circuit_id\n"
        "A\tB\tout\t7\t40  1\nB\tA\tback\t7\t40\t1\n\n\nNODES_TABLE\nname\tlon\tlat\nA\t0 150\nB 20\t0\n"
    )
    problem = problem_from_source(Source("model.csv", text.encode()))
    assert [(link.id, link.capacity) for link in problem.existing] == [("1", 40)]
    assert (problem.is_located, "only for drawing" in " ".join(problem.warnings)) == (False, True)
