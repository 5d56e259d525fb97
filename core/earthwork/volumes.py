"""True volumes: the area tables read at a profile's offsets."""

import numpy as np
import xarray as xr

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.project.project import Project


def slab_of(project: Project, offset: Floats) -> tuple[Ints, Ints, Floats]:
    """The rows below and above each section's offset, and how far it is from the one to the other."""
    rows, last = project.data["row_offset"].values, project.data["has_row"].values.sum(axis=1) - 1
    below = np.clip((rows <= offset[:, None]).sum(axis=1) - 1, 0, np.maximum(last - 1, 0))
    above, section = np.minimum(below + 1, last), np.arange(len(offset))
    height = rows[section, above] - rows[section, below]
    return below, above, np.divide(offset - rows[section, below], height, out=np.zeros(len(offset)), where=height > 0)


def per_area(project: Project) -> xr.DataArray:
    """Each section's volume for a unit of area."""
    return xr.DataArray(project.data["length"].values / project.units.cubes_per_volume, dims="section")


def table_volumes(project: Project, offset: Floats) -> tuple[Floats, Floats]:
    """Cut (section, material) and fill (section, fill), without the fixed quantities.

    Outside its table, a sampled road is sampled afresh, and any other carries its outermost slab on.
    """
    below, above, share = slab_of(project, offset)
    # A solver's rounding must not dig or fill.
    share = np.where(np.abs(share - np.round(share)) < 1e-7, np.round(share), share)[:, None]
    section = np.arange(len(offset))
    cut, fill = (
        np.maximum((1 - share) * table[section, below] + share * table[section, above], 0)
        for table in (project.data["cut_area"].values, project.data["fill_area"].values)
    )
    outside = (np.abs(share[:, 0] - 0.5) > 0.501) & (project.data["length"].values > 0)
    for road in np.unique(project.sections.road[outside]):
        if geometry := project.survey.roads[road].cross_sections:
            own = np.flatnonzero(outside & (project.sections.road == road))
            cut[own], fill[own, 0] = geometry.areas(own - project.sections.span(road)[0], offset[own])
    scale = per_area(project).values[:, None]
    return cut * scale, fill * scale
