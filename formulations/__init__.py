"""Constraint sets, and the formulations that combine them."""

from functools import partial

from gradeline.core.formulation import ConstraintSet, Formulation
from gradeline.core.hooks import hookimpl
from gradeline.formulations.exact.search import search
from gradeline.formulations.fitted_search import solve_screened
from gradeline.formulations.sets import band, earth, fits, flows, grades, heights, junctions, spline, tables
from gradeline.formulations.sets.band import table_range
from gradeline.formulations.sets.fits import line_volumes, parabola_volumes, trapezoid_volumes
from gradeline.formulations.sets.flows import merged_flows, two_direction_flows
from gradeline.formulations.sets.spline import smooth_spline
from gradeline.formulations.sets.tables import hull_volumes, slab_volumes
from gradeline.formulations.slab_search import solve_from_rounding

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
    slabs = partial(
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
            search=search,
        ),
        slabs("qnf", summary="Slabs, MILP; one road, one haul.", only_one=("road", "haul")),
        slabs("mh-qnf", summary="Slabs, MILP; one road.", only_one=("road",)),
        slabs("mr-qnf", summary="Slabs, MILP; one material, one haul.", only_one=("material", "haul")),
        slabs("uva", summary="Slabs, MILP."),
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
