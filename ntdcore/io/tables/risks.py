"""The list of risk groups and their members."""

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.reading import fold
from ntdcore.io.tables.columns import find_header, read_columns
from ntdcore.io.tables.grid import Grid
from ntdcore.io.tables.headers import column_places
from ntdcore.io.tables.pair_values import number_names
from ntdcore.model import limits
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.errors import quoted

RISK_HEADER = ("group", "level", "availability", "from", "to", "cable")


def find_risk_header(grid: Grid, *more: str) -> int | None:
    by_ends = find_header(grid, "from", "to", *more)
    return find_header(grid, "group", "link", *more) if by_ends is None else by_ends


def read_risks(grid: Grid) -> Content:
    """A row for each member. A group's level and availability need be given only once."""
    account, header_at = grid.account, find_risk_header(grid)
    if header_at is None:
        raise account.error(f"there is no header {', '.join(RISK_HEADER[:5])}, or group, level, availability, link.")
    by_id = bool(column_places(grid.rows[header_at], "link"))
    columns = read_columns(
        grid, header_at, (*RISK_HEADER, "link"), ("group", "availability", *("from", "to") * (not by_id))
    )
    columns.report()
    groups, ids = columns.names("group"), columns.names("link", required=False)
    sources, targets = (columns.names(end, required=not by_id) for end in ("from", "to"))
    limits.enforce(
        len({group.casefold() for group in set(groups)}), limits.RISK_GROUPS, f"risk groups in {account.file}"
    )
    content = Content("risks", account, [])
    named = [
        (name, row)
        for *pair, row in zip(sources, targets, grid.numbers, strict=True)
        for name in pair
        if name not in ("*", "")
    ]
    number_names([name for name, _ in named], [row for _, row in named], content)
    spelling = {fold(name): name for name in (*content.nodes, "*", "")}
    levels, cables, chances = (
        columns.names("level", False),
        columns.names("cable", False),
        columns.numbers("availability"),
    )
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
                raise account.error(f"rows {first} and {second} disagree on the {what} of {quoted(name)}.")
        if np.isnan(chances[rows]).all():
            raise account.error(f"the group {quoted(name)} has no availability.", grid.numbers[rows[0]])
        for at in rows:
            ends = sorted((spelling[fold(sources[at])], spelling[fold(targets[at])]), key=lambda end: end == "*")
            if not all(ends) and not ids[at]:
                raise account.error('a member needs an id under "link", or both its ends.', grid.numbers[at])
            if all(ends) and ends[0] == ends[1]:
                raise account.error(f"a link needs two different ends, not {quoted(ends[0])} twice.", grid.numbers[at])
            source, target = ends if all(ends) else ("", "")  # the ends of an id are found when the files are joined
            members.append(Link(source, target, cables[at] or None, id=ids[at] or None))
        level = next((levels[at] for at in rows if levels[at]), "")
        content.risks.append(RiskGroup(name, level, float(np.nanmax(chances[rows])), tuple(dict.fromkeys(members))))
    return content
