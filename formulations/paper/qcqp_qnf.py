"""QCQP-QNF: each section is a trapezoid with fitted side slopes, for one road, one material and one haul."""

from dataclasses import replace

from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.paper.fitted_volumes import volume_at_least
from gradeline.formulations.paper.fitting import fit_trapezoids
from gradeline.plugin import Formulation, Model, constraint_set, tolerances


@constraint_set("volumes")
def trapezoid_volumes(m: Model) -> None:
    r"""Each volume is at least that of a trapezoid with the road's width and least-squares side slopes.

    $$V_i \ge L_i \left(W d_i + \tfrac12 (\cot\alpha_i + \cot\beta_i)\,d_i^2\right), \qquad d_i \ge \pm u_i, \qquad d_i \ge 0$$
    """  # noqa: E501
    cut, fill = fit_trapezoids(m.project)
    volume_at_least(m, cut)
    # One material may still have a fill column of its own, and the trapezoid is shared out as the table is.
    totals = m.data["fill_area"].values.sum(axis=1)
    share = (totals + tolerances.NO_COEFFICIENT) / (totals + tolerances.NO_COEFFICIENT).sum(axis=1, keepdims=True)
    share[share < tolerances.ROUNDING] = 0
    volume_at_least(m, replace(fill, origin=fill.origin + 0 * share, a=fill.a * share, b=fill.b * share, c=0 * share))


QCQP_QNF = Formulation(
    "qcqp-qnf",
    (smooth_spline, table_range, merged_flows, trapezoid_volumes),
    "Trapezoids with fitted side slopes; one road, material and haul.",
    only_one=("road", "material", "haul"),
)
