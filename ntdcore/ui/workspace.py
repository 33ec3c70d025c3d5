"""One visitor's working copy: the problem being edited, and which results are on show."""

import contextlib
import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import streamlit as st

from ntdcore.goals.capacity import with_goal_for_all_traffic
from ntdcore.io.assemble import Tables
from ntdcore.io.editing import tables_of
from ntdcore.model.errors import InputError
from ntdcore.model.problem import ARRAYS, Problem
from ntdcore.search.result import Result
from ntdcore.service.database import StoreError
from ntdcore.service.draft import Draft
from ntdcore.service.jobs import QueueFull
from ntdcore.ui import access, services
from ntdcore.ui.keeper import Keeper
from ntdcore.ui.text import Tone

FIRST_SAMPLE = "geant-srlg"
UNDO_STEPS = 10


@dataclass
class Workspace(Draft):
    """A draft in a session, which `keeper` stores after every change.

    `revision` counts the times the problem's tables were replaced; widgets that must then start afresh have it in their
    key. `earlier` has what `undo` goes back to.
    """

    keeper: Keeper = field(kw_only=True)
    revision: int = 0
    earlier: list[dict[str, Any]] = field(default_factory=list)
    notices: list[tuple[Tone, str]] = field(default_factory=list)

    def open(self, problem: Problem, tables: Tables | None = None) -> None:
        """Take up another problem, and put the results of the last one away."""
        self.leave_draft()
        self.replace(problem, tables_of(problem) if tables is None else tables)
        self.ids = {key: self.ids[key] for key in ("a", "b") if key in self.ids}
        self.uploads, self.typed, self.by_hand, self.sweep_options = {}, {}, {}, {}

    def leave_draft(self) -> None:
        """Before other work begins: let the draft stay as it is, if there is anything in it to come back to."""
        if self.is_unsolved:
            self.notices.append(("info", f"Your unsolved work on “{self.problem.name}” is kept on the Scenarios page."))
        if self.is_unsolved or "scenario" in self.ids:
            self.keeper.begin_another()

    def replace(self, problem: Problem, tables: Tables) -> None:
        """Change the problem's tables, in a way that `undo` takes back."""
        before = {name: copy.copy(getattr(self, name)) for name in ("ids", "uploads", "typed", "by_hand")}
        before |= {name: getattr(self, name) for name in ("problem", "tables", "sample", "changed")}
        self.earlier = [*self.earlier, before][-UNDO_STEPS:]
        if problem.nodes != self.problem.nodes:
            self.ids, self.by_hand, self.sweep_options = {}, {}, {}
        self.problem, self.tables, self.sample, self.changed = problem, tables, None, True
        self.revision += 1

    def undo(self) -> None:
        if self.earlier:
            vars(self).update(self.earlier.pop())
            self.revision += 1

    def discard(self, table: str) -> None:
        """Give up a file, or edits, that could not be used."""
        self.uploads.pop(table, None)
        self.typed.pop(table, None)
        self.revision += 1

    def restart_editors(self) -> None:
        self.revision += 1

    def note_solved(self, problem: Problem) -> None:
        """A new scenario is on show. Edits by hand to the last one stay behind, in its draft.

        The Compare page lets go of its pair, and so opens on the last two.
        """
        if self.by_hand:
            self.keeper.begin_another()
        self.changed, self.by_hand = self.differs_from(problem), {}
        self.ids = {key: identity for key, identity in self.ids.items() if key not in ("a", "b")}

    def revert_to(self, problem: Problem) -> None:
        """Go back to the problem of the result on show."""
        same_tables = _same_tables(self.problem, problem)
        self.replace(problem, self.tables if same_tables else tables_of(problem))
        self.uploads = {role: upload for role, upload in self.uploads.items() if same_tables and not upload.error}
        self.typed, self.changed = {}, False

    def set(self, **changes: Any) -> None:
        """Change settings. If they can't be, they stay as they were and the page says why."""
        with self.attempt():
            self.problem, self.changed = self.problem.with_settings(**changes), True

    def setter(self, section: str, key: str) -> Callable[[Any], None]:
        """A function that sets one key in one section of the settings."""
        return lambda value: self.set(**{section: {**dict(getattr(self.problem.settings, section) or ()), key: value}})

    def add_capacity_goal(self) -> None:
        self.set(**with_goal_for_all_traffic(self.problem) or {})

    def open_sample(self, name: str | None) -> None:
        if name:
            self.open(*services.sample(name))
            self.sample, self.changed = name, False

    def show(self, kind: str, identity: str) -> None:
        """Put a saved result or a job on show. Work goes on in the visitor's draft of it, or else on a new copy."""
        if self.ids.get(kind) == identity or self.resume(self.keeper.newest({kind: identity})):
            return
        if problem := services.problem_of(identity):
            self.open(problem)
            self.changed = False
        self.ids[kind], self.earlier = identity, []

    def resume(self, draft_id: str | None) -> bool:
        """Go on with one of the visitor's drafts. False if there is no such draft."""
        with self.attempt():
            if draft := draft_id and self.keeper.load(draft_id):
                self.leave_draft()
                vars(self).update(vars(draft), earlier=[], revision=self.revision + 1)
                self.keeper.take_as_kept(self, draft_id)
                if self.is_unsolved:
                    self.notices.append(("info", "Your unsolved changes are back, as you left them."))
                return True
        return False

    def result(self) -> Result | None:
        outcome = services.outcome(self.ids["scenario"]) if "scenario" in self.ids else None
        return outcome if isinstance(outcome, Result) else None

    def differs_from(self, other: Problem) -> bool:
        return self.problem.settings != other.settings or not _same_tables(self.problem, other)

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """For callbacks: an error that is fit to show becomes a notice at the top of the page."""
        try:
            yield
        except (InputError, StoreError, QueueFull) as error:
            self.notices.append(("error", str(error)))


def _same_tables(first: Problem, second: Problem) -> bool:
    if any(getattr(first, name) != getattr(second, name) for name in ("nodes", "existing", "risks", "routes", "zones")):
        return False
    in_matrices = first.table.fits_matrices and second.table.fits_matrices
    if not in_matrices and not first.table.says_the_same(second.table):
        return False
    pairs = ((getattr(first, name), getattr(second, name)) for name in ARRAYS)
    return all(a is b or (a is not None and b is not None and np.array_equal(a, b, equal_nan=True)) for a, b in pairs)


def current() -> Workspace:
    if "workspace" not in st.session_state:
        keeper = Keeper(services.drafts(), access.visitor())
        st.session_state["workspace"] = Workspace(*services.sample(FIRST_SAMPLE), FIRST_SAMPLE, keeper=keeper)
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
