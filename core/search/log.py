"""Telling of a search as it runs: to its caller, to the `logging` module, and in its result's trace."""

import logging
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from gradeline.core.search.progress import Progress

logger = logging.getLogger("gradeline.search")


class Step(NamedTuple):
    """A row of trace.csv: when a stage began or its figures changed."""

    seconds: float
    stage: str
    cost: float | None
    bound: float | None


class Log:
    """A search that is part of another logs at the `level` DEBUG, so that the stages of the whole stand alone."""

    def __init__(self, listener: Callable[[Progress], None] | None = None, level: int = logging.INFO) -> None:
        self.listener, self.level, self.started = listener, level, monotonic()
        self.trace: list[Step] = []

    def __call__(self, progress: Progress) -> None:
        self.record(progress)
        if self.listener:
            self.listener(progress)

    def record(self, progress: Progress) -> None:
        step = Step(monotonic() - self.started, progress.stage, progress.cost, progress.bound)
        if not self.trace or self.trace[-1][1:] != step[1:]:
            self.trace.append(step)
            logger.log(self.level, "%s", progress)
