"""The time that a search may take."""

from dataclasses import dataclass
from threading import Event
from time import monotonic
from typing import Self


@dataclass
class Patience:
    """Held by a search that was given no time limit, and so may stop once its gap has stopped closing."""

    ran_out: bool = False


@dataclass(frozen=True)
class Clock:
    """The time that a search has spent, and has left."""

    started: float
    deadline: float
    cancel: Event | None = None
    """Once it is set, no time is left."""
    patience: Patience | None = None

    @classmethod
    def of(cls, seconds: float, cancel: Event | None = None, patience: Patience | None = None) -> Self:
        now = monotonic()
        return cls(now, now + seconds, cancel, patience)

    @property
    def cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    @property
    def left(self) -> float:
        return 0.0 if self.cancelled else self.deadline - monotonic()

    @property
    def spent(self) -> float:
        return monotonic() - self.started

    def share(self, fraction: float) -> "Clock":
        """A clock for one step, which runs out after this part of the time that is left."""
        return Clock.of(fraction * self.left, self.cancel, self.patience)
