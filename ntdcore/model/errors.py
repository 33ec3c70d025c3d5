"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that can't be used. The message names the cause, and is meant for the person who gave it."""


class MissingInput(InputError):
    """The goals of one `kind` need something that the problem doesn't have."""

    def __init__(self, message: str, kind: str = "") -> None:
        super().__init__(message)
        self.kind = kind


def quoted(text: object) -> str:
    """A user's text as a message cites it: in quotes, on one line, and not too long."""
    line = " ".join(str(text).split())
    return f'"{line}"' if len(line) <= 60 else f'"{line[:57]}..."'


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the known name nearest to `name`; empty if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold()[:200], folded, n=1, cutoff=0.6)
    return f" Did you mean {quoted(folded[near[0]])}?" if near else ""
