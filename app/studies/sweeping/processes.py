"""Workers on this machine, each a process of its own with a pipe to it.

Not multiprocessing, which would run the user's script again in each worker, and not an executor, whose whole pool
breaks when one worker is killed.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import Any

from gradeline.core.base.children import child_command, incoming_tasks
from gradeline.core.project.survey import Survey
from gradeline.studies.sweeping.scenarios import Scenario
from gradeline.studies.sweeping.work import Row, Setup, failure, solve_scenario

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
TRIES = 2


def serve(answers: Any) -> None:
    survey: Any = None
    for document, new_survey, setup in incoming_tasks():
        survey = new_survey or survey
        pickle.dump(solve_scenario(document, survey, setup), answers)
        answers.flush()


class _Worker:
    """Starts its process when it is first needed, and again if it dies. It keeps the last survey that it was sent."""

    def __init__(self, surveys: Mapping[str, Survey], setup: Setup) -> None:
        self._surveys, self._setup = surveys, setup
        self._process: Any = None
        self._holds: str | None = None
        self._lock, self.stopped = Lock(), False

    def solve(self, scenario: Scenario) -> Row:
        for _ in range(TRIES):
            try:
                return self._ask(scenario)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                cause = f"status {self._end()}" if self._process else str(error)
        return failure(f"Its worker died twice ({cause}). If memory ran out, sweep again with fewer jobs.")

    def _ask(self, scenario: Scenario) -> Row:
        with self._lock:
            if self.stopped:
                return failure("The sweep was stopped.")
            if self._process is None:
                # In a session of its own, so that Ctrl-C reaches only the sweep.
                self._process = subprocess.Popen(
                    child_command(__name__),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=ONE_THREAD | os.environ,
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                pickle.dump(sys.path, self._process.stdin)
        survey = None if self._holds == scenario.survey else self._surveys[scenario.survey]
        pickle.dump((scenario.document, survey, self._setup), self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()
        self._holds = scenario.survey
        return pickle.load(self._process.stdout)

    def _kill(self) -> None:
        if self._process is not None and self._process.returncode is None:
            with suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    # With any solver that it runs in a child process.
                    os.killpg(self._process.pid, signal.SIGKILL)

    def _end(self) -> int | None:
        with self._lock:
            self._kill()
            process, self._process, self._holds = self._process, None, None
        if process is None:
            return None
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe.close()
        return process.wait()

    def stop(self) -> None:
        with self._lock:
            self.stopped = True
            self._kill()

    def work(self, waiting: SimpleQueue[Scenario], done: SimpleQueue[tuple[Scenario, Row]]) -> None:
        with suppress(Empty):
            while not self.stopped:
                scenario = waiting.get_nowait()
                try:
                    done.put((scenario, self.solve(scenario)))
                except Exception as error:
                    self._end()
                    done.put((scenario, failure(f"It could not be sent ({type(error).__name__}: {error}).")))
        self._end()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def solve_here(
    scenarios: Sequence[Scenario], surveys: Mapping[str, Survey], setup: Setup, jobs: int
) -> Generator[tuple[Scenario, Row], None, None]:
    """Each scenario with its row, as it finishes. Closing the generator ends the workers."""
    waiting: SimpleQueue[Scenario] = SimpleQueue()
    done: SimpleQueue[tuple[Scenario, Row]] = SimpleQueue()
    for scenario in scenarios:
        waiting.put(scenario)
    workers = [_Worker(surveys, setup) for _ in range(min(jobs, len(scenarios)))]
    threads = [Thread(target=worker.work, args=(waiting, done), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        left = len(scenarios)
        while left:
            # On Windows, a wait with no end does not hear Ctrl-C.
            with suppress(Empty):
                yield done.get(timeout=0.5)
                left -= 1
    finally:
        for worker in workers:
            worker.stop()
        for thread in (thread for thread in threads if thread.is_alive()):
            thread.join(5)
