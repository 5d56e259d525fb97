"""Everything that a plugin needs. These names keep working in later releases; `gradeline.core` is private."""

from gradeline.core.algebra import AlgebraError, Expr
from gradeline.core.backend import Backend, Options, Solution
from gradeline.core.errors import InputError, SolverError, UnsupportedError
from gradeline.core.exporter import Exporter
from gradeline.core.formulation import ConstraintSet, Formulation, constraint_set
from gradeline.core.geometry.plan import Plan
from gradeline.core.geometry.sources import Centreline, ReadContext, Reader, Surface
from gradeline.core.hooks import hookimpl
from gradeline.core.model import Model
from gradeline.core.problem import Cones, Problem
from gradeline.core.rule import Rule
from gradeline.core.settings.base import NonNegative, Number, Positive, Table
from gradeline.core.stretches import Stretches
from gradeline.core.survey import AreaTable
from gradeline.core.volumes import per_area
from gradeline.formulations import (
    hull_volumes,
    line_volumes,
    merged_flows,
    parabola_volumes,
    slab_volumes,
    smooth_spline,
    table_range,
    trapezoid_volumes,
    two_direction_flows,
)

__all__ = [
    "AlgebraError",
    "AreaTable",
    "Backend",
    "Centreline",
    "Cones",
    "ConstraintSet",
    "Exporter",
    "Expr",
    "Formulation",
    "InputError",
    "Model",
    "NonNegative",
    "Number",
    "Options",
    "Plan",
    "Positive",
    "Problem",
    "ReadContext",
    "Reader",
    "Rule",
    "Solution",
    "SolverError",
    "Stretches",
    "Surface",
    "Table",
    "UnsupportedError",
    "constraint_set",
    "hookimpl",
    "hull_volumes",
    "line_volumes",
    "merged_flows",
    "parabola_volumes",
    "per_area",
    "slab_volumes",
    "smooth_spline",
    "table_range",
    "trapezoid_volumes",
    "two_direction_flows",
]
