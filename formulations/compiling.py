"""How numba compiles the inner loops. They allocate nothing, so it need not count references, which is slow.

Its cache does not notice a change in this file. After one, delete the `__pycache__` folders beside the loops.
"""

from collections.abc import Callable
from typing import Any

import numba

OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
compiled: Callable[[Callable[..., Any]], Any] = numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)  # type: ignore[call-overload]
"""For a function that only compiled code calls. A wrapper for Python would double the time to compile."""


def cached(function: Callable[..., Any]) -> Any:
    """Compiled and kept on disk, wherever there is a folder that may be written."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)  # type: ignore[call-overload]
    except RuntimeError:
        return numba.njit(**OPTIONS)(function)  # type: ignore[call-overload]
