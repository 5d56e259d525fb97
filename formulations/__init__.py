"""Constraint sets, and the formulations that combine them."""

from gradeline.formulations.constraints import (
    band,
    curves,
    earth,
    flows,
    grades,
    heights,
    junctions,
    least_grade,
    spline,
    tables,
    works,
)
from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows, two_direction_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.constraints.tables import hull_volumes
from gradeline.formulations.paper.cuva import CUVA_LINEAR, CUVA_QUADRATIC, line_volumes, parabola_volumes
from gradeline.formulations.paper.qcqp_qnf import QCQP_QNF, trapezoid_volumes
from gradeline.formulations.paper.qnf import MH_QNF, MR_QNF, QNF
from gradeline.formulations.paper.uva import UVA, slab_volumes
from gradeline.formulations.vertical.exact.formulation import EXACT
from gradeline.plugin import ConstraintSet, Formulation, hookimpl

__all__ = [
    "hull_volumes",
    "line_volumes",
    "merged_flows",
    "parabola_volumes",
    "slab_volumes",
    "smooth_spline",
    "table_range",
    "trapezoid_volumes",
    "two_direction_flows",
]


@hookimpl
def gradeline_constraint_sets() -> list[ConstraintSet]:
    modules = (spline, grades, least_grade, curves, heights, junctions, band, works, tables, earth, flows)
    shared = [member for module in modules for member in vars(module).values() if isinstance(member, ConstraintSet)]
    return [*shared, slab_volumes, line_volumes, parabola_volumes, trapezoid_volumes]


@hookimpl
def gradeline_formulations() -> list[Formulation]:
    return [EXACT, QNF, MH_QNF, MR_QNF, UVA, QCQP_QNF, CUVA_LINEAR, CUVA_QUADRATIC]
