"""A list of node pairs: costs, traffic, or the links of a network."""

import math
from dataclasses import dataclass

import numpy as np

from ntdcore.io import parallel
from ntdcore.io.content import Content
from ntdcore.io.parallel import Circuit, module_counts
from ntdcore.io.reading import as_name, fold
from ntdcore.io.tables.columns import Columns, find_header, read_columns
from ntdcore.io.tables.grid import Grid
from ntdcore.io.tables.numbers import is_value
from ntdcore.io.tables.pair_values import YES_NO, larger_direction, number_names, pair_text, refuse_out_of_range
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import quoted
from ntdcore.model.links import BOUGHT_COLUMN, COLUMNS, MODULE_COLUMN, LinkTable
from ntdcore.model.words import count

HEADERS = {
    "cost": ("from", "to", "cost", "availability", "length", "id", "metric"),
    "traffic": ("from", "to", "traffic"),
    "existing": ("from", "to", "cable", "capacity", "availability", "length", "existing", "id", "metric"),
}


@dataclass
class _Rows:
    """A list's node pairs, for laying its columns out as matrices. A long list of costs is read this way."""

    content: Content
    ends: np.ndarray
    numbers: np.ndarray

    def refuse_disagreement(self, values: np.ndarray, what: str, directed: bool) -> None:
        ends = self.ends if directed else np.sort(self.ends, axis=1)
        key = ends[:, 0] * limits.NODES + ends[:, 1]
        order = np.argsort(key, kind="stable")
        first, second = order[:-1], order[1:]
        same = (values[first] == values[second]) | (np.isnan(values[first]) & np.isnan(values[second]))
        for at in np.flatnonzero((key[first] == key[second]) & ~same):
            both = [first[at], second[at]]
            subject = f"{what} of {pair_text(self.content.nodes, *self.ends[first[at]])}"
            shown, hint = [f"{value:.10g}" for value in values[both]], f" {parallel.HOW_TO_SEPARATE}"
            raise parallel.disagreement(self.content.account, self.numbers[both].tolist(), subject, shown, hint)

    def directed(self, values: np.ndarray, what: str) -> np.ndarray:
        self.refuse_disagreement(values, what, directed=True)
        matrix = np.full((len(self.content.nodes),) * 2, np.nan)
        matrix[self.ends[:, 0], self.ends[:, 1]] = values
        np.fill_diagonal(matrix, np.nan)
        return matrix

    def undirected(self, values: np.ndarray, what: str) -> np.ndarray:
        """Costs may differ by direction only in a list that gives most pairs both ways; elsewhere that is a slip."""
        matrix = self.directed(values, what)
        given = ~np.isnan(matrix)
        if what != "cost" or (given & given.T).sum() < parallel.MIRRORED_SHARE * given.sum():
            known = ~np.isnan(values)
            _Rows(self.content, self.ends[known], self.numbers[known]).refuse_disagreement(values[known], what, False)
        return larger_direction(matrix, self.content)


def _columns(grid: Grid, role: str) -> Columns:
    header_at = find_header(grid, "from", "to")
    first, width = grid.rows[0], len(grid.rows[0])
    if header_at is None:
        if width < 2 + (role != "existing") or width > 3:
            raise grid.account.error(
                f"this is neither a square matrix nor a list with the header {', '.join(HEADERS[role][:3])}."
            )
        if role != "existing" and not is_value(first[2]):
            grid.account.warn(f"the columns {', '.join(map(quoted, first))} were taken as from, to and {role}.")
            grid.skip([0], "a header")
        else:
            grid.account.warn(f"there is no header, so the columns were taken as {', '.join(HEADERS[role][:width])}.")
        if not grid.rows:
            raise grid.account.error("there are no rows below the header.")
    columns = read_columns(grid, header_at, HEADERS[role], ("from", "to"))
    columns.pass_over_text("metric")
    if role != "existing":
        columns.choose_value(role)
    columns.report()
    return columns


def read_list(grid: Grid, role: str) -> Content:
    columns, account = _columns(grid, role), grid.account
    content = Content(role, account, [], unused_numbers=[as_name(columns.header[at]) for at in columns.numeric()])
    names = [name for pair in zip(columns.names("from"), columns.names("to"), strict=True) for name in pair]
    ends = number_names(names, np.repeat(grid.numbers, 2).tolist(), content).reshape(-1, 2)
    rows = _Rows(content, ends, np.array(grid.numbers, dtype=np.int64))
    for at in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        account.warn(f"row {grid.numbers[at]} links {quoted(names[2 * at])} to itself. Such rows were ignored.")
    if role == "traffic":
        content.traffic = _summed(columns.numbers("value", role), rows)
        return content
    values = {
        name: columns.numbers(name) for name in columns.places if name in COLUMNS[1:] or name.startswith(MODULE_COLUMN)
    }
    values = {name: column for name, column in values.items() if not np.isnan(column).all()}
    surely_ids = "id" in map(fold, columns.header)
    ids = parallel.checked_ids(columns.names("id", required=False), ends, grid.numbers, account, surely_ids)
    if role == "existing":
        _read_existing(columns, rows, ids, values)
    else:
        _read_costs(columns, rows, ids, {"cost": _costs(columns, rows), **values})
    return content


