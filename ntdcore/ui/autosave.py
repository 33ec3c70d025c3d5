"""Storing a session's draft whenever it has changed."""

import operator
from dataclasses import dataclass

from ntdcore.service.database import StoreError
from ntdcore.service.draft import Draft, bulk_of, pack_state
from ntdcore.service.draft_store import DraftEntry, DraftStore


@dataclass
class Autosave:
    """`draft_id`, `state` and `bulk` are of the draft as it was last stored. `failing` if that could not be done."""

    store: DraftStore
    owner: str
    draft_id: str | None = None
    state: str = ""
    bulk: tuple[object, ...] = ()
    failing: bool = False

    def keep(self, draft: Draft) -> str | None:
        """Store the draft if it has changed. Returns the cause when storing begins to fail."""
        bulk = bulk_of(draft)
        same_bulk = len(bulk) == len(self.bulk) and all(map(operator.is_, bulk, self.bulk))
        if same_bulk and pack_state(draft) == self.state:
            return None
        was_failing = self.failing
        try:
            self.draft_id = self.store.save(self.owner, draft, self.draft_id, same_bulk and not was_failing)
        except StoreError as error:
            self.failing = True
            return None if was_failing else str(error)
        else:
            self.failing = False
            return None
        finally:
            self.take_as_kept(draft, self.draft_id)

    def take_as_kept(self, draft: Draft, draft_id: str | None) -> None:
        """Store nothing until the draft changes from this, and then in place of the one with `draft_id`."""
        self.draft_id, self.state, self.bulk = draft_id, pack_state(draft), bulk_of(draft)

    def begin_another(self) -> None:
        """Leave the stored draft as it is, and store later changes as a new one."""
        self.draft_id = None

    def newest(self, ids: dict[str, str]) -> str | None:
        """The id of the owner's newest draft that has these results on show."""
        return next((entry.id for entry in self._entries() if ids.items() <= entry.ids.items()), None)

    def other_unsolved(self) -> list[DraftEntry]:
        return [entry for entry in self._entries() if entry.unsolved and entry.id != self.draft_id]

    def _entries(self) -> list[DraftEntry]:
        try:
            return self.store.entries(self.owner)
        except StoreError:
            return []  # saved results must open even if drafts can't be read

    def load(self, draft_id: str) -> Draft | None:
        return self.store.load(self.owner, draft_id)
