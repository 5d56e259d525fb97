"""Volumes from the area tables themselves."""

import xarray as xr

from gradeline.plugin import Expr, Model, constraint_set, per_area


def has_earthwork(m: Model) -> xr.DataArray:
    """False on a bridge, and for all but the first road at a junction."""
    return xr.DataArray(m.data["length"].values > 0, dims="section")


def interpolate_tables(m: Model, weight: Expr) -> None:
    data = m.data
    offset = weight.dot(data["row_offset"], "offset")
    m.require("offset", m["offset"] == offset, where=has_earthwork(m), scale=1 / m.project.units.metres)
    m.define("cut", weight.dot(data["cut_area"], "offset") * per_area(m.project))
    m.define("fill", weight.dot(data["fill_area"], "offset") * per_area(m.project))


@constraint_set("volumes")
def hull_volumes(m: Model) -> None:
    r"""Each station's offset and volumes are one weighted mean of its table's rows: the convex hull of the table.

    $$w_{ik} \ge 0, \quad \sum_k w_{ik} = 1, \quad u_i = \sum_k w_{ik}\,o_{ik}, \quad V_i = L_i \sum_k w_{ik}\,A_{ik}$$

    The volumes are the true ones where the weight lies on two neighbouring rows.
    """
    weight = m.variable("weight", "section", "offset", where=has_earthwork(m) & m.data["has_row"].variable)
    m.require("weights", weight.sum("offset") == 1, where=has_earthwork(m))
    interpolate_tables(m, weight)
