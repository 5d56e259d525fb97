"""A standing child process for the modelling layers.

CVXPY and Pyomo give no way to stop a solver, some solvers hold the interpreter's lock, and Pyomo takes over the
process's standard output while it solves. In a child none of that reaches the caller. The child is kept for the next
solve, because importing those packages takes longer than solving a small model.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from math import inf
from queue import Empty, SimpleQueue
from threading import Thread
from time import monotonic
from typing import Any

from gradeline.backends.waiting import GRACE_SECONDS
from gradeline.plugin import (
    GradelineError,
    Options,
    Problem,
    Solution,
    SolverError,
    child_command,
    import_optional,
    incoming_tasks,
)

_idle: dict[tuple[int, str], list["_Worker"]] = defaultdict(list)
"""By the process that started them, since a fork must not share its parent's, and by package."""


def serve(answers: Any) -> None:
    for task in incoming_tasks():
        try:
            function, arguments = pickle.loads(task)
            answer = function(*arguments)
        except GradelineError as error:
            answer = error
        except Exception as error:
            answer = SolverError(f"The solver failed: {type(error).__name__}: {error}")
        pickle.dump(answer, answers)
        answers.flush()


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            child_command(__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._send(sys.path)

    def _send(self, message: Any) -> None:
        assert self.process.stdin
        pickle.dump(message, self.process.stdin)
        self.process.stdin.flush()

    def ask(self, task: bytes, time_limit: float) -> Any:
        answers: SimpleQueue[Any] = SimpleQueue()

        def exchange() -> None:
            assert self.process.stdout
            try:
                self._send(task)
                answers.put(pickle.load(self.process.stdout))
            except Exception:
                self.process.kill()
                answers.put(SolverError(f"The solver's process ended with the status {self.process.wait()}."))

        deadline = monotonic() + time_limit
        Thread(target=exchange, daemon=True).start()
        while monotonic() < deadline:
            # In short waits, because on Windows Ctrl-C does not end a long one.
            with suppress(Empty):
                return answers.get(timeout=0.1)
        raise TimeoutError

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError, ValueError), self.process:
            pass


def _call(package: str, function: Callable[..., Any], arguments: tuple[Any, ...], time_limit: float = inf) -> Any:
    idle, task = _idle[os.getpid(), package], pickle.dumps((function, arguments))
    try:
        while (worker := idle.pop()).process.poll() is not None:
            worker.stop()
    except IndexError:
        worker = _Worker()
    try:
        answer = worker.ask(task, time_limit)
    except BaseException:
        worker.stop()
        raise
    idle.append(worker)
    if isinstance(answer, Exception):
        raise answer
    return answer


def load(package: str, imports: Callable[[], None]) -> None:
    """Have a worker ready that has run `imports`. `package` is also the name of the extra that installs it."""
    try:
        found = find_spec(package)
    except (ImportError, ValueError):
        found = None
    if not found:
        import_optional(package, package)
    _call(package, imports, ())


def solve(package: str, here: Callable[[Problem, Options], Solution], problem: Problem, options: Options) -> Solution:
    """Run `here` in a worker, which is killed at Ctrl-C, or if it overruns the time limit."""
    try:
        return _call(package, here, (problem, options), options.time_limit + GRACE_SECONDS)
    except TimeoutError:
        return Solution("limit")
    except KeyboardInterrupt:
        return Solution("interrupted")


@atexit.register
def _stop_all() -> None:
    for (parent, _), workers in list(_idle.items()):
        while parent == os.getpid() and workers:
            workers.pop().stop()
