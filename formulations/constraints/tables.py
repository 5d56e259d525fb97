"""Volumes from the area tables themselves."""

import xarray as xr

from gradeline.plugin import Expr, Model, constraint_set, over, per_area


def has_earthwork(m: Model) -> xr.Variable:
    """False on a bridge, and for all but the first road at a junction."""
    return over("section", m.arrays["length"].values > 0)


def interpolate_tables(m: Model, weight: Expr) -> None:
    data = m.arrays
    length = per_area(m.project).variable
    offset = m.define("row weight", weight).dot(data["row_offset"], "offset")
    m.require("offset", m["offset"] == offset, where=has_earthwork(m), scale=1 / m.project.units.metres)
    for side, dim in (("cut", "material"), ("fill", "fill")):
        volume = weight.dot(data[f"{side}_area"], "offset") * length
        m.define(side, volume.with_axes({"section": m.axis("section"), dim: m.axis(dim)}))


@constraint_set("volumes")
def hull_volumes(m: Model) -> None:
    r"""Each station's offset and volumes are one weighted mean of its table's rows: the convex hull of the table.

    $$w_{ik} \ge 0, \quad \sum_k w_{ik} = 1, \quad u_i = \sum_k w_{ik}\,o_{ik}, \quad V_i = L_i \sum_k w_{ik}\,A_{ik}$$

    The volumes are the true ones where the weight lies on two neighbouring rows.
    """
    rows = over(("section", "offset"), has_earthwork(m).values[:, None] & m.arrays["has_row"].values)
    weight = m.variable("weight", "section", "offset", where=rows)
    m.require("weights", weight.sum("offset") == 1, where=has_earthwork(m), scale=1)
    interpolate_tables(m, weight)
