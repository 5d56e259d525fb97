"""The rows and cones that hold a volume above a convex fit, for QCQP-QNF and CUVA alike."""

import numpy as np

from gradeline.formulations.constraints.tables import has_earthwork
from gradeline.formulations.paper.fitting import DIRECTION, Fit
from gradeline.plugin import Expr, Model, over, per_area


def shared_depths(m: Model) -> dict[str, Expr]:
    """One depth of cut and one height of fill for each station, whose difference is the offset."""
    metre = 1 / m.project.units.metres
    depths = {side: m.variable(f"{side} depth", "section", where=has_earthwork(m), scale=metre) for side in DIRECTION}
    m.require("depths", depths["fill"] - depths["cut"] == m["offset"], where=has_earthwork(m))
    return depths


def volume_at_least(m: Model, fit: Fit, depth: Expr | None = None) -> None:
    """Without a shared `depth`, each material has its own, from where its fit starts."""
    side, metre = fit.side, 1 / m.project.units.metres
    dims = ("section", "material" if side == "cut" else "fill")
    origin, a, b, c = (over(dims, values) for values in (fit.origin, fit.a, fit.b, fit.c))
    exists = has_earthwork(m) & ((a > 0) | (b > 0) | (c > 0))
    if depth is None:
        depth = m.variable(f"{side} depth", *dims, where=exists, scale=metre)
        m.require(f"{side} depth", depth + origin * DIRECTION[side] >= m["offset"] * DIRECTION[side], where=exists)

    typical = 5 * metre**2
    # Only a fit that can dip below 0 needs a bound to stop it.
    lower = over(dims, np.where((fit.b < 0) | (fit.c < 0), 0.0, -np.inf))
    area = m.variable(f"{side} area", *dims, lower=lower, where=exists, scale=typical)
    above_line = (area - depth * b - c) / typical
    m.require(f"{side} line", above_line >= 0, where=exists & (a == 0))
    m.require_square(depth * over(dims, np.sqrt(fit.a / typical)), at_most=above_line, where=exists & (a > 0))
    m.define(side, area * per_area(m.project))
