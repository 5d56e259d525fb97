"""What a reader is."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gradeline.core.files.context import ReadContext


@dataclass(frozen=True)
class Reader:
    """Reads one kind of thing from files with these suffixes, as `read(path, source, context)`.

    `source` is the project file's table that names the file. `kind` says what comes back:
    "terrain" a `Surface`, "centrelines" a list of `Centreline`, "sections" an `AreaTable`, "ground" a `Profile`
    without curves, "profiles" a dict of design `Profile` by road name ("" where the file names none), and "shapes"
    the `Shapes` of zones, streams or targets.
    """

    name: str
    kind: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, Any, ReadContext], Any]
    contents: Callable[[Path], list[str]] | None = None
    """Lists the surfaces or layers that a file offers to choose from."""
