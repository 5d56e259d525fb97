"""For constraint sets."""

from gradeline.core.earthwork.haul_graph import haul_graph
from gradeline.core.earthwork.quantities import at_offsets, quantity_table
from gradeline.core.earthwork.volumes import per_area, slab_of, table_volumes
from gradeline.core.earthwork.wall_choice import choose_walls
from gradeline.core.modelling.algebra import Expr, widen
from gradeline.core.modelling.axes import AlgebraError, over
from gradeline.core.modelling.choice import BINARIES, Choice
from gradeline.core.modelling.constraint_set import SHARED_STAGES, ConstraintSet, constraint_set
from gradeline.core.modelling.grade_line import FreeLine, GivenLine
from gradeline.core.modelling.model import Model, Sites
from gradeline.core.modelling.passages import Passages
from gradeline.core.modelling.rule import Rule
from gradeline.core.profile.spline import Spline, place_knots
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches, along
from gradeline.core.project.works import Works
from gradeline.core.sections.along import Along
from gradeline.core.settings.base import NonNegative, Number, Positive, Table

__all__ = [
    "BINARIES",
    "SHARED_STAGES",
    "AlgebraError",
    "Along",
    "Choice",
    "ConstraintSet",
    "Expr",
    "FreeLine",
    "GivenLine",
    "Model",
    "NonNegative",
    "Number",
    "Passages",
    "Positive",
    "Rule",
    "Sites",
    "Spline",
    "Stations",
    "Stretches",
    "Table",
    "Works",
    "along",
    "at_offsets",
    "choose_walls",
    "constraint_set",
    "haul_graph",
    "over",
    "per_area",
    "place_knots",
    "quantity_table",
    "slab_of",
    "table_volumes",
    "widen",
]
