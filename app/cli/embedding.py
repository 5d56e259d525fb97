"""Running inside another program, such as QGIS, which reads the output and may ask for a stop."""

import os
import signal
import sys
import threading
from contextlib import suppress


def interrupt_when_input_closes() -> None:
    """Take the end of standard input for a Ctrl-C, which a program with no console cannot send on Windows.

    The input also ends when that program dies, so no search is left running.
    """
    # On Windows, SciPy hangs as it loads if a thread is waiting on standard input itself (numpy issue 24290).
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    # A program that was started in the background passes Ctrl-C on as ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def wait() -> None:
        with suppress(OSError):
            while os.read(pipe, 4096):
                pass
        if sys.platform == "win32":
            signal.raise_signal(signal.SIGINT)
        else:
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=wait, daemon=True, name="gradeline-input").start()
