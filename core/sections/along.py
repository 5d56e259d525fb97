"""How the template changes along a road: tapers between ranges, widening on curves, and superelevation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO, SAME_STATION
from gradeline.core.plan.curvature import Curvature
from gradeline.core.plan.plan import Plan
from gradeline.core.sections.shape import Shape, half_sizes
from gradeline.core.sections.slices import divided
from gradeline.core.settings.design import Range
from gradeline.core.settings.project import RoadSettings
from gradeline.core.settings.template import Template

STEP_METRES = 0.5
"""Widening and superelevation are worked out this often, and are linear between."""
WIDENING_TAPER = 10.0
"""Length of road for each unit of widening, before and after a curve."""
BANKING_DIVISOR = 225.0
"""e = V2 / (225 R), in km/h and metres, needs no side friction at three quarters of the design speed."""
RUNOFF_SPEEDS, RUNOFF_GRADIENTS = (20, 50, 80, 100, 130), (0.008, 0.0065, 0.005, 0.0044, 0.0035)
"""In km/h, and how fast the formation's edge then rises against the centreline."""
BEFORE_THE_CURVE = 2 / 3
"""The share of the runoff that lies before an arc."""
LEAST_BANKING = 0.01
"""A curve that calls for less keeps the crown."""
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

    def shape(self, station: Floats) -> Shape:
        sizes = self._blended(station)
        if self._curves is not None:
            grid, widening, banking = self._curves
            sizes["edge"] += _read(station, grid, widening)
            sizes["fall"] += _read(station, grid, banking)
        return Shape.sized({key: values.ravel() for key, values in sizes.items()})

    def value(self, key: str, station: Floats, absent: float = np.inf) -> Floats:
        """A number of the template that is not tapered."""
        given = [getattr(template, key) for template in self._templates]
        return np.array([absent if value is None else value for value in given], float)[self._number(station)]

    @cached_property
    def _templates(self) -> list[Template]:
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

    def _blended(self, station: Floats) -> dict[str, Floats]:
        """The keys of `half_sizes` by (station, side). A taper lies outside its range."""
        sizes = {key: np.tile(value, (len(station), 1)) for key, value in half_sizes(self._templates[0]).items()}
        for span, template in self.ranges:
            taper = template.taper or 0
            near = np.flatnonzero((outside := self._outside(span, station)) <= taper)
            share = 1 - outside[near, None] / (taper + NOT_ZERO)
            for key, value in half_sizes(template).items():
                sizes[key][near] = share * value + (1 - share) * sizes[key][near]
        return sizes

    @cached_property
    def _curves(self) -> tuple[Floats, Floats, Floats] | None:
        """Close stations, and what the curves add there to each side's width and fall."""
        if self.plan is None or not any(template.widening or template.superelevation for template in self._templates):
            return None
        metre = 1 / self.road.project.unit.metres
        curvature = Curvature.of(self.plan, metre)
        # A point on each side of every jump in the curvature.
        grid = divided(curvature.station, np.diff(curvature.station) / (STEP_METRES * metre))
        grid = np.union1d(grid, curvature.station[1:] - SAME_STATION)
        inward = curvature.at(grid)[:, None] * INWARD
        return grid, self._widening(grid, inward), self._banking(grid, np.maximum(-inward, 0) * metre)

    def _widening(self, grid: Floats, inward: Floats) -> Floats:
        """Linear in the curvature from nothing on a straight, through each entry, and no more past the sharpest."""
        widening, number = np.zeros(inward.shape), self._number(grid)
        for rank, template in enumerate(self._templates):
            entries = [(0.0, 0.0), *sorted((1 / entry.radius, entry.width) for entry in template.widening or ())]
            widening[number == rank] = np.interp(inward[number == rank], *np.transpose(entries))
        return _ramped(widening, grid[:, None] / WIDENING_TAPER)

    def _banking(self, grid: Floats, outward: Floats) -> Floats:
        """`outward` is the curvature, for each metre, of the curves that have each side on their outside."""
        most = self.value("superelevation", grid, 0)[:, None] / 100
        if not most.any():
            return np.zeros(outward.shape)
        sizes, speed = self._blended(grid), self._speed(grid)[:, None]
        full = np.minimum(speed**2 * outward / BANKING_DIVISOR, most)
        banked = full >= np.minimum(LEAST_BANKING, most) + NOT_ZERO
        # The edge rises by this much, as a crossfall, from the road's start. Differences of it limit the runoff.
        rate = np.interp(speed, RUNOFF_SPEEDS, RUNOFF_GRADIENTS) / sizes["edge"]
        runoff = np.cumsum(np.diff(grid, prepend=grid[0])[:, None] * rate, axis=0)

        usual = -sizes["fall"]
        # The outer side rises to at least the inner side's fall, so that the road drains one way.
        full = np.maximum(full, np.minimum(sizes["fall"][:, ::-1], most))
        into_the_curve = -_ramped(np.where(banked, -np.inf, 0), runoff)
        outer = _ramped(np.where(banked, np.minimum(full, BEFORE_THE_CURVE * full + into_the_curve), -np.inf), runoff)
        lift = np.maximum(outer - usual, 0)
        # Between reverse curves the two runoffs meet, and only their difference is left.
        rise = usual + np.maximum(lift - lift[:, ::-1], 0)
        rise = np.where(lift < lift[:, ::-1], np.minimum(usual, -rise[:, ::-1]), rise)
        return usual - rise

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
