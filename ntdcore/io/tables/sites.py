"""The list of sites."""

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.tables.columns import Columns, find_header, read_columns
from ntdcore.io.tables.grid import Grid, is_total
from ntdcore.io.tables.numbers import is_number
from ntdcore.io.tables.pair_values import number_names
from ntdcore.model.errors import InputError, quoted

SITE_HEADER = ("name", "latitude", "longitude")


def read_sites(grid: Grid) -> Content:
    account, header_at = grid.account, find_header(grid, "latitude", "longitude")
    for column in ("availability", "weight"):
        header_at = find_header(grid, "name", column) if header_at is None else header_at
    if header_at is None:
        if len(grid.rows[0]) != 3 or not all(map(is_number, grid.rows[0][1:])):
            raise account.error(f"there is no header {', '.join(SITE_HEADER)}.")
        account.warn("there is no header, so the columns were taken as name, latitude and longitude.")
    columns = read_columns(grid, header_at, (*SITE_HEADER, "availability", "weight"), ("name",))
    columns.keep_only_if_headed("availability", "siteavailability", "nodeavailability")  # not "fibre availability"
    columns.pass_over_text("availability")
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
    content.availability = _by_site(columns, "availability", places, content)
    for place in np.flatnonzero(content.availability == 0)[:1] if content.availability is not None else ():
        account.warn(f"{quoted(content.nodes[place])} has an availability of 0, so it is always down.")
    try:
        content.weight = _by_site(columns, "weight", places, content)
    except InputError as error:  # most problems never use the weights, so they must not keep the sites from being read
        account.warnings.append(f"{error} The weights were not used.")
    if (content.availability is None and content.weight is None) or not np.isnan(content.positions).all():
        warn_of_unplaced(content)
    return content


def _by_site(columns: Columns, column: str, places: np.ndarray, content: Content) -> np.ndarray | None:
    """A column's value for each site, or None if it has no values."""
    values = np.full(len(content.nodes), np.nan)
    for place, value, row in zip(places, columns.numbers(column), columns.grid.numbers, strict=True):
        if abs(value - values[place]) > 0:
            name, first = quoted(content.nodes[place]), content.first_rows[place]
            raise content.account.error(f"rows {first} and {row} disagree on the {column} of {name}.")
        values[place] = np.fmin(values[place], value)
    return None if np.isnan(values).all() else values


def warn_of_unplaced(content: Content) -> None:
    missing = () if content.positions is None else np.flatnonzero(np.isnan(content.positions[:, 0]))
    if len(missing):
        names = ", ".join(quoted(content.nodes[place]) for place in missing[:5])
        content.account.warn(
            f"no coordinates for {len(missing)} of {len(content.nodes)} sites: {names}{', ...' * (len(missing) > 5)}"
        )
