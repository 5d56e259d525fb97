"""Rough cross-sections anywhere on the terrain, for a search that tries many plans."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.plan.traverse import Points
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.core.sections.along import INWARD, Along
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.features import Feature
from gradeline.core.sections.ground_lines import FARTHEST, Spacing, on_surface
from gradeline.core.sections.half_sections import Measures
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.sections.side_slopes import VERTICAL
from gradeline.core.sections.walls import WallRule
from gradeline.core.settings.project import Settings
from gradeline.core.terrain.surface import Surface

STEPS_ACROSS, GROWTH_ACROSS = (1.0, 1.5), 1.25
"""In metres, by the terrain's resolution. A dozen points on each side then reach 40 m or more."""
ZONE_POINTS = 4
"""On each side of a section, at which a priced zone is looked for."""


@dataclass(frozen=True, eq=False)
class Probe:
    """It holds the terrain and the templates but no road's sections, so it is cheap to send to another process."""

    settings: Settings
    templates: tuple[Along, ...]
    surfaces: tuple[Surface, ...]
    """The terrain, and then each surveyed top."""
    strata: Strata
    walls: WallRule | None
    zones: tuple[Feature, ...]
    quantities: Callable[["Rough", Ints, Floats, Measures], Floats] | None = None
    """The cost of what plugins add, at some of the sections and their offsets."""

    @classmethod
    def of(cls, project: Project) -> Self:
        """The project must have a terrain, and its roads centrelines."""
        survey = project.survey
        sections = next(road.cross_sections for road in survey.roads if isinstance(road.cross_sections, Sections))
        assert survey.terrain is not None
        templates = tuple(Along(road, None) for road in project.road_settings)
        surfaces = (survey.terrain, *survey.tops)
        return cls(project.settings, templates, surfaces, sections.strata, sections.walls, survey.zones)

    def ground(self, place: Points) -> Floats:
        return self.surfaces[0].heights(place.real, place.imag)

    def shape(self, road: Ints, station: Floats, curvature: Floats) -> Shape:
        """The templates at stations of the plans as given, widened for these curvatures. The roads come in order."""
        shapes = []
        for number in np.unique(road).tolist():
            along, at = self.templates[number], station[road == number]
            shape = along.shape(at, along.widening_for(at, np.outer(curvature[road == number], INWARD)))
            shapes.append(replace(shape, limit=shape.edge + np.repeat(along.value("max_reach", at), 2)))
        return Shape.joined(shapes)

    def sections(
        self, place: Points, ahead: Points, ground: Floats, shape: Shape, band: tuple[float, float]
    ) -> "Rough":
        samplers = [on_surface(surface, place.real, place.imag, np.angle(ahead)) for surface in self.surfaces]
        step = float(np.clip(self.surfaces[0].resolution / self.strata.metre, *STEPS_ACROSS))
        sections = Sections.sample(samplers, ground, shape, self.strata, band, Spacing(step, GROWTH_ACROSS), self.walls)
        return Rough(self, sections, place, ahead)

    def zone_price(self, place: Points) -> Floats:
        """For a unit of area at each place."""
        import shapely

        price = np.zeros(place.shape)
        for zone, feature in zip(self.settings.zones, self.zones, strict=True):
            if zone.price:
                shapely.prepare(feature.geometry)
                price += zone.price * shapely.contains_xy(feature.geometry, place.real, place.imag)
        return price

    @cached_property
    def surfacing_price(self) -> float:
        """For a unit of area, as a mean over the first road's width."""
        shape = self.templates[0].shape(np.array([-np.inf]))
        return float(self.paving_price(shape)[0] / max(shape.edge.sum(), NOT_ZERO))

    def paving_price(self, shape: Shape, grade: Floats | float = 0.0) -> Floats:
        """By section: of all the courses for a unit of length, where the road has this grade in percent."""
        courses, price = self.settings.surfacing, np.zeros(len(shape.edge) // 2)
        for course, width in zip(courses, shape.course_widths(len(courses)).T, strict=True):
            laid = course.above_grade is None or np.abs(grade) > course.above_grade
            price += laid * course.thickness * course.price * (width[::2] + width[1::2])
        return price / self.settings.unit.cubes_per_volume


@dataclass(frozen=True, eq=False)
class Rough:
    """Sections at some places. Every amount is for a unit of the road's length."""

    probe: Probe
    sections: Sections
    place: Points
    ahead: Points
    stations: Stations | None = None
    """Where the sections lie, if on roads."""

    @cached_property
    def _paving(self) -> Floats:
        return self.probe.paving_price(self.sections.shape)

    def measure(self, index: Ints, offset: Floats, curvature: Floats) -> tuple[Floats, Floats]:
        """At (section, k) offsets: the amounts, and the reach by side.

        The amounts are the volume of cut in each material, that of fill, and the cost of all but the earth.
        """
        probe, settings, bend = self.probe, self.probe.settings, np.zeros(len(self.place))
        bend[index] = curvature

        def breadth(at: Ints, distance: Floats) -> Floats:
            middle = np.minimum(distance + np.diff(distance, append=0).clip(0) / 2, distance[:, -2:-1])
            return np.maximum(1 - np.outer(bend[at], INWARD).reshape(-1, 1) * middle, 0)

        found = self.sections.measure(index, offset, breadth)
        cost, cubes = np.zeros(offset.shape) + self._paving[index, None], settings.unit.cubes_per_volume
        if settings.topsoil:
            stripping = self.sections.shape.stripping.reshape(-1, 1, 2)[index]
            cost += settings.topsoil.price * (stripping * found.footprint).sum(axis=2) / cubes
        if settings.guardrail:
            cost += settings.guardrail.price * (found.fill_height > settings.guardrail.above).sum(axis=2)
        if settings.clearing:
            cost += settings.clearing.price * (found.footprint.sum(axis=2) + 2 * settings.clearing.margin)
        if settings.walls:
            cost += settings.walls.price * found.wall.sum(axis=2)
        if any(zone.price for zone in settings.zones):
            across = (found.reach * INWARD)[..., None] * (np.arange(ZONE_POINTS) + 0.5) / ZONE_POINTS
            centre, ahead = (values[index, None, None, None] for values in (self.place, self.ahead))
            cost += (probe.zone_price(centre + 1j * ahead * across).mean(axis=3) * found.reach).sum(axis=2)
        if probe.quantities:
            cost += probe.quantities(self, index, offset, found)
        return np.dstack([found.cut / cubes, found.fill / cubes, cost]), found.reach

    def offsets_within_limits(self) -> tuple[Floats, Floats]:
        """The lowest and the highest offset at which both slopes end within the shape's limits, or at a wall.

        Where a limit lies inside the formation the two cross, the more so the farther inside.
        """
        shape, strata, walls = self.sections.shape, self.sections.strata, self.sections.walls
        lowest, highest = np.full(len(shape.edge), -np.inf), np.full(len(shape.edge), np.inf)
        if len(half := np.flatnonzero(np.isfinite(shape.limit))):
            distance, (height, *_) = self.sections.lines.padded(half)
            limit, rows = shape.limit[half, None], np.arange(len(half))[:, None]
            cell = ((distance[:, :-1] <= limit).sum(axis=1, keepdims=True) - 1).clip(0)
            share = (limit - distance[rows, cell]) / (distance[rows, cell + 1] - distance[rows, cell] + NOT_ZERO)
            at_limit = height[rows, cell] + share * (height[rows, cell + 1] - height[rows, cell])
            wall = walls.max_height if walls else 0.0
            for start, sense, bound in ((shape.edge, 1, highest), (shape.hinge, -1, lowest)):
                run = np.hstack([distance, limit]) - start[half, None]
                fall = run / shape.fill_slope[half, None].clip(VERTICAL) if sense > 0 else _depth(strata, run)
                if sense < 0 and (bench := strata.benches(shape)) is not None:
                    # As many benches as a slope of that depth has, each of which takes its width from the run.
                    apart, width = bench[-1, half].T[..., None]
                    count = run // (np.minimum(apart, FARTHEST) * strata.cut_slope[-1] + width + NOT_ZERO)
                    fall = _depth(strata, run - count * width * np.isfinite(apart))
                caught = sense * np.hstack([height, at_limit + sense * wall]) + fall
                caught[:, :-1][(run[:, :-1] < 0) | (distance > limit)] = -np.inf
                bound[half] = sense * caught.max(axis=1) - shape.bed(start[:, None])[half, 0]
        return lowest.reshape(-1, 2).max(axis=1), highest.reshape(-1, 2).min(axis=1)


def _depth(strata: Strata, run: Floats) -> Floats:
    """How deep a cut can be whose slope has this run. A layer with a surveyed top is taken to be absent."""
    slopes, depth = [max(slope, VERTICAL) for slope in strata.cut_slope], np.zeros(run.shape)
    for slope, thickness in zip(slopes, (*strata.below_previous, None), strict=True):
        part = run if thickness is None else np.minimum(run, thickness * slope)
        depth, run = depth + part / slope, run - part
    return depth
