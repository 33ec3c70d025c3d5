"""Problems written as the folder that `load_problem` reads back."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import tomli_w

from ntdcore.io.files import ROLES
from ntdcore.io.folders import SETTINGS_FILE
from ntdcore.io.tables.risks import RISK_HEADER
from ntdcore.io.tables.sites import SITE_HEADER
from ntdcore.model.problem import Problem

Row = Sequence[str | float | None]
LINK_COLUMNS = ("availability", "length")


def csv_bytes(rows: Iterable[Row]) -> bytes:
    """CSV that spreadsheets open as UTF-8. Text that they would take for a formula gets a leading apostrophe."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue().encode("utf-8" if out.getvalue().isascii() else "utf-8-sig")


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return "'" + value if re.match(r"['\s]*[-=+@]", value) else value
    return "" if value is None or np.isnan(value) else repr(float(value)).removesuffix(".0")


def table_rows(problem: Problem, role: str, extras: dict[str, np.ndarray] | None = None) -> list[Row] | None:
    """One of a problem's tables with its header, or None if it has none.

    `extras` are the further columns of the costs or of the existing network; by default, its `link_columns`.
    """
    extras = link_columns(problem, role) if extras is None else extras
    match role:
        case "cost" if problem.cost is not None:
            return _cost_list(problem, {"cost": problem.cost, **extras}) if extras else _matrix(problem, problem.cost)
        case "existing" if problem.existing:
            rows: list[Row] = [("from", "to", "cable", "capacity", *extras)]
            for link in problem.existing:
                ends = problem.index(link.source), problem.index(link.target)
                rows.append((*link, *(matrix[ends] for matrix in extras.values())))
            return rows
        case "traffic" if problem.traffic is not None:
            one_way = not np.triu(problem.traffic).any() or not np.tril(problem.traffic).any()
            if not one_way:
                return _matrix(problem, problem.traffic)
            pairs = (
                np.argwhere(problem.traffic > 0) if problem.traffic.any() else [(0, 1)]
            )  # a triangle means both ways
            return [
                ("from", "to", "traffic"),
                *((problem.nodes[a], problem.nodes[b], problem.traffic[a, b]) for a, b in pairs),
            ]
        case "risks" if problem.risks:
            return [
                RISK_HEADER,
                *((g.name, g.level, g.availability, *link[:3]) for g in problem.risks for link in g.members),
            ]
        case "nodes" if problem.positions is not None:
            return [
                SITE_HEADER,
                *((name, *position) for name, position in zip(problem.nodes, problem.positions, strict=True)),
            ]
    return None


def _matrix(problem: Problem, values: np.ndarray) -> list[Row]:
    values = np.where(np.eye(len(values), dtype=bool), 0.0, values)  # it shows that a node called Total is a node
    return [("node", *problem.nodes), *((name, *row) for name, row in zip(problem.nodes, values.tolist(), strict=True))]


def link_columns(problem: Problem, role: str) -> dict[str, np.ndarray]:
    """The availabilities and lengths that belong in one table.

    A problem doesn't know which table gave them. If only existing links have one, it was most likely the existing
    network, and a new version of that table should replace them. Otherwise the cost list has such a column.
    """
    stands = np.zeros((len(problem.nodes),) * 2, dtype=bool)
    for link in problem.existing:
        a, b = problem.index(link.source), problem.index(link.target)
        stands[a, b] = stands[b, a] = True
    columns = {}
    for name in LINK_COLUMNS:
        if (matrix := getattr(problem, name)) is not None and role in ("cost", "existing"):
            in_cost_list = problem.cost is not None and not np.isnan(matrix[~stands]).all()
            if role == ("cost" if in_cost_list else "existing"):
                columns[name] = matrix
    return {name: matrix for name, matrix in columns.items() if not np.isnan(matrix).all()}


def _cost_list(problem: Problem, columns: dict[str, np.ndarray]) -> list[Row]:
    """Rows in an order that names the nodes in theirs, with a row of no cost where that takes one."""
    stacked = np.stack(list(columns.values()), axis=-1)
    rows: list[Row] = [("from", "to", *columns)]
    for b in range(1, len(problem.nodes)):
        earlier = np.flatnonzero(~np.isnan(stacked[:b, b]).all(axis=1)).tolist() or [0]
        rows += [(problem.nodes[a], problem.nodes[b], *stacked[a, b].tolist()) for a in earlier]
    return rows


def problem_files(problem: Problem) -> dict[str, bytes]:
    values = problem.settings.to_dict()
    values.pop("read", None)
    if problem.cost is not None and (problem.cost == 0).any():
        values["read"] = {"cost": {"zero_is_free": True}}
    tables = {f"{role}.csv": csv_bytes(rows) for role in ROLES if (rows := table_rows(problem, role))}
    return {SETTINGS_FILE: tomli_w.dumps(values).encode(), **tables}


def problem_zip(problem: Problem) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in problem_files(problem).items():
            archive.writestr(name, data)
    return out.getvalue()


def save_problem(problem: Problem, path: str | Path) -> None:
    """Write a zip if `path` ends in .zip, and else a folder, which must not hold a problem's files already."""
    path = Path(path)
    if path.suffix.lower() == ".zip":
        path.write_bytes(problem_zip(problem))
        return
    path.mkdir(parents=True, exist_ok=True)
    for taken in (entry for entry in path.iterdir() if entry.stem.lower() in ("problem", *ROLES)):
        raise FileExistsError(f"{taken} exists, and would be replaced or read as part of this problem.")
    for name, data in problem_files(problem).items():
        (path / name).write_bytes(data)
