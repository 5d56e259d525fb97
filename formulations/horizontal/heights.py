"""The rules on the profile, in one step."""

from collections.abc import Iterator

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.plan.curvature import Curvature
from gradeline.core.profile.stretches import Stretches
from gradeline.formulations.horizontal.cells import scaled
from gradeline.formulations.horizontal.earthwork import Earthwork
from gradeline.formulations.horizontal.step import HEIGHT_PENALTY, Step

GRADE_MARGIN = 0.002
"""The share of a limit on the grade or its change that is left unused, for what the step does not see."""
GRADE_LEVER_METRES = 30.0
"""A grade that is off counts as the height that it makes over this length."""
CURVE_MARGIN_METRES = 0.3
"""A curve's limit on the grade starts this much early."""


def hold_profile(step: Step, earthwork: Earthwork) -> Floats:
    """Adds every rule. Returns each cell's cost of culverts."""
    _grades(step)
    _vertical_curves(step)
    _sustained_grades(step)
    _controls(step, earthwork)
    return _streams(step, earthwork)


def _usable(step: Step) -> float:
    return 1 - GRADE_MARGIN * step.level.caution


def _either_way(step: Step) -> Iterator[tuple[int, float, float, float, str]]:
    """The stretches in curves and at junctions, whose limit holds up and down."""
    cells, site, early = step.cells, step.site, CURVE_MARGIN_METRES * step.site.metre * step.level.caution
    for number, road in enumerate(site.roads):
        curvature = Curvature.of(cells.layout.plans[number], site.metre) if road.curve_grades else None
        for radius, grade in road.curve_grades:
            assert curvature is not None
            for first, last, _ in zip(*curvature.within(radius), strict=True):
                yield (
                    number,
                    max(first - early, cells.extent[number, 0]),
                    min(last + early, cells.extent[number, 1]),
                    grade,
                    "",
                )
    for meeting, arm, length, grade in site.approaches:
        number, station = site.meetings[meeting].arms[arm].road, cells.arms[meeting][0][arm]
        first, last = np.clip([station - length, station + length], *cells.extent[number])
        yield number, first, last, grade, ""


def _grades(step: Step) -> None:
    cells, both = step.cells, Stretches.of(_either_way(step))
    price = step.price(HEIGHT_PENALTY * GRADE_LEVER_METRES * step.site.metre)
    for stretches, lower, upper, is_elastic in (
        (cells.stretches("max_grade"), -np.inf, _usable(step), False),
        (cells.stretches("max_downgrade"), -_usable(step), np.inf, False),
        (both, -_usable(step), _usable(step), False),
        (cells.stretches("min_upgrade"), 1, np.inf, True),
        (cells.stretches("min_downgrade"), -np.inf, -1, True),
    ):
        if stretches:
            points = stretches.split(step.knots).ends()
            matrix, constant = step.grade(points.road, points.start)
            least, most = (side if np.isinf(side) else side * points.value / 100 - constant for side in (lower, upper))
            step.programme.hold(matrix, least, most, price if is_elastic else None, cells.at(points.road, points.start))


def _vertical_curves(step: Step) -> None:
    for key, sense in (("min_k_crest", -1), ("min_k_sag", 1)):
        stretches = step.cells.stretches(key)
        if stretches := stretches[(stretches.value > 0) & (stretches.end > stretches.start)]:
            parts = stretches.split(step.knots)
            (entry, entering), (leave, leaving) = (step.grade(parts.road, at) for at in (parts.start, parts.end))
            most = _usable(step) * (parts.end - parts.start) / (100 * parts.value)
            step.programme.hold((leave - entry) * sense, -np.inf, most - sense * (leaving - entering))


def _sustained_grades(step: Step) -> None:
    cells = step.cells
    grade = _usable(step) * cells.least("max_sustained_grade") / 100
    run = np.array([road.sustained_length for road in step.site.roads])[cells.road]
    if len(cell := np.flatnonzero(np.isfinite(grade) & (cells.station + run <= cells.extent[cells.road, 1]))):
        road, ends = cells.road[cell], (cells.station[cell], (cells.station + run)[cell])
        (low, below), (high, above) = (step.elevation(road, at) for at in ends)
        longer = scaled(step.slip(road, ends[1]) - step.slip(road, ends[0]), grade[cell])
        for sense in (1, -1):
            step.programme.hold((high - low) * sense - longer, -np.inf, (grade * run)[cell] - sense * (above - below))


def _controls(step: Step, earthwork: Earthwork) -> None:
    cells = step.cells
    for key, points in step.site.points.items():
        if not points:
            continue
        road, station = points.road, cells.carried(points.road, points.start)
        if key == "over_ground":
            _clear_ground(step, earthwork, road, station, points.value)
            continue
        matrix, constant = (step.grade if key == "grade" else step.elevation)(road, station)
        wanted = points.value / (100 if key == "grade" else 1) - constant
        lower, upper = -np.inf if key == "max_elevation" else wanted, np.inf if key == "min_elevation" else wanted
        price = step.price(HEIGHT_PENALTY * (GRADE_LEVER_METRES * step.site.metre if key == "grade" else 1))
        step.programme.hold(matrix, lower, upper, price, cells.at(road, station))


def _clear_ground(step: Step, earthwork: Earthwork, road: Ints, station: Floats, clearance: Floats) -> None:
    cell = step.cells.at(road, station)
    ground = step.site.probe.ground(step.cells.located(road, station)[0])
    matrix, constant = step.elevation(road, station)
    least = np.where(np.isnan(ground), step.ground[cell], ground) + clearance - constant
    rise = matrix - step.ground_change(earthwork.cross_slope, road, station)
    step.programme.hold(rise, least, np.inf, step.price(HEIGHT_PENALTY), cell)


def _streams(step: Step, earthwork: Earthwork) -> Floats:
    import shapely

    cells, cost = step.cells, np.zeros(len(step.cells))
    for table, water in step.site.streams:
        for number, track in enumerate(cells.layout.tracks):
            met = shapely.intersection(shapely.linestrings(track.place.real, track.place.imag), water)
            if len(points := shapely.get_coordinates(met) @ np.array([1, 1j])):
                road, station = np.full(len(points), number), track.nearest(points)[0]
                _clear_ground(step, earthwork, road, station, np.full(len(road), table.clearance))
                cell = cells.at(road, station)
                culvert = table.price + table.price_per_length * earthwork.reach[cell].sum(axis=1)
                cost += np.bincount(cell, culvert * earthwork.on_ground[cell], len(cells))
    return cost
