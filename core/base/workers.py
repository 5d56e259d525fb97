"""The threads that every step of a solve shares. Solvers and compiled loops release the interpreter's lock."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from threading import Event, Thread

from gradeline.core.base.children import usable_cores

WORKERS = min(usable_cores(), 8)


@cache
def worker_pool() -> ThreadPoolExecutor:
    # A pool forgets a thread if Ctrl-C comes just as it starts it, and Python then waits for that thread for ever at
    # exit. Only the main thread sees Ctrl-C, so another starts them all.
    pool = ThreadPoolExecutor(WORKERS, "gradeline-worker")
    starter = Thread(target=_start_every_thread, args=(pool,))
    starter.start()
    starter.join()
    return pool


def _start_every_thread(pool: ThreadPoolExecutor) -> None:
    started = Event()
    # The pool refuses work once Python is exiting.
    with suppress(RuntimeError):
        for _ in range(WORKERS):
            pool.submit(started.wait)
    started.set()
