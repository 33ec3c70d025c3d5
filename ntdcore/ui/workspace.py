"""One visitor's working copy: the problem being edited, and which results are on show."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import streamlit as st

from ntdcore.analysis.sweep import Sweep
from ntdcore.io.assemble import Tables
from ntdcore.io.editing import tables_of
from ntdcore.io.reading import Source
from ntdcore.io.writing import Row
from ntdcore.model.errors import InputError
from ntdcore.model.problem import ARRAYS, Problem
from ntdcore.model.settings import ReadOptions
from ntdcore.search.result import Result
from ntdcore.service.database import StoreError
from ntdcore.service.jobs import QueueFull
from ntdcore.service.work import results_of
from ntdcore.ui import services
from ntdcore.ui.text import Tone

FIRST_SAMPLE = "geant-srlg"
UNDO_STEPS = 10
ALL_TRAFFIC = {"nodes": "all", "routing": "routed"}


@dataclass(frozen=True)
class Upload:
    """A file that the visitor gave. One with an `error` isn't part of the problem, and is tried again after changes."""

    source: Source
    options: ReadOptions = field(default_factory=ReadOptions)
    error: str | None = None


@dataclass
class Workspace:
    """`ids` has what the URL may name: scenario, sweep, versus, and a comparison's a and b.

    `tables` are those from which the problem is assembled, as they were given. `earlier` has what `undo` goes back to.
    `typed` has, by table, cells that were edited but can't be used yet.
    `revision` counts the times the problem was replaced outright; widgets that must then start afresh have it in their
    key.
    """

    problem: Problem
    tables: Tables
    sample: str | None = None
    ids: dict[str, str] = field(default_factory=dict)
    revision: int = 0
    earlier: list[dict[str, Any]] = field(default_factory=list)
    uploads: dict[str, Upload] = field(default_factory=dict)
    typed: dict[str, list[Row]] = field(default_factory=dict)
    notices: list[tuple[Tone, str]] = field(default_factory=list)
    options: dict[str, Any] = field(
        default_factory=lambda: {"algorithm": "memetic", "seed": 1, "time_limit": 10.0, "warm": True}
    )

    def open(self, problem: Problem, tables: Tables | None = None) -> None:
        """Take up another problem, and put the results of the last one away."""
        self.replace(problem, tables_of(problem) if tables is None else tables)
        self.ids, self.uploads, self.typed = {key: self.ids[key] for key in ("a", "b") if key in self.ids}, {}, {}

    def replace(self, problem: Problem, tables: Tables) -> None:
        """Change the problem's tables, in a way that `undo` takes back."""
        before = {name: getattr(self, name) for name in ("problem", "tables", "sample")}
        before |= {name: dict(getattr(self, name)) for name in ("ids", "uploads", "typed")}
        self.earlier = [*self.earlier, before][-UNDO_STEPS:]
        if problem.nodes != self.problem.nodes:
            self.ids = {}
        self.problem, self.tables, self.sample = problem, tables, None
        self.revision += 1

    def undo(self) -> None:
        if self.earlier:
            vars(self).update(self.earlier.pop())
            self.revision += 1

    def set(self, **changes: Any) -> None:
        """Change settings. If they can't be, they stay as they were and the page says why."""
        with self.attempt():
            self.problem = self.problem.with_settings(**changes)

    def setter(self, section: str, key: str) -> Callable[[Any], None]:
        """A function that sets one key in one section of the settings."""
        return lambda value: self.set(**{section: {**dict(getattr(self.problem.settings, section) or ()), key: value}})

    @property
    def lacks_capacity_goal(self) -> bool:
        """Whether there is traffic, but no goal that routes all of it."""
        return self.problem.traffic is not None and ALL_TRAFFIC not in map(dict, self.problem.settings.capacity)

    def add_capacity_goal(self) -> None:
        self.set(capacity=[*self.problem.settings.capacity, ALL_TRAFFIC])

    def open_sample(self, name: str | None) -> None:
        if name:
            self.open(*services.sample(name))
            self.sample = name

    def show(self, kind: str, identity: str) -> None:
        """Put a saved result or a job on show, and work on a copy of its problem."""
        job, outcome = services.queue().get(identity), services.outcome(identity)
        request = job.request if job else services.store().unfinished(identity) if outcome is None else None
        if request:
            self.open(request.problem)
        elif outcome is not None and results_of(outcome):
            self.open(results_of(outcome)[-1 if isinstance(outcome, Sweep) else 0].problem)
        self.ids[kind], self.earlier = identity, []

    def result(self) -> Result | None:
        outcome = services.outcome(self.ids["scenario"]) if "scenario" in self.ids else None
        return outcome if isinstance(outcome, Result) else None

    def differs_from(self, other: Problem) -> bool:
        own = self.problem
        if any(getattr(own, name) != getattr(other, name) for name in ("settings", "nodes", "existing", "risks")):
            return True
        pairs = ((getattr(own, name), getattr(other, name)) for name in ARRAYS)
        return not all(
            a is b or (a is not None and b is not None and np.array_equal(a, b, equal_nan=True)) for a, b in pairs
        )

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """For callbacks: an error that is fit to show becomes a notice at the top of the page."""
        try:
            yield
        except (InputError, StoreError, QueueFull) as error:
            self.notices.append(("error", str(error)))


def current() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(*services.sample(FIRST_SAMPLE), FIRST_SAMPLE)
    return st.session_state["workspace"]


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], object], **more: Any
) -> None:
    """A widget that shows `value` and hands changes to `apply`.

    It keeps no state of its own to lose on a page switch.
    """
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: apply(st.session_state[key]), **more)
