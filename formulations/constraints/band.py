"""Rules on the offset. They hold at the stations of an area table, and all along a sampled road."""

from dataclasses import replace

import numpy as np

from gradeline.formulations.arrays import Bools, Floats, Ints
from gradeline.plugin import Expr, Model, Rule, Stations, Stretches, along, constraint_set, tolerances

CUT = Rule("the depth of cut", "height", firmness=4)
FILL = Rule("the height of fill", "height", firmness=4)
TABLE = Rule("the offset", "height", firmness=9, numeric=False)
BENCH = Rule("the offset", "height", firmness=8, numeric=False, waiver=False)
SECTION = Rule("the offset", "height", firmness=8, numeric=False)
ZONE = Rule("the offset", "height", firmness=8, numeric=False, waiver=False)
NO_ROOM = "Past such an offset, a slope runs farther than it may. Steeper slopes or [walls] would hold it in."
REACH = replace(SECTION, hint=NO_ROOM)
WALL = Rule("the height of the wall", "height", firmness=6)

ONE_PLACE_METRES = 5.0
"""Twice the most that lies between two points at which the section is checked."""


def _off_structures(m: Model, points: Stretches) -> Bools:
    off, margin = np.ones(len(points), bool), m.project.units.station_tolerance
    for road, _, span in m.project.items("ranges"):
        if span.structure:
            off &= (points.road != road) | (points.start <= span.start + margin) | (points.start >= span.end - margin)
    return off & ~_at_station_on_structure(m, points)


def _at_station_on_structure(m: Model, points: Stretches) -> Bools:
    section = m.project.sections.nearest(points.road, points.start)
    at_station = np.abs(m.project.sections.station[section] - points.start) <= tolerances.SAME_STATION
    return at_station & m.arrays["on_structure"].values[section]


def _where_ground_is_known(m: Model, key: str, on_structures: bool = False) -> tuple[Stretches, Floats]:
    """The points at which a key applies, and the ground there."""
    if not (stretches := m.project.stretches(key)):
        return stretches, np.empty(0)
    places, ground = m.project.known_ground
    points, place = stretches.covered(places, m.project.units.station_tolerance)
    applies = on_structures | _off_structures(m, points)
    return points[applies], ground[place[applies]]


def _offset(m: Model, points: Stretches, ground: Floats) -> Expr:
    return m.profile.elevation(points) - along(ground)


def _hold(m: Model, rule: Rule, points: Stretches, ground: Floats, lowest: Floats, highest: Floats) -> None:
    if (some := np.isfinite(lowest)).any():
        floor = replace(points, value=lowest)[some]
        m.limit(rule, _offset(m, floor, ground[some]) >= floor.limit, floor)
    if (some := np.isfinite(highest)).any():
        ceiling = replace(points, value=highest)[some]
        m.limit(rule, _offset(m, ceiling, ground[some]) <= ceiling.limit, ceiling)


def _on_solids(m: Model, key: str, stretches: Stretches) -> tuple[Stretches, Floats, Floats, Floats]:
    """Where sampling found limits for a key, with the ground and the lowest and highest offset there.

    `stretches` say which setting gave the key where.
    """
    found = {road: limits[key] for road, limits in m.project.offset_limits.items() if key in limits}
    station, ground, lowest, highest = (
        np.concatenate([[], *(getattr(limits, name) for limits in found.values())])
        for name in ("station", "ground", "lowest", "highest")
    )
    road = np.repeat(np.array(list(found), int), [len(limits.station) for limits in found.values()])
    points, place = stretches.covered(Stations(road, station), m.project.units.station_tolerance)
    return points, ground[place], lowest[place], highest[place]


def _hold_on_solids(m: Model, rule: Rule, key: str, stretches: Stretches) -> None:
    if any(key in limits for limits in m.project.offset_limits.values()):
        _hold(m, rule, *_on_solids(m, key, stretches))


def _whole_roads(m: Model, setting: str, value: float = 0.0) -> Stretches:
    return Stretches.of((road, start, end, value, setting) for road, (start, end) in enumerate(m.project.extents))


def _on_tables(m: Model, key: str) -> tuple[Stretches, Ints]:
    """The stations at which a key applies on roads that have only tables, and their sections."""
    points, section = m.project.stretches(key).covered(m.project.sections, m.project.units.station_tolerance)
    applies = ~(m.arrays["on_structure"].values | m.project.is_solid)[section]
    return points[applies], section[applies]


@constraint_set("design")
def offset_band(m: Model) -> None:
    r"""Off bridges and tunnels, the offset stays within `max_cut` and `max_fill`.

    $$-C(s) \le u(s) \le F(s)$$
    """
    for key, rule, direction in (("max_cut", CUT, -1), ("max_fill", FILL, 1)):
        points, ground = _where_ground_is_known(m, key)
        if points:
            m.limit(rule, _offset(m, points, ground) * direction <= points.limit, points)


@constraint_set("design")
def least_depth(m: Model) -> None:
    r"""In a range, the road lies at least `min_cut` below the ground or `min_fill` above it.

    $$u(s) \le -c(s), \qquad u(s) \ge f(s)$$
    """
    for key, rule, direction in (("min_cut", CUT, -1), ("min_fill", FILL, 1)):
        points, ground = _where_ground_is_known(m, key, on_structures=True)
        if points:
            m.limit(replace(rule, firmness=5), _offset(m, points, ground) * direction >= points.limit, points)


