"""Running a solver on a thread, so that Ctrl-C and the time limit are heard while it works."""

from collections.abc import Callable
from threading import Event, Thread
from time import monotonic
from typing import Any

GRACE_SECONDS = 2.0


class Run:
    """The solver's callback must poll `cancelled`. One that does not stop within the grace is left behind."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.cancelled = self.interrupted = False
        self._work = work
        self._done = Event()
        self._result: Any = None
        self._error: BaseException | None = None

    def _run(self) -> None:
        try:
            self._result = self._work()
        except BaseException as error:
            self._error = error
        finally:
            self._done.set()

    def wait(self, time_limit: float) -> Any:
        """What the work returns, or None if it was left behind."""
        deadline = monotonic() + time_limit + GRACE_SECONDS / 4
        Thread(target=self._run, daemon=True, name="gradeline-solver").start()
        try:
            while not self._done.wait(0.1) and monotonic() < deadline:
                pass
        except KeyboardInterrupt:
            self.interrupted = True
        self.cancelled = True
        self._done.wait(GRACE_SECONDS)
        if self._error is not None:
            raise RuntimeError(str(self._error)) from self._error
        return self._result
