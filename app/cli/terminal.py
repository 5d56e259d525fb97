"""Results go to standard output, and progress and warnings to standard error. No text is read as markup."""

import sys
import webbrowser
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

LOG_EVERY_SECONDS = 5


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
    """Yields a function that shows the current step: on a spinner, or in a log as a line now and then."""
    if sys.stderr.isatty():
        with Console(stderr=True).status(Text(first)) as status:
            yield lambda step: status.update(Text(step))
        return
    last = monotonic()

    def log(step: str) -> None:
        nonlocal last
        if monotonic() - last > LOG_EVERY_SECONDS:
            print(step, file=sys.stderr, flush=True)
            last = monotonic()

    yield log


def show_page(path: Path) -> None:
    if not path.is_file():
        warn(["There is no report to open."])
    elif not webbrowser.open(path.resolve().as_uri()):
        warn([f"No browser was found. Open {path} yourself."])
