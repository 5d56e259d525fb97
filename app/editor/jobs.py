"""Running one job at a time, beside the requests. A newer job cancels an older one."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from time import monotonic

from gradeline import GradelineError, Result
from gradeline.editor.searches import Search


@dataclass(eq=False)
class Job:
    name: str
    """One of solve, price, align and route."""
    work: Callable[["Job"], Result]
    stage: str = ""
    """The latest line of progress."""
    cost: float | None = None
    """The best so far."""
    search: Search | None = None
    """Of align and route, until its outcome has been taken."""
    limit: float | None = None
    """The seconds that the user gave it."""
    started: float = field(default_factory=monotonic)
    cancel: Event = field(default_factory=Event)

    @property
    def is_search(self) -> bool:
        return self.name in ("align", "route")


class Runner:
    def __init__(self, finished: Callable[[Job, Result | GradelineError], None]) -> None:
        self.job: Job | None = None
        """The only one whose answer is still wanted."""
        self._finished = finished
        self._thread = ThreadPoolExecutor(1, "gradeline-editor")

    def start(self, job: Job) -> None:
        self.drop()
        self.job = job
        self._thread.submit(self._run, job)

    def drop(self) -> None:
        if self.job:
            self.job.cancel.set()
        self.job = None

    def _run(self, job: Job) -> None:
        if job is not self.job:
            return
        answer: Result | GradelineError
        try:
            answer = job.work(job)
        except Exception as error:
            answer = explained(error)
        self._finished(job, answer)

    def close(self) -> None:
        self.drop()
        self._thread.shutdown(wait=False, cancel_futures=True)


def explained(error: Exception) -> GradelineError:
    """As sentences for the page. A fault of ours or of a plugin is also logged in full."""
    if isinstance(error, GradelineError):
        return error
    if isinstance(error, MemoryError):
        return GradelineError("Out of memory. Space the stations wider, or split the project.")
    logging.getLogger(__package__).error("The editor met a fault, and carries on.", exc_info=error)
    return GradelineError(f"That failed ({type(error).__name__}: {error}). The terminal has the details.")
