"""A GeoPackage for QGIS: stations, centrelines, hauls, the earthwork's footprint, walls and culverts."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio.raw
import shapely

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.exporters.roads import NOTHING, Road, distinct, roads_of, station_columns, to_map, writable

Layer = tuple[str, str, str, np.ndarray, Mapping[str, Any]]
"""Name, description, type of geometry, the geometries (None where unknown) and the attributes."""

# In metres: half the stroke across the road that stands for a move within one station.
STROKE = 2.0


def write(result: Result, path: Path) -> None:
    roads, units = roads_of(result), result.project.units
    located, scale = [road.located for road in roads], to_map(result)
    note = f"Attributes other than x and y are in {units.length}, {units.area} and {units.volume}."
    note += "" if all(located) else " Roads that have no coordinates have no geometry."
    # pyogrio takes a path with ! or .zip in it for an archive, and SQLite is slow on a network drive.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        scratch = Path(folder) / "design.gpkg"
        for name, description, kind, shapes, columns in _layers(result, roads):
            on_map = shapely.transform(shapes, lambda points: points * scale, include_z=None)
            pyogrio.raw.write(
                scratch,
                shapely.to_wkb(on_map) if any(located) else None,
                [_field(values) for values in columns.values()],
                distinct(map(writable, columns)),
                layer=name,
                driver="GPKG",
                geometry_type=kind if any(located) else None,
                crs=result.project.survey.crs if any(located) else None,
                # Older releases of QGIS warn of a newer version.
                dataset_options={"VERSION": "1.2"},
                layer_options={"DESCRIPTION": f"{description} {note}"},
            )
        shutil.copyfile(scratch, path)


def _field(values: Any) -> np.ndarray:
    values = np.asarray(values)
    return np.array(list(map(writable, values)), object) if values.dtype.kind in "OUT" else values


def _layers(result: Result, roads: list[Road]) -> Iterator[Layer]:
    columns = station_columns(result)
    x, y = (result.project.data[key].values for key in ("x", "y"))
    known = np.isfinite(x)
    points = np.full(len(known), None, object)
    points[known] = shapely.points(np.column_stack([x, y, columns["elevation"]])[known])
    yield "stations", "Heights and volumes by station.", "Point Z", points, columns

    names = np.array([road.name for road in roads], object)
    start, end = np.array(result.project.extents).T
    lines = np.array([shapely.linestrings(road.centreline()) if road.located else None for road in roads], object)
    extents = {"road": names, "from_station": start, "to_station": end}
    yield "centrelines", "The roads at their design heights.", "LineString Z", lines, extents

    if result.hauls is not None:
        moves = {str(key): values.values for key, values in result.hauls.items()}
        yield "hauls", "Each move, from its source to its destination.", "LineString", _moves(moves, roads), moves

    shapes = np.array([road.built.footprint for road in roads], object)
    areas = {"road": names, "area": shapely.area(shapes)}
    yield "footprint", "The ground between the daylight lines.", "MultiPolygon", shapes, areas

    if result.project.settings.walls:
        yield _walls(result)
    if result.project.settings.guardrail:
        yield _guardrails(as_built(result).guardrails)
    if result.project.settings.streams:
        yield _culverts(result)


def _line(place: Floats, height: Floats) -> shapely.LineString | None:
    return shapely.linestrings(np.column_stack([xy(place), height])) if np.isfinite(place).all() else None


def _columns(things: Sequence[Any], kind: type, *keys: str) -> dict[str, np.ndarray]:
    return {key: np.array([getattr(thing, key) for thing in things], kind) for key in keys}


def _walls(result: Result) -> Layer:
    walls = as_built(result).walls
    start, end = np.reshape([wall.station[[0, -1]] for wall in walls], (-1, 2)).T
    columns = _columns(walls, object, "road", "side", "holds") | {"from_station": start, "to_station": end}
    columns |= _columns(walls, float, "length", "height", "area")
    lines = np.array([_line(wall.place, wall.top) for wall in walls], object)
    return "walls", "The top of each retaining wall.", "LineString Z", lines, columns


def _guardrails(rails: Sequence[Any]) -> Layer:
    start, end = np.reshape([rail.station[[0, -1]] for rail in rails], (-1, 2)).T
    columns = _columns(rails, object, "road", "side") | {"from_station": start, "to_station": end}
    lines = np.array([_line(rail.place, rail.height) for rail in rails], object)
    return "guardrails", "Along the road's edge.", "LineString Z", lines, columns | _columns(rails, float, "length")


def _culverts(result: Result) -> Layer:
    culverts = as_built(result).culverts
    columns = _columns(culverts, object, "road", "stream") | _columns(culverts, float, "station", "bed", "length")
    lines = np.array([_line(culvert.place, culvert.ground) for culvert in culverts], object)
    return "culverts", "From one daylight line to the other.", "LineString Z", lines, columns


def _moves(moves: Mapping[str, np.ndarray], roads: list[Road]) -> np.ndarray:
    ends, stroke = np.full((2, 2, len(moves["volume"])), np.nan, complex)
    for end, side in enumerate(("from", "to")):
        for road in (road for road in roads if road.located):
            on_road = moves[f"{side}_road"] == road.built.survey.name
            x, y, heading = road.plan.locate(moves[f"{side}_station"][on_road].astype(float))
            ends[end, on_road], stroke[end, on_road] = x + 1j * y, 1j * np.exp(1j * heading) * STROKE * road.metre
    # A line of no length is not a valid geometry.
    ends = np.where(np.abs(ends[1] - ends[0]) < NOTHING, ends + stroke[0] * [[1], [-1]], ends).T
    lines, known = np.full(len(ends), None, object), np.isfinite(ends).all(axis=1)
    lines[known] = shapely.linestrings(np.stack([ends[known].real, ends[known].imag], axis=2))
    return lines
