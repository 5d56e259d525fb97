"""Sampling a road between its stations: the slices of its solid, and the limits that rules on the section set."""

from collections.abc import Iterable

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import SAME_STATION
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.core.sections.cross_sections import CLOSE, Sections
from gradeline.core.sections.ground_lines import Spacing
from gradeline.core.sections.slices import Slices, divided
from gradeline.core.sections.solid import OffsetLimits, Solid
from gradeline.core.settings.project import RoadSettings
from gradeline.inputs.surveying import stations
from gradeline.inputs.surveying.earthwork import band_of, shapes_of, strata_of
from gradeline.inputs.surveying.ground import RoadGround

# In metres, each with its least and its most. They follow the terrain's resolution, so the accuracy does not depend
# on the station spacing.
SLICE_LENGTHS, SLICES_PER_POINT = (1.0, 2.5), 0.5
STEPS_ACROSS, STEPS_PER_POINT = (0.25, 0.5), 4
CHECK_STEPS = (0.5, 2.0)
GROWTH_ACROSS = 1.1
JUMP_AREA, SLICE_LENGTHS_AT_JUMPS, TURN_AT_JUMPS = 2.0, (0.25, 1.0), np.radians(2)
"""Where the area can jump by this many square metres, the slices are this much thinner."""
GROUND_STEP, GROUND_ERROR = 0.5, 0.005
"""In metres: the centreline's ground is read this often, and kept as a line that strays no more than this from it."""


class Between:
    """Samples one road."""

    def __init__(self, road: RoadSettings, ground: RoadGround, plan: Plan | None, station: Floats) -> None:
        self.road, self.ground, self.plan, self.station = road, ground, plan, station
        self.metre = 1 / road.project.unit.metres
        self.resolution = ground.resolution / self.metre

    def solid(self) -> Solid | None:
        """None for a road that is all bridge or tunnel."""
        slices = self._slices()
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
        return Solid(slices, sections, row, self._ground_line(), self._limits())

    def _within_road(self, breaks: Iterable[float]) -> Floats:
        """The stations and these breaks, without any that all but coincides with one before."""
        merged = np.union1d(self.station, np.clip(np.fromiter(breaks, float), self.station[0], self.station[-1]))
        return merged[np.diff(merged, prepend=-np.inf) > 10 * SAME_STATION]

    def _slices(self) -> Slices:
        changes = [stretch for stretch in stations.ranges(self.road) if stretch.template or stretch.structure]
        ends = [end for stretch in changes for end in (stretch.start, stretch.end)]
        breaks = self._within_road([*(self.station[:-1] + self.station[1:]) / 2, *ends])
        step = np.clip(self.resolution / SLICES_PER_POINT, *SLICE_LENGTHS) * self.metre
        slices = Slices.between(breaks, step, self.plan)
        return slices[~stations.inside_structures(slices.middle, self.road, margin=0)]

    def _sections(self, at: Floats, heading: Floats | None = None, growth: float = GROWTH_ACROSS) -> Sections:
        height, samplers = self.ground.anywhere(at, heading)
        shapes, template = shapes_of(self.road, at)
        spacing = Spacing(float(np.clip(self.resolution / STEPS_PER_POINT, *STEPS_ACROSS)), growth)
        strata = strata_of(self.road.project)
        return Sections.sample(samplers, height, shapes, template, strata, band_of(self.road), spacing)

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

    def _limits(self) -> dict[str, OffsetLimits]:
        ranges = stations.ranges(self.road)
        shaping = [stretch for stretch in ranges if stretch.full_bench or stretch.right_of_way or stretch.template]
        breaks = self._within_road(end for stretch in shaping for end in (stretch.start, stretch.end))
        at = divided(breaks, np.diff(breaks) / (np.clip(self.resolution, *CHECK_STEPS) * self.metre))
        at = at[~stations.inside_structures(at, self.road)]
        rules = section_rules(self.road, at)
        ruled = np.isfinite(list(rules.values())).any(axis=0)
        if not ruled.any():
            return {}

        at, rules = at[ruled], {key: value[ruled] for key, value in rules.items()}
        sections = self._sections(at)
        offsets = allowed_offsets(sections, rules, band_of(self.road))
        limits = {}
        for key, (lowest, highest) in offsets.items():
            if (some := np.isfinite(lowest) | np.isfinite(highest)).any():
                limits[key] = OffsetLimits(at[some], sections.ground[some], lowest[some], highest[some])
        return limits


def section_rules(road: RoadSettings, station: Floats) -> dict[str, Floats]:
    """Each rule's value at these stations, or infinity where it does not apply."""
    rules = {key: np.full(len(station), np.inf) for key in ("right_of_way", "full_bench")}
    for key in ("max_reach", "full_bench_above"):
        value = getattr(road.template(), key)
        rules[key] = np.full(len(station), np.inf if value is None else value)
    for stretch in stations.ranges(road):
        inside = stations.within(station, stretch, road.project.unit.station_tolerance)
        rules["right_of_way"][inside] = np.minimum(rules["right_of_way"][inside], stretch.right_of_way or np.inf)
        rules["full_bench"][inside & stretch.full_bench] = 0
        for key in ("max_reach", "full_bench_above"):
            if (value := getattr(stretch.template, key, None)) is not None:
                rules[key][inside] = value
    return rules


def allowed_offsets(
    sections: Sections, rules: dict[str, Floats], band: tuple[float, float]
) -> dict[str, tuple[Floats, Floats]]:
    """For each rule, the lowest and the highest offset that keeps it at each section."""
    limits = {}
    for key, reach in (("right_of_way", rules["right_of_way"] / 2), ("max_reach", rules["max_reach"] + sections.edge)):
        lowest, highest = sections.offsets_within(reach, band).T
        limits[key] = lowest, highest
    if np.isfinite(rules["full_bench"]).any() or np.isfinite(rules["full_bench_above"]).any():
        bench, side_slope = sections.bench()
        benched = {
            "full_bench": rules["full_bench"] == 0,
            "full_bench_above": 100 * side_slope > rules["full_bench_above"],
        }
        limits |= {key: (np.full(len(bench), -np.inf), np.where(on, bench, np.inf)) for key, on in benched.items()}
    return limits
