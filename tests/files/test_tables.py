import csv
import io
import itertools
import json
import random
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import ntdcore
from ntdcore import InputError
from ntdcore.model.settings import ReadOptions
from ntdcore.readers.files import read_source
from ntdcore.readers.source import Source

SAMPLES = Path(__file__).with_name("samples")
NAMES = ["Köln", "São Paulo", "NA", "Zürich Hbf", "O'Hare", "A,B", "007", "True", "Málaga", "Site-9", "DE", "=1+1"]


def read(data, role="cost", **options):
    return read_source(Source("t.csv", data.encode() if isinstance(data, str) else data), role, ReadOptions(**options))


def pairs(parsed):
    return {frozenset((link["from"], link["to"])): link["value"] for link in parsed.to_dict()["links"]}


def spelled(parsed):
    return " ".join(f"{link['from']}{link['to']}={link['value']:g}" for link in parsed.to_dict()["links"])


@pytest.mark.parametrize(("name", "expected"), json.loads((SAMPLES / "expected.json").read_text("utf-8")).items())
def test_tables_in_forms_seen_in_public_files(name, expected):
    found = ntdcore.inspect_file(SAMPLES / name).to_dict()
    assert (found["nodes"], len(found["links"])) == (expected["nodes"], expected["links"])
    assert sum(link["value"] for link in found["links"]) == pytest.approx(expected["total"])
    assert found["warnings"] or "note" not in expected


def workbook(rows, form):
    out = io.BytesIO()
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(["'" + cell if str(cell).startswith("=") else cell for cell in row])
    elif form == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("one")
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                sheet.write(y, x, cell)
    else:
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="one")
        book.spreadsheet.addElement(sheet)
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                number = isinstance(cell, float)
                line.addElement(
                    box := table.TableCell(valuetype="float", value=cell)
                    if number
                    else table.TableCell(valuetype="string")
                )
                box.addElement(text.P(text=str(cell)))
    book.save(out)
    return out.getvalue()


def random_rows(rng, names, costs):
    """The costs as a list, or as a matrix with any labels, triangle, row order and totals."""
    if rng.random() < 0.3:
        header = rng.choice(
            [["from", "to", "cost"], ["Source ", " TARGET", "Price"], ["Node A", "Node Z", "Cost (EUR)"]]
        )
        rows = [[*rng.sample(sorted(pair), 2), cost] for pair, cost in costs.items()]
        return [header, *rng.sample(rows, len(rows)), *[["Total", "", sum(costs.values())]] * rng.randrange(2)], names
    labels, half = rng.choice(["both", "both", "top", "left", "none"]), rng.choice(["full", "upper", "lower"])
    diagonal, empty = rng.choice([0.0, "-", ""]), rng.choice(["", 0.0])

    def cell(i, j):
        kept = half == "full" or (i < j) == (half == "upper")
        return diagonal if i == j else costs[frozenset((names[i], names[j]))] if kept else empty

    rows = [[cell(i, j) for j in range(len(names))] for i in range(len(names))]
    if labels in ("both", "left"):
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if labels == "both":
        rows = [[rng.choice([row[0], row[0].upper(), row[0] + " "]), *row[1:]] for row in rng.sample(rows, len(rows))]
        rows = [[rng.choice(["", "site", "from \\ to"]), *names], *rows]
        if rng.random() < 0.3:
            rows = [
                [*row, 12345.5 if at else "Total"] for at, row in enumerate([*rows, ["Total", *[999.5] * len(names)]])
            ]
        if rng.random() < 0.3:
            rows = [[str(at) if at else "No.", *row] for at, row in enumerate(rows)]
    return [names, *rows] if labels == "top" else rows, [
        str(n + 1) for n in range(len(names))
    ] if labels == "none" else names


def random_file(rng, rows):
    rows = [*[["Backbone plan, 2026"], []] * rng.randrange(2), *rows, *[[]] * rng.randrange(2)]
    if rng.random() < 0.2:
        rows = [["", *row] for row in rows]
    form = rng.choice([",", ",", ";", ";", "\t", "\t", "columns", rng.choice(["xlsx", "xls", "ods"])])
    if form in ("xlsx", "xls", "ods"):
        return workbook(rows, form)
    marks, money = rng.choice([".", ".,", ",", ",.", ", "]), rng.choice(["{}", "{}", "{} €", "${}"])

    def written(cell):
        digits = (
            f"{cell:,.2f}".translate({ord("."): marks[0], ord(","): marks[1:]}) if isinstance(cell, float) else None
        )
        return money.format(digits) if digits else cell

    rows, out = [[written(cell) for cell in row] for row in rows], io.StringIO()
    if form == "columns":
        out.write("\n".join("".join(cell.ljust(24) for cell in row) for row in rows))
    else:
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(out, delimiter=form, quoting=quoting, lineterminator=rng.choice(["\n", "\r\n", "\r"])).writerows(
            rows
        )
    return out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


