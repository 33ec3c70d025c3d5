"""The list of risk zones: a circle for each row, or a polygon that a map gives with it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ntdcore.model import limits
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.shapes import RiskZone
from ntdcore.readers.parsed_table import ParsedTable
from ntdcore.readers.tables.choices import unknown_headers
from ntdcore.readers.tables.columns import Columns, find_header, read_columns
from ntdcore.readers.tables.grid import Grid
from ntdcore.readers.tables.link_facts import assumed_availability

ZONE_HEADER = ("group", "level", "availability", "latitude", "longitude", "radius_km")
ZONE_COLUMNS = (*ZONE_HEADER[:-1], "radius")
Polygon = Sequence[np.ndarray]


def read_zones(grid: Grid) -> ParsedTable:
    if (at := find_header(grid, "latitude", "longitude", "radius")) is None:
        raise unknown_headers(grid, f"there is no header {', '.join(ZONE_HEADER)}.")
    has_group = find_header(grid, "group", "radius") == at
    columns = read_columns(
        grid, at, ZONE_COLUMNS + (("name",) if not has_group else ()), ("group" if has_group else "name",)
    )
    columns.places["group"] = columns.places.pop("group" if has_group else "name")
    zones = zones_of(columns, [[]] * len(grid.rows))
    columns.report()
    return ParsedTable("zones", grid.log, [], zones=zones)


def zones_of(columns: Columns, polygons: Sequence[Sequence[Polygon]]) -> list[RiskZone]:
    """Rows with one name are one zone. A row is a circle unless it has `polygons`."""
    grid, log, names = columns.grid, columns.grid.log, columns.names("group")
    levels, chances = columns.names("level", False), columns.numbers("availability")
    circles = np.column_stack([columns.numbers(column) for column in ZONE_COLUMNS[3:]])
    rows_of = defaultdict(list)
    for at, name in enumerate(names):
        rows_of[name.casefold()].append(at)
    limits.enforce(len(rows_of), limits.RISK_GROUPS, f"risk zones in {log.file}")
    lacking = sum(bool(np.isnan(chances[rows]).all()) for rows in rows_of.values())
    usual, zones = assumed_availability(grid.options, lacking, log) if lacking else 1.0, []
    for rows in rows_of.values():
        name, stated = names[rows[0]], {float(chances[at]) for at in rows if not np.isnan(chances[at])}
        if len(stated) > 1:
            raise log.error(f"the parts of {quoted(name)} disagree on its availability.", grid.numbers[rows[0]])
        level, round_ones = next((levels[at] for at in rows if levels[at]), ""), [at for at in rows if not polygons[at]]
        shapes = tuple(map(tuple, circles[round_ones].tolist())), tuple(each for at in rows for each in polygons[at])
        try:
            zones.append(RiskZone(name, level, next(iter(stated), usual), *shapes))  # type: ignore[arg-type]
        except InputError as error:
            raise log.error(str(error), grid.numbers[rows[0]]) from None
    return zones
