"""The flags -v and -vv, which every command has."""

import inspect
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from time import monotonic
from typing import Annotated, Any

import typer

HELP = "Log each stage with its time, cost and bound. Twice: the solvers' logs too."
Verbose = Annotated[int, typer.Option("--verbose", "-v", count=True, help=HELP, metavar="", show_default=False)]

logger = logging.getLogger("gradeline")


def with_verbosity(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(verbose: int, **options: Any) -> None:
        with logging_to_terminal(verbose):
            command(**options)

    # Typer reads a command's options from its signature.
    own = inspect.signature(command)
    flag = inspect.Parameter("verbose", inspect.Parameter.KEYWORD_ONLY, default=0, annotation=Verbose)
    run.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | {"verbose": Verbose}
    return run


class _Timed(logging.Formatter):
    def __init__(self) -> None:
        super().__init__()
        self.started = monotonic()

    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        return text if record.levelno >= logging.WARNING else f"{monotonic() - self.started:7.2f} s  {text}"


@contextmanager
def logging_to_terminal(verbosity: int) -> Iterator[None]:
    if not verbosity or logger.handlers:
        yield
        return
    handler, level = logging.StreamHandler(sys.stderr), logger.level
    handler.setFormatter(_Timed())
    logger.addHandler(handler)
    logger.setLevel(logging.INFO if verbosity == 1 else logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
