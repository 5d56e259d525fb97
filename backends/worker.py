"""Running a solver that cannot be stopped in a child process, which can.

CVXPY, Pyomo and PIQP give no way to stop a solve, some solvers hold the interpreter's lock, and Pyomo takes over the
process's standard output while it solves. In a child none of that reaches the caller. The child is kept for the next
solve, because importing those packages takes longer than solving a small model.
"""

import atexit
import os
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, Literal

from gradeline.backends import stopping
from gradeline.backends.waiting import GRACE_SECONDS
from gradeline.plugin import Child, GradelineError, Options, Problem, Solution, SolverError, import_optional

_idle: dict[tuple[int, str], list[Child]] = defaultdict(list)
"""By the process that started them, since a fork must not share its parent's, and by package."""


def _guarded(function: Callable[..., Any], *arguments: Any) -> Any:
    """In the child, so that the parent need not import a solver to learn of its error."""
    try:
        return function(*arguments)
    except GradelineError:
        raise
    except Exception as error:
        raise SolverError(f"The solver failed: {type(error).__name__}: {error}") from error


def _call(package: str, function: Callable[..., Any], *arguments: Any, **limits: Any) -> Any:
    idle = _idle[os.getpid(), package]
    try:
        child = idle.pop()
    except IndexError:
        child = Child()
    try:
        return child.call(_guarded, function, *arguments, **limits)
    except ChildProcessError as error:
        raise SolverError(f"The solver's process ended with the {error}.") from error
    finally:
        idle.append(child)


def load(package: str, imports: Callable[[], None]) -> None:
    """Have a child ready that has run `imports`. `package` is also the name of the extra that installs it."""
    try:
        found = find_spec(package)
    except (ImportError, ValueError):
        found = None
    if not found:
        import_optional(package, package)
    _call(package, imports)


def solve(
    package: str,
    here: Callable[[Problem, Options], Solution],
    problem: Problem,
    options: Options,
    grace: float = GRACE_SECONDS,
) -> Solution:
    """Run `here` in a child, which is killed at Ctrl-C, at a cancel, or `grace` seconds after the time limit.

    A solver that is branching is first asked for its best point.
    """
    # An event cannot leave its process.
    sent = replace(options, cancel=None)
    said: list[Solution] = []
    limits = {"seconds": options.time_limit + grace, "cancel": options.cancel}
    try:
        if "integers" not in problem.needs:
            return _call(package, here, problem, sent, **limits)
        return _call(package, _listening, here, problem, sent, last_word=said.append, **limits)
    except TimeoutError:
        return _cut_short("limit", said)
    except KeyboardInterrupt:
        return _cut_short("interrupted", said)


def _listening(here: Callable[[Problem, Options], Solution], problem: Problem, options: Options) -> Solution:
    stopping.listen()
    stopping.asked_to_stop.clear()
    return here(problem, options)


def _cut_short(status: Literal["limit", "interrupted"], said: list[Solution]) -> Solution:
    return Solution(status, said[0].x, bound=said[0].bound) if said else Solution(status)


@atexit.register
def _stop_all() -> None:
    for (parent, _), children in list(_idle.items()):
        while parent == os.getpid() and children:
            children.pop().stop()
