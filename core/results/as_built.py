"""The roads of a result as they would be built: all that exports and drawings need of their geometry.

It follows from the sections that the result keeps, so it needs no terrain.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.diagnostics.plan_rules import plan_warnings
from gradeline.core.earthwork.volumes import swept_roads
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.project.section_doubts import short_runoffs
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.project.works import Works
from gradeline.core.results.built_works import (
    Banking,
    Culvert,
    Guardrail,
    Wall,
    banking_of,
    culverts_of,
    guardrails_of,
    walls_of,
)
from gradeline.core.results.finished_ground import FinishedGround
from gradeline.core.results.outlines import CENTRE, DAYLIGHT, EDGE, Outlines, xy
from gradeline.core.results.result import Result
from gradeline.core.results.road_surface import RoadSurface
from gradeline.core.results.typical import TypicalSection, typical_sections
from gradeline.core.sections.along import Along
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.sections.cross_sections import Drawing, Sections
from gradeline.core.sections.shape import Shape
from gradeline.core.sections.solid import Solid
from gradeline.core.sections.sweep import SweptRoad
from gradeline.core.settings.project import RoadSettings


@dataclass(frozen=True, eq=False)
class BuiltRoad:
    """One road of `as_built(result)`. A road from an area table has no sections, so it has no outlines."""

    survey: RoadSurvey
    settings: RoadSettings
    profile: Profile
    offset: Floats
    """By station, as is `has_earthwork`."""
    has_earthwork: Bools
    """False inside a bridge or a tunnel, and on a road that stands already."""

    @cached_property
    def staked(self) -> "BuiltRoad":
        """The same road with its sections at round labels. Only station equations make that another."""
        survey = self.survey
        if survey.staked is None or survey.solid is None or survey.centreline is None:
            return self
        station, sections, solid = survey.staked.station, survey.staked.sections, survey.solid
        if (walls := solid.sections.walls) and walls.built is not None:
            nearest = np.searchsorted((solid.slices.middle[:-1] + solid.slices.middle[1:]) / 2, station)
            sections = sections.with_walls(built=walls.built.reshape(-1, 2)[nearest].ravel())
        slack, has_earthwork = self.settings.project.unit.station_tolerance, np.zeros(len(station), bool)
        for start, end in solid.slices.stretches:
            has_earthwork |= (station >= start - slack) & (station <= end + slack)
        x, y, _ = survey.centreline.plan.locate(station)
        # Only its stations and its ground: no profile is priced on it.
        no_rows = np.zeros((len(station), 0))
        table = AreaTable(station, sections.ground, no_rows, no_rows[..., None], no_rows)
        survey = replace(survey, table=table, x=x, y=y, label=survey.centreline.plan.labels(station))
        survey = replace(survey, layer_top=sections.layer_top(), cross_sections=sections, staked=None)
        offset = self.profile.elevation_at(station) - sections.ground
        return BuiltRoad(survey, self.settings, self.profile, offset, has_earthwork)

    @cached_property
    def drawing(self) -> Drawing | None:
        """The cross-section at every station, with its ground and layers."""
        sections = self.survey.cross_sections
        return sections.drawing(np.arange(len(self.offset)), self.offset) if sections else None

    @cached_property
    def areas(self) -> Floats | None:
        """(station, cut of each material then fill): those of the sections in `drawing`."""
        sections = self.survey.cross_sections
        return np.column_stack(sections.areas(np.arange(len(self.offset)), self.offset)) if sections else None

    @cached_property
    def at_stations(self) -> Outlines | None:
        """The outline at every station. One that has no earthwork is a run by itself."""
        return self.with_bends and self.with_bends.without_bends()

    @cached_property
    def with_bends(self) -> Outlines | None:
        """The same, with the corners at which the formation follows the parts of the road."""
        if self.drawing is None:
            return None
        station, joined = self.survey.table.station, self.has_earthwork[1:] & self.has_earthwork[:-1]
        if solid := self.survey.solid:
            joined &= np.isin(np.arange(1, len(station)), np.searchsorted(station, solid.slices.middle))
        return Outlines.of(self.drawing, station, *self._located(station), np.r_[0, np.cumsum(~joined)])

    @cached_property
    def depth(self) -> Floats:
        """By station: how far the formation lies under the profile. An area table does not say, and gets 0."""
        if self.at_stations is None:
            return np.zeros(len(self.offset))
        return np.round(self.survey.table.ground + self.offset - self.at_stations.height[:, 0, CENTRE], 6)

    @cached_property
    def banking(self) -> list[Banking]:
        """Its superelevated curves."""
        if self.survey.centreline is None or self.survey.cross_sections is None:
            return []
        return banking_of(self._along.banked, *self.survey.table.station[[0, -1]])

    @cached_property
    def _along(self) -> Along:
        return Along(self.settings, self.survey.centreline.plan if self.survey.centreline else None)

    @cached_property
    def surface(self) -> RoadSurface | None:
        """The finished road and its pavement at every station."""
        sections, station = self.survey.cross_sections, self.survey.table.station
        return self._surface(sections.shape, station) if isinstance(sections, Sections) else None

    def surface_at(self, station: Floats) -> RoadSurface:
        """The same at any stations of a road that has sections."""
        return self._surface(self._along.shape(station), station)

    def _surface(self, shape: Shape, station: Floats) -> RoadSurface:
        return RoadSurface(self._along, shape, self.profile.elevation_at(station), 100 * self.profile.grade_at(station))

    def typical_sections(self) -> list[TypicalSection]:
        """One for the road's own template, and one for each range that has another."""
        sections = self.survey.cross_sections
        return typical_sections(self.settings, sections.strata) if isinstance(sections, Sections) else []

    @cached_property
    def at_slices(self) -> Outlines:
        """The outline at the middle of each slice of the road's solid, if it has one."""
        return self._at_slices.without_bends()

    @cached_property
    def _at_slices(self) -> Outlines:
        assert self.survey.solid is not None
        slices, sections = self.survey.solid.slices, self.survey.solid.sections
        offset = self.profile.elevation_at(slices.middle) - sections.ground
        drawing = sections.drawing(np.arange(len(slices)), offset, slices.breadth if sections.walls else None)
        run = np.r_[0, np.cumsum(slices.station[1:, 0] - slices.station[:-1, 1] > SAME_STATION)]
        place, heading = self._located(slices.middle)
        heading = heading if slices.middle_heading is None else slices.middle_heading
        return Outlines.of(drawing, slices.middle, place, heading, run)

    @cached_property
    def corridor(self) -> Outlines | None:
        """The outlines on which the volumes were measured, a metre or two apart. None without coordinates."""
        return self.formation and self.formation.without_bends()

    @cached_property
    def formation(self) -> Outlines | None:
        """The corridor, with the corners at which the formation follows the parts of the road."""
        if self.survey.centreline is None or not self.has_earthwork.any():
            return None
        return self._of_solid(self.survey.solid, self._at_slices) if self.survey.solid else self.with_bends

    @cached_property
    def finished(self) -> Outlines | None:
        """The corridor with the finished road in place of the formation, whose edge comes next after the road's."""
        if self.formation is None or self.surface is None:
            return self.formation
        if (solid := self.survey.solid) is None:
            return self.formation.paved(*self.surface.outline)
        return self._of_solid(solid, self.finished_slices)

    @cached_property
    def finished_slices(self) -> Outlines:
        """The same at the middle of each slice of the road's solid, if it has one."""
        solid = self.survey.solid
        assert solid is not None
        return self._at_slices.paved(*self._surface(solid.sections.shape, solid.slices.middle).outline)

    @cached_property
    def footprint(self) -> Any:
        """The ground between the daylight lines, as a shapely MultiPolygon, or None where there is no corridor."""
        return self.corridor.covered(DAYLIGHT) if self.corridor else None

    def _located(self, station: Floats) -> tuple[Floats, Floats]:
        if self.survey.centreline is None:
            return np.full(len(station), complex(np.nan, np.nan)), np.full(len(station), np.nan)
        x, y, heading = self.survey.centreline.plan.locate(station)
        return x + 1j * y, heading

    def _of_solid(self, solid: Solid, middles: Outlines) -> Outlines:
        """One at the middle of each slice, and one at a slice's end where a run ends or a sharp corner stands."""
        slices = solid.slices
        assert slices.heading is not None
        parted, long = np.diff(middles.run) > 0, slices.length > 0
        opens, closes = np.r_[True, parted | ~long[:-1]] & long, np.r_[parted | ~long[1:], True] & long
        index, part = np.nonzero(np.column_stack([opens, np.ones(len(slices), bool), closes]))
        station = np.column_stack([slices.station[:, 0], slices.middle, slices.station[:, 1]])[index, part]
        heading = np.column_stack([slices.heading[:, 0], middles.heading, slices.heading[:, 1]])[index, part]
        return self._moved(middles, index, station, heading, solid.ground)

    def _moved(self, outlines: Outlines, index: Ints, station: Floats, heading: Floats, ground: Profile) -> Outlines:
        """Copies a little along the road, in which the template follows the profile and daylight follows the ground."""
        copies = outlines[index]
        rise, ground_rise = (
            (line.elevation_at(station) - line.elevation_at(copies.station))[:, None, None]
            for line in (self.profile, ground)
        )
        on_ground = copies.distance == copies.distance[..., [DAYLIGHT]]
        on_ground &= copies.height == copies.height[..., [DAYLIGHT]]
        height = copies.height + np.where(on_ground, ground_rise, rise)
        place = self._located(station)[0]
        return replace(
            copies, station=station, height=height, ground=copies.ground + ground_rise, place=place, heading=heading
        )


