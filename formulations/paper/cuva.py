"""CUVA, the convex unified vertical alignment model: UVA with a convex fit of each area table in place of its slabs."""

from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.paper.fitted_search import solve_screened
from gradeline.formulations.paper.fitted_volumes import volume_at_least
from gradeline.formulations.paper.fitting import fit_polynomial
from gradeline.plugin import Formulation, Model, constraint_set


@constraint_set("volumes")
def line_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares line in the depth of cut or of fill.

    $$V_{im} \ge L_i\,(b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$
    """
    for side in ("cut", "fill"):
        volume_at_least(m, fit_polynomial(m.project, side, 1, m.project.settings.solve.fit))


@constraint_set("volumes")
def parabola_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares parabola, or the line where that is concave or has the worse adjusted R2.

    $$V_{im} \ge L_i\,(a_{im} d_{im}^2 + b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$
    """  # noqa: E501
    for side in ("cut", "fill"):
        volume_at_least(m, fit_polynomial(m.project, side, 2, m.project.settings.solve.fit))


CUVA_LINEAR = Formulation(
    "cuva-linear",
    (smooth_spline, table_range, merged_flows, line_volumes),
    "Least-squares lines, LP.",
    search=solve_screened,
)

CUVA_QUADRATIC = Formulation(
    "cuva-quadratic",
    (smooth_spline, table_range, merged_flows, parabola_volumes),
    "Least-squares parabolas or lines, SOCP.",
    search=solve_screened,
)
