"""How a goal's fields are offered for editing. The sidebar draws these without knowing the goal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Control:
    field: str
    label: str


@dataclass(frozen=True)
class Choice(Control):
    """One of some values, each with its words."""

    options: Mapping[str, str]


@dataclass(frozen=True)
class Steps(Control):
    """A slider over uneven steps."""

    steps: Sequence[float]
    words: Callable[[float], str]
    help: str | None = None


@dataclass(frozen=True)
class Count(Control):
    """A slider over whole numbers from 1, as a rule up to `most`."""

    most: int


@dataclass(frozen=True)
class Quantity(Control):
    """A slider from zero, as a rule up to `most`, with a box for an exact value."""

    most: float
    may_be_zero: bool = True


@dataclass(frozen=True)
class Switch(Control):
    help: str