@pytest.mark.parametrize("batch", range(10))
def test_random_costs_in_random_dialects_read_back_the_same(batch):
    for seed in range(40 * batch, 40 * batch + 40):
        rng = random.Random(seed)
        names = rng.sample(NAMES, rng.randint(4, 8))
        costs = {frozenset(pair): rng.randint(100, 900_000) / 100 for pair in itertools.combinations(names, 2)}
        rows, read_names = random_rows(rng, names, costs)
        renamed, data = dict(zip(names, read_names, strict=True)), random_file(rng, rows)
        expected = {frozenset(renamed[name] for name in pair): cost for pair, cost in costs.items()}
        assert pairs(read(data)) == expected, (seed, data)


@pytest.mark.parametrize(
    "data",
    [
        ",B,C\nA,1,2\nB,,3",
        ",A,B\nB,1\nC,2,3",
        ",A,B,C\nA,-,1,2\nB,-,3\nC,-",
        "A\nB,1\nC,2,3",
        "  A B C\nA 0 1 2\nB 1 0 3\nC 2 3 0",
        "A B C\nA 0 1 2\nB 1 0 3\nC 2 3 0",
        "A,B,C\nA,0,1,2\nB,1,0,3\nC,2,3,0",
        "code,name,A,B,C\nA,Alder,0,1,2\nB,Birch,1,0,3\nC,Cedar,2,3,0",
        "A,B,1\nA,C,2\nB,C,3",
        "A,C,2\nB,C,3\nA,B,1",
        "A,B,C\n,1,2\n,,3",
        "from,to,cost\nA,B,1\nA,C,2\nB,C,3\nTotal,-,6",
        ",A,B,C,All\nA,0,1,2,3\nB,1,0,3,4\nC,2,3,0,5\nAll,3,4,5,12",
        "A,B,cost\nA,B,1\nA,C,2\nB,C,3",
        "sep=;\nid;from;to;note;cost\n7;A;B;x;1\n8;a;C;;2\n# later\n9;B;C;;3\n9;B;C;;3",
        "| from | to | cost |\n|---|---|---|\n| A | B | 1 |\n| A | C | 2 |\n| B | C | 3 |",
    ],
)
def test_less_common_layouts(data):
    assert pairs(read(data)) == {frozenset("AB"): 1, frozenset("AC"): 2, frozenset("BC"): 3}


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Łódź Gdańsk Poznań", "cp1250"),
        ("Москва Казань Тверь", "cp1251"),
        ("Köln Münster Gießen", "cp850"),
        ("Århus Besançon Tromsø", "cp1252"),
    ],
)
def test_legacy_code_pages_are_told_apart(words, encoding):
    a, b, c = words.split()
    parsed = read(f"from,to,cost\n{a},{b},1\n{b},{c},2".encode(encoding))
    assert parsed.nodes == [a, b, c]
    assert encoding in parsed.log.warnings[0]


def test_marks_for_no_link_warn_and_zero_can_be_made_free():
    data = ",A,B,C\nA,0,0,5\nB,0,0,inf\nC,5,inf,0"
    assert spelled(read(data)) == "AC=5"
    assert ["inf was read" in w or "zero_is_free" in w for w in read(data).log.warnings] == [True, True]
    assert spelled(read(data, zero_is_free=True)) == "AB=0 AC=5"


def test_a_traffic_triangle_goes_both_ways_and_a_list_one_way():
    assert read(",A,B\nA,,4\nB,,", "traffic").matrices["traffic"].tolist() == [[0, 4], [4, 0]]
    assert read("from,to,demand\nA,B,4", "traffic").matrices["traffic"].tolist() == [[0, 4], [0, 0]]


@pytest.mark.parametrize(
    ("header", "cell"), [("availability", "99,95 %"), ("Availability (%)", "99.95"), ("avail", "0,9995")]
)
def test_availability_as_a_percentage(header, cell):
    assert read(f"from;to;cost;{header}\nA;B;1;{cell}").matrices["availability"][0, 1] == 0.9995


def test_sites_with_compass_points_and_swapped_columns():
    assert read("Lon;City;Lat\n0,13°W;London;51,507 N\n;Nowhere;", "nodes").to_dict()["positions"] == {
        "London": {"latitude": 51.507, "longitude": -0.13}
    }


