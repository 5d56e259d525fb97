"""GeoPackages and Shapefiles, through GDAL."""

import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.sidecars import beside
from gradeline.plugins.readers.vector.arcs import curved_features, geometry_size
from gradeline.plugins.readers.vector.layers import MOST_VERTICES, Layer, Layers, Line, refuse_too_many

LARGEST_FILE = 10**12
# GDAL picks a driver by a file's content, and some drivers fetch from servers. These openings rule those out.
OPENINGS = {".gpkg": ("GeoPackage", b"SQLite format 3\0"), ".shp": ("Shapefile", b"\0\0\x27\x0a")}
# In bytes: one of a vertex's numbers, and all that a feature takes besides its vertices.
PER_NUMBER, MOST_PER_FEATURE = 8, 100
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def side_files(path: Path) -> list[Path]:
    return beside(path, *SHAPEFILE_PARTS) if path.suffix.lower() == ".shp" else []


def _check(path: Path) -> None:
    ReadContext.check_size(path, LARGEST_FILE)
    kind, expected = OPENINGS[path.suffix.lower()]
    with path.open("rb") as file:
        opening = file.read(100)
    if not opening.startswith(expected):
        raise InputError(f"{path}: this is not a {kind}, whatever its name says. Export the roads again as one.")
    if kind == "Shapefile" and path.stat().st_size < max(2 * int.from_bytes(opening[24:28]), 100):
        raise InputError(f"{path}: the file is cut short. Copy or export it again.")
    if kind == "Shapefile" and not beside(path, ".shx"):
        raise InputError(f"{path}: its .shx file is missing. Keep the .shp, .shx, .dbf and .prj files together.")


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """Yield a path that pyogrio takes as it stands, and turn its errors into ours."""
    import shapely

    try:
        _check(path)
        with warnings.catch_warnings(action="ignore"):
            if not set("!;?") & set(str(path.resolve())):
                yield path.resolve()
                return
            # pyogrio would take these characters for the syntax of a URL or an archive.
            with tempfile.TemporaryDirectory() as folder:
                for part in (path, *side_files(path)):
                    shutil.copyfile(part, Path(folder, "roads" + part.suffix.lower()))
                yield Path(folder, "roads" + path.suffix.lower())
    except UnicodeError as error:
        raise InputError(f"{path}: its text is not in the encoding that it states. Give its 'encoding'.") from error
    except (RuntimeError, OSError, ValueError, IndexError, sqlite3.Error, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: cannot be read ({error}). It may be damaged: copy or export it again.") from error


def fewest_vertices(path: Path, info: dict[str, Any]) -> int:
    """How many a layer has at least, by the bytes that its shapes take. `info` is what pyogrio says of it."""
    if (size := path.stat().st_size) <= PER_NUMBER * 2 * MOST_VERTICES:
        return 0
    if path.suffix.lower() == ".gpkg":
        size, numbers = geometry_size(path, info["layer_name"], info["geometry_name"])
    else:
        with path.open("rb") as file:
            # The tens of a Shapefile's type say whether it has heights and measures, or measures alone.
            numbers = {0: 2, 2: 3}.get(int.from_bytes(file.read(36)[32:], "little") // 10, 4)
    return int(size - MOST_PER_FEATURE * (info["features"] + 1)) // (PER_NUMBER * numbers)


def ogr_layers(path: Path, encoding: str | None) -> Layers:
    import pyogrio

    with opened(path) as safe:
        listed = pyogrio.list_layers(safe)
    single = path.suffix.lower() == ".shp"
    return {
        path.stem if single else name: partial(_read, path, name, encoding if single else None)
        for name, kind in listed
        if kind is not None and "Point" not in kind and "Polygon" not in kind
    }


def _read(path: Path, name: str, encoding: str | None) -> Layer:
    import pyogrio
    import shapely

    with opened(path) as safe:
        info = pyogrio.read_info(safe, layer=name, force_feature_count=True)
        refuse_too_many(info["features"], fewest_vertices(safe, info), path)
        about, keys, geometry, values = pyogrio.raw.read(
            safe, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True, return_fids=True
        )
        shapes = shapely.from_wkb(geometry, on_invalid="ignore")
        curved = {}
        if path.suffix.lower() == ".gpkg" and info["fid_column"]:
            curved = curved_features(safe, name, info["fid_column"], info["geometry_name"])
    refuse_too_many(0, int(shapely.get_num_coordinates(shapes).sum()), path)
    parts, feature = shapely.get_parts(shapes, return_index=True)
    parts, member = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-part lines
    linear = shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING
    parts, feature = parts[linear], feature[member][linear]
    straight: dict[int, list[tuple[Floats, None]]] = {}
    for part, at in zip(parts, feature.tolist(), strict=True):
        straight.setdefault(at, []).append((shapely.get_coordinates(part), None))
    lines = []
    for at, outlines in straight.items():
        fields = {key: column[at] for key, column in zip(about["fields"], values, strict=True)}
        lines += [Line(at + 1, points, fields, bulges) for points, bulges in curved.get(keys[at], outlines)]
    return Layer(lines, about["crs"], skipped=len(shapes) - len(straight), files=side_files(path))
