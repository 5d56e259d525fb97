"""Child processes, for work that must be stopped from outside, or kept from harming its caller.

Not multiprocessing, which would run the user's script again in each child, and is barred in the workers of a pool.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue
from threading import Event, Thread
from time import monotonic
from typing import Any, BinaryIO

LAST_WORD_SECONDS = 2.0
POLL_SECONDS = 0.05
"""Waits are this short so that a cancel is heard, and on Windows a Ctrl-C."""
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""For the environment of a child that has one core to itself."""

READY = b"\0gradeline child ready\0"
"""Parts a child's answers from whatever Python printed as it started, as a sitecustomize module may."""

# Before any import, the two pipes leave standard input and output. A solver may print, and on Windows SciPy hangs as
# it loads if another thread is waiting on standard input (numpy issue 24290). Ctrl-C is the parent's to handle.
START = f"""
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
answers.write({READY!r})
answers.flush()
sys.path[:] = pickle.load(tasks)
from {__name__} import serve
serve(tasks, answers)
"""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Child:
    """A Python process that runs functions for this one, one at a time, and can be stopped in the middle of one.

    It starts at the first call, stays for the next, and ends with its parent. What it prints is dropped if it is
    `quiet`, and otherwise goes to standard error. A `detached` one takes its own children with it when it is stopped.
    """

    def __init__(
        self, *, quiet: bool = True, detached: bool = False, environment: Mapping[str, str] | None = None
    ) -> None:
        self._quiet, self._detached, self._environment = quiet, detached, environment
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        seconds: float = inf,
        cancel: Event | None = None,
        last_word: Callable[[Any], None] | None = None,
    ) -> Any:
        """Return or raise what `function(*arguments)` does in the child, which must be able to import the function.

        Raises TimeoutError after `seconds` or once `cancel` is set, and ChildProcessError if the process dies. After
        either, or after Ctrl-C, the process is gone, and the next call starts another. With `last_word`, it is
        first sent a Ctrl-C of its own, and what the function then returns within a moment is passed to that.
        """
        messages: list[Any] = [pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)]
        if is_new := not self.running:
            self._start()
            messages.insert(0, sys.path)
        replies: SimpleQueue[bytes | None] = SimpleQueue()
        try:
            Thread(target=_exchange, args=(self._process, is_new, messages, replies), daemon=True).start()
            reply = _wait(replies, monotonic() + seconds, cancel)
        except BaseException as cause:
            try:
                if last_word and (isinstance(cause, KeyboardInterrupt) or (cancel and cancel.is_set())):
                    self._interrupt(replies, last_word)
            finally:
                self.stop()
            raise
        if reply is None:
            raise ChildProcessError(f"status {self.stop()}")
        value, error = pickle.loads(reply)
        if error is not None:
            raise error
        return value

    def _interrupt(self, replies: SimpleQueue[bytes | None], last_word: Callable[[Any], None]) -> None:
        # On Windows, only the console can send one.
        if self._process and sys.platform != "win32":
            self._process.send_signal(signal.SIGINT)
        with suppress(TimeoutError):
            if reply := _wait(replies, monotonic() + LAST_WORD_SECONDS, None):
                value, failure = pickle.loads(reply)
                if failure is None:
                    last_word(value)

    def stop(self) -> int | None:
        """End the process, if there is one, and give its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        if self._detached and sys.platform != "win32" and process.returncode is None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        # Leaving the block closes the pipes, where a task may be half written.
        with suppress(OSError, ValueError), process:
            pass
        return process.wait()

    def _start(self) -> None:
        self.stop()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if self._quiet else None,
            env=self._environment,
            start_new_session=self._detached,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) if self._detached else 0,
        )


def _exchange(process: Any, is_new: bool, messages: list[Any], replies: SimpleQueue[bytes | None]) -> None:
    try:
        heard = b""
        while is_new and heard != READY and (byte := process.stdout.read(1)):
            heard = (heard + byte)[-len(READY) :]
        while messages:
            pickle.dump(messages.pop(0), process.stdin)
        process.stdin.flush()
        replies.put(pickle.load(process.stdout))
    except Exception:
        replies.put(None)


def _wait(replies: SimpleQueue[bytes | None], deadline: float, cancel: Event | None) -> bytes | None:
    while (left := deadline - monotonic()) > 0 and not (cancel and cancel.is_set()):
        with suppress(Empty):
            return replies.get(timeout=min(left, POLL_SECONDS))
    raise TimeoutError


def serve(tasks: BinaryIO, answers: BinaryIO) -> None:
    """In the child. The pipe closes when the parent dies, and the child then ends at once, even in mid-task."""
    waiting: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(pickle.load(tasks))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(_outcome(waiting.get()), answers)
            answers.flush()
    finally:
        # An ordinary exit would wait for the listener to let go of its pipe.
        os._exit(1)


def _outcome(task: bytes) -> bytes:
    """The value and the error, pickled."""
    try:
        function, arguments = pickle.loads(task)
        del task
        return pickle.dumps((function(*arguments), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        try:
            pickle.loads(outcome := pickle.dumps((None, error)))
        except Exception:
            # A solver's own kind of error may not survive pickling.
            return pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
        return outcome
