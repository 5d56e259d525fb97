"""How numba compiles the inner loops. They allocate nothing, so it need not count references, which is slow.

Its cache notices a change only in the file of the `cached` function itself. After a change to this file or to a
function that it calls, delete the `__pycache__` folders beside the loops.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event

OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
compiled: Callable[[Callable[..., Any]], Any] = numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)  # type: ignore[call-overload]
"""For a function that only compiled code calls. A wrapper for Python would double the time to compile."""


def cached(function: Callable[..., Any]) -> Any:
    """Compiled and kept on disk, beside the code or else in the user's cache folder, if either may be written."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)  # type: ignore[call-overload]
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)  # type: ignore[call-overload]


class _Announcer(event.Listener):
    def __init__(self, report: Callable[[str], None]) -> None:
        self.report = report

    def on_start(self, _: event.Event) -> None:
        self.report("Compiling, which is needed only once after installing")

    def on_end(self, _: event.Event) -> None:
        """Nothing: the next stage says what follows."""


@contextmanager
def announced(report: Callable[[str], None]) -> Iterator[None]:
    """Tells the user if a loop has to be compiled, and says nothing if it comes from the cache."""
    with event.install_listener("numba:compile", _Announcer(report)):
        yield
