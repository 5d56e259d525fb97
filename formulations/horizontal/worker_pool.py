"""Sharing a round's tasks between this process and a child. Which of them does a task makes no difference to it."""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any, Self

from gradeline.core.base.children import ONE_THREAD, Child
from gradeline.core.search.clock import Clock
from gradeline.formulations.horizontal.site import Site
from gradeline.formulations.horizontal.slp import Trial

Task = Callable[[Site, Trial | None, Clock], Trial | None]
"""From the best trial so far to another. It must be one that can be pickled."""

WAIT_SECONDS = 0.05

_held: dict[str, Site] = {}
"""In a child: the site, which is sent once."""


def _with_site(trial: Trial | None, site: Any) -> Trial | None:
    return trial and replace(trial, layout=replace(trial.layout, site=site))


def _receive(pickled: bytes) -> None:
    _held["site"] = site = pickle.loads(pickled)
    site.solver.load()
    for module in ("scipy.spatial", "scipy.ndimage", "scipy.sparse.linalg", "scipy.fft", "shapely"):
        import_module(module)


def _work(task: Task, best: Trial | None, clock: Clock) -> Trial | None:
    return _with_site(task(_held["site"], _with_site(best, _held["site"]), clock), None)


class WorkerPool:
    """A child that cannot start, or that dies, leaves its tasks to this process."""

    def __init__(self, site: Site, helpers: int) -> None:
        self.site, self._closing = site, Event()
        self._waiting: SimpleQueue[tuple[int, Task, Trial | None, Clock]] = SimpleQueue()
        self._done: SimpleQueue[tuple[int, Trial | None]] = SimpleQueue()
        self._threads = [Thread(target=self._feed, daemon=True) for _ in range(helpers)]

    def __enter__(self) -> Self:
        import cloudpickle

        # A terrain that a user made in memory may be one that cannot be sent.
        with suppress(Exception):
            self._pickled = cloudpickle.dumps(self.site) if self._threads else b""
            for thread in self._threads:
                thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def _feed(self) -> None:
        child, job = Child(environment=ONE_THREAD | os.environ), None
        try:
            child.call(_receive, self._pickled, cancel=self._closing)
            while not self._closing.is_set():
                with suppress(Empty):
                    number, task, best, clock = job = self._waiting.get(timeout=WAIT_SECONDS)
                    found = child.call(
                        _work, task, _with_site(best, None), replace(clock, cancel=None), cancel=self._closing
                    )
                    self._done.put((number, _with_site(found, self.site)))
                    job = None
        except Exception:
            # Whatever went wrong shows again, with its cause, when this process does the task.
            if job:
                self._waiting.put(job)
        finally:
            child.stop()

    def run(self, tasks: Sequence[Task], best: Trial | None, clock: Clock) -> list[Trial]:
        """What the tasks find, in their order. Once time is up, one finding is enough."""
        for number, task in enumerate(tasks):
            self._waiting.put((number, task, best, clock))
        found: dict[int, Trial | None] = {}
        while len(found) < len(tasks) and not clock.cancelled:
            try:
                number, task, *_ = self._waiting.get_nowait()
            except Empty:
                with suppress(Empty):
                    found.update([self._done.get(timeout=WAIT_SECONDS)])
            else:
                is_late = clock.left <= 0 and any(found.values())
                found[number] = None if is_late else task(self.site, best, clock)
        return [trial for _, trial in sorted(found.items()) if trial]
