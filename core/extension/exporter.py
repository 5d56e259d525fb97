"""What an exporter is."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Exporter:
    """`write(result, path)` writes its file, in a scratch folder from which it is moved to the results."""

    name: str
    filename: str
    write: Callable[[Any, Path], None]
    summary: str = ""
    check: Callable[[Any], None] | None = None
    """Called with the project before solving. Raises if the export could not be made, so that no solve is wasted."""
    needs_profile: bool = True
    """If true, it is left out of a result that has no profile."""
    companions: tuple[str, ...] = ()
    """The names of any further files that it writes, beside `path`."""
