"""A road's line as a file gives it, with any ground that comes with it."""

from dataclasses import dataclass

from gradeline.core.base.arrays import Floats
from gradeline.core.plan.curvature import Curvature
from gradeline.core.plan.pis import designed_pis
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.traverse import Traverse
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

    @staticmethod
    def unnamed(name: str, plan: Plan) -> "Centreline":
        """A drawn line whose name its reader made up, so that it may be joined to any other."""
        return UnnamedCentreline(name, plan, drawn=True)

    def curvature(self, metre: float) -> Curvature:
        """How sharply it turns, with a polyline's corners spread out. `metre` is one metre in the plan's unit."""
        return Curvature.of(self.plan, metre)

    def pis(self) -> Traverse:
        """Its plan with a PI for each curve and each corner."""
        return designed_pis(self.plan)


@dataclass(frozen=True, eq=False)
class UnnamedCentreline(Centreline):
    """A drawn line whose name its reader made up, so that it may be joined to any other."""