@constraint_set("design")
def full_bench(m: Model) -> None:
    r"""In a range with `full_bench`, the whole formation lies in cut: the offset is at most the highest with no fill.

    $$u(s) \le \max \lbrace o : A^\text{fill}(s, o) = 0 \rbrace$$
    """
    _hold_on_solids(m, BENCH, "full_bench", m.project.stretches("full_bench"))
    points, section = _on_tables(m, "full_bench")
    if points:
        rows = m.arrays["row_offset"].values[section]
        no_fill = np.logical_and.accumulate(~m.arrays["fill_area"].values[section].any(axis=2), axis=1)
        # A table with fill in every row has no bench, and the limit then lies below the table.
        bench = np.where(no_fill, rows, rows[:, :1] - 1).max(axis=1)
        _hold(m, BENCH, points, m.arrays["ground"].values[section], np.full(len(bench), -np.inf), bench)


@constraint_set("design")
def steep_ground(m: Model) -> None:
    r"""Where the ground across the formation is steeper than `full_bench_above`, there is no fill.

    $$u(s) \le \max \lbrace o : A^\text{fill}(s, o) = 0 \rbrace \quad \text{where the side slope exceeds } S$$
    """
    _hold_on_solids(m, SECTION, "full_bench_above", m.project.template_stretches("full_bench_above"))


@constraint_set("design")
def slope_reach(m: Model) -> None:
    r"""Both side slopes meet the ground within `max_reach` of the formation's edge.

    $$\underline{r}(s) \le u(s) \le \overline{r}(s)$$

    The limits are the offsets past which a slope no longer catches the ground in time, found from the cross-section.
    """
    _hold_on_solids(m, REACH, "max_reach", m.project.template_stretches("max_reach"))


@constraint_set("design")
def wall_height(m: Model) -> None:
    r"""Where a slope cannot catch and a wall must stand, the wall is no higher than `max_height`.

    $$\underline{h}(s) \le u(s) \le \overline{h}(s)$$

    The limits are the offsets at which the lower of the two possible walls has that height.
    """
    if (walls := m.project.settings.walls) is None or walls.max_height is None:
        return
    if not any("walls" in limits for limits in m.project.offset_limits.values()):
        return
    everywhere = _whole_roads(m, "walls.max_height", walls.max_height)
    points, ground, lowest, highest = _on_solids(m, "walls", everywhere)
    for limit, direction in ((lowest, -1), (highest, 1)):
        if (some := np.isfinite(limit)).any():
            # A wall grows as fast as the offset does.
            height = (_offset(m, points[some], ground[some]) - along(limit[some])) * direction + walls.max_height
            m.limit(WALL, height <= points[some].limit, points[some])


@constraint_set("design")
def forbidden_zones(m: Model) -> None:
    r"""The footprint stays out of every forbidden zone.

    $$\underline{f}(s) \le u(s) \le \overline{f}(s)$$

    The limits are the offsets at which a slope reaches the zone, found from the cross-section.
    """
    for number, zone in enumerate(m.project.settings.zones):
        if not any(f"zones.{number}" in limits for limits in m.project.offset_limits.values()):
            continue
        points, ground, lowest, highest = _on_solids(m, f"zones.{number}", _whole_roads(m, f"zones.{number}.forbid"))
        name, room = f"the zone '{zone.name or zone.file}'", lowest <= highest
        beside = replace(ZONE, quantity=f"the offset beside {name}", hint=NO_ROOM)
        _hold(m, beside, points[room], ground[room], lowest[room], highest[room])
        if not room.all():
            # Where the formation itself lies in the zone, no profile helps.
            inside = _joined(points[~room], ONE_PLACE_METRES / m.project.units.metres)
            length = m.profile.elevation(inside.between(inside.start, inside.start)) * 0 + along(
                inside.end - inside.start
            )
            m.limit(replace(ZONE, quantity=f"the length of road in {name}"), length <= inside.limit, inside)


def _joined(points: Stretches, apart: float) -> Stretches:
    """Points in order, as stretches from which the next lies farther than `apart`."""
    first = np.flatnonzero((np.diff(points.start, prepend=-np.inf) > apart) | (np.diff(points.road, prepend=-1) > 0))
    start, end = points.start[first], np.maximum.reduceat(points.start, first)
    return points[first].between(start, np.maximum(end, start + apart / 10))


@constraint_set("design")
def right_of_way(m: Model) -> None:
    r"""In a range with a `right_of_way`, both side slopes meet the ground inside it.

    $$\underline{w}(s) \le u(s) \le \overline{w}(s)$$

    The limits are the offsets at which a slope reaches the boundary, found from the cross-section.
    """
    _hold_on_solids(m, REACH, "right_of_way", m.project.stretches("right_of_way"))
    # A project from a stored result of the first release knows the limits at its stations only.
    points, section = _on_tables(m, "right_of_way")
    if points:
        limits = np.full((len(m.project.sections), 2), [-np.inf, np.inf])
        for position, road in enumerate(m.project.survey.roads):
            if road.right_of_way is not None:
                limits[m.project.sections_of(position)] = road.right_of_way
        _hold(m, SECTION, points, m.arrays["ground"].values[section], *limits[section].T)


@constraint_set("volumes")
def table_range(m: Model) -> None:
    r"""The offset stays within the rows of a road's own area table. The hull and the slabs need no such rows.

    $$o_{i1} \le u_i \le o_{iK}$$
    """
    project, rows = m.project, m.arrays["row_offset"].values
    tabled = np.array([not road.sampled for road in project.survey.roads])[project.sections.road]
    section = np.flatnonzero(tabled & (m.arrays["length"].values > 0))
    paths = np.array([f"roads.{road.entries[0]}.sections" for road in project.survey.roads], object)
    points = project.at_sections(section)
    lowest, highest = (replace(points, value=rows[section, end], setting=paths[points.road]) for end in (0, -1))
    offset = m["offset"].sel(section=along(section))
    m.limit(TABLE, offset >= lowest.limit, lowest)
    m.limit(TABLE, offset <= highest.limit, highest)
