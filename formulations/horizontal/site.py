"""What the search needs of a project. It holds no sampled road, so it is cheap to send to another process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.rough_works import with_quantities
from gradeline.core.modelling.constraint_set import ConstraintSet, applies, is_built_in
from gradeline.core.modelling.solving import Solver
from gradeline.core.plan.curve_rules import CurveRules
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import Track, place_on
from gradeline.core.plan.traverse import Points
from gradeline.core.profile.stretches import Stretches
from gradeline.core.project.places import (
    Meeting,
    corridor_of,
    curve_rules,
    held_stretches,
    lasting_junctions,
    meetings_of,
    plans_of,
)
from gradeline.core.project.probe import Probe
from gradeline.core.project.project import Project
from gradeline.formulations.horizontal.earth import Earth

SHARED_RULES = ("grade_limits", "drainage", "curvature", "sustained_grade", "least_grade")
"""The built-in sets that a step applies as they are. The others depend on the plan, so it needs their derivatives."""
AT_POINTS = ("elevation", "min_elevation", "max_elevation", "grade")
# In metres.
TRACK_STEP, OUTLINE_STEP = 2.0, 1.0
CELLS_PER_POINT, CELL_LENGTHS = 0.4, (5.0, 10.0)
"""The search reads the ground this often, by the terrain's resolution."""
FARTHEST_TOGETHER = 25
"""In widths of the formation, from a junction."""


class Piece(NamedTuple):
    """A stretch of a road that may move, between its ends or its held stretches."""

    road: int
    plan: Plan
    """As given."""
    rules: CurveRules


@dataclass(frozen=True, eq=False)
class Road:
    name: str
    track: Track
    """The plan as given."""
    parts: tuple[Plan | int, ...]
    """In order: a held stretch, or the number of a piece."""
    corridor: tuple[Floats, Floats]
    segment_length: float
    station_spacing: float
    is_built: bool
    """It stands already, on the ground, so it has no earthwork and no rules."""
    curve_grades: tuple[tuple[float, float], ...]
    """Each radius with its steepest grade, in percent."""

    def width_at(self, station: Floats) -> Floats:
        """The corridor at stations of the plan as given."""
        breaks, width = self.corridor
        return width[np.searchsorted(breaks[1:-1], station)]


@dataclass(frozen=True, eq=False)
class Site:
    """Every station here is one of the plans as given."""

    metre: float
    roads: tuple[Road, ...]
    pieces: tuple[Piece, ...]
    meetings: tuple[Meeting, ...]
    is_smooth: tuple[bool, ...]
    """For each junction."""
    headroom: tuple[float | None, ...]
    """For each crossing. They are the last of the meetings."""
    _stretches: dict[str, Stretches]
    points: dict[str, Stretches]
    """Controls by their key, with grounded ends among the elevations; and clearances, over the ground or a height."""
    approaches: tuple[tuple[int, int, float, float], ...]
    """A meeting, its arm, and the length and the grade of that arm's approach."""
    streams: tuple[tuple[Any, Any], ...]
    """Each one's table, and its lines."""
    forbidden: Any
    """All forbidden zones as one shape, or None."""
    earth: Earth
    probe: Probe
    solver: Solver
    project: Project
    """As given, without its solids."""
    rules: tuple[ConstraintSet, ...]

    @classmethod
    def of(cls, project: Project, solver: Solver, rules: Sequence[ConstraintSet] = ()) -> Self:
        import shapely

        pieces: list[Piece] = []
        roads = tuple(_road(project, number, plan, pieces) for number, plan in enumerate(plans_of(project)))
        rules = [rule for rule in rules if applies(rule, project)]
        settings, survey, probe, meetings = project.settings, project.survey, Probe.of(project), meetings_of(project)
        zones = [shape.geometry for zone, shape in zip(settings.zones, survey.zones, strict=True) if zone.forbid]
        stretches = {"full_bench_above": project.template_stretches("full_bench_above")}
        stretches["structure"] = Stretches.of(
            (road, span.start, span.end, span.price, path)
            for road, path, span in project.items("ranges")
            if span.structure
        )
        return cls(
            1 / project.units.metres,
            roads,
            tuple(pieces),
            tuple(meetings),
            tuple(junction.smooth for junction in lasting_junctions(project)),
            tuple(crossing.clearance for crossing in settings.crossings),
            {key: each[~project.is_built[each.road]] for key, each in stretches.items()},
            {key: each[~project.is_built[each.road]] for key, each in _points(project, meetings).items()},
            tuple(_approaches(project)),
            tuple((table, shape.geometry) for table, shape in zip(settings.streams, survey.streams, strict=True)),
            shapely.union_all(zones) if zones else None,
            Earth.of(project),
            with_quantities(probe, project, rules),
            solver,
            project.without_solids(),
            tuple(rule for rule in rules if rule.name in SHARED_RULES or not is_built_in(rule)),
        )

    def stretches(self, key: str) -> Stretches:
        """Where a key applies, as `Project.stretches` has it."""
        if key not in self._stretches:
            self._stretches[key] = self.project.stretches(key)
        return self._stretches[key]

    @property
    def has_plugin_rules(self) -> bool:
        return not all(map(is_built_in, self.rules))

    @property
    def junctions(self) -> tuple[Meeting, ...]:
        return self.meetings[: len(self.meetings) - len(self.headroom)]

    @cached_property
    def cell_length(self) -> float:
        usual = np.clip(self.probe.surfaces[0].resolution / self.metre / CELLS_PER_POINT, *CELL_LENGTHS) * self.metre
        tightest = min(piece.rules.min_radius for piece in self.pieces)
        return float(max(min(usual, tightest / 2), CELL_LENGTHS[0] * self.metre))

    @cached_property
    def width(self) -> float:
        """Of the widest formation."""
        return max(along.road.template().width or 0.0 for along in self.probe.templates)

    @cached_property
    def meeting_radii(self) -> list[float]:
        """How far from each meeting its roads may lie close together: as far as they did, and a little more."""
        radii, out = [], np.arange(1, FARTHEST_TOGETHER) * self.width
        for meeting in self.meetings:
            arms = []
            for arm in meeting.arms:
                track = self.roads[arm.road].track
                senses = [1, -1] if arm.end is None else [-1 if arm.end else 1]
                arms += [track.at(np.clip(arm.station + sense * out, *track.station[[0, -1]])) for sense in senses]
            together = np.any([np.abs(one - other) < 2 * self.width for one, other in combinations(arms, 2)], axis=0)
            radii.append(float(out[min(np.r_[together, False].argmin() + 1, len(out) - 1)]))
        return radii

    @cached_property
    def money(self) -> float:
        """About what a metre of road costs that lies a metre off the ground. Penalties are multiples of it."""
        area = self.width * self.metre
        return area * (self.earth.digging * self.metre + self.probe.surfacing_price) or 1.0

    @cached_property
    def zone_outline(self) -> Points:
        """Close points on the edges of the forbidden zones, near enough to the roads to matter."""
        import shapely

        if self.forbidden is None:
            return np.empty(0, complex)
        lines = [shapely.linestrings(road.track.place.real, road.track.place.imag) for road in self.roads]
        reach = [road.corridor[1].max() + 10 * self.width for road in self.roads]
        near = shapely.union_all(shapely.buffer(shapely.simplify(lines, self.metre), reach))
        parts = shapely.get_parts(self.forbidden)
        edges = shapely.intersection(np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts), near)
        return shapely.get_coordinates(shapely.segmentize(edges, OUTLINE_STEP * self.metre)) @ np.array([1, 1j])


