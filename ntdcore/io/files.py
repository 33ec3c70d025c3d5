"""The one reader: any file, to what it holds and how it was read."""

import re
from collections.abc import Collection
from pathlib import Path

from ntdcore.io.content import Content
from ntdcore.io.networks.formats import network_format, read_network
from ntdcore.io.reading import Account, Source, as_name, fold
from ntdcore.io.tables.columns import find_header, refuse_too_many_nodes
from ntdcore.io.tables.grid import Grid, read_grid
from ntdcore.io.tables.headers import HEADER_WITHIN, column_places
from ntdcore.io.tables.numbers import is_number
from ntdcore.io.tables.pairs import read_pairs
from ntdcore.io.tables.risks import find_risk_header, read_risks
from ntdcore.io.tables.sites import read_sites
from ntdcore.io.tables.workbook import is_workbook
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.links import BOUGHT_COLUMN
from ntdcore.model.settings import ReadOptions, Settings

ROLES = ("cost", "existing", "traffic", "risks", "nodes")
LONG_LIST = 100_000  # rows from which reading takes seconds, so that a refusal should not wait for it


def read_source(
    source: Source, role: str | None = None, options: ReadOptions | None = None, modules: Collection[str] = ()
) -> Content:
    """Read a file as one of ROLES; with no role, as the one that its header or its name suggests.

    A column that is headed by just the name of one of `modules` is that module's.
    """
    options, account = options or ReadOptions(), Account(source.name)
    if form := network_format(source, options):
        if role not in (None, "existing"):
            raise account.error(f"this is a network in {form} form. Give it as the existing network.")
        return read_network(source, form, options, account)
    if source.data.count(b"\n") > LONG_LIST and not is_workbook(source):
        refuse_too_many_nodes(read_grid(source, options, "", Account(source.name), excerpt=True))
    grid = read_grid(source, options, role or "cost", account)
    if modules:
        _mark_modules(grid, set(map(fold, modules)))
    role = role or _likely_role(source.name, grid)
    return read_sites(grid) if role == "nodes" else read_risks(grid) if role == "risks" else read_pairs(grid, role)


def inspect_file(path: str | Path, role: str | None = None, **options: object) -> Content:
    """How a file is read. `options` are the keys of a [read.*] table of problem.toml. See `Content.to_dict`."""
    if role not in (None, *ROLES):
        raise InputError(f"There is no kind of table {quoted(role)}: use one of {', '.join(ROLES)}.")
    return read_source(Source.from_path(path), role, Settings.parse({"read": {"cost": options}}).read["cost"])


def _mark_modules(grid: Grid, modules: set[str]) -> None:
    """This comes before the search for the header, which would pass over a row with a module named 100."""
    for row in grid.rows[:HEADER_WITHIN]:
        if column_places(row, "from") and column_places(row, "to"):
            row[:] = [BOUGHT_COLUMN + as_name(cell) if fold(cell) in modules else cell for cell in row]
            return


def _likely_role(name: str, grid: Grid) -> str:
    if find_risk_header(grid, "group", "availability") is not None:
        return "risks"
    if (at := find_header(grid, "name", "latitude", "longitude")) is not None and len(str(grid.rows[at][-1])) > 1:
        return "nodes"
    if (at := find_header(grid, "from", "to")) is not None:
        header = grid.rows[at]
        if column_places(header, "traffic") and not column_places(header, "cost"):
            return "traffic"
        priced = any(column_places(header, column) for column in ("cost", "length", "value"))
        numeric = any(is_number(cell) for row in grid.rows[at : at + 50] for cell in row[2:])
        if not priced and (not numeric or column_places(header, "capacity") or column_places(header, "cable")):
            return "existing"
    elif any(find_header(grid, "name", column) is not None for column in ("availability", "weight")):
        return "nodes"
    stem = re.match("existing|traffic|risks|nodes", name.lower())
    return stem[0] if stem else "cost"
