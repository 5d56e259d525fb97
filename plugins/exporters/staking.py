"""The staking table: where a crew sets each stake, and what to write on it."""

from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import AsBuilt, BuiltRoad, Result, as_built, write_csv
from gradeline.plugins.arrays import Bools
from gradeline.plugins.exporters.roads import to_map

# From left to right: the side's name and number, and the point's name and its corner of the outline.
STAKES = (
    ("left", 0, "daylight", -1),
    ("left", 0, "edge", 1),
    ("centre", 0, "centreline", 0),
    ("right", 1, "edge", 1),
    ("right", 1, "daylight", -1),
)
SIDE_NAME, SIDE, POINT, CORNER = map(np.array, zip(*STAKES, strict=True))
CENTRE = 2
OVERRULED = 0.1
"""In metres: a stake that misses the finished ground by more than this stands in other earthwork."""
DECIMALS = 3


def write(result: Result, path: Path) -> None:
    built = as_built(result)
    tables = [_stakes(road, built, to_map(result)) for road in built.roads]
    columns = {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    if all(road.survey.label is None for road in built.roads):
        del columns["label"]
    write_csv(path, columns, DECIMALS)


def _stakes(road: BuiltRoad, built: AsBuilt, to_map: float) -> dict[str, Any]:
    """The road's columns. Without a section, or on a structure, a station has only its centreline, at the profile."""
    survey, outlines = road.survey, road.at_stations
    station, profile = survey.table.station, survey.table.ground + road.offset
    shape = len(station), len(STAKES)
    offset, elevation, ground, to_edge = np.full((4, *shape), np.nan)
    place, note = np.full(shape, complex(np.nan, np.nan)), np.full(shape, "", object)
    sectioned = road.has_earthwork & (outlines is not None)
    if outlines is not None:
        offset = outlines.distance[:, SIDE, CORNER] * (2 * SIDE - 1)
        elevation, ground = outlines.height[:, SIDE, CORNER], outlines.ground[:, SIDE, CORNER]
        place = outlines.points[:, SIDE, CORNER]
        to_edge = np.where(POINT == "daylight", outlines.height[:, SIDE, 1] - ground, np.nan)
        if road.drawing and road.drawing.wall is not None:
            note[(road.drawing.wall[:, SIDE] > 0) & (POINT == "daylight")] = "wall"
        note[_overruled(road, built)] = "in other earthwork"
    offset[:, CENTRE], ground[:, CENTRE] = 0, survey.table.ground
    elevation[~sectioned, CENTRE], note[~sectioned] = (
        profile[~sectioned],
        "no section",
    )
    note[~road.has_earthwork] = "built" if road.settings.built else "bridge or tunnel"
    above = np.where(road.has_earthwork[:, None], elevation - ground, np.nan)

    columns = {
        "road": np.array(survey.name, object),
        "station": station[:, None],
        "label": (station if survey.label is None else survey.label)[:, None],
        "side": SIDE_NAME,
        "point": POINT,
        "offset": offset,
        "x": place.real * to_map,
        "y": place.imag * to_map,
        "elevation": elevation,
        "ground": ground,
        "cut": np.maximum(-above, 0),
        "fill": np.maximum(above, 0),
        "to_edge": to_edge,
        "profile": profile[:, None],
        "note": note,
    }
    kept = sectioned[:, None] | (POINT == "centreline")
    return {key: np.broadcast_to(values, shape)[kept] for key, values in columns.items()}


def _overruled(road: BuiltRoad, built: AsBuilt) -> Bools:
    """(station, stake): whether another road, or another part of this one, shapes the ground there."""
    outlines = road.at_stations
    assert outlines is not None
    place = outlines.points[:, SIDE, CORNER]
    finished, known = np.full(place.shape, np.nan), np.isfinite(place)
    finished[known] = built.finished_ground.heights(place[known].real, place[known].imag)
    # At a wall the section has several heights in one place.
    there = np.isclose(outlines.distance[:, SIDE], outlines.distance[:, SIDE, CORNER, None])
    heights, slack = np.where(there, outlines.height[:, SIDE], np.nan), OVERRULED * built.metre
    return (finished > np.nanmax(heights, axis=2) + slack) | (finished < np.nanmin(heights, axis=2) - slack)
