"""Sampling a road between its stations: the slices of its solid, and the limits that rules on the section set."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.along import Along
from gradeline.core.sections.cross_sections import CLOSE, Sections
from gradeline.core.sections.features import Culverts, Feature, Spans
from gradeline.core.sections.ground_lines import Spacing
from gradeline.core.sections.slices import Slices, divided
from gradeline.core.sections.solid import OffsetLimits, Solid
from gradeline.core.settings.base import LARGEST
from gradeline.core.settings.project import RoadSettings
from gradeline.inputs.surveying import stations
from gradeline.inputs.surveying.earthwork import band_of, strata_of, wall_rule
from gradeline.inputs.surveying.features import Features
from gradeline.inputs.surveying.ground import Across, RoadGround
from gradeline.inputs.surveying.room import Room

# In metres, each with its least and its most. They follow the terrain's resolution, so the accuracy does not depend
# on the station spacing.
SLICE_LENGTHS, SLICES_PER_POINT = (1.0, 2.5), 0.5
STEPS_ACROSS, STEPS_PER_POINT = (0.25, 0.5), 4
CHECK_STEPS = (0.5, 2.0)
TIGHTER = 0.005
"""A slice gets a limit of its own where that is this much tighter than those of the points around it."""
GROWTH_ACROSS = 1.1
JUMP_AREA, SLICE_LENGTHS_AT_JUMPS, TURN_AT_JUMPS = 2.0, (0.25, 1.0), np.radians(2)
"""Where the area can jump by this many square metres, the slices are this much thinner."""
GROUND_STEP, GROUND_ERROR = 0.5, 0.005
"""In metres: the centreline's ground is read this often, and kept as a line that strays no more than this from it."""
THIN_SLICE, ONE_CROSSING = 0.02, 2.0
"""In metres: a slice that stands for one place, and how close two crossings of a stream are to share a culvert."""
FARTHEST_ZONE = 150.0
"""In metres: no zone is looked for farther from the centreline. A slope that runs so far gets a warning."""


