"""What is kept of the ground between a sampled road's stations: enough to measure any profile as a solid."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.features import Culverts, Spans
from gradeline.core.sections.slices import Slices


@dataclass(frozen=True, eq=False)
class OffsetLimits:
    """The offsets that one rule on the section allows, at close points along the road."""

    station: Floats
    ground: Floats
    lowest: Floats
    """Infinite where the rule sets none, as is `highest`."""
    highest: Floats


@dataclass(frozen=True, eq=False)
class Solid:
    """It holds no surface, so it can be saved and sent."""

    slices: Slices
    """There are none on a bridge or in a tunnel."""
    sections: Sections
    """One at the middle of each slice."""
    row: Ints
    """For each slice, the number of the road's station that it counts toward: the nearest."""
    ground: Profile
    """The ground along the centreline, with a point wherever it bends."""
    limits: dict[str, OffsetLimits]
    """By key: right_of_way, full_bench, max_reach, full_bench_above, walls, and such as zones.0 if it is forbidden."""
    culverts: Culverts | None = None
    zones: tuple[Spans | None, ...] = ()
    """In the order of `[[zones]]`. None for one that has no price."""
