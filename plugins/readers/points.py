"""Survey points, triangulated into a surface."""

from pathlib import Path

import numpy as np

from gradeline.plugin import (
    Floats,
    InputError,
    Ints,
    ReadContext,
    Reader,
    Surface,
    SurfaceSource,
    Tin,
    hookimpl,
    is_height,
    refuse_unstated_degrees,
    to_frame,
)
from gradeline.plugins.readers.raster import read_raster
from gradeline.plugins.readers.raster.ascii_grid import is_ascii_grid
from gradeline.plugins.readers.sidecars import metres_in, stated_crs
from gradeline.plugins.readers.tables.headings import GROUND, HEIGHT, Column, plain
from gradeline.plugins.readers.tables.sheets import SUFFIXES
from gradeline.plugins.readers.tables.table import read_table

MOST_POINTS = 5_000_000
COLUMNS = (
    Column(
        "x",
        "coordinate",
        ("easting, eastings, east, e, x coord, point x, rechtswert, este", "longitude, lon, long, lng"),
    ),
    Column("y", "coordinate", ("northing, northings, north, n, y coord, point y, hochwert, norte", "latitude, lat")),
    Column("z", "coordinate", (f"{HEIGHT}, z coord, point z", GROUND), may_be_blank=True),
)


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [Reader("survey-points", "terrain", (".xyz", ".pts", *SUFFIXES), read_points)]


def read_points(path: Path, source: SurfaceSource, context: ReadContext) -> Surface:
    if is_ascii_grid(path):
        return read_raster(path, source, context)
    if source.tiles:
        raise InputError(f"{path}: only rasters can have 'tiles'. Put all the survey points in one file.")
    points = _points(path, source, context)
    # Qhull loses digits far from the origin.
    plan = points[:, :2] - points[:, :2].min(0)
    kept = _distinct(plan, points[:, 2], path, context)
    points, faces = points[kept], _triangulate(plan[kept], path)
    real = np.isfinite(points[:, 2])[faces].all(1)
    if source.max_edge is not None:
        corners = (points[:, :2] @ [1, 1j])[faces]
        real &= np.abs(corners - np.roll(corners, 1, axis=1)).max(1) <= source.max_edge
    if not real.any():
        raise InputError(f"{path}: no triangle has three heights and short enough sides. Check 'z' and 'max_edge'.")
    return Tin(np.nan_to_num(points), faces[real])


def _points(path: Path, source: SurfaceSource, context: ReadContext) -> Floats:
    """(point, 3) in the frame. A point without a height has NaN, and leaves a hole."""
    table = read_table(path, source, context, COLUMNS, bare=("x", "y", "z"))
    x, y, written = (table.numbers[key] for key in "xyz")
    table.object_to(np.maximum(abs(x), abs(y)) > 1e12, lambda row: "a coordinate is too large. Correct it.")
    table.raise_problems()
    if len(x) > MOST_POINTS:
        raise InputError(f"{path}: there are over {MOST_POINTS:,} points. Thin them, or grid them into a GeoTIFF.")
    crs = stated_crs(path, source, context)
    if crs is None and plain(table.layout.headings[table.layout.index["y"]]).startswith("lat"):
        crs = "EPSG:4326"
    unit = metres_in(source.unit) or table.stated.get("x")
    if crs is None and unit is None:
        refuse_unstated_degrees(x, y, 1.0, path)
    written = np.clip(written, -1e30, 1e30)
    x, y, z = to_frame(x, y, written, crs, context, path, unit, metres_in(source.height_unit) or table.stated.get("z"))
    real = is_height(written, z * context.units.metres) & (written != source.nodata)
    if not real.all():
        context.warnings.append(
            f"{path}: {np.sum(~real):,} of its points have no height, or a value that stands for none. "
            "They leave holes in the surface; remove them to bridge the holes."
        )
    return np.column_stack([x, y, np.where(real, z, np.nan)])


def _distinct(plan: Floats, height: Floats, path: Path, context: ReadContext) -> Ints:
    """The first point at each place."""
    _, first, place = np.unique(plan.round(4) @ [1, 1j], return_index=True, return_inverse=True)
    if (clashes := np.flatnonzero(np.abs(height - height[first[place]]) > context.units.station_tolerance)).size:
        context.warnings.append(
            f"{path}: point {clashes[0] + 1} stands on point {first[place[clashes[0]]] + 1} with another height "
            f"({clashes.size:,} such in all). The first height at each place is used."
        )
    return first


def _triangulate(plan: Floats, path: Path) -> Ints:
    from scipy.spatial import Delaunay, QhullError

    try:
        return Delaunay(plan).simplices
    except (QhullError, ValueError) as error:
        raise InputError(f"{path}: the points cover no area. Give three or more that are not in one line.") from error
