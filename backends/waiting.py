"""Running a solver on a thread, so that Ctrl-C, a cancel and the time limit are heard while it works."""

import atexit
from collections.abc import Callable
from threading import Event, Thread
from time import monotonic
from typing import Any

from gradeline.plugin import Options

GRACE_SECONDS = 2.0
POLL_SECONDS = 0.05
LATE_SECONDS, LATE_SHARE = 0.15, 0.03
"""A solver may pass its time limit by the larger of these before it is told to stop, and by as much again after."""

_left_behind: list[Event] = []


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

    def wait(self, options: Options) -> Any:
        """What the work returns, or None if it was left behind."""
        late = min(max(LATE_SECONDS, LATE_SHARE * options.time_limit), GRACE_SECONDS)
        deadline = monotonic() + options.time_limit + late
        Thread(target=self._run, daemon=True, name="gradeline-solver").start()
        try:
            while not self._done.wait(POLL_SECONDS) and monotonic() < deadline:
                if options.cancel and options.cancel.is_set():
                    break
        except KeyboardInterrupt:
            self.interrupted = True
        self.cancelled = True
        if not self._done.wait(late if monotonic() >= deadline else GRACE_SECONDS):
            _left_behind[:] = [*(done for done in _left_behind if not done.is_set()), self._done]
        if self._error is not None:
            raise RuntimeError(str(self._error)) from self._error
        return self._result


@atexit.register
def _let_them_end() -> None:
    """A solver that calls back while the interpreter shuts down can abort the process."""
    deadline = monotonic() + GRACE_SECONDS
    for done in _left_behind:
        done.wait(max(deadline - monotonic(), 0))
