"""What a reader chose among a file's columns, fields, bands or layers, and the error for when it cannot choose."""

import json
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

from gradeline.core.base.errors import InputError


@dataclass(frozen=True)
class Choice:
    """Something that a file left open, and how it was settled."""

    file: str
    key: str
    """The key beside the file's name that settles it, such as "height_field" or "columns.z". Empty if none does."""
    value: Any
    """What was chosen, as that key takes it."""
    passed_over: tuple[Any, ...]
    """The others that it could have been, likewise."""
    sentence: str
    doubt: str = ""
    """Names the candidates, where only custom spoke for one. A project then loads with a warning, and `init` stops."""

    @property
    def warning(self) -> str:
        remedy = f" Give {as_written(self.key, self.value)} beside the file's name to confirm it, or name another."
        return self.sentence + remedy * bool(self.key)


class AmbiguityError(InputError):
    """A file can be read in several ways, and nothing in it says which is meant.

    `file` is the file, `key` the key beside its name that chooses, such as "layer" or "columns.z", and `candidates` the
    values that the key may take. From `init`, `argument` names the argument that takes the key, such as "terrain_keys".
    """

    file: str = ""
    key: str = ""
    candidates: tuple[Any, ...] = ()
    argument: str | None = None

    @classmethod
    def between(cls, file: object, key: str, candidates: Sequence[Any], sentence: str) -> Self:
        """The error with this sentence, followed by the remedy."""
        ways = " or ".join(as_written(key, value) for value in candidates[:2])
        error = cls(f"{sentence} Give {ways} beside the file's name.")
        error.file, error.key, error.candidates = str(file), key, tuple(candidates)
        return error

    def answered(self, candidate: Any, keys: dict[str, Any] | None = None) -> dict[str, Any]:
        """The file's keys, with the one added that chooses this candidate."""
        return with_key(keys or {}, self.key, candidate)


def with_key(keys: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of a table with one more key, which may be a dotted one."""
    outer, _, inner = key.partition(".")
    if inner:
        value = {inner: value}
    return keys | {outer: keys.get(outer, {}) | value if isinstance(value, dict) else value}


def as_written(key: str, value: Any) -> str:
    """A key with its value, as a project file has it."""
    [(key, value)] = with_key({}, key, value).items()
    if isinstance(value, dict):
        return f"{key} = {{ {', '.join(as_written(*pair) for pair in value.items())} }}"
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def reworded(error: InputError, *problems: str) -> InputError:
    """An error of the same kind, which carries the same facts, with these sentences."""
    changed = copy(error)
    changed.args = changed.problems = problems
    return changed
