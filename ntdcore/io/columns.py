"""Lists: tables whose header names their columns, by any of the usual words."""

import re
from dataclasses import dataclass

import numpy as np

from ntdcore.io.grid import Grid, filled, is_total
from ntdcore.io.numbers import is_number, read_numbers
from ntdcore.io.reading import Cell, as_name, choose, fold
from ntdcore.model import limits
from ntdcore.model.errors import did_you_mean, quoted

_WORDS = {
    "from": "from source src origin nodea node1 sitea site1 citya city1 aend enda start fromnode fromsite sourcenode "
    "von de a u i",
    "to": "to target dst dest destination nodez nodeb node2 sitez siteb site2 cityb cityz city2 zend bend endb "
    "endz end tonode tosite targetnode destinationnode nach z b v j",
    "cost": "cost costs price capex linkcost kosten preis",
    "length": "length distance dist km lengthkm distancekm länge entfernung",
    "traffic": "traffic demand load volume flow gbps mbps bandwidth",
    "value": "value weight",
    "availability": "availability avail reliability uptime verfügbarkeit",
    "cable": "cable cabletype",
    "capacity": "capacity",
    "existing": "existing exists built",
    "group": "group riskgroup srlg srg risk groupname",
    "level": "level layer",
    "name": "name node site city label nodename sitename location pop standort id",
    "latitude": "latitude lat breite y",
    "longitude": "longitude lon long lng länge x",
}
SYNONYMS = {column: words.split() for column, words in _WORDS.items()}
HEADER_WITHIN = 50


def _word(cell: Cell) -> str:
    """A header without its unit, spaces and punctuation."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", re.sub(r"[ _](in )?(eur|usd|gbp|gbps|mbps|deg)$", "", fold(cell)[:100]))


def column_places(header: list[Cell], column: str) -> list[int]:
    """The places headed by the most usual word for `column` that is there."""
    words = [_word(cell) for cell in header]
    best = next((word for word in SYNONYMS[column] if word in words), None)
    return [place for place, word in enumerate(words) if word == best]


def find_header(grid: Grid, *needed: str) -> int | None:
    rows = grid.rows[:HEADER_WITHIN]
    return next((at for at, row in enumerate(rows) if all(column_places(row, column) for column in needed)), None)


@dataclass
class Columns:
    """A list's rows below its header, and the place of each column that is wanted and there."""

    grid: Grid
    header: list[Cell]
    places: dict[str, int]

    def cells(self, column: str) -> list[Cell]:
        place = self.places.get(column)
        return [""] * len(self.grid.rows) if place is None else [row[place] for row in self.grid.rows]

    def names(self, column: str, required: bool = True) -> list[str]:
        cells = self.cells(column)
        if required and "" in cells:
            raise self.grid.account.error(f'"{column}" is empty.', self.grid.numbers[cells.index("")])
        tidy = {cell: as_name(cell) for cell in set(cells)}
        return [tidy[cell] for cell in cells]

    def numbers(self, column: str, what: str | None = None) -> np.ndarray:
        grid, cells = self.grid, self.cells(column)
        values = read_numbers(cells, grid.numbers, what or column, grid.options.decimal, grid.account)
        if column == "availability" and column in self.places:
            if "%" in str(self.header[self.places[column]]) and (values > 1).any():
                values = np.round(values / np.where(["%" in str(cell) for cell in cells], 1, 100), 15)
            for at in np.flatnonzero((values < 0) | (values > 1)):
                cause = f"the availability {values[at]:g} is outside 0 to 1. Write 99.9% or 0.999."
                raise grid.account.error(cause, grid.numbers[at])
        if column in ("length", "capacity"):
            for at in np.flatnonzero((values < 0) | (values > limits.LARGEST_NUMBER)):
                raise grid.account.error(f"the {column} can't be {values[at]:g}.", grid.numbers[at])
        return values

    def choose_value(self, *columns: str) -> None:
        """Find the column "value": the one the options name, else the first of `columns`, else the only numeric one."""
        wanted, account = self.grid.options.value_column, self.grid.account
        if wanted is not None:
            headers = [fold(cell) for cell in self.header]
            if fold(wanted) not in headers:
                raise account.error(f"there is no column {quoted(wanted)}.{did_you_mean(wanted, headers)}")
            options = [headers.index(fold(wanted))]
        else:
            options = next((places for column in columns if (places := column_places(self.header, column))), [])
            free = [place for place in range(len(self.header)) if place not in self.places.values()]
            if columns[-1] == "length" and options == column_places(self.header, "length"):
                priced = [place for place in free if re.search("cost|price|capex", fold(self.header[place]))]
                options = priced or options
            options = options or [place for place in free if any(is_number(row[place]) for row in self.grid.rows[:50])]
        if not options:
            raise account.error(f'there is no column of numbers. Add one headed "{columns[0]}".')
        if len(options) > 1:
            names = " or ".join(quoted(self.header[place]) for place in options[:5])
            raise account.error(f"more than one column could be the {columns[0]}. {choose('value_column', names)}")
        self.places["value"] = options[0]

    def report(self) -> None:
        account = self.grid.account
        account.facts["columns"] = ", ".join(f"{name} = {as_name(self.header[at])}" for name, at in self.places.items())
        unused = [as_name(cell) for at, cell in enumerate(self.header) if at not in self.places.values() and cell != ""]
        if unused:
            account.skipped.append(f"columns not used: {', '.join(map(quoted, unused[:12]))}")


