"""What reading a project's files yields: each road's area tables, and where the roads meet.

Everything is in the project's units. A survey depends on no price and on no grade rule, so scenarios can share one.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from gradeline.core.arrays import Floats, Ints
from gradeline.core.profile import Profile
from gradeline.core.settings.design import Crossing, Junction

if TYPE_CHECKING:
    from gradeline.core.geometry.sources import Centreline, Surface


@dataclass(frozen=True, eq=False)
class AreaTable:
    """Areas by station and row. Offsets rise along a station's rows; one with fewer rows repeats its last."""

    station: Floats
    ground: Floats
    offset: Floats
    """(station, row)"""
    cut: Floats
    """(station, row, material), in the order of the project's materials."""
    fill: Floats
    """(station, row): fill that takes any usable material."""
    fill_of: dict[str, Floats] = field(default_factory=dict)
    """(station, row) for each material that has a fill of its own."""


@dataclass(frozen=True, eq=False)
class Drawing:
    """Cross-sections to draw. Distances run from the centreline, positive to the right; heights are absolute."""

    across: Floats
    """(station, point)"""
    tops: Floats
    """(station, point, material): the top of each layer. The first is the ground."""
    outline_across: Floats
    """(station, corner): the earthwork's outline, from the left daylight point to the right one."""
    outline_height: Floats


class CrossSections(Protocol):
    """The true geometry of a sampled road. `index` counts the road's stations, and `offset` has one value for each."""

    def areas(self, index: Ints, offset: Floats) -> tuple[Floats, Floats]:
        """Cut (station, material) and fill (station), at any offset, inside the table or not."""
        ...

    def drawing(self, index: Ints, offset: Floats) -> Drawing: ...


@dataclass(frozen=True, eq=False)
class RoadSurvey:
    name: str
    entries: tuple[int, ...]
    """The `[[roads]]` entries that speak of this road; see `RoadSettings`."""
    table: AreaTable
    sampled: bool = False
    """False for an area table from a file. A sampled table reaches a little past the road's widest band."""
    x: Floats | None = None
    y: Floats | None = None
    label: Floats | None = None
    """Each station as the plans label it, where the alignment has station equations."""
    layer_top: Floats | None = None
    """(station, material): heights at the centreline. A layer that is absent has the top of the next."""
    right_of_way: Floats | None = None
    """(station, 2): the least and greatest offset whose slopes stay in the right of way; infinite where none is set."""
    existing: Profile | None = None
    centreline: "Centreline | None" = None
    cross_sections: CrossSections | None = None


@dataclass(frozen=True, eq=False)
class Survey:
    roads: tuple[RoadSurvey, ...]
    found_junctions: tuple[Junction, ...] = ()
    """Junctions found from the centrelines, other than those that the project file lists."""
    crossings: tuple[Crossing, ...] = ()
    """The project file's crossings, in order, with every station filled in."""
    crs: str | None = None
    """WKT of the system that `x` and `y` are in."""
    terrain: "Surface | None" = None
    files: tuple[Path, ...] = ()
    """Every file that was read."""
    warnings: tuple[str, ...] = ()
    map_unit: float | None = None
    """Metres in the files' own kind of the project's unit, such as the survey foot. For files that name no system."""
