"""A road's line as a file gives it, with any ground that comes with it."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile


@dataclass(frozen=True, eq=False)
class GroundSections:
    """Surveyed ground across a road: for each station, distances (rising, positive to the right) and heights."""

    station: Floats
    across: tuple[Floats, ...]
    height: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Centreline:
    """A named plan, with any ground that its file gives along it."""

    name: str
    plan: Plan
    drawn: bool = False
    """True for a line from GIS or a drawing, which may be joined to another that continues it."""
    ground: Profile | None = None
    """The ground along the line, where the file has it."""
    ground_sections: GroundSections | None = None
    ground_remarks: tuple[str, ...] = ()
    """Warnings about the file's own ground, which matter only to a road that has no terrain."""
