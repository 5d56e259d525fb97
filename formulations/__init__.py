"""Constraint sets, and the formulations that combine them."""

from functools import partial

from gradeline.formulations.constraints import band, earth, flows, grades, heights, junctions, spline, tables
from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows, two_direction_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.constraints.tables import hull_volumes
from gradeline.formulations.exact.search import search_exactly
from gradeline.formulations.paper import convex as fits
from gradeline.formulations.paper import slabs
from gradeline.formulations.paper.convex import line_volumes, parabola_volumes, trapezoid_volumes
from gradeline.formulations.paper.fitted_search import solve_screened
from gradeline.formulations.paper.slab_search import solve_from_rounding
from gradeline.formulations.paper.slabs import slab_volumes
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
    modules = (spline, grades, heights, junctions, band, tables, slabs, fits, earth, flows)
    return [member for module in modules for member in vars(module).values() if isinstance(member, ConstraintSet)]


@hookimpl
def gradeline_formulations() -> list[Formulation]:
    slab_model = partial(
        Formulation,
        constraint_sets=(smooth_spline, slab_volumes, merged_flows),
        bounds_true_cost=True,
        search=solve_from_rounding,
    )
    fitted = (smooth_spline, table_range, merged_flows)
    return [
        Formulation(
            "exact",
            (smooth_spline, hull_volumes, merged_flows),
            "The tables themselves: the hull LP, then windows, then integers.",
            bounds_true_cost=True,
            search=search_exactly,
        ),
        slab_model("qnf", summary="Slabs, MILP; one road, one haul.", only_one=("road", "haul")),
        slab_model("mh-qnf", summary="Slabs, MILP; one road.", only_one=("road",)),
        slab_model("mr-qnf", summary="Slabs, MILP; one material, one haul.", only_one=("material", "haul")),
        slab_model("uva", summary="Slabs, MILP."),
        Formulation(
            "qcqp-qnf",
            (*fitted, trapezoid_volumes),
            "Trapezoids with fitted side slopes; one road, material and haul.",
            ("road", "material", "haul"),
        ),
        Formulation("cuva-linear", (*fitted, line_volumes), "Least-squares lines, LP.", search=solve_screened),
        Formulation(
            "cuva-quadratic",
            (*fitted, parabola_volumes),
            "Least-squares parabolas or lines, SOCP.",
            search=solve_screened,
        ),
    ]
