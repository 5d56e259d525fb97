"""A coarse and quick formulation: the hull of every second row of the area tables."""

import numpy as np
import xarray as xr

from gradeline.plugin import Formulation, Model, constraint_set, merged_flows, per_area, smooth_spline


@constraint_set("volumes")
def secant_volumes(m: Model) -> None:
    """Each station's offset and volumes are a weighted mean of every second row, the last, and the one nearest 0."""
    data = m.data
    rows, has_row = data["row_offset"].values, data["has_row"].values
    rank = np.arange(rows.shape[1])
    kept = (rank % 2 == 0) | (rank == has_row.sum(axis=1)[:, None] - 1) | (rank == np.abs(rows).argmin(axis=1)[:, None])
    # A bridge has no earthwork, and nor has the second road at a junction.
    dug = data["length"] > 0
    weight = m.variable("weight", "section", "offset", where=dug & xr.Variable(("section", "offset"), kept & has_row))
    m.require("weights", weight.sum("offset") == 1, where=dug)
    m.require("offset", m["offset"] == weight.dot(data["row_offset"], "offset"), where=dug)
    m.define("cut", weight.dot(data["cut_area"], "offset") * per_area(m.project))
    m.define("fill", weight.dot(data["fill_area"], "offset") * per_area(m.project))


SECANTS = Formulation("secants", (smooth_spline, secant_volumes, merged_flows), "The hull of every second row, LP.")
