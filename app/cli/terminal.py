"""Results go to standard output, and progress and warnings to standard error. No text is read as markup."""

import logging
import sys
import webbrowser
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from pathlib import Path
from threading import Event, Thread
from time import monotonic

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

logger = logging.getLogger("gradeline")

LOG_EVERY_SECONDS = 5
LOOK_EVERY_SECONDS = 0.5
EMBEDDED_LOG_EVERY_SECONDS = 1

embedded = False
"""Set by --embedded: another program reads the progress, so it comes at once, more often, and marked."""


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: Iterable[int] = ()) -> None:
    table, right = Table(box=box.SIMPLE_HEAD, pad_edge=False), set(numeric)
    for column, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if column in right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that sets the current step, which shows on a spinner, or in a log every few seconds."""
    if logger.isEnabledFor(logging.INFO):
        logger.info(first)
        # A search logs its own stages.
        yield lambda step: None if hasattr(step, "stage") else logger.info(step)
        return
    if sys.stderr.isatty() and not embedded:
        with Console(stderr=True).status(Text(first)) as status:
            yield lambda step: status.update(Text(step))
        return
    mark, interval = ("Progress: ", EMBEDDED_LOG_EVERY_SECONDS) if embedded else ("", LOG_EVERY_SECONDS)
    started = monotonic()
    logged = -inf if embedded else started
    current, done = first, Event()

    def set_step(step: str) -> None:
        nonlocal current
        current = step
        log_if_due()

    def log_if_due() -> None:
        nonlocal logged
        if (now := monotonic()) - logged > interval:
            logged = now
            sys.stderr.write(f"{mark}{current} ({now - started:.0f} s)\n")
            sys.stderr.flush()

    def log() -> None:
        # On a thread too, since one step of a large project can take minutes.
        while not done.wait(LOOK_EVERY_SECONDS):
            log_if_due()

    log_if_due()
    thread = Thread(target=log, daemon=True, name="gradeline-progress")
    thread.start()
    try:
        yield set_step
    finally:
        done.set()
        thread.join()


def show_page(path: Path) -> None:
    if not path.is_file():
        warn(["There is no report to open."])
    elif not webbrowser.open(path.resolve().as_uri()):
        warn([f"No browser was found. Open {path} yourself."])
