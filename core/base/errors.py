"""The errors that a user can cause and put right."""

import importlib
from collections.abc import Iterable
from difflib import get_close_matches
from types import ModuleType


class GradelineError(Exception):
    """The base of Gradeline's errors. Its `problems` are sentences, each with the place, the cause and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(GradelineError):
    """A file or an argument is wrong."""

    @staticmethod
    def suggest(word: str, known: Iterable[str]) -> str:
        """A sentence for its message that offers the nearest known word, or else lists them."""
        return suggest(word, known)


class UnsupportedError(GradelineError):
    """The project, the formulation and the backend do not go together, or a package is missing."""


class SolverError(GradelineError):
    """A solver failed, or gave an answer that does not satisfy the model."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_lower = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    names = list(by_lower.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


def import_optional(module: str, extra: str) -> ModuleType:
    """Import a package that one of Gradeline's extras brings."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise UnsupportedError(
            f"This needs the package '{package}', which could not be imported ({error}). "
            f'Install Gradeline again from its folder with this extra, as in: pip install ".[{extra}]"'
        ) from error