def _road(project: Project, number: int, plan: Plan, pieces: list[Piece]) -> Road:
    """Adds its movable stretches to `pieces`."""
    rules, held, settings = curve_rules(project, number), held_stretches(project, number, plan), project.road_settings
    parts: list[Plan | int] = [plan.between(*stretch) for stretch in held]
    starts, ends = [plan.start_station, *(end for _, end in held)], [*(start for start, _ in held), plan.end_station]
    for rank in reversed(range(len(starts))):
        if ends[rank] > starts[rank]:
            neighbours = (parts[rank - 1] if rank else None, parts[rank] if rank < len(held) else None)
            joins = [_join(part, end, rules) for part, end in zip(neighbours, (-1, 0), strict=True)]
            joined = replace(rules, headings=(joins[0][0], joins[1][0]), leads=(joins[0][1], joins[1][1]))
            parts.insert(rank, len(pieces))
            pieces.append(Piece(number, plan.between(starts[rank], ends[rank]), joined))
    design = settings[number].design
    return Road(
        project.roads[number],
        Track(plan, TRACK_STEP * rules.metre),
        tuple(parts),
        corridor_of(project, number),
        design("segment_length"),
        design("station_spacing"),
        bool(project.is_built[number]),
        tuple((entry.radius, entry.max_grade) for entry in design("curve_grades") or ()),
    )


def _join(held: Any, end: int, rules: CurveRules) -> tuple[float | None, float]:
    """The heading at one end of a held stretch, and the straight that must follow it."""
    if held is None:
        return None, 0.0
    heading = float(np.angle(place_on(held, np.array([held.end_station if end else held.start_station]))[1][0]))
    is_straight = not (held.start_curvature[end] or held.end_curvature[end])
    return heading, max(rules.min_tangent - is_straight * float(held.length[end]), 0)


def _points(project: Project, meetings: list[Meeting]) -> dict[str, Stretches]:
    controls, tolerance = list(project.items("controls")), project.units.station_tolerance
    rows = {
        key: [
            (road, item.station, value, path)
            for road, path, item in controls
            if (value := getattr(item, key)) is not None
        ]
        for key in AT_POINTS
    }
    rows["over_ground"] = []
    for road, path, item in project.items("clearances"):
        key = "over_ground" if item.elevation is None else "min_elevation"
        rows[key].append((road, item.station, (item.elevation or 0) + item.clearance, path))
    joined = {(arm.road, arm.end) for meeting in meetings[: len(lasting_junctions(project))] for arm in meeting.arms}
    for road, survey in enumerate(project.survey.roads):
        for end in (0, -1) if project.road_settings[road].design("ends") == "ground" else ():
            station = survey.table.station[end]
            controlled = any(at == road and abs(item.station - station) <= tolerance for at, _, item in controls)
            if (road, end) not in joined and not controlled:
                rows["elevation"].append((road, station, survey.table.ground[end], "design.ends"))
    return {key: Stretches.points(points) for key, points in rows.items()}


def _approaches(project: Project) -> Iterator[tuple[int, int, float, float]]:
    for number, junction in enumerate(lasting_junctions(project)):
        if junction.approach_grade is None and project.is_end_to_end(junction):
            continue
        for place in project.side_roads(junction):
            design = project.road_settings[project.road_position[place.road]].design
            grade = design("approach_grade") if junction.approach_grade is None else junction.approach_grade
            if grade is not None:
                yield number, junction.at.index(place), junction.approach_length or design("approach_length"), grade