@dataclass(frozen=True, eq=False)
class AsBuilt:
    """What `as_built` returns. Coordinates and heights are in the project's unit; see `map_scale`."""

    project: Project
    roads: list[BuiltRoad]
    """In the order of `project.roads`."""

    @property
    def metre(self) -> float:
        """One metre in the project's unit."""
        return 1 / self.project.units.metres

    @cached_property
    def _swept(self) -> dict[int, SweptRoad]:
        return swept_roads(self.project, [road.profile for road in self.roads])

    def volumes_between(self, position: int, station: Floats) -> Floats | None:
        """(interval, cut and fill): a road's solid from each of these stations to the next. None if it has no solid."""
        if (road := self._swept.get(position)) is None:
            return None
        volume, ends = road.volume / self.project.units.cubes_per_volume, road.solid.slices.station.ravel()
        so_far = np.cumsum([volume[:, :-1].sum(axis=1), volume[:, -1]], axis=1)
        at_ends = np.pad(np.repeat(so_far, 2, axis=1)[:, :-1], ((0, 0), (1, 0)))
        return np.diff([np.interp(station, ends, each, left=0) for each in at_ends]).T

    @cached_property
    def guardrails(self) -> list[Guardrail]:
        if (table := self.project.settings.guardrail) is None:
            return []
        found: list[Guardrail] = []
        for position, road in self._swept.items():
            works = Works.of_slices(self.project, position, road, np.zeros((1, 1)), road.measured)
            found += guardrails_of(works, table.above, road, self.roads[position].finished_slices)
        return found

    @cached_property
    def walls(self) -> list[Wall]:
        """Those that are paid for: where another road takes over the ground, a section's wall is not built."""
        if self.project.settings.walls is None:
            return []
        return [
            wall
            for position, road in self._swept.items()
            for wall in walls_of(self.project.roads[position], road, self.roads[position].at_slices)
        ]

    @cached_property
    def culverts(self) -> list[Culvert]:
        streams = [stream.name or "" for stream in self.project.settings.streams]
        return [
            culvert
            for road in self.roads
            if road.survey.solid and road.survey.solid.culverts
            for culvert in culverts_of(road.survey.name, road.survey.solid.culverts, streams, road.at_slices)
        ]

    @cached_property
    def footprint(self) -> Any:
        """The ground that any road's earthwork covers, as a shapely geometry, which may be empty."""
        import shapely

        return shapely.union_all([road.footprint for road in self.roads])

    @cached_property
    def areas(self) -> dict[str, Any]:
        """For a plan: "fill", "cut" and "formation" as shapely geometries, to be drawn in that order."""
        import shapely

        shapes: dict[str, list[Any]] = {"fill": [], "cut": [], "formation": []}
        for corridor in filter(None, (road.corridor for road in self.roads)):
            shapes["formation"].append(corridor.covered(EDGE))
            for is_cut, ring in corridor.slopes():
                # A ring crosses itself where a slope runs out to nothing, and inside a tight bend.
                slope = shapely.make_valid(shapely.polygons(xy(ring)), method="structure", keep_collapsed=False)
                shapes["cut" if is_cut else "fill"].append(slope)
        return {kind: shapely.union_all(found) for kind, found in shapes.items()}

    @cached_property
    def finished_ground(self) -> FinishedGround:
        """The top of the earthwork: the formations, the ditches and the slopes."""
        return FinishedGround([road.formation for road in self.roads if road.formation], self.metre)

    @cached_property
    def finished_road(self) -> FinishedGround:
        """The same with the pavement on it."""
        return FinishedGround([road.finished for road in self.roads if road.finished], self.metre)

    @cached_property
    def plan_breaches(self) -> list[str]:
        """A sentence for each road and each rule of the plan that it breaks, superelevation included."""
        of_rules = [
            each
            for each in plan_warnings(self.project)
            if each.startswith(tuple(f"{name}: " for name in self.project.roads))
        ]
        return [*of_rules, *short_runoffs(self.project)]


_KEPT: WeakKeyDictionary[Result, AsBuilt] = WeakKeyDictionary()


def as_built(result: Result) -> AsBuilt:
    """The geometry of a result that has a profile. Each part is worked out once, when it is first asked for."""
    if result.stations is None:
        raise InputError(f"This result is '{result.status}' and has no profile, so nothing can be built from it.")
    if result not in _KEPT:
        project, roads = result.project, []
        offset = result.stations["offset"].values
        has_earthwork = ~project.data["on_structure"].values
        for position, survey in enumerate(project.survey.roads):
            rows = project.sections_of(position)
            settings, profile = project.road_settings[position], result.profiles[survey.name]
            roads.append(BuiltRoad(survey, settings, profile, offset[rows], has_earthwork[rows]))
        _KEPT[result] = AsBuilt(project, roads)
    return _KEPT[result]