@pytest.mark.parametrize(
    ("data", "role", "message"),
    [
        ("from,to,cost\nA,B,1\nB,C,2\nA,B,3", "cost", 'rows 2 and 4 disagree on the cost of "A"–"B": 1 and 3'),
        ("from,to,cost\nA,B,1\nB,C,2\nB,A,3", "cost", "rows 2 and 4 disagree"),
        ("from,to,cost\nA,B,1\nB,C,-2", "cost", "row 3: the cost -2 is negative"),
        ("from,to,cost\nA,B,1,5\nB,C,2,5", "cost", "row 2: there are more cells than the header"),
        (",A,B\nA,,NaN\nB,3,", "cost", "row 2: the cost is NaN"),
        (",A,B,C\nA,,1,2\nB,soon,,3\nC,2,3,", "cost", 'row 3: the cost "soon" isn\'t a number'),
        (",Alder,Birch,Cedar\nAlder,,1,2\nBirhc,1,,3\nCedar,2,3,", "cost", 'row 3: .* Did you mean "Birch"'),
        (
            "from;to;cost\nA;B;1.250\nB;C;980",
            "cost",
            'could have decimals or thousands. Set the reading option "decimal"',
        ),
        ("from;to;cost\nA;B;1,5\nB;C;2.5", "cost", "decimal comma, but .* row 3"),
        ("from,to,cost\nA,B,$5\nB,C,€6", "cost", "different units"),
        ("from,to,low,high\nA,B,5,6", "cost", "more than one column"),
        (",10,20,30\n10,,5,6\n20,5,,7\n30,6,7,", "cost", "node numbers or values"),
        ("from,to,cost,availability\nA,B,1,99.9", "cost", "row 2: the availability 99.9 is outside 0 to 1"),
        (",A,B\nA,0,2\nB,2,0", "existing", "should be 0 or 1"),
        ("name,lat,lon\nA,95,3", "nodes", "row 2: .* off the globe"),
        ("group,availability,from,to\ng,0.9,A,B\ng,0.8,B,C", "risks", "rows 2 and 3 disagree on the availability"),
        ("from,to,cost\nKöln,Gießen,1\nMünster,".encode() + b"\xff,2", "cost", "row 3: this isn't utf-8"),
        ("from,to,price (EUR/km),km\nA,B,10,200", "cost", "is a rate"),
        ("from,to,Amount,km\nA,B,5000,100", "cost", "more than one column"),
        ("from,to,Total cost,Cost (civil works)\nA,B,100,20", "cost", "more than one column"),
        ("from,to,existing\nA,B,yes\nA,C,planned", "existing", "row 3: .* yes or no"),
        ("\n\n", "cost", "empty"),
    ],
)
def test_a_bad_or_ambiguous_table_names_file_row_and_cause(data, role, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        read(data, role)


@pytest.mark.parametrize(
    "data",
    [
        ",A,B,C\nA,,x,\nB,x,,x\nC,,x,",
        ",A,B,C\nA,False,True,False\nB,True,False,True\nC,False,True,False",
        "C,B\nA,B",
        "from,to,existing\nA,B,yes\nB,C,TRUE\nA,C,",
        "from,to,value\nA,B,1\nB,C,1\nA,C,0",
    ],
)
def test_ways_to_say_which_links_exist(data):
    assert set(pairs(read(data, "existing"))) == {frozenset("AB"), frozenset("BC")}


def test_columns_are_known_by_phrases_and_units_and_an_unused_one_warns():
    parsed = read("id,from,to,Link cost,Fibre availability,Route length (miles),ducts\n1,A,B,5,0.5,10,2")
    assert [parsed.matrices[name][0, 1] for name in ("cost", "availability", "length")] == pytest.approx(
        [5, 0.5, 16.09344]
    )
    assert [warning.partition(". ")[0] for warning in parsed.log.warnings] == [
        't.csv: these columns were not used: "ducts"'
    ]
    assert read("101,205,307\n0,5,7\n5,0,9\n7,9,0").nodes == ["101", "205", "307"]


def test_options_settle_what_is_ambiguous():
    assert spelled(read("from;to;cost\nA;B;1.250", decimal="comma")) == "AB=1250"
    assert spelled(read("from;to;cost\nA;B;1.250", decimal="point")) == "AB=1.25"
    assert spelled(read("from,to,low,high\nA,B,5,6", value_column="High")) == "AB=6"
    assert read(",10,20,30\n10,,5,6\n20,5,,7\n30,6,7,", labels="both").nodes == ["10", "20", "30"]


def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["from", "to", "cost"], ["A", "B", 3], ["B", "C", "=C2*2"]):
        book.active.append(row)
    book.save(out)
    with pytest.raises(InputError, match="cell C3"):
        read(out.getvalue())
