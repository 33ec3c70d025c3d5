"""The list of risk groups and their members."""

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.reading import fold
from ntdcore.io.tables.columns import find_header, read_columns
from ntdcore.io.tables.grid import Grid
from ntdcore.io.tables.pairs import number_names
from ntdcore.model import limits
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.errors import quoted

RISK_HEADER = ("group", "level", "availability", "from", "to", "cable")


def read_risks(grid: Grid) -> Content:
    """A row for each member. A group's level and availability need be given only once."""
    account, header_at = grid.account, find_header(grid, "from", "to")
    if header_at is None:
        raise account.error(f"there is no header {', '.join(RISK_HEADER[:5])}.")
    columns = read_columns(grid, header_at, RISK_HEADER, ("group", "availability", "from", "to"))
    columns.report()
    groups, sources, targets = (columns.names(column) for column in ("group", "from", "to"))
    limits.enforce(
        len({group.casefold() for group in set(groups)}), limits.RISK_GROUPS, f"risk groups in {account.file}"
    )
    content = Content("risks", account, [])
    named = [
        (name, row) for *pair, row in zip(sources, targets, grid.numbers, strict=True) for name in pair if name != "*"
    ]
    number_names([name for name, _ in named], [row for _, row in named], content)
    spelling = {fold(name): name for name in (*content.nodes, "*")}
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
            if ends[0] == ends[1]:
                raise account.error(f"a link needs two different ends, not {quoted(ends[0])} twice.", grid.numbers[at])
            members.append(Link(ends[0], ends[1], cables[at] or None))
        level = next((levels[at] for at in rows if levels[at]), "")
        content.risks.append(RiskGroup(name, level, float(np.nanmax(chances[rows])), tuple(dict.fromkeys(members))))
    return content
