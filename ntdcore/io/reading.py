"""A file as it arrives, and the account of how it was read."""

import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from ntdcore.model import limits
from ntdcore.model.errors import InputError

Cell = str | float  # a float only from a workbook, whose numbers need no decimal mark guessed


@dataclass(frozen=True)
class Source:
    """A file's name, which messages cite, and its bytes."""

    name: str
    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        limits.enforce_size(len(self.data), limits.FILE_BYTES, self.name)

    @classmethod
    def from_path(cls, path: str | Path) -> Self:
        try:
            with open(path, "rb") as file:
                return cls(Path(path).name, file.read(limits.FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"Can't read {path}: {error.strerror}.") from None


@dataclass
class Account:
    """How one file was read: `facts` such as its encoding, what was `skipped`, and `warnings` that deserve a look."""

    file: str
    facts: dict[str, str] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.file}: {text}")

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.file}{f', row {row}' if row else ''}: {cause}")


def choose(option: str, values: str) -> str:
    """The sentence that tells how to settle an ambiguity, on the page, in problem.toml or on the command line."""
    return f'Set the reading option "{option}" to {values}.'


def as_name(cell: Cell) -> str:
    """A cell as a name: tidied, and without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if cell[:1] == "'" and cell.lstrip("'")[:1] in tuple("=+-@"):
        cell = cell[1:]
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def fold(cell: Cell) -> str:
    """What two spellings of one name have in common. A whole number may have gained a ".0" on its way."""
    name = as_name(cell).casefold()
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name
