"""A design file: the form of existing.csv, with a column for each module that has the number bought."""

from collections.abc import Sequence
from pathlib import Path

from ntdcore.io.content import Content
from ntdcore.io.files import read_source
from ntdcore.io.matching import placed, with_ids_of
from ntdcore.io.reading import Source, fold
from ntdcore.io.tables.columns import column_places
from ntdcore.io.tables.pair_lists import HEADERS
from ntdcore.model.design import Link
from ntdcore.model.errors import did_you_mean, quoted
from ntdcore.model.links import MODULE_COLUMN
from ntdcore.model.problem import Problem

EXPORTED = ("status", "cost", "load", "risk groups", "worst load", "worst failure")  # beside those that are read


def module_header(name: str) -> str:
    """The header of a module's column: its name, unless that would be taken for another column's."""
    taken = fold(name) in EXPORTED or any(column_places([name], column) for column in HEADERS["existing"])
    return MODULE_COLUMN + name if taken or fold(name).startswith("module") else name


def load_design(path: str | Path, problem: Problem) -> tuple[Link, ...]:
    """Read a design, which has the form of existing.csv. A column with a module's name has the number bought."""
    names = [module.name for module in problem.settings.module]
    plain = [name for name in names if module_header(name) == name]
    content = read_source(Source.from_path(path), "existing", modules=plain)
    content = with_ids_of(problem.usable.table, placed(content, problem.nodes, problem.settings), [])
    return tuple(_with_modules(content, names)) if names else tuple(content.links)


def _with_modules(content: Content, names: Sequence[str]) -> list[Link]:
    spelling, rows = {fold(name): name for name in names}, {row.key: row for row in content.table}
    for column in content.table.module_columns:
        if fold(name := column.removeprefix(MODULE_COLUMN)) not in spelling:
            raise content.account.error(f"there is no module {quoted(name)}.{did_you_mean(name, names)}")
    for column in content.unused_numbers:  # a slip in a header would otherwise leave modules out unseen
        if fold(column) not in EXPORTED:
            raise content.account.error(f"the column {quoted(column)} names no module.{did_you_mean(column, names)}")
    if len({link.key for link in content.links}) < len(content.links):
        raise content.account.error("a link is in two rows. Give it one, with all its modules.")
    counts = {key: row.module_prices.items() for key, row in rows.items()}
    return [
        link._replace(
            modules={
                spelling[fold(name)]: number if number % 1 else int(number) for name, number in counts.get(link.key, ())
            }
        )
        for link in content.links
    ]
