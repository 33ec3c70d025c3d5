"""Tables about pairs of nodes, as a matrix or a list: costs, traffic, and the links of a network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.reading import Account, Cell, choose, fold
from ntdcore.io.tables.columns import Columns, find_header, read_columns
from ntdcore.io.tables.grid import Grid
from ntdcore.io.tables.matrix import Matrix, find_matrix
from ntdcore.io.tables.numbers import is_value, read_numbers
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import quoted

HEADERS = {
    "cost": ("from", "to", "cost", "availability", "length"),
    "traffic": ("from", "to", "traffic"),
    "existing": ("from", "to", "cable", "capacity", "availability", "length", "existing"),
}
YES_NO: dict[Cell, Cell] = {"yes": "1", "true": "1", "x": "1", "y": "1", "no": "0", "false": "0", "n": "0"}


def number_names(names: Sequence[str], rows: Sequence[int], content: Content) -> np.ndarray:
    """Each name's place in `content.nodes`, which this fills. Spellings that differ only in case are one node."""
    firsts = dict(zip(reversed(names), reversed(rows), strict=True))
    spellings = list(dict.fromkeys(names))
    limits.enforce(len({fold(name) for name in spellings}), limits.NODES, f"nodes in {content.account.file}")
    places: dict[str, int] = {}
    for name in spellings:
        if places.setdefault(fold(name), len(places)) == len(content.nodes):
            content.nodes.append(name)
            content.first_rows.append(firsts[name])
    by_spelling = {name: places[fold(name)] for name in spellings}
    return np.array([by_spelling[name] for name in names], dtype=np.int64)


def read_pairs(grid: Grid, role: str) -> Content:
    """A table whose `role` is cost, traffic or existing."""
    if role == "existing" and find_header(grid, "from", "to") is None:
        _read_ticks(grid)
    matrix = None if grid.options.shape == "list" else find_matrix(grid)
    content = _from_list(grid, role) if matrix is None else _from_matrix(matrix, grid, role)
    if role == "cost" and np.isnan(content.matrices["cost"]).all():
        raise grid.account.error("there is no link with a cost.")
    return content


def _read_ticks(grid: Grid) -> None:
    """Turn a matrix's x, yes and TRUE into 1. Its labels stay: NO is also Norway."""

    def is_entry(cell: Cell) -> bool:
        return fold(cell) in YES_NO or is_value(cell)

    if len(grid.rows) <= limits.TABLE_COLUMNS and len(grid.rows[0]) > 3:
        left = 0 if all(is_entry(row[0]) for row in grid.rows) else 1
        for row in grid.rows:
            if all(map(is_entry, row[left:])):
                row[left:] = [YES_NO.get(fold(cell), cell) for cell in row[left:]]


def _pair(nodes: list[str], a: int, b: int) -> str:
    return f"{quoted(nodes[a])}–{quoted(nodes[b])}"


def _refuse_out_of_range(values: np.ndarray, rows: np.ndarray, what: str, account: Account) -> None:
    for place in np.argwhere((values < 0) | (values > limits.LARGEST_NUMBER)):
        value = values[tuple(place)]
        cause = "is negative" if value < 0 else "is too large"
        raise account.error(f"the {what} {value:g} {cause}. Leave the cell empty for none.", int(rows[place[0]]))


def _from_matrix(matrix: Matrix, grid: Grid, role: str) -> Content:
    size, account = len(matrix.nodes), grid.account
    cells = [cell if a != b else "" for a, row in enumerate(matrix.cells) for b, cell in enumerate(row)]
    what = "entry" if role == "existing" else role
    rows = np.array(matrix.rows)
    values = read_numbers(cells, np.repeat(rows, size).tolist(), what, grid.options.decimal, account).reshape(
        size, size
    )
    own = [row[at] for at, row in enumerate(matrix.cells) if any(digit in str(row[at]) for digit in "123456789")]
    if own and fold(own[0]) != "-1":
        account.warn(f"the diagonal holds values such as {quoted(own[0])}, which were ignored.")
    content = Content(role, account, matrix.nodes, matrix.rows, matrix.labelled)
    upper = np.triu(np.ones((size, size), dtype=bool), 1)
    empty = [half for half in (upper, upper.T) if not np.nan_to_num(values[half]).any()]
    if len(empty) == 1:
        if role == "traffic" and (values[empty[0]] == 0).any():
            account.warn("one triangle is all zeros, so the traffic goes both ways. For one way only, give a list.")
        values[empty[0]] = np.nan
        account.facts["triangle"] = "lower" if empty[0] is upper else "upper"
    if role == "cost":
        _clear_no_link_marks(values, grid)
    _refuse_out_of_range(values, rows, what, account)
    if role == "cost":
        content.matrices["cost"] = _larger_direction(values, content)
    elif role == "traffic":
        content.matrices["traffic"] = np.nan_to_num(np.fmax(values, values.T) if empty else values)
    else:
        for a, b in np.argwhere((values != 0) & (values != 1) & ~np.isnan(values)):
            raise account.error(f"{_pair(matrix.nodes, a, b)} is {values[a, b]:g}, but should be 0 or 1.", rows[a])
        both = _larger_direction(values, content)
        content.links = [Link(matrix.nodes[a], matrix.nodes[b]) for a, b in np.argwhere(np.triu(both == 1))]
    return content


