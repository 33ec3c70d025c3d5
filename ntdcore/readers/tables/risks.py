"""The list of risk groups and their members."""

import numpy as np

from ntdcore.model import limits
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.errors import quoted
from ntdcore.readers.parsed_table import ParsedTable
from ntdcore.readers.source import fold
from ntdcore.readers.tables.choices import unknown_headers
from ntdcore.readers.tables.columns import Columns, find_header, read_columns
from ntdcore.readers.tables.grid import Grid
from ntdcore.readers.tables.headers import column_places, header_word
from ntdcore.readers.tables.link_facts import assumed_availability, name_lists
from ntdcore.readers.tables.pair_values import number_names

RISK_HEADER = ("group", "level", "availability", "from", "to", "cable")


def _columns(grid: Grid) -> Columns:
    """A list with no members gives the availabilities of the groups that a list of links names."""
    found = (find_header(grid, *needed) for needed in (("from", "to"), ("group", "link"), ("group", "availability")))
    if (at := next((at for at in found if at is not None), None)) is None:
        raise unknown_headers(grid, f"there is no header {', '.join(RISK_HEADER[:5])}, or group, availability, link.")
    by_ends = not column_places(grid.rows[at], "link") and column_places(grid.rows[at], "from")
    return read_columns(grid, at, (*RISK_HEADER, "link"), ("group", *(("from", "to") if by_ends else ())))


def _one_group_a_row(columns: Columns) -> None:
    """Repeat each row whose cell lists several groups. Under the header "group", only a known name shows a list."""
    grid, place, cells = columns.grid, columns.places["group"], columns.names("group")
    title = str(columns.header[place])
    lists = [names or (cell,) for cell, names in zip(cells, name_lists(cells, title), strict=True)]
    if header_word(title) == "group":
        alone = set() if "level" in columns.places else set(cells)
        lists = [
            own if alone & set(own) and "," not in cell else (cell,) for cell, own in zip(cells, lists, strict=True)
        ]
    if several := [cell for cell, names in zip(cells, lists, strict=True) if len(names) > 1]:
        grid.log.warn(f"cells such as {quoted(several[0])} were read as lists of groups.")
        rows = [(at, name) for at, names in enumerate(lists) for name in names]
        limits.enforce(len(rows), limits.TABLE_ROWS, f"members of risk groups in {grid.log.file}")
        grid.rows = [[*grid.rows[at][:place], name, *grid.rows[at][place + 1 :]] for at, name in rows]
        grid.numbers = [grid.numbers[at] for at, _ in rows]


def read_risks(grid: Grid) -> ParsedTable:
    """A row for each member. A group's level and availability need be given only once."""
    log, columns = grid.log, _columns(grid)
    _one_group_a_row(columns)
    columns.report()
    has_members, by_ends = bool({"from", "link"} & columns.places.keys()), "link" not in columns.places
    groups, ids = columns.names("group"), columns.names("link", required=False)
    sources, targets = (columns.names(end, required=has_members and by_ends) for end in ("from", "to"))
    limits.enforce(len({group.casefold() for group in set(groups)}), limits.RISK_GROUPS, f"risk groups in {log.file}")
    parsed = ParsedTable("risks", log, [])
    named = [
        (name, row)
        for *pair, row in zip(sources, targets, grid.numbers, strict=True)
        for name in pair
        if name not in ("*", "")
    ]
    number_names([name for name, _ in named], [row for _, row in named], parsed)
    spelling = {fold(name): name for name in (*parsed.nodes, "*", "")}
    levels, cables, chances = (
        columns.names("level", False),
        columns.names("cable", False),
        columns.numbers("availability"),
    )
    if "availability" not in columns.places:
        chances[:] = assumed_availability(grid.options, len(set(map(str.casefold, groups))), log)
    rows_of: dict[str, list[int]] = {}
    for at, group in enumerate(groups):
        rows_of.setdefault(group.casefold(), []).append(at)
    for rows in rows_of.values():
        name, members = groups[rows[0]], []
        for what, stated in (
            ("availability", {chances[at]: at for at in reversed(rows) if not np.isnan(chances[at])}),
            ("level", {levels[at].casefold(): at for at in reversed(rows) if levels[at]}),
        ):
            if len(stated) > 1:
                first, second = sorted(grid.numbers[at] for at in stated.values())[:2]
                raise log.error(f"rows {first} and {second} disagree on the {what} of {quoted(name)}.")
        if np.isnan(chances[rows]).all():
            raise log.error(f"the group {quoted(name)} has no availability.", grid.numbers[rows[0]])
        for at in rows if has_members else []:
            ends = sorted((spelling[fold(sources[at])], spelling[fold(targets[at])]), key=lambda end: end == "*")
            if not all(ends) and not ids[at]:
                raise log.error('a member needs an id under "link", or both its ends.', grid.numbers[at])
            if all(ends) and ends[0] == ends[1]:
                raise log.error(f"a link needs two different ends, not {quoted(ends[0])} twice.", grid.numbers[at])
            source, target = ends if all(ends) else ("", "")  # the ends of an id are found when the files are joined
            members.append(Link(source, target, cables[at] or None, id=ids[at] or None))
        level = next((levels[at] for at in rows if levels[at]), "")
        parsed.risks.append(RiskGroup(name, level, float(np.nanmax(chances[rows])), tuple(dict.fromkeys(members))))
    return parsed
