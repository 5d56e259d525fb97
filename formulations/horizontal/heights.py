"""The rules on the profile that move with the plan: in curves, at junctions and controls, and over streams."""

from collections.abc import Iterator

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.plan.curvature import Curvature
from gradeline.core.profile.stretches import Stretches
from gradeline.formulations.horizontal.earthwork import Earthwork
from gradeline.formulations.horizontal.step import GRADE_LEVER_METRES, HEIGHT_PENALTY, Step

CURVE_MARGIN_METRES = 0.3
"""A curve's limit on the grade starts this much early."""


def hold_profile(step: Step, earthwork: Earthwork) -> Floats:
    """Adds these rules to a step. Returns each cell's cost of culverts."""
    _grades(step)
    _controls(step, earthwork)
    return _streams(step, earthwork)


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
    if stretches := Stretches.of(_either_way(step)):
        points = stretches.split(step.knots).ends()
        matrix, constant = step.grade(points.road, points.start)
        steepest = step.usable * points.value / 100
        step.lp.hold(matrix, -steepest - constant, steepest - constant)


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
        step.lp.hold(matrix, lower, upper, price, cells.at(road, station))


def _clear_ground(step: Step, earthwork: Earthwork, road: Ints, station: Floats, clearance: Floats) -> None:
    cell = step.cells.at(road, station)
    ground = step.site.probe.ground(step.cells.located(road, station)[0])
    matrix, constant = step.elevation(road, station)
    least = np.where(np.isnan(ground), step.ground[cell], ground) + clearance - constant
    rise = matrix - step.ground_change(earthwork.cross_slope, road, station)
    step.lp.hold(rise, least, np.inf, step.price(HEIGHT_PENALTY), cell)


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
