"""Gathering all that is wrong with a project's files, to report it at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from gradeline.core.base.errors import InputError
from gradeline.core.files.choices import AmbiguityError, reworded

MOST_PROBLEMS = 100


class Problems:
    def __init__(self, origin: str) -> None:
        self.origin = origin
        self._roads_with: dict[str, list[str]] = {}
        self._ambiguity: AmbiguityError | None = None

    def __bool__(self) -> bool:
        return bool(self._roads_with)

    @contextmanager
    def collecting(self, road: str | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(error, AmbiguityError):
                self._ambiguity = self._ambiguity or error
            for problem in error.problems:
                self._roads_with.setdefault(problem, []).extend([road] if road else [])

    def add(self, problem: str) -> None:
        self._roads_with.setdefault(f"{self.origin}: {problem}", [])

    def raise_any(self, *likely_causes: str) -> None:
        sentences = [
            f"{self.origin}: {_roads(roads)}: {problem}" if roads else problem
            for problem, roads in self._roads_with.items()
        ]
        if len(sentences) > MOST_PROBLEMS:
            sentences[MOST_PROBLEMS:] = [f"{self.origin}: there are {len(sentences) - MOST_PROBLEMS:,} more problems."]
        if sentences:
            raise reworded(self._ambiguity or InputError(), *sentences, *likely_causes)


def _roads(names: list[str]) -> str:
    listed = ", ".join(f"'{name}'" for name in names[:5])
    return f"road{'s' if names[1:] else ''} {listed}{f' and {len(names) - 5:,} more' if names[5:] else ''}"