class Between:
    """Samples one road."""

    def __init__(
        self, road: RoadSettings, ground: RoadGround, plan: Plan | None, station: Floats, features: Features
    ) -> None:
        self.road, self.ground, self.plan, self.station, self.features = road, ground, plan, station, features
        self.metre = 1 / road.project.unit.metres
        self.resolution = ground.resolution / self.metre
        self.along = Along(road, plan)
        slices, far = self._slices(), FARTHEST_ZONE * self.metre
        forbidden = {f"zones.{at}": zone.beside(slices, far) for at, zone in self._zones(forbidden=True).items()}
        self.room = Room(self.along, slices, forbidden)

    def sections(self, at: Floats, across: Across, spacing: Spacing = CLOSE) -> Sections:
        (height, samplers), settings = across, self.road.project
        shape, band = self.room.shape(at), band_of(self.road)
        return Sections.sample(samplers, height, shape, strata_of(settings), band, spacing, wall_rule(settings))

    def solid(self) -> Solid | None:
        """None for a road that is all bridge or tunnel."""
        slices = self.room.slices
        if not len(slices):
            return None
        sections = self._sections(slices.middle, slices.middle_heading)
        # Where a slope can just fail to catch the ground, a search would slip it through between the slices.
        jumps = sections.largest_jump(band_of(self.road)) > JUMP_AREA * self.metre**2
        if jumps.any():
            shortest = np.clip(self.resolution / 2, *SLICE_LENGTHS_AT_JUMPS) * self.metre
            parts = np.maximum(slices.length / shortest, np.abs(slices.turn) / TURN_AT_JUMPS)
            slices = slices.split(np.where(jumps, np.ceil(parts - SAME_STATION), 1).clip(1).astype(int))
            sections = self._sections(slices.middle, slices.middle_heading, CLOSE.growth)
        row = np.searchsorted((self.station[:-1] + self.station[1:]) / 2, slices.middle)
        met = self._culverts(slices), self._spans(slices)
        return Solid(slices, sections, row, self._ground_line(), self._limits(slices, sections), *met)

    def _within_road(self, breaks: Iterable[float]) -> Floats:
        """The stations and these breaks, without any that all but coincides with one before."""
        merged = np.union1d(self.station, np.clip(np.fromiter(breaks, float), self.station[0], self.station[-1]))
        return merged[np.diff(merged, prepend=-np.inf) > 10 * SAME_STATION]

    def _slices(self) -> Slices:
        structures = [stretch for stretch in stations.ranges(self.road) if stretch.structure]
        ends = [end for stretch in structures for end in (stretch.start, stretch.end)] + self.along.breaks
        ends += [at + side * THIN_SLICE * self.metre / 2 for at in self._crossings[0] for side in (-1, 1)]
        for zone in self._zones(forbidden=False).values():
            assert self.plan is not None
            ends += list(np.ravel(zone.along(self.plan, self.metre)))
        for zone in self._zones(forbidden=True).values():
            assert self.plan is not None
            first, last = zone.along(self.plan, self.metre)
            ends += [*(first - THIN_SLICE * self.metre), *(last + THIN_SLICE * self.metre)]
        breaks = self._within_road([*(self.station[:-1] + self.station[1:]) / 2, *ends])
        step = np.clip(self.resolution / SLICES_PER_POINT, *SLICE_LENGTHS) * self.metre
        slices = Slices.between(breaks, step, self.plan)
        return slices[~stations.inside_structures(slices.middle, self.road, margin=0)]

    def _sections(self, at: Floats, heading: Floats | None = None, growth: float = GROWTH_ACROSS) -> Sections:
        spacing = Spacing(float(np.clip(self.resolution / STEPS_PER_POINT, *STEPS_ACROSS)), growth)
        return self.sections(at, self.ground.anywhere(at, heading), spacing)

    def _ground_line(self) -> Profile:
        import shapely

        ends = [end for stretch in stations.ranges(self.road) for end in (stretch.start, stretch.end)]
        fixed = self._within_road([*ends, *self.ground.bends])
        at = divided(fixed, np.diff(fixed) / (GROUND_STEP * self.metre))
        height = self.ground.anywhere(at, None)[0]
        line = shapely.simplify(shapely.linestrings(at, height), GROUND_ERROR * self.metre, preserve_topology=False)
        # Between points this close, the profile's own curve strays no more than the ground does.
        kept = np.union1d(shapely.get_coordinates(line)[:, 0], fixed)
        kept = divided(kept, np.diff(kept) / (SLICE_LENGTHS[1] * self.metre))
        return Profile.symmetric(kept, np.interp(kept, at, height))

    def _limits(self, slices: Slices, of_slices: Sections) -> dict[str, OffsetLimits]:
        shaping = [stretch for stretch in stations.ranges(self.road) if stretch.full_bench or stretch.right_of_way]
        ends = [end for stretch in shaping for end in (stretch.start, stretch.end)]
        # Each slice has its own distance from a zone.
        near_zones = [self.room.slices.station[np.isfinite(by).any(axis=1)].ravel() for by in self.room.zones.values()]
        breaks = self._within_road(np.concatenate([ends, self.along.breaks, *near_zones]))
        at = divided(breaks, np.diff(breaks) / (np.clip(self.resolution, *CHECK_STEPS) * self.metre))
        at = at[~stations.inside_structures(at, self.road) & self.room.is_ruled(at)]
        if not len(at):
            return {}

        sections, limits = self._sections(at), {}
        on_slices = self.room.allowed_offsets(slices.middle, of_slices)
        for key, offsets in self.room.allowed_offsets(at, sections).items():
            points = np.array([at, sections.ground, *offsets])
            if key in on_slices:
                # A slope that just catches at two points may miss the ground on a slice between them.
                between = np.array([slices.middle, of_slices.ground, *on_slices[key]])
                points = np.hstack([points, between[:, _tighter(between, points, TIGHTER * self.metre)]])
                points = points[:, np.argsort(points[0], kind="stable")]
            if (some := np.isfinite(points[2:]).any(axis=0)).any():
                limits[key] = OffsetLimits(*points[:, some])
        return limits

    @cached_property
    def _crossings(self) -> tuple[Floats, Ints]:
        """The stations at which the road crosses a stream, other than in a tunnel, and that stream's position."""
        found: list[Floats] = []
        for stream in self.features.streams:
            first, last = stream.along(self.plan, self.metre) if self.plan else np.empty((2, 0))
            middle = (first + last) / 2
            found.append(middle[np.diff(middle, prepend=-np.inf) > ONE_CROSSING * self.metre])
        station, number = np.concatenate([[], *found]), np.repeat(np.arange(len(found)), list(map(len, found)))
        above = np.ones(len(station), bool)
        for stretch in stations.ranges(self.road):
            above &= ~stations.within(station, stretch, 0) | (stretch.structure != "tunnel")
        order = np.argsort(station[above])
        return station[above][order], number[above][order]

    def _culverts(self, slices: Slices) -> Culverts | None:
        station, stream = self._crossings
        if not len(station):
            return None
        nearest = np.searchsorted((slices.middle[:-1] + slices.middle[1:]) / 2, station)
        nearest[stations.inside_structures(station, self.road, margin=0)] = -1
        return Culverts(station, self.ground.anywhere(station, None)[0], stream, nearest)

    def _zones(self, forbidden: bool) -> dict[int, Feature]:
        """The forbidden or the priced zones, by position. A road with no plan meets none."""
        zones = enumerate(zip(self.road.project.zones, self.features.zones, strict=True)) if self.plan else ()
        return {at: shape for at, (zone, shape) in zones if (zone.forbid if forbidden else zone.price is not None)}

    def _spans(self, slices: Slices) -> tuple[Spans | None, ...]:
        spans = {
            at: zone.spans(slices, FARTHEST_ZONE * self.metre) for at, zone in self._zones(forbidden=False).items()
        }
        return tuple(spans.get(at) for at in range(len(self.features.zones)))


def _tighter(points: Floats, known: Floats, by: float) -> Bools:
    """Which points limit the height more than the known. The rows are station, ground, lowest and highest offset."""
    tighter = np.zeros(points.shape[1], bool)
    for row, sense in ((2, -1), (3, 1)):
        limit, around = (sense * (rows[1] + np.clip(rows[row], -LARGEST, LARGEST)) for rows in (points, known))
        tighter |= np.isfinite(points[row]) & (limit < np.interp(points[0], known[0], around) - by)
    return tighter
