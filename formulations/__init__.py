"""Constraint sets, and the formulations that combine them."""

from gradeline.core.formulation import ConstraintSet, Formulation
from gradeline.core.hooks import hookimpl
from gradeline.formulations.exact.search import search
from gradeline.formulations.sets import band, earth, fits, flows, grades, heights, junctions, spline, tables
from gradeline.formulations.sets.band import table_range
from gradeline.formulations.sets.fits import line_volumes, parabola_volumes, trapezoid_volumes
from gradeline.formulations.sets.flows import merged_flows, two_direction_flows
from gradeline.formulations.sets.spline import smooth_spline
from gradeline.formulations.sets.tables import hull_volumes, slab_volumes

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
    modules = (spline, grades, heights, junctions, band, tables, fits, earth, flows)
    return [member for module in modules for member in vars(module).values() if isinstance(member, ConstraintSet)]


@hookimpl
def gradeline_formulations() -> list[Formulation]:
    slabs = (smooth_spline, slab_volumes, merged_flows)
    fitted = (smooth_spline, table_range, merged_flows)
    return [
        Formulation(
            "exact",
            (smooth_spline, hull_volumes, merged_flows),
            "The tables themselves: the hull LP, then windows, then integers.",
            bounds_true_cost=True,
            search=search,
        ),
        Formulation("qnf", slabs, "Slabs, MILP; one road, one haul.", ("road", "haul"), bounds_true_cost=True),
        Formulation("mh-qnf", slabs, "Slabs, MILP; one road.", ("road",), bounds_true_cost=True),
        Formulation(
            "mr-qnf", slabs, "Slabs, MILP; one material, one haul.", ("material", "haul"), bounds_true_cost=True
        ),
        Formulation("uva", slabs, "Slabs, MILP.", bounds_true_cost=True),
        Formulation(
            "qcqp-qnf",
            (*fitted, trapezoid_volumes),
            "Trapezoids with fitted side slopes; one road, material and haul.",
            ("road", "material", "haul"),
        ),
        Formulation("cuva-linear", (*fitted, line_volumes), "Least-squares lines, LP."),
        Formulation("cuva-quadratic", (*fitted, parabola_volumes), "Least-squares parabolas or lines, SOCP."),
    ]
