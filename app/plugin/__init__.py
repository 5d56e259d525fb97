"""Everything that a plugin needs. These names keep working in later releases, and `gradeline.core` is private.

There are at most 80. Prefer a method on one of these classes to a new name.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gradeline.core.base import tolerances
from gradeline.core.base.children import Child
from gradeline.core.base.errors import GradelineError, InputError, SolverError, UnsupportedError, import_optional
from gradeline.core.base.units import Units
from gradeline.core.base.version import VERSION
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.earthwork.quantities import quantity_table
from gradeline.core.earthwork.volumes import per_area
from gradeline.core.extension.aligner import Aligner, PlanSearch
from gradeline.core.extension.discrete_choice import DiscreteChoice
from gradeline.core.extension.exporter import Exporter
from gradeline.core.extension.formulation import Formulation
from gradeline.core.extension.hooks import hookimpl
from gradeline.core.extension.reader import Reader
from gradeline.core.files.context import ReadContext
from gradeline.core.files.csv_text import write_csv
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.axes import AlgebraError, over
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.cone_cuts import solve_by_tangents
from gradeline.core.modelling.constraint_set import ConstraintSet, constraint_set
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Cones, Problem
from gradeline.core.modelling.rule import Rule
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.shapes import Shapes
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches, along
from gradeline.core.project.project import Project
from gradeline.core.project.works import Works
from gradeline.core.results.as_built import AsBuilt, BuiltRoad, as_built
from gradeline.core.results.result import Result
from gradeline.core.search.search import Search, proven_bound, solve_once
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.base import NonNegative, Number, Positive, Table
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.core.settings.inputs import TableSource
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.settings.works import ShapeSource
from gradeline.core.terrain.crs import FrameConversion
from gradeline.core.terrain.surface import Surface
from gradeline.core.terrain.tin import Tin
from gradeline.plugin import _retired

if TYPE_CHECKING:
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

# The comments in this list are the headings of docs/plugin-api.md.
__all__ = [  # noqa: RUF022
    # Every plugin
    "hookimpl",
    "GradelineError",
    "InputError",
    "UnsupportedError",
    "SolverError",
    "import_optional",
    "Project",
    "Profile",
    "Plan",
    "Units",
    "tolerances",
    "VERSION",
    # Constraint sets
    "constraint_set",
    "ConstraintSet",
    "Table",
    "Number",
    "NonNegative",
    "Positive",
    "Model",
    "Expr",
    "AlgebraError",
    "over",
    "along",
    "Rule",
    "Choice",
    "Stretches",
    "Stations",
    "Works",
    "per_area",
    "quantity_table",
    # Formulations
    "Formulation",
    "Search",
    "solve_once",
    "proven_bound",
    "DiscreteChoice",
    # Built-in constraint sets
    "smooth_spline",
    "hull_volumes",
    "slab_volumes",
    "line_volumes",
    "parabola_volumes",
    "trapezoid_volumes",
    "table_range",
    "merged_flows",
    "two_direction_flows",
    # Aligning
    "Aligner",
    "PlanSearch",
    # Backends
    "Backend",
    "Problem",
    "Cones",
    "Options",
    "Solution",
    "solve_by_tangents",
    "Child",
    # Readers
    "Reader",
    "ReadContext",
    "FrameConversion",
    "SurfaceSource",
    "CentrelineSource",
    "TableSource",
    "ShapeSource",
    "Surface",
    "Tin",
    "Centreline",
    "GroundSections",
    "AreaTable",
    "Shapes",
    # Exporters
    "Exporter",
    "Result",
    "Finding",
    "as_built",
    "AsBuilt",
    "BuiltRoad",
    "write_csv",
]

if not TYPE_CHECKING:  # so that a type checker points out a retired name
    _EXPORTED = globals().pop("__all__")

    def __getattr__(name):
        if name == "__all__":
            return _retired.with_retired_for_star(_EXPORTED)
        if name in _EXPORTED:
            # The built-in sets are written with this module, so they load on first use.
            return getattr(import_module("gradeline.formulations"), name)
        return _retired.look_up(name)

    def __dir__():
        return _EXPORTED
