"""The lists of sites and of risk groups."""

import numpy as np

from ntdcore.io.columns import find_header, read_columns
from ntdcore.io.content import Content
from ntdcore.io.grid import Grid, is_total
from ntdcore.io.numbers import is_number
from ntdcore.io.pair_tables import number_names
from ntdcore.io.reading import fold
from ntdcore.model import limits
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.errors import quoted

SITE_HEADER = ("name", "latitude", "longitude")
RISK_HEADER = ("group", "level", "availability", "from", "to", "cable")


def read_sites(grid: Grid) -> Content:
    account, header_at = grid.account, find_header(grid, "latitude", "longitude")
    if header_at is None:
        if len(grid.rows[0]) != 3 or not all(map(is_number, grid.rows[0][1:])):
            raise account.error(f"there is no header {', '.join(SITE_HEADER)}.")
        account.warn("there is no header, so the columns were taken as name, latitude and longitude.")
    columns = read_columns(grid, header_at, SITE_HEADER, ("name",))
    columns.report()
    content = Content("nodes", account, [])
    given = np.column_stack((columns.numbers("latitude"), columns.numbers("longitude")))
    if (
        len(given)
        and is_total(columns.cells("name")[-1])
        and (np.isnan(given[-1]).all() or np.allclose(given[-1], np.nansum(given[:-1], axis=0), 1e-3))
    ):
        grid.skip([len(given := given[:-1])], "a total")
    places = number_names(columns.names("name"), grid.numbers, content)
    content.positions = np.full((len(content.nodes), 2), np.nan)
    for place, position, row in zip(places, given, grid.numbers, strict=True):
        name = quoted(content.nodes[place])
        if np.isnan(position).sum() == 1:
            raise account.error(f"{name} has only one of its two coordinates.", row)
        if (np.abs(position) > (90, 360)).any():
            raise account.error(f"{name} is off the globe: latitude runs from -90 to 90. Are the columns swapped?", row)
        if row != content.first_rows[place] and not np.array_equal(position, content.positions[place], equal_nan=True):
            raise account.error(f"rows {content.first_rows[place]} and {row} disagree on where {name} is.")
        content.positions[place] = position
    warn_of_unplaced(content)
    return content


def warn_of_unplaced(content: Content) -> None:
    missing = () if content.positions is None else np.flatnonzero(np.isnan(content.positions[:, 0]))
    if len(missing):
        names = ", ".join(quoted(content.nodes[place]) for place in missing[:5])
        content.account.warn(
            f"no coordinates for {len(missing)} of {len(content.nodes)} sites: {names}{', ...' * (len(missing) > 5)}"
        )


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
