"""The threads that every step of a solve shares. Solvers and compiled loops release the interpreter's lock."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

from gradeline.core.base.children import usable_cores

WORKERS = min(usable_cores(), 8)


@cache
def worker_pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(WORKERS, "gradeline-worker")
