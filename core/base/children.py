"""Standing child processes that take pickled tasks on standard input, and give pickled answers."""

import os
import pickle
import sys
from collections.abc import Iterator
from queue import SimpleQueue
from threading import Thread
from typing import Any

# The answers get standard output to themselves before any import can print. Ctrl-C is the parent's to handle.
START = """
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
answers = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
from {module} import serve
serve(answers)
"""


def child_command(module: str) -> list[str]:
    """Starts a child that reads the parent's `sys.path`, and then calls this module's `serve(answers)`."""
    return [sys.executable, "-P", "-c", START.format(module=module)]


def incoming_tasks() -> Iterator[Any]:
    """In the child. The pipe closes when the parent dies, and the child then ends at once, even in mid-task."""
    tasks: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    while True:
        yield tasks.get()
