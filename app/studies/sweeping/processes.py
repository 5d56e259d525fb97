"""Workers on this machine, each a child process. Not an executor, whose whole pool breaks when one is killed."""

import os
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Event, Thread

from gradeline.core.base.children import ONE_THREAD, POLL_SECONDS, Child
from gradeline.core.project.survey import Survey
from gradeline.studies.sweeping.work import Row, Scenario, failure, solve_scenario

TRIES = 2
STOPPING_SECONDS = 5

_held: dict[str, Survey] = {}
"""In a child: the last survey that it was sent, by its digest."""


def _solve_in_child(scenario: Scenario, new_survey: Survey | None) -> Row:
    if new_survey is not None:
        _held.clear()
        _held[scenario.survey] = new_survey
    return solve_scenario(scenario, _held[scenario.survey])


class _Worker:
    """Feeds one child, which is started again if it dies."""

    def __init__(self, surveys: Mapping[str, Survey], stopping: Event) -> None:
        self._surveys, self._stopping = surveys, stopping
        self._child = Child(quiet=False, detached=True, environment=ONE_THREAD | os.environ)
        self._sent: str | None = None

    def _solve(self, scenario: Scenario) -> Row:
        for _ in range(TRIES):
            is_held = self._child.running and self._sent == scenario.survey
            survey = None if is_held else self._surveys[scenario.survey]
            try:
                row = self._child.call(_solve_in_child, scenario, survey, cancel=self._stopping)
            except ChildProcessError as error:
                cause = str(error)
            else:
                self._sent = scenario.survey
                return row
        return failure(f"Its worker died twice ({cause}). If memory ran out, sweep again with fewer jobs.")

    def work(self, waiting: SimpleQueue[Scenario], done: SimpleQueue[tuple[Scenario, Row]]) -> None:
        with suppress(Empty):
            while not self._stopping.is_set():
                scenario = waiting.get_nowait()
                try:
                    done.put((scenario, self._solve(scenario)))
                except Exception as error:
                    self._child.stop()
                    done.put((scenario, failure(f"It could not be sent ({type(error).__name__}: {error}).")))
        self._child.stop()


def solve_here(
    scenarios: Sequence[Scenario], surveys: Mapping[str, Survey], jobs: int
) -> Generator[tuple[Scenario, Row], None, None]:
    """Each scenario with its row, as it finishes. Closing the generator ends the workers."""
    waiting: SimpleQueue[Scenario] = SimpleQueue()
    done: SimpleQueue[tuple[Scenario, Row]] = SimpleQueue()
    for scenario in scenarios:
        waiting.put(scenario)
    stopping = Event()
    workers = [_Worker(surveys, stopping) for _ in range(min(jobs, len(scenarios)))]
    threads = [Thread(target=worker.work, args=(waiting, done), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        left = len(scenarios)
        while left:
            with suppress(Empty):
                yield done.get(timeout=POLL_SECONDS)
                left -= 1
    finally:
        stopping.set()
        for thread in (thread for thread in threads if thread.is_alive()):
            thread.join(STOPPING_SECONDS)
