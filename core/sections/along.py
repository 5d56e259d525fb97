"""How the template changes along a road: tapers between ranges, widening on curves, and superelevation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, SAME_STATION
from gradeline.core.plan.curvature import Curvature
from gradeline.core.plan.plan import Plan
from gradeline.core.sections.parts import Parts, names_of, part_sizes
from gradeline.core.sections.pavement import formation_edge, mean_widths
from gradeline.core.sections.shape import Shape, half_sizes, slope_tables
from gradeline.core.sections.slices import divided
from gradeline.core.sections.superelevation import BankedCurve, Standard, banked_curves, banked_falls
from gradeline.core.settings.design import Range
from gradeline.core.settings.project import RoadSettings
from gradeline.core.settings.template import WHOLE_WIDTH, Template, are_banked
from gradeline.core.settings.works import Surfacing

STEP_METRES = 0.5
"""Widening and superelevation are worked out this often, and are linear between."""
WIDENING_TAPER = 10.0
"""The least length of road for each unit of widening, before and after a curve."""
MILE_KM = 1.609344
INWARD = np.array([1, -1])
"""For the left and the right half: the sign of the curvature that puts it on the inside."""


@dataclass(frozen=True, eq=False)
class Along:
    """One road's templates. Where ranges overlap, the last one holds."""

    road: RoadSettings
    plan: Plan | None

    @cached_property
    def ranges(self) -> list[tuple[Range, Template]]:
        return [(span, self.road.template(span)) for _, span in self.road.items("ranges") if span.template]

    @property
    def breaks(self) -> list[float]:
        """The stations at which a range's template or its taper starts or ends."""
        tapers = [(span, by) for span, template in self.ranges for by in (0, template.taper or 0)]
        return [at for span, by in tapers for at in (span.start - by, span.end + by)]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the parts of its shapes."""
        return names_of(self.templates)

    def shape(self, station: Floats, widening: Floats | float = 0.0) -> Shape:
        """`widening` is (station, side), and adds to any that the plan calls for."""
        blended, turn = self._blended(station), np.zeros((len(station), 2))
        if self._curves is not None:
            grid, *added = self._curves
            widening, turn = widening + _read(station, grid, added[0]), _read(station, grid, added[1])
        blended["edge"] += widening
        blended["fall"] += turn
        sizes = {key: values.reshape(-1, *values.shape[2:]) for key, values in blended.items()}
        more = slope_tables(self.templates, np.repeat(self._number(station), 2))
        if self.has_parts:
            own = {key.removeprefix("part "): values for key, values in sizes.items() if key.startswith("part ")}
            more["parts"] = parts = Parts.sized(own, sizes["edge"] - own["width"].sum(axis=1), turn.ravel())
            sizes["edge"] = formation_edge(self.courses, self.names, parts)
            more["course_width"] = mean_widths(self.courses, self.names, parts)
        return Shape.sized(sizes, **more)

    @cached_property
    def courses(self) -> list[Surfacing]:
        """The project's. Where a template has a `width` and no parts, it gets the courses of the innermost part."""
        templates = (self.road.project.template, *self.templates)
        inner = [side[0].name for template in templates if template.has_parts for side in template.sides if side][:1]
        return [
            course.model_copy(update={"over": [*course.over, WHOLE_WIDTH]})
            if course.over and set(inner) <= set(course.over)
            else course
            for course in self.road.project.surfacing
        ]

    def value(self, key: str, station: Floats, absent: float = np.inf) -> Floats:
        """A number of the template that is not tapered."""
        given = [getattr(template, key) for template in self.templates]
        return np.array([absent if value is None else value for value in given], float)[self._number(station)]

    @cached_property
    def templates(self) -> list[Template]:
        """The road's own, and then those of its ranges."""
        return [self.road.template(), *(template for _, template in self.ranges)]

    def _outside(self, span: Range, station: Floats) -> Floats:
        """How far each station lies outside a range."""
        outside = np.maximum(span.start - station, station - span.end)
        return np.where(outside <= self.road.project.unit.station_tolerance, 0, outside)

    def _number(self, station: Floats) -> Floats:
        number = np.zeros(len(station), int)
        for rank, (span, _) in enumerate(self.ranges, 1):
            number[self._outside(span, station) == 0] = rank
        return number

    @cached_property
    def has_parts(self) -> bool:
        """Whether its shapes have `Parts`, which a course with a sloped edge needs too."""
        sloped = any(course.edge_slope for course in self.road.project.surfacing)
        return sloped or any(template.has_parts for template in self.templates)

    @cached_property
    def _sizes(self) -> list[dict[str, Floats]]:
        """For each template, all that tapers, by side."""
        sizes = [half_sizes(template) for template in self.templates]
        for each, template in zip(sizes, self.templates, strict=True):
            kept = [[not banked for banked in are_banked(side)] for side in template.sides]
            widths = [[part.width for part in side] for side in template.sides]
            each["turning"] = each["edge"] - [np.dot(*pair) for pair in zip(kept, widths, strict=True)]
            if self.has_parts:
                each |= {f"part {key}": values for key, values in part_sizes(template, self.names).items()}
        return sizes

    def _blended(self, station: Floats) -> dict[str, Floats]:
        """The keys of `_sizes` by (station, side, ...). A taper lies outside its range."""
        sizes = {key: np.repeat(value[None], len(station), axis=0) for key, value in self._sizes[0].items()}
        for (span, template), own in zip(self.ranges, self._sizes[1:], strict=True):
            taper = template.taper or 0
            near = np.flatnonzero((outside := self._outside(span, station)) <= taper)
            for key, value in own.items():
                share = 1 - outside[near].reshape(-1, *[1] * value.ndim) / (taper + NOT_ZERO)
                sizes[key][near] = share * value + (1 - share) * sizes[key][near]
        return sizes

    @property
    def _metre(self) -> float:
        return 1 / self.road.project.unit.metres

    @cached_property
    def _curvature(self) -> Curvature:
        assert self.plan is not None
        return Curvature.of(self.plan, self._metre)

    @cached_property
    def banked(self) -> list[BankedCurve]:
        """The superelevated curves."""
        if self.plan is None or not any(template.superelevation for template in self.templates):
            return []

        def standard(station: Floats) -> Standard:
            sizes, most = self._blended(station), self.value("superelevation", station, 0) / 100
            return Standard(most, self._speed(station), sizes["turning"], sizes["fall"])

        spans = [span for _, span in self.road.items("ranges") if span.design_speed or span.template]
        breaks = np.array([at for span in spans for at in (span.start, span.end)])
        return banked_curves(self._curvature, breaks, standard, self._metre)

    @cached_property
    def _curves(self) -> tuple[Floats, Floats, Floats] | None:
        """Close stations, and what the curves add there to each side's width and fall."""
        if self.plan is None or not any(template.widening or template.superelevation for template in self.templates):
            return None
        ends = self._curvature.station
        grid = divided(ends, np.diff(ends) / (STEP_METRES * self._metre))
        turns = [at for curve in self.banked for at in (*curve.entry[:3], *curve.exit[:3], *curve.runoffs)]
        # A point on each side of every jump in the curvature.
        grid = np.unique(np.r_[grid, ends[1:] - SAME_STATION, np.clip(turns, ends[0], ends[-1])])
        if not self.banked:
            return grid, self._widening(grid), np.zeros((len(grid), 2))
        usual = self._blended(grid)["fall"]
        return grid, self._widening(grid), banked_falls(self.banked, grid, usual) - usual

    def widening_for(self, station: Floats, inward: Floats) -> Floats:
        """For (station, side) curvatures: linear from nothing on a straight, through each entry, and no more."""
        widening, number = np.zeros(inward.shape), self._number(station)
        for rank, template in enumerate(self.templates):
            entries = [(0.0, 0.0), *sorted((1 / entry.radius, entry.width) for entry in template.widening or ())]
            widening[number == rank] = np.interp(inward[number == rank], *np.transpose(entries))
        return widening

    def _widening(self, grid: Floats) -> Floats:
        """On a banked curve it grows over the runoff."""
        widening = self.widening_for(grid, self._curvature.at(grid)[:, None] * INWARD)
        middle = np.array([(curve.start + curve.end) / 2 for curve in self.banked])
        full = self.widening_for(middle, np.array([curve.curvature for curve in self.banked]))
        over_runoffs = np.zeros(widening.shape)
        for curve, width in zip(self.banked, full, strict=True):
            near = slice(np.searchsorted(grid, curve.runoffs[0]), np.searchsorted(grid, curve.runoffs[-1], "right"))
            own = np.interp(grid[near], curve.runoffs, [0, width, width, 0])
            inner = 1 - curve.side
            widening[near, inner], over_runoffs[near, inner] = 0, np.maximum(over_runoffs[near, inner], own)
        return _ramped(np.maximum(widening, over_runoffs), grid[:, None] / WIDENING_TAPER)

    def _speed(self, station: Floats) -> Floats:
        """The design speed in km/h."""
        speed = np.full(len(station), self.road.design("design_speed") or 0.0)
        for _, span in self.road.items("ranges"):
            if span.design_speed:
                speed[self._outside(span, station) == 0] = span.design_speed
        return speed * (MILE_KM if self.road.project.units == "us" else 1)


def _ramped(height: Floats, run: Floats) -> Floats:
    """The lowest line along the first axis that covers these heights, and changes no faster than `run` grows."""
    forward = np.maximum.accumulate(height + run) - run
    backward = np.maximum.accumulate((height - run)[::-1])[::-1] + run
    return np.maximum(forward, backward)


def _read(station: Floats, grid: Floats, by_side: Floats) -> Floats:
    return np.column_stack([np.interp(station, grid, values) for values in by_side.T])
