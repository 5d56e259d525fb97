"""Keeping other runs, and signals, out of a step that must not be divided.

The locks are the operating system's, so they end with their process however it dies.
"""

import errno
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

T = TypeVar("T")

FOLDER_LOCK = ".writing.lock"
LONGEST_WAIT_SECONDS, POLL_SECONDS = 60, 0.02
"""A run holds a folder only to check and rename files, so one that holds it for a minute has hung."""
RETRY_SECONDS = (0.02, 0.1, 0.4)
"""On Windows a virus scanner or an indexer holds a new file for a moment."""
STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def patiently(action: Callable[[], T]) -> T:
    """Try again for half a second while a file is held."""
    for pause in RETRY_SECONDS:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def try_lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. False if it is locked already, and None on a drive that has no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EACCES, errno.EAGAIN) else None
    return True


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have the folder to oneself among runs of Gradeline. The lock file is gone afterwards."""
    path, deadline = folder / FOLDER_LOCK, time.monotonic() + LONGEST_WAIT_SECONDS
    while True:
        file = patiently(lambda: path.open("ab"))
        # The run that held the lock may have removed this file since it was opened.
        if try_lock(file) is not False and _is_at(file, path):
            break
        file.close()
        if time.monotonic() > deadline:
            raise TimeoutError(errno.ETIMEDOUT, "another run of Gradeline is holding the folder", str(folder))
        time.sleep(POLL_SECONDS)
    try:
        yield
    finally:
        if sys.platform == "win32":
            # Windows removes no open file, so this one stays if the next run has opened it.
            file.close()
        with suppress(OSError):
            path.unlink()
        file.close()


def _is_at(file: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False


@contextmanager
def signals_held() -> Iterator[None]:
    """Ctrl-C, a request to end and a closing terminal take effect after the block. Only the main thread can ask."""
    numbers = [getattr(signal, name) for name in STOPPING_SIGNALS if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # A handler that was not set from Python could not be put back.
    handlers = {number: handler for number in numbers if (handler := signal.getsignal(number)) is not None}
    received: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: received.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in dict.fromkeys(received):
            signal.raise_signal(number)
