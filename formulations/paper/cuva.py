"""CUVA, the convex unified vertical alignment model: UVA with a convex fit of each area table in place of its slabs."""

from gradeline.formulations.constraints.band import table_range
from gradeline.formulations.constraints.flows import merged_flows
from gradeline.formulations.constraints.spline import smooth_spline
from gradeline.formulations.paper.fitted_search import solve_screened
from gradeline.formulations.paper.fitted_volumes import shared_depths, volume_at_least
from gradeline.formulations.paper.fitting import fit_polynomial
from gradeline.plugin import Formulation, Model, constraint_set


@constraint_set("volumes")
def line_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares line in the depth of cut or of fill.

    $$V_{im} \ge L_i\,(b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$
    """
    _above_fits(m, degree=1)


@constraint_set("volumes")
def parabola_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares parabola, or the line where that is concave or has the worse adjusted R2.

    $$V_{im} \ge L_i\,(a_{im} d_{im}^2 + b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$

    With the paper's fit, `fit = "sides"`, all materials share one depth of cut and one of fill, whose difference is $u_i$.
    """  # noqa: E501
    _above_fits(m, degree=2)


def _above_fits(m: Model, degree: int) -> None:
    rows = m.project.settings.solve.fit
    # The paper's fits may fall with depth, so a depth for each material would let each slide to its own lowest point.
    # The others never fall, and each starts at a depth of its own.
    depths = shared_depths(m) if rows == "sides" else {}
    for side in ("cut", "fill"):
        volume_at_least(m, fit_polynomial(m.project, side, degree, rows), depths.get(side))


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
