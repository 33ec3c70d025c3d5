"""Files that planners brought to the Problem page."""

import io
from pathlib import Path

import openpyxl
import pytest

import ntdcore
from ntdcore.exports.template import template_xlsx
from ntdcore.model.rates import unit_shown_by

FILES = Path(__file__).with_name("dashboard")


def test_our_workbook_opens_with_only_its_sites_filled_in():
    problem = ntdcore.load_problem(FILES / "only-sites.xlsx")
    assert (len(problem.nodes), problem.warnings, round(problem.link_cost[0, 1])) == (6, (), 36)


@pytest.mark.parametrize(
    ("kept", "existing"), [(["Candidates"], 0), (["Existing"], 3), (["Sites", "Demands"], 0), ([], None)]
)
def test_any_of_its_sheets_may_be_left_empty_but_not_all(tmp_path, kept, existing):
    book = openpyxl.load_workbook(io.BytesIO(template_xlsx()))
    for sheet in (sheet for sheet in book if sheet.title not in ("Read me", *kept)):
        sheet.delete_rows(2, 10)
    book.save(tmp_path / "mine.xlsx")
    if kept:
        problem = ntdcore.load_problem(tmp_path / "mine.xlsx")
        assert (len(problem.nodes), len(problem.existing)) == (4, existing)
    else:
        with pytest.raises(ntdcore.InputError, match="only their headers"):
            ntdcore.load_problem(tmp_path / "mine.xlsx")


def test_an_sla_is_a_percentage_and_any_other_column_can_be_said_to_be(tmp_path):
    def read(path, **units):
        columns = {"from": "Kopf", "to": "Fuss", "availability": "6"}
        links = ntdcore.inspect_file(path, "existing", columns=columns, units=units).to_dict()["links"]
        return [link["availability"] for link in links]

    (other := tmp_path / "other.csv").write_text((FILES / "inventory-percent.csv").read_text().replace("SLA", "Ziel"))
    assert read(FILES / "inventory-percent.csv") == read(other, availability="%") == [0.9995, 0.999, 0.999]
    with pytest.raises(ntdcore.InputError, match='If all are percentages, set the reading option "units"'):
        read(other)


@pytest.mark.parametrize(
    ("settings", "cable", "unit", "load", "warning"),
    [
        ("", ("100G", 100), "Gbit/s", 6, "converted from Mbps to Gbit/s"),
        ('traffic_unit = "Mbps"', ("100G", 100), "Mbit/s", 6000, "That is 100,000 Mbit/s"),
        ("", ("100G", 100_000), "Mbit/s", 6000, None),
        ("", ("wide", 100_000), "Mbit/s", 6000, '"wide" states no unit, and is taken to be so too'),
    ],
)
def test_traffic_and_cables_are_put_in_one_unit(tmp_path, settings, cable, unit, load, warning):
    for name, file in {"cost": "costs", "existing": "existing-cables", "traffic": "traffic-mbps"}.items():
        (tmp_path / f"{name}.csv").write_bytes((FILES / f"{file}.csv").read_bytes().replace(b"100G", cable[0].encode()))
    goals = '[[capacity]]\n[[cable]]\nname = "{}"\ncapacity = {}'.format(*cable)
    (tmp_path / "problem.toml").write_text(f"{settings}\n{goals}")
    problem = ntdcore.load_problem(tmp_path)
    ntdcore.save_problem(problem, tmp_path / "again")
    for each in (problem, ntdcore.load_problem(tmp_path / "again")):
        evaluation = ntdcore.evaluate(each)
        assert (each.traffic_unit, evaluation.links[1].load, evaluation.goals[0].achieved) == (unit, load, 0.06)
    assert [warning in text for text in problem.warnings] == ([True] if warning else [])
    assert f"{load:,} {unit} of traffic is lost" in ntdcore.fail(problem, (), nodes=["Trondheim"]).headline


@pytest.mark.parametrize(
    ("name", "capacity", "unit"),
    [("100GBASE-SR4 100m", 100, "Gbps"), ("DAC 10m", 10, None), ("100M", 100, "Mbps"), ("10 mbps", 10_000, "Kbps")],
)
def test_a_length_in_a_cables_name_is_no_rate(name, capacity, unit):
    assert unit_shown_by(name, capacity) == unit
