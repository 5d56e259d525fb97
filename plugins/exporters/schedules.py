"""Tables along the roads: vertical curves, curves of the plan, superelevation and end areas."""

import math
from collections.abc import Iterator
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.key_points import plan_curves
from gradeline.plugins.exporters.roads import NO_TURN, roads_of, to_map

Row = tuple[Any, ...]


def vertical_curves(result: Result) -> Iterator[Row]:
    """Road, PVI station and elevation, grades in and out (percent), kind, length, K, and the curve's two ends.

    Stations are as the plans label them. The PVI's true station comes last.
    """
    for position, (name, profile) in enumerate(result.profiles.items()):
        grade = np.r_[np.nan, 100 * profile.grades, np.nan]
        change, length = np.diff(grade), profile.curve_length
        bent = np.abs(change) > NO_TURN
        kind = np.where(bent, np.where(length > 0, np.where(change < 0, "crest", "sag"), "kink"), "")
        k = np.divide(length, np.abs(change), out=np.full(len(length), np.nan), where=bent & (length > 0))
        ends = np.where(length > 0, [profile.station - profile.before, profile.station + profile.after], np.nan)
        heights = np.where(length > 0, profile.elevation_at(np.nan_to_num(ends)), np.nan)
        pvi, start, end = result.project.labels(position, [profile.station, *ends])
        columns = [pvi, profile.elevation, grade[:-1], grade[1:], kind, length, k]
        columns += [start, heights[0], end, heights[1], profile.station]
        yield from ((name, *row) for row in zip(*(column.tolist() for column in columns), strict=True))


def horizontal_curves(result: Result) -> Iterator[Row]:
    """Road, name, hand, the arc's ends, radius and length, the spirals, the deflection, the tangent, and the PI."""
    for road in roads_of(result):
        for number, curve in enumerate(plan_curves(road), 1):
            start, end = road.plan.labels(np.array([curve.start, curve.end])).tolist()
            pi = complex(math.nan, math.nan) if curve.pi is None else curve.pi * to_map(result)
            sizes = curve.radius, curve.end - curve.start, *curve.spirals, math.degrees(curve.deflection), curve.tangent
            yield road.name, f"C{number}", curve.hand, start, end, *sizes, pi.real, pi.imag


def superelevation(result: Result) -> Iterator[Row]:
    """Road, the six stations of each banked curve, its rate in percent, and the side to which it falls."""
    for road in roads_of(result):
        for curve in road.built.banking:
            labels = road.plan.labels(np.array(astuple(curve)[:-1])).tolist()
            yield road.name, *labels, 100 * abs(curve.rate), "right" if curve.rate > 0 else "left"


class EndAreas(NamedTuple):
    """Each array but the first is (station, cut and fill). A volume is that since the station before."""

    label: Floats
    area: Floats
    volume: Floats
    """By average end areas."""
    solid: Floats


def end_areas(result: Result, position: int) -> EndAreas | None:
    """None for a road that is not measured as a solid."""
    built = as_built(result)
    road = built.roads[position].staked
    station = road.survey.table.station
    if road.areas is None or (solid := built.volumes_between(position, station)) is None:
        return None
    area = np.column_stack([road.areas[:, :-1].sum(axis=1), road.areas[:, -1]]) * road.has_earthwork[:, None]
    length, middle = np.diff(station), (station[:-1] + station[1:]) / 2
    for each in result.project.structures:
        length[(each.road == position) & (each.start < middle) & (middle < each.end)] = 0
    volume = (area[:-1] + area[1:]) / 2 * length[:, None] / result.project.units.cubes_per_volume
    return EndAreas(
        result.project.labels(position, station),
        area,
        *(np.pad(values, ((1, 0), (0, 0))) for values in (volume, solid)),
    )
