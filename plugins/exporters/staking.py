"""The staking table: where a crew sets each stake, and what to write on it."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gradeline.plugin import AsBuilt, BuiltRoad, Result, as_built, write_csv
from gradeline.plugins.arrays import Bools, Ints
from gradeline.plugins.exporters.key_points import plan_points, profile_points
from gradeline.plugins.exporters.roads import Road, distinct, roads_of, to_map

OVERRULED = 0.1
"""In metres: a stake that misses the finished ground by more than this stands in other earthwork."""
DECIMALS = 3
NUMBERS = ("offset", "x", "y", "elevation", "ground", "cut", "fill", "to_edge", "profile")
COLUMNS = ("road", "station", "label", "side", "point", *NUMBERS, "note", "slope", "name")


class Stake(NamedTuple):
    side: str
    point: str
    code: str
    """The end of its name."""
    corner: int
    """Of the outline."""


def write(result: Result, path: Path) -> None:
    built, roads, tables = as_built(result), roads_of(result, staked=True), []
    for number, road in enumerate(roads, 1):
        parts = [_across(road.built, built), *([_along(road)] if road.located and road.built.at_stations else [])]
        table = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        table = {key: values[np.argsort(table["station"], kind="stable")] for key, values in table.items()}
        table["road"] = np.full(len(table["station"]), road.built.survey.name, object)
        table["label"] = road.plan.labels(table["station"])
        table["x"], table["y"] = table["place"].real * to_map(result), table["place"].imag * to_map(result)
        table["profile"] = road.profile.elevation_at(table["station"])
        prefix = f"R{number}_" * (len(roads) > 1)
        named = zip(table["label"].round(2).tolist(), table["code"], strict=True)
        table["name"] = np.array(distinct(f"{prefix}{code}_{label:z.12g}" for label, code in named), object)
        tables.append(table)
    columns = {key: np.concatenate([table[key] for table in tables]) for key in COLUMNS}
    if all(road.survey.label is None for road in built.roads):
        del columns["label"]
    write_csv(path, columns, DECIMALS)


def _stakes(road: BuiltRoad) -> list[Stake]:
    """All that a station may have, from left to right."""
    edge = road.with_bends.edge if road.with_bends else 1
    outward = [("break", f"B{corner}", corner) for corner in range(1, edge)]
    outward += [("edge", "E", edge), ("ditch", "D", edge + 1), ("ditch back", "DB", edge + 2), ("daylight", "S", -1)]
    left, right = (
        [Stake(side, point, side[0].upper() + code, corner) for point, code, corner in outward]
        for side in ("left", "right")
    )
    return [*left[::-1], Stake("centre", "centreline", "CL", 0), *right]


def _across(road: BuiltRoad, built: AsBuilt) -> dict[str, Any]:
    """Without a section, or on a structure, a station has only its centreline, at the profile."""
    survey, outlines = road.survey, road.with_bends
    side_name, point, code, corner = map(np.array, zip(*_stakes(road), strict=True))
    station, side, centre = survey.table.station, (side_name == "right").astype(int), len(point) // 2
    shape = len(station), len(point)
    offset, elevation, ground, to_edge, slope = np.full((5, *shape), np.nan)
    place, note, kept = np.full(shape, complex(np.nan, np.nan)), np.full(shape, "", object), np.zeros(shape, bool)
    sectioned = road.has_earthwork & (outlines is not None)
    if outlines is not None:
        offset = outlines.distance[:, side, corner] * (2 * side - 1)
        elevation, ground = outlines.height[:, side, corner], outlines.ground[:, side, corner]
        place, slope = outlines.points[:, side, corner], outlines.slope[:, side, corner]
        slope[:, point == "ditch back"] = np.nan
        to_edge = np.where(point == "daylight", outlines.height[:, side, outlines.edge] - ground, np.nan)
        if road.drawing and road.drawing.wall is not None:
            note[(road.drawing.wall[:, side] > 0) & (point == "daylight")] = "wall"
        note[_overruled(road, built, side, corner)] = "in other earthwork"
        kept = sectioned[:, None] & _present(road, built, point, side, corner)
    offset[:, centre], ground[:, centre], kept[:, centre] = 0, survey.table.ground, True
    elevation[~sectioned, centre], note[~sectioned] = (survey.table.ground + road.offset)[~sectioned], "no section"
    note[~road.has_earthwork] = "built" if road.settings.built else "bridge or tunnel"
    above = np.where(road.has_earthwork[:, None], elevation - ground, np.nan)

    columns = {"station": station[:, None], "side": side_name, "point": point, "code": code, "offset": offset}
    columns |= {"place": place, "elevation": elevation, "ground": ground, "to_edge": to_edge, "slope": slope}
    columns |= {"cut": np.maximum(-above, 0), "fill": np.maximum(above, 0), "note": note}
    return {key: np.broadcast_to(values, shape)[kept] for key, values in columns.items()}


def _present(road: BuiltRoad, built: AsBuilt, point: Any, side: Ints, corner: Ints) -> Bools:
    """(station, stake): a ditch is staked where it is dug, and no corner that only repeats the one inside it."""
    outlines = road.with_bends
    assert outlines is not None
    step = np.hypot(np.diff(outlines.distance, prepend=-np.inf), np.diff(outlines.height, prepend=0))
    distinct_corner = (step[:, side, corner] > 10**-DECIMALS * built.metre) | np.isin(point, ["edge", "daylight"])
    road_edge = road.surface.part_edges[0][:, side, -1] if road.surface else np.inf
    inside = (outlines.distance[:, side, corner] < road_edge) | (point != "break")
    return distinct_corner & inside & (outlines.has_ditch[:, side] | ~np.isin(point, ["ditch", "ditch back"]))


def _along(road: Road) -> dict[str, Any]:
    """The points of the plan's and the profile's curves, on the formation's centreline."""
    points, built = [*plan_points(road), *profile_points(road)], road.built
    station, name = np.array([point.station for point in points]), np.array([point.name for point in points], object)
    line = built.survey.solid.ground if built.survey.solid else None
    ground = line.elevation_at(station) if line else np.interp(station, road.station, road.ground)
    spanned = np.zeros(len(station), bool)
    for _, span in built.settings.items("ranges"):
        spanned |= bool(span.structure) & (span.start < station) & (station < span.end)
    x, y, profile = road.points(station).T
    elevation = profile - np.where(spanned, 0, np.interp(station, road.station, built.depth))
    above, nothing = np.where(spanned, np.nan, elevation - ground), np.full(len(station), np.nan)

    columns = {"station": station, "side": np.full(len(station), "centre"), "point": name, "offset": 0 * station}
    columns |= {"code": np.array([words.upper().split("/")[-1] for words in name], object), "place": x + 1j * y}
    columns |= {"elevation": elevation, "ground": ground, "to_edge": nothing, "slope": nothing}
    note = np.where(spanned, "bridge or tunnel", "")
    return columns | {"cut": np.maximum(-above, 0), "fill": np.maximum(above, 0), "note": note}


def _overruled(road: BuiltRoad, built: AsBuilt, side: Ints, corner: Ints) -> Bools:
    """(station, stake): whether another road, or another part of this one, shapes the ground there."""
    outlines = road.with_bends
    assert outlines is not None
    place = outlines.points[:, side, corner]
    finished, known = np.full(place.shape, np.nan), np.isfinite(place)
    finished[known] = built.finished_ground.heights(place[known].real, place[known].imag)
    # At a wall or a kerb the section has several heights in one place.
    there = np.isclose(outlines.distance[:, side], outlines.distance[:, side, corner, None])
    heights, slack = np.where(there, outlines.height[:, side], np.nan), OVERRULED * built.metre
    return (finished > np.nanmax(heights, axis=2) + slack) | (finished < np.nanmin(heights, axis=2) - slack)
