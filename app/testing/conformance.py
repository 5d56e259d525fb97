"""What the conformance suites share."""

from collections.abc import Callable, Iterable
from inspect import getdoc
from typing import Any

import numpy as np


class ConformanceError(AssertionError):
    """Lists every check that failed. `failed` has their names."""

    def __init__(self, message: str, failed: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.failed = failed


class NotApplicableError(Exception):
    """The check asks for something that its subject does not claim to do."""


def expect(holds: Any, complaint: str) -> None:
    """Not `assert`, which `python -O` would drop."""
    if not holds:
        raise AssertionError(complaint)


def expect_close(what: str, found: Any, known: Any, tolerance: float) -> None:
    alike = found is not None and np.shape(found) == np.shape(known)
    expect(alike and np.allclose(found, known, rtol=tolerance, atol=tolerance), f"{what}: {found}, and not {known}")


def run_checks(subject: str, checks: Iterable[Callable[[Any], None]], argument: Any) -> list[str]:
    passed, failures = [], {}
    for check in checks:
        try:
            check(argument)
        except NotApplicableError:
            continue
        except Exception as error:
            kind = "" if type(error) is AssertionError else f"{type(error).__name__}: "
            failures[check.__name__] = f"{check.__name__}: {kind}{error}\n    {(getdoc(check) or '').splitlines()[0]}"
        else:
            passed.append(check.__name__)
    if failures:
        heading = f"{subject} fails {len(failures)} of {len(failures) + len(passed)} checks."
        raise ConformanceError("\n  ".join([heading, *failures.values()]), tuple(failures))
    return passed
