"""Volumes from convex fits of the area tables."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gradeline.formulations.constraints.tables import has_earthwork
from gradeline.formulations.paper.fitting import DIRECTION, Fit, fit_polynomial, fit_trapezoids
from gradeline.plugin import Model, constraint_set, per_area


@constraint_set("volumes")
def line_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares line in the depth of cut or of fill.

    $$V_{im} \ge L_i\,(b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$
    """
    for side in ("cut", "fill"):
        _at_least(m, fit_polynomial(m.project, side, 1, m.project.settings.solve.fit))


@constraint_set("volumes")
def parabola_volumes(m: Model) -> None:
    r"""Each volume is at least a least-squares parabola, or the line where that is concave or has the worse adjusted R2.

    $$V_{im} \ge L_i\,(a_{im} d_{im}^2 + b_{im} d_{im} + c_{im}), \qquad d_{im} \ge \pm(u_i - o_{im}), \qquad V_{im},\, d_{im} \ge 0$$
    """  # noqa: E501
    for side in ("cut", "fill"):
        _at_least(m, fit_polynomial(m.project, side, 2, m.project.settings.solve.fit))


@constraint_set("volumes")
def trapezoid_volumes(m: Model) -> None:
    r"""Each volume is at least that of a trapezoid with the road's width and least-squares side slopes.

    $$V_i \ge L_i \left(W d_i + \tfrac12 (\cot\alpha_i + \cot\beta_i)\,d_i^2\right), \qquad d_i \ge \pm u_i, \qquad d_i \ge 0$$
    """  # noqa: E501
    cut, fill = fit_trapezoids(m.project)
    _at_least(m, cut)
    # One material may still have a fill column of its own, and the trapezoid is shared out as the table is.
    totals = m.data["fill_area"].values.sum(axis=1)
    share = (totals + 1e-12) / (totals + 1e-12).sum(axis=1, keepdims=True)
    share[share < 1e-9] = 0
    _at_least(m, replace(fill, origin=fill.origin + 0 * share, a=fill.a * share, b=fill.b * share, c=0 * share))


def _at_least(m: Model, fit: Fit) -> None:
    side, metre = fit.side, 1 / m.project.units.metres
    dims = ("section", "material" if side == "cut" else "fill")
    origin, a, b, c = (xr.DataArray(values, dims=dims) for values in (fit.origin, fit.a, fit.b, fit.c))
    exists = has_earthwork(m) & ((a > 0) | (b > 0) | (c > 0))
    depth = m.variable(f"{side} depth", *dims, where=exists, scale=metre)
    m.require(f"{side} depth", depth + origin * DIRECTION[side] >= m["offset"] * DIRECTION[side], where=exists)

    typical = 5 * metre**2
    # Only a fit that can dip below 0 needs a bound to stop it.
    lower = xr.where((b < 0) | (c < 0), 0.0, -np.inf)
    area = m.variable(f"{side} area", *dims, lower=lower, where=exists, scale=typical)
    above_line = (area - depth * b - c) / typical
    m.require(f"{side} line", above_line >= 0, where=exists & (a == 0))
    m.require_square(depth * np.sqrt(a / typical), at_most=above_line, where=exists & (a > 0))
    m.define(side, area * per_area(m.project))
