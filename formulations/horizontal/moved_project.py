"""The project as a constraint set sees it in one step: on the step's plans, and without sampling the terrain again."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.plan.centreline import Centreline
from gradeline.core.profile.stations import Stations
from gradeline.core.profile.stretches import Stretches
from gradeline.core.project.project import Project
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.sections.area_table import AreaTable
from gradeline.formulations.horizontal.cells import Cells
from gradeline.formulations.horizontal.step import Step


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MovedProject(Project):
    """Stations, places, ground and ranges are those of the step. Areas are those of the nearest section as given."""

    cells: Cells

    @classmethod
    def of(cls, step: Step) -> Self:
        cells, given, sections = step.cells, step.site.project, step.sections
        moved = cls(given.settings, given.survey, given.data, sections, given.path, cells=cells)
        # The built-in sets read only ranges and extents. The rest is moved only for a plugin's.
        if step.site.has_plugin_rules:
            moved = moved._resurveyed(step)
        vars(moved)["extents"] = [(float(start), float(end)) for start, end in cells.extent]
        return moved

    def _resurveyed(self, step: Step) -> Self:
        cells, given, sections = self.cells, step.site.project, self.sections
        between = cells.between(sections.road, sections.station)
        nearest = given.sections.nearest(sections.road, between @ cells.given_station)
        place = cells.located(sections.road, sections.station)[0]
        ground = step.site.probe.ground(place)
        ground = np.where(np.isnan(ground), between @ step.ground, ground)
        data = _moved_data(given.data, nearest, sections, x=place.real, y=place.imag, ground=ground)
        roads = []
        for number, (road, plan) in enumerate(zip(given.survey.roads, cells.layout.plans, strict=True)):
            here = sections.road == number
            rows, old = nearest[here] - given.sections_of(number).start, road.table
            table = AreaTable(sections.station[here], ground[here], old.offset[rows], old.cut[rows], old.fill[rows])
            x, y, line = place.real[here], place.imag[here], Centreline(road.name, plan)
            roads.append(
                RoadSurvey(road.name, road.entries, table, True, x, y, existing=road.existing, centreline=line)
            )
        return replace(self, survey=replace(given.survey, roads=tuple(roads)), data=data)

    def stretches(self, key: str) -> Stretches:
        return self.cells.stretches(key)


def _moved_data(given: xr.Dataset, nearest: Ints, sections: Stations, **values: Floats) -> xr.Dataset:
    gap = np.diff(sections.station) * (np.diff(sections.road) == 0)
    data = given.isel(section=nearest).assign_coords(section=pd.RangeIndex(len(nearest)))
    length = (np.r_[0, gap] + np.r_[gap, 0]) / 2 * ~data["on_structure"].values
    changed = {**values, "station": sections.station, "length": length, "owner": np.arange(len(nearest))}
    return data.assign({key: data.variables[key].copy(data=value) for key, value in changed.items()})
