"""A road between its file and its sections."""

from dataclasses import dataclass, field

from gradeline.core.plan.centreline import Centreline
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.project import RoadSettings


@dataclass(eq=False)
class Draft:
    """A road as its file gives it."""

    name: str
    settings: RoadSettings
    source: AreaTable | Profile | Centreline
    remarks: list[str] = field(default_factory=list)
    """Warnings, without the road's name."""
