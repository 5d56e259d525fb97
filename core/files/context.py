"""What the readers of one project share. A reader converts all that it returns to the context's frame."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gradeline.core.base.units import Units


@dataclass
class ReadContext:
    """One project's reading, shared by all its readers."""

    folder: Path
    units: Units
    materials: tuple[str, ...] = ()
    crs: str | None = None
    """WKT of the projected system to work in. Coordinates are that system's, scaled to the project's unit of length.

    The project may state it. If not, the first file that has one sets it, and the terrain is read first.
    """
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    """What the files so far have said of their systems and units, as plain data."""
    cache: dict[Any, Any] = field(default_factory=dict)
    """For a reader to parse a file once, though it serves as terrain and as centrelines."""
