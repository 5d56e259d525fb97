"""Volumes from the area tables themselves."""

import xarray as xr

from gradeline.core.algebra import Expr
from gradeline.core.formulation import constraint_set
from gradeline.core.model import Model
from gradeline.core.volumes import per_area


def has_earthwork(m: Model) -> xr.DataArray:
    """False on a bridge, and for all but the first road at a junction."""
    return xr.DataArray(m.data["length"].values > 0, dims="section")


def _interpolate(m: Model, weight: Expr) -> None:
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
    _interpolate(m, weight)


@constraint_set("volumes")
def slab_volumes(m: Model) -> None:
    r"""The offset climbs through the table's slabs in order, and the volumes follow the table exactly.

    $$u_i = o_{i1} + \sum_{k>1} \delta_{ik}\,(o_{ik} - o_{i,k-1}), \quad V_i = L_i \Big(A_{i1} + \sum_{k>1} \delta_{ik}\,(A_{ik} - A_{i,k-1})\Big)$$

    $$0 \le \delta_{i,k+1} \le y_{ik} \le \delta_{ik} \le 1, \qquad y_{ik} \in \lbrace 0, 1 \rbrace$$
    """  # noqa: E501
    row = has_earthwork(m) & m.data["has_row"].variable
    first = row & ~row.shift(offset=1, fill_value=False)
    inner = row & ~first & row.shift(offset=-1, fill_value=False)
    climbed = m.variable("climbed", "section", "offset", upper=1, where=row & ~first)
    passed = m.variable("passed", "section", "offset", upper=1, where=inner, integer=True)
    m.require("slab is full", passed <= climbed, where=inner)
    m.require("next slab may start", climbed.shift("offset", -1) <= passed, where=inner)
    _interpolate(m, climbed + first - climbed.shift("offset", -1))