def read_columns(grid: Grid, header_at: int | None, wanted: tuple[str, ...], keys: tuple[str, ...]) -> Columns:
    """Split off the header, titles, notes and totals. With no header, the columns are `wanted`, in that order."""
    account = grid.account
    account.facts["shape"] = "list"
    if header_at is None:
        header: list[Cell] = [wanted[at] if at < len(wanted) else "" for at in range(len(grid.rows[0]))]
    else:
        grid.skip(range(header_at), "a title")
        header = grid.rows[0]
        grid.rows, grid.numbers, grid.lengths = grid.rows[1:], grid.numbers[1:], grid.lengths[1:]
    places = {}
    for column in wanted:
        if found := column_places(header, column):
            places[column] = found[0]
            if len(found) > 1 and column != "length":  # GNPy gives a length for each direction
                raise account.error(f"two columns are headed {quoted(header[found[0]])}. Remove or rename one.")
    for column in keys:
        if column not in places:
            raise account.error(f'there is no column "{column}". The header should be: {", ".join(wanted)}.')
    grid.skip([at for at, row in enumerate(grid.rows) if row == header], "the header again")
    grid.skip([at for at, row in enumerate(grid.rows) if str(row[0])[:1] == "#" and filled(row) == 1], "a comment")
    end = len(grid.rows)
    while end and filled(grid.rows[end - 1]) == 1 and len(keys) > 1:
        end -= 1
    if end < len(grid.rows):
        account.warn(f"row {grid.numbers[end]} has only one cell, and was skipped as a note.")
        grid.skip(range(end, len(grid.rows)), "a note")
    key_places = [places[column] for column in keys]
    sparse = [
        at
        for at, row in enumerate(grid.rows)
        if "" in row and (len(keys) == 1 or any(row[k] == "" for k in key_places))
    ]
    grid.skip([at for at in sparse if is_total(next(cell for cell in grid.rows[at] if cell != ""))], "a total")
    if grid.rows and not any(grid.rows[0][at] != "" for at in key_places) and not any(map(is_number, grid.rows[0])):
        grid.skip([0], "the units")
    last = max(place for place, cell in enumerate(header) if cell != "")
    for row, number in zip(grid.rows if last + 1 < len(header) else (), grid.numbers, strict=False):
        if is_number(row[last + 1]):
            raise account.error("there are more cells than the header has. Is a decimal comma unquoted?", number)
    return Columns(grid, header, places)