def _summed(values: np.ndarray, rows: _Rows) -> np.ndarray:
    """The traffic matrix, in which repeated rows add up."""
    account, size = rows.content.account, len(rows.content.nodes)
    refuse_out_of_range(values, rows.numbers, "traffic", account)
    cells = (rows.ends[:, 0] * size + rows.ends[:, 1])[values > 0]
    for cell in (repeated := np.flatnonzero(np.bincount(cells) > 1))[:1]:
        pair = pair_text(rows.content.nodes, *divmod(int(cell), size))
        account.warn(f"repeated rows were added up, for {count(len(repeated), 'pair')} such as {pair}.")
    traffic = np.bincount(cells, values[values > 0], size * size).reshape(size, size).astype(float)
    np.fill_diagonal(traffic, 0)
    return traffic


def _costs(columns: Columns, rows: _Rows) -> np.ndarray:
    grid, values = columns.grid, columns.numbers("value", "cost")
    if np.isinf(values).any():
        grid.account.warn("inf was read as no link.")
        values[np.isinf(values)] = np.nan
    refuse_out_of_range(values, rows.numbers, "cost", grid.account)
    for at in np.flatnonzero((values == 0) & (rows.ends[:, 0] != rows.ends[:, 1]) & (not grid.options.zero_is_free))[
        :1
    ]:
        grid.account.warn(
            f"row {grid.numbers[at]} has a cost of 0, so that link is free. Leave it out if it can't be built."
        )
    return values


def _circuits(rows: _Rows, links: list[Link], values: dict[str, np.ndarray]) -> list[Circuit]:
    cells = {name: column.tolist() for name, column in values.items()}
    return [
        Circuit(link, {name: column[at] for name, column in cells.items() if not math.isnan(column[at])}, number)
        for at, (link, number) in enumerate(zip(links, rows.numbers.tolist(), strict=True))
    ]


def _read_costs(columns: Columns, rows: _Rows, ids: list[str | None], values: dict[str, np.ndarray]) -> None:
    content, nodes, separate = rows.content, rows.content.nodes, columns.grid.options.parallel == "separate"
    pairs = [(min(a, b), max(a, b)) for a, b in rows.ends.tolist()] if any(ids) else []
    id_of = dict(zip(pairs, ids, strict=False))
    if not separate and all(id_of[pair] == id for pair, id in zip(pairs, ids, strict=False)):  # one link a pair
        table = LinkTable.from_matrices(nodes, {name: rows.undirected(column, name) for name, column in values.items()})
        named = [pair for pair, id in id_of.items() if id and pair[0] != pair[1]]
        content.rows = table.joined(LinkTable.of(nodes, named, [id_of[pair] for pair in named]))
        return
    links = [Link(nodes[a], nodes[b], id=id) for (a, b), id in zip(rows.ends.tolist(), ids, strict=True)]
    circuits = [
        each for each in _circuits(rows, links, values) if len(each.link.pair) == 2 and (each.values or each.link.id)
    ]
    circuits = parallel.distinct(circuits, separate, content.account)
    circuits = parallel.separated(circuits) if separate else parallel.unrepeated(circuits, content.account)
    content.rows = parallel.table_of(circuits, nodes)


def _read_existing(columns: Columns, rows: _Rows, ids: list[str | None], values: dict[str, np.ndarray]) -> None:
    """A row that is marked as not there may still give a length or an availability."""
    content, nodes, separate = rows.content, rows.content.nodes, columns.grid.options.parallel == "separate"
    cables, capacities = columns.names("cable", required=False), columns.numbers("capacity").tolist()
    bought = {name: columns.numbers(name).tolist() for name in columns.places if name.startswith(BOUGHT_COLUMN)}
    links = [
        Link(
            nodes[a],
            nodes[b],
            cable or None,
            None if math.isnan(capacity) else capacity,
            id,
            module_counts({name: column[at] for name, column in bought.items()}),
        )
        for at, ((a, b), cable, capacity, id) in enumerate(
            zip(rows.ends.tolist(), cables, capacities, ids, strict=True)
        )
    ]
    given = [
        each
        for each in zip(_circuits(rows, links, values), _stands(columns), strict=True)
        if len(each[0].link.pair) == 2
    ]
    circuits = parallel.distinct([circuit for circuit, stands in given if stands], separate, content.account)
    content.links, merged = parallel.bundled(parallel.separated(circuits) if separate else circuits, content.account)
    absent = {circuit.link.key: circuit for circuit, stands in given if not stands and circuit.values}
    content.rows = parallel.table_of([*(absent | {circuit.link.key: circuit for circuit in merged}).values()], nodes)


def _stands(columns: Columns) -> list[bool]:
    """Whether each row's link is there, by a column of yes and no if the list has one."""
    grid, marks = columns.grid, [YES_NO.get(fold(cell), fold(cell)) or "0" for cell in columns.cells("existing")]
    for place in (place for place, title in enumerate(columns.header) if fold(title) == "status"):
        if {fold(row[place]) for row in grid.rows} - {"existing", "new", "upgraded"}:
            grid.account.warn('the column "status" is not read: every row counts as a link. Remove those that are not.')
    if "existing" not in columns.places:
        return [True] * len(marks)
    for mark, row in zip(marks, grid.numbers, strict=True):
        if mark not in ("0", "1"):
            raise grid.account.error(f"{quoted(mark)} should say whether the link exists: yes or no, 1 or 0.", row)
    return [mark == "1" for mark in marks]
