"""What readers take and give. A reader converts all it returns to the context's frame."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from gradeline.core.arrays import Floats
from gradeline.core.geometry.plan import Plan
from gradeline.core.profile import Profile
from gradeline.core.units import Units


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
    cache: dict[Any, Any] = field(default_factory=dict)
    """For a reader to parse a file once, though it serves as terrain and as centrelines."""


class Surface(Protocol):
    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        ...

    @property
    def resolution(self) -> float:
        """The typical distance between its points: a cell's side, or a short edge."""
        ...

    def heights(self, x: Floats, y: Floats) -> Floats:
        """Heights in the shape of `x`; NaN off the surface and in its holes."""
        ...


@dataclass(frozen=True, eq=False)
class GroundSections:
    """Surveyed ground across a road: for each station, distances (rising, positive to the right) and heights."""

    station: Floats
    across: tuple[Floats, ...]
    height: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Centreline:
    name: str
    plan: Plan
    drawn: bool = False
    """True for a line from GIS or a drawing, which may be joined to a piece that continues it."""
    ground: Profile | None = None
    """The ground along the line, where the file has it."""
    ground_sections: GroundSections | None = None
    ground_remarks: tuple[str, ...] = ()
    """Warnings about the file's own ground, which matter only to a road that has no terrain."""


@dataclass(frozen=True)
class Reader:
    """Reads one kind of thing from files with these suffixes, as `read(path, source, context)`.

    `source` is the project file's table that names the file. `kind` says what comes back:
    "terrain" a `Surface`, "centrelines" a list of `Centreline`, "sections" an `AreaTable`, "ground" a `Profile`
    without curves, and "profiles" a dict of design `Profile` by road name ("" where the file names none).
    """

    name: str
    kind: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, Any, ReadContext], Any]
    contents: Callable[[Path], list[str]] | None = None
    """Lists the surfaces or layers that a file offers to choose from."""
