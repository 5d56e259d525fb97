"""What reading a project's files yields: each road's area tables, and where the roads meet.

Everything is in the project's units. A survey depends on no price and on no grade rule, so scenarios can share one.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.plan.centreline import Centreline
from gradeline.core.profile.profile import Profile
from gradeline.core.project.targets import Target
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.cross_sections import Drawing, Sections
from gradeline.core.sections.features import Feature
from gradeline.core.sections.solid import Solid
from gradeline.core.settings.design import Crossing, Junction
from gradeline.core.terrain.surface import Surface


class CrossSections(Protocol):
    """The true geometry of a sampled road. `index` counts the road's stations, and `offset` has one value for each."""

    def areas(self, index: Ints, offset: Floats) -> tuple[Floats, Floats]:
        """Cut (station, material) and fill (station), at any offset, inside the table or not."""
        ...

    def drawing(self, index: Ints, offset: Floats) -> Drawing: ...


@dataclass(frozen=True, eq=False)
class Staked:
    """Sections at the stations that are round as the plans label them, as past an equation the road's own are not."""

    station: Floats
    sections: Sections


@dataclass(frozen=True, eq=False)
class RoadSurvey:
    """What was read and measured of one road: its area table and, where it has them, its plan and sections."""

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
    """(station, 2): the offsets whose slopes stay in the right of way, in a stored result that has no `solid`."""
    existing: Profile | None = None
    centreline: Centreline | None = None
    cross_sections: CrossSections | None = None
    solid: Solid | None = None
    """None for an area table, and in results from before volumes were those of the solid. The table then prices."""
    staked: Staked | None = None
    """Only on a road with station equations."""


@dataclass(frozen=True, eq=False)
class Survey:
    roads: tuple[RoadSurvey, ...]
    found_junctions: tuple[Junction, ...] = ()
    """Junctions found from the centrelines, other than those that the project file lists."""
    crossings: tuple[Crossing, ...] = ()
    """The project file's crossings, in order, with every station filled in."""
    crs: str | None = None
    """WKT of the system that `x` and `y` are in."""
    terrain: Surface | None = None
    files: tuple[Path, ...] = ()
    """Every file that was read."""
    warnings: tuple[str, ...] = ()
    map_unit: float | None = None
    """Metres in the files' own kind of the project's unit, such as the survey foot. For files that name no system."""
    streams: tuple[Feature, ...] = ()
    """In the order of `[[streams]]`."""
    zones: tuple[Feature, ...] = ()
    """In the order of `[[zones]]`, with their buffers."""
    tops: tuple[Surface, ...] = ()
    """The layers' surveyed tops, from the top down."""
    targets: tuple[Target, ...] = ()
    """In the order of `[[targets]]`, and of the points in their files."""
    unit: float | None = None
    """Metres in the unit of all its lengths, where that is the survey foot: stations then read as in the files."""
