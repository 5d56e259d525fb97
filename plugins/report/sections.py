"""What the page shows for the station that is pointed at: its figures, and its cross-section or its area table."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gradeline.plugin import BuiltRoad, as_built, per_area
from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.rendering import packed
from gradeline.plugins.report.roads import Network

DRAWN_VALUES = 1_200_000
"""About 3 MB of the page. A large network's sections and tables are thinned to fit, down to FEWEST_POINTS."""
FEWEST_POINTS, MOST_POINTS = 13, 81


def station_views(network: Network, positions: Iterable[int]) -> list[dict[str, Any]]:
    """One for each of these roads."""
    project, data, stations = network.project, network.project.data, network.result.stations
    figures: dict[str, Floats] = {"length": data["length"].values}
    if stations is not None:
        volume = np.column_stack([stations["cut"].values, stations["fill"].values])
        fixed = np.column_stack([data["fixed_cut"].values, data["fixed_fill"].values.sum(axis=1)])
        scale = per_area(project).values[:, None]
        figures |= {key: stations[key].values for key in ("offset", "grade")}
        figures |= {"volume": volume.T, "area": ((volume - fixed) / np.where(scale > 0, scale, np.nan)).T}
    if network.traffic:
        figures["roadside"] = network.traffic.roadside.sum(axis=2)
    points = DRAWN_VALUES // (len(project.sections) * (data.sizes["material"] + 2))
    points = int(np.clip(points, FEWEST_POINTS, MOST_POINTS))
    rows = data["row_offset"].values
    areas = np.dstack([data["cut_area"].values, data["fill_area"].values.sum(axis=2)])
    patchy = any(material.top for material in project.settings.materials)

    views = []
    for position in positions:
        road, sections = project.survey.roads[position], network.slices[position]
        view: dict[str, Any] = {key: values[..., sections] for key, values in figures.items()} | {"label": road.label}
        view["sampled"] = road.sampled
        built = None if stations is None else as_built(network.result).roads[position]
        if built and built.drawing and built.at_stations and built.areas is not None:
            # Those of the section that is drawn. The volume is that of a stretch, along which the ground changes.
            view["area"] = np.where(view["length"] > 0, built.areas.T, np.nan)
            view["drawing"] = _packed_drawing(built, _without_absent(built) if patchy else built.drawing.tops, points)
            view["sides"] = _sides(built)
        else:
            offset, area = _thinned(rows[sections], areas[sections], max(points, 25))
            view["table"] = {"offset": packed(offset), "area": packed(area)}
        views.append(view)
    return views


def _sides(road: BuiltRoad) -> dict[str, Any]:
    """Each is (station, left and right)."""
    outlines, drawing, surface = road.at_stations, road.drawing, road.surface
    assert outlines is not None and drawing is not None
    sides = {"edge": outlines.distance[..., 1], "reach": outlines.distance[..., -1]}
    sides["crossfall"] = surface.crossfall if surface else outlines.crossfall
    sides["wall"] = np.zeros(sides["edge"].shape) if drawing.wall is None else drawing.wall
    return {key: packed(values) for key, values in sides.items()}


def _finished(road: BuiltRoad) -> Floats:
    """(station, distance and height over the ground, corner): the road, from one edge of the formation to the other."""
    outlines = road.with_bends
    assert outlines is not None
    if road.surface:
        outlines = outlines.paved(*road.surface.outline)
    corners = np.stack([outlines.distance, outlines.height - road.survey.table.ground[:, None, None]], axis=1)
    left, right = np.moveaxis(corners[..., : outlines.edge + 1], 2, 0)
    return np.dstack([left[..., :0:-1] * [[-1], [1]], right])


def _packed_drawing(road: BuiltRoad, tops: Floats, points: int) -> dict[str, Any]:
    """Heights are kept from the ground at the centreline, where 16 bits give millimetres."""
    drawing, ground = road.drawing, road.survey.table.ground
    assert drawing is not None
    across, tops = _thinned(drawing.across, tops - ground[:, None, None], points)
    outline = np.stack([drawing.outline_across, drawing.outline_height - ground[:, None]], axis=1)
    # One scale for the whole road: heights are stretched only where every section is wide and shallow.
    steepness = (np.ptp(np.hstack([outline[:, 1], tops[:, 0]]), axis=1) / np.ptp(across, axis=1)).max()
    stretch = 4 if steepness < 0.1 else 2 if steepness < 0.22 else 1
    lines = {"across": across, "tops": tops, "outline": outline, "finished": _finished(road)}
    return {key: packed(values) for key, values in lines.items()} | {"stretch": stretch}


def _without_absent(road: BuiltRoad) -> Floats:
    """A drawing lays absent layers level below all else. The page may look deeper, and must not find rock there."""
    drawing = road.drawing
    assert drawing is not None
    tops = drawing.tops
    floor = tops.min(axis=(1, 2))
    on_floor = tops == floor[:, None, None]
    distinct = np.diff(drawing.across, axis=1, prepend=-np.inf) > 0
    absent = ((on_floor[..., -1] & distinct).sum(axis=1) > 1) & (floor < drawing.outline_height.min(axis=1))
    if road.survey.layer_top is not None:
        absent &= ~np.isclose(road.survey.layer_top[:, -1], floor, rtol=0)
    return np.where(on_floor & absent[:, None, None], np.nan, tops)


def _thinned(along: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most so many of each station's distinct points, with `values` turned to (station, series, point)."""
    distinct = np.diff(along, axis=1, prepend=-np.inf) > 0
    count = distinct.sum(axis=1, keepdims=True)
    rank = np.rint(np.linspace(0, 1, min(most, count.max())) * (count - 1)).astype(int)
    kept = np.take_along_axis(np.argsort(~distinct, axis=1, kind="stable"), rank, 1)
    return np.take_along_axis(along, kept, 1), np.take_along_axis(values, kept[..., None], 1).transpose(0, 2, 1)
