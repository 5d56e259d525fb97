"""What every kind of plugin uses: the hook marker, errors, the project, units, arrays and tolerances."""

from gradeline.core.base.arrays import Bools, Floats, Ints, expand, inner, nearby_max
from gradeline.core.base.errors import (
    GradelineError,
    InputError,
    SolverError,
    UnsupportedError,
    import_optional,
    suggest,
)
from gradeline.core.base.tolerances import (
    FEASIBLE,
    FINE_ACCURACY,
    FINEST_ACCURACY,
    NO_COEFFICIENT,
    NOT_ZERO,
    ROUGH_ACCURACY,
    ROUNDING,
    SAME_COST,
    SAME_STATION,
    USUAL_ACCURACY,
    ZERO_COST,
)
from gradeline.core.base.units import FOOT, UNITS, US_SURVEY_FOOT, Units
from gradeline.core.extension.hooks import hookimpl
from gradeline.core.plan.curvature import Curvature
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project

__all__ = [
    "FEASIBLE",
    "FINEST_ACCURACY",
    "FINE_ACCURACY",
    "FOOT",
    "NOT_ZERO",
    "NO_COEFFICIENT",
    "ROUGH_ACCURACY",
    "ROUNDING",
    "SAME_COST",
    "SAME_STATION",
    "UNITS",
    "USUAL_ACCURACY",
    "US_SURVEY_FOOT",
    "ZERO_COST",
    "Bools",
    "Curvature",
    "Floats",
    "GradelineError",
    "InputError",
    "Ints",
    "Profile",
    "Project",
    "SolverError",
    "Units",
    "UnsupportedError",
    "expand",
    "hookimpl",
    "import_optional",
    "inner",
    "nearby_max",
    "suggest",
]
