"""When a search ends: on being told to, or once it no longer improves."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

LEAST_WAIT = 10
LEAST_GAIN = 1e-6  # a smaller share is no gain, as a goal out of reach can be neared for ever
REDISCOVERY = 4  # finding the best design again counts as this many generations with no gain


def as_question(stop: Callable[[], object] | threading.Event | None) -> Callable[[], object]:
    """Any of the forms in which a caller gives `stop`, as a function to ask."""
    return stop.is_set if isinstance(stop, threading.Event) else stop or (lambda: False)


@dataclass
class NoImprovement:
    """`patience` is the caller's, in generations.

    Without one, the algorithm's `usual` applies, shortened by rediscoveries.
    """

    patience: int | None
    usual: int
    generations: int = 0
    rediscoveries: int = 0

    @property
    def share(self) -> float:
        """How near the search is to giving up; 1 or more once it should."""
        if self.patience:
            return self.generations / self.patience
        return min(self.generations / LEAST_WAIT, (self.generations + REDISCOVERY * self.rediscoveries) / self.usual)

    def record(self, before: tuple[float, ...], after: tuple[float, ...], rediscoveries: int) -> None:
        """Take the best ranks before and after a generation."""
        changes = (new < old - LEAST_GAIN * abs(old) for old, new in zip(before, after, strict=True) if old != new)
        gained = next(changes, False)
        self.generations, self.rediscoveries = (
            (0, 0) if gained else (self.generations + 1, self.rediscoveries + rediscoveries)
        )