def _clear_no_link_marks(values: np.ndarray, grid: Grid) -> None:
    marks = {"-1": values == -1, "inf": np.isinf(values), "0": (values == 0) & (not grid.options.zero_is_free)}
    for name, marked in marks.items():
        if count := int(marked.sum()):
            hint = f" If zero means free: {choose('zero_is_free', 'true')}" if name == "0" else ""
            one_way = " Where the other direction has a cost, that stands." * bool(
                (values.T[marked] > 0).any() and (marked != marked.T).any()
            )
            grid.account.warn(f"{name} was read as no link, in {count} cell{'s' * (count > 1)}.{one_way}{hint}")
            values[marked] = np.nan


def _larger_direction(values: np.ndarray, content: Content) -> np.ndarray:
    differing = np.argwhere(values > values.T)
    if len(differing):
        a, b = differing[0]
        content.account.warn(
            f"the two directions differ for {len(differing)} pair{'s' * (len(differing) > 1)}, such as "
            f"{_pair(content.nodes, a, b)} ({values[a, b]:.10g} and {values[b, a]:.10g}). The larger value was taken."
        )
    return np.fmax(values, values.T)


@dataclass
class _Rows:
    """A list's node pairs, for laying its columns out as matrices."""

    content: Content
    ends: np.ndarray
    numbers: np.ndarray

    def refuse_disagreement(self, values: np.ndarray, what: str, directed: bool) -> None:
        ends = self.ends if directed else np.sort(self.ends, axis=1)
        key = ends[:, 0] * limits.NODES + ends[:, 1]
        order = np.argsort(key, kind="stable")
        first, second = order[:-1], order[1:]
        same = (values[first] == values[second]) | (
            (values[first] != values[first]) & (values[second] != values[second])
        )
        for at in np.flatnonzero((key[first] == key[second]) & ~same):
            i, j = first[at], second[at]
            shown = [quoted(value) if isinstance(value, str) else f"{value:.10g}" for value in values[[i, j]].tolist()]
            raise self.content.account.error(
                f"rows {self.numbers[i]} and {self.numbers[j]} disagree on the {what} of "
                f"{_pair(self.content.nodes, *self.ends[i])}: {shown[0]} and {shown[1]}."
            )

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
        if what != "cost" or (given & given.T).sum() < 0.8 * given.sum():
            known = ~np.isnan(values)
            _Rows(self.content, self.ends[known], self.numbers[known]).refuse_disagreement(values[known], what, False)
        return _larger_direction(matrix, self.content)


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
    if role != "existing":
        columns.choose_value(role)
    columns.report()
    return columns


def _from_list(grid: Grid, role: str) -> Content:
    columns, account = _columns(grid, role), grid.account
    content = Content(role, account, [])
    names = [name for pair in zip(columns.names("from"), columns.names("to"), strict=True) for name in pair]
    ends = number_names(names, np.repeat(grid.numbers, 2).tolist(), content).reshape(-1, 2)
    rows = _Rows(content, ends, np.array(grid.numbers, dtype=np.int64))
    for at in np.flatnonzero(ends[:, 0] == ends[:, 1])[:1]:
        account.warn(f"row {grid.numbers[at]} links {quoted(names[2 * at])} to itself. Such rows were ignored.")
    for column in ("availability", "length"):
        if column in columns.places:
            content.matrices[column] = rows.undirected(columns.numbers(column), column)
    if role == "existing":
        content.links = _links(columns, rows)
        return content
    values = columns.numbers("value", role)
    if role == "cost" and np.isinf(values).any():
        account.warn("inf was read as no link.")
        values[np.isinf(values)] = np.nan
    _refuse_out_of_range(values, rows.numbers, role, account)
    if role == "traffic":
        content.matrices["traffic"] = np.nan_to_num(rows.directed(values, role))
        return content
    for at in np.flatnonzero((values == 0) & (ends[:, 0] != ends[:, 1]) & (not grid.options.zero_is_free))[:1]:
        account.warn(
            f"row {grid.numbers[at]} has a cost of 0, so that link is free. Leave it out if it can't be built."
        )
    content.matrices["cost"] = rows.undirected(values, role)
    return content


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


def _links(columns: Columns, rows: _Rows) -> list[Link]:
    cables, capacities, nodes = columns.names("cable", required=False), columns.numbers("capacity"), rows.content.nodes
    rows.refuse_disagreement(np.array([cable.casefold() for cable in cables], dtype=object), "cable", directed=False)
    rows.refuse_disagreement(capacities, "capacity", directed=False)
    links: dict[frozenset[int], Link] = {}
    for (a, b), cable, capacity, flag in zip(rows.ends.tolist(), cables, capacities, _stands(columns), strict=True):
        if a != b and flag:
            link = Link(nodes[a], nodes[b], cable or None, None if np.isnan(capacity) else float(capacity))
            links.setdefault(frozenset((a, b)), link)
    return list(links.values())
