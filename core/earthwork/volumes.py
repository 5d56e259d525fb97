"""The volumes of a profile: from the area tables at its offsets, or from the solid that it sweeps."""

from collections.abc import Mapping, Sequence

import numpy as np
import scipy.sparse as sp
import xarray as xr

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import FEASIBLE
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.sections.sweep import SweptRoad, sweep

PAST_THE_TABLE = 1e-3
"""An offset is outside its table when it passes the last row by more than this share of the last slab."""


def slab_of(project: Project, offset: Floats) -> tuple[Ints, Ints, Floats]:
    """The rows below and above each section's offset, and how far it is from the one to the other."""
    rows, last = project.data.variables["row_offset"].values, project.data.variables["has_row"].values.sum(axis=1) - 1
    below = np.clip((rows <= offset[:, None]).sum(axis=1) - 1, 0, np.maximum(last - 1, 0))
    above, section = np.minimum(below + 1, last), np.arange(len(offset))
    height = rows[section, above] - rows[section, below]
    return below, above, np.divide(offset - rows[section, below], height, out=np.zeros(len(offset)), where=height > 0)


def per_area(project: Project) -> xr.DataArray:
    """Each section's volume for a unit of area."""
    return xr.DataArray(project.data.variables["length"].values / project.units.cubes_per_volume, dims="section")


def table_volumes(project: Project, offset: Floats) -> tuple[Floats, Floats]:
    """Cut (section, material) and fill (section, fill), without the fixed quantities.

    Outside its table, a sampled road is sampled afresh, and any other carries its outermost slab on.
    """
    below, above, share = slab_of(project, offset)
    # A solver's rounding must not dig or fill.
    share = np.where(np.abs(share - np.round(share)) < FEASIBLE, np.round(share), share)[:, None]
    section = np.arange(len(offset))
    cut, fill = (
        np.maximum((1 - share) * table[section, below] + share * table[section, above], 0)
        for table in (project.data.variables["cut_area"].values, project.data.variables["fill_area"].values)
    )
    outside = (np.abs(share[:, 0] - 0.5) > 0.5 + PAST_THE_TABLE) & (project.data.variables["length"].values > 0)
    for road in np.unique(project.sections.road[outside]):
        if geometry := project.survey.roads[road].cross_sections:
            beyond = np.flatnonzero(outside & (project.sections.road == road))
            cut[beyond], fill[beyond, 0] = geometry.areas(beyond - project.sections.span(road)[0], offset[beyond])
    scale = project.data.variables["length"].values[:, None] / project.units.cubes_per_volume
    return cut * scale, fill * scale


def swept_roads(project: Project, profiles: Sequence[Profile]) -> dict[int, SweptRoad]:
    """The roads that are measured as a solid, by position."""
    solids = {position: road.solid for position, road in enumerate(project.survey.roads) if road.solid}
    return dict(zip(solids, sweep(list(solids.values()), [profiles[position] for position in solids]), strict=True))


def by_station(road: SweptRoad, count: int, values: Floats) -> Floats:
    """Values (slice, ...) summed for each of the road's `count` stations."""
    row = road.solid.row
    summing = sp.csr_array((np.ones(len(row)), (row, np.arange(len(row)))), shape=(count, len(row)))
    return (summing @ values.reshape(len(row), -1)).reshape(count, *values.shape[1:])


def true_volumes(project: Project, offset: Floats, swept: Mapping[int, SweptRoad]) -> tuple[Floats, Floats]:
    """Cut (section, material) and fill (section, fill): the solid's on the `swept` roads, and the tables' elsewhere."""
    cut, fill = table_volumes(project, offset)
    for position, road in swept.items():
        sections = project.sections_of(position)
        volume = by_station(road, sections.stop - sections.start, road.volume) / project.units.cubes_per_volume
        cut[sections], fill[sections, 0] = volume[:, :-1], volume[:, -1]
    return cut, fill
