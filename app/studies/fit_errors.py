"""How well the convex formulations' fits follow the area tables."""

from collections.abc import Iterable
from os import PathLike

import numpy as np
import xarray as xr

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.formulations.paper.fitting import DIRECTION, Fit, fit_polynomial, fit_trapezoids
from gradeline.inputs.loading import Project, as_project

FITS = ("side slopes", "line", "parabola")

# Square units. Below this an area is a sampler's rounding, and no percentage can be taken of it.
NO_AREA = 1e-6


def fit_study(project: Project | str | PathLike[str], *, plugins: Iterable[object] = ()) -> xr.Dataset:
    """`mape` (percent), `rmse` (area) and `fallbacks`, by `road`, `side` (cut, fill) and `fit`.

    As in the paper, an error is averaged over a section's rows on that side of offset 0, then over the road's sections.
    Areas are those of all materials together. A row with no area counts in the RMSE, and not in the MAPE. `fallbacks`
    counts the curves, one for each section and material, that became a line.
    """
    project, _ = as_project(project, plugins)
    rows = project.settings.solve.fit
    figures = [
        [
            _errors(project, fit)
            for fit in (trapezoid, *(fit_polynomial(project, trapezoid.side, n, rows) for n in (1, 2)))
        ]
        for trapezoid in fit_trapezoids(project)
    ]
    mape, rmse, fallbacks = np.transpose(figures, (2, 3, 0, 1))
    dims = ("road", "side", "fit")
    return xr.Dataset(
        {
            "mape": (dims, mape, {"units": "%"}),
            "rmse": (dims, rmse, {"units": project.units.area}),
            "fallbacks": (dims, fallbacks.astype(int)),
            "sections": ("road", np.bincount(project.sections.road, project.data["length"].values > 0).astype(int)),
        },
        {"road": list(project.roads), "side": ["cut", "fill"], "fit": list(FITS)},
        {"rows_fitted": rows},
    )


def _mean(total: Floats | Ints, count: Floats | Ints) -> Floats:
    return np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)


def _errors(project: Project, fit: Fit) -> list[Floats]:
    data, road = project.data, project.sections.road
    offset, area = data["row_offset"].values, data[f"{fit.side}_area"].values.sum(axis=2)
    error = np.abs(fit.areas(offset).sum(axis=2) - area)
    # A bridge, or a second road at a junction, has no earthwork and so no fit in the model.
    in_model = data["length"].values > 0
    measured = data["has_row"].values & (DIRECTION[fit.side] * offset >= -ROUNDING) & in_model[:, None]

    def by_section(values: Floats, rows: Bools) -> Floats:
        return _mean((values * rows).sum(axis=1), rows.sum(axis=1))

    def by_road(values: Floats) -> Floats:
        return _mean(np.bincount(road, np.nan_to_num(values)), np.bincount(road, np.isfinite(values)))

    return [
        by_road(by_section(100 * error / np.maximum(area, NO_AREA), measured & (area > NO_AREA))),
        by_road(np.sqrt(by_section(error**2, measured))),
        np.bincount(road, fit.fell_back.sum(axis=1) * in_model).astype(float),
    ]
