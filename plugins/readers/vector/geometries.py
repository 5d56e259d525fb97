"""The features of a GeoPackage, a Shapefile or GeoJSON as shapely geometries, of whatever type."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.sources import Source
from gradeline.plugins.readers.vector import geojson, ogr, zipped
from gradeline.plugins.readers.vector.layers import MOST_VERTICES

SUFFIXES = (".gpkg", ".shp", ".zip", ".geojson", ".json")


@dataclass(frozen=True)
class Geometries:
    """One layer, in its file's coordinates."""

    shapes: np.ndarray
    fields: Mapping[str, Any]
    """Each field's values, one for each shape."""
    crs: str | None
    unit: float | None = None
    """Metres in the unit, where the file states it apart from its system."""


GeometryLayers = dict[str, Callable[[], Geometries]]


def geometry_layers(path: Path, source: Source, context: ReadContext, most: int = MOST_VERTICES) -> GeometryLayers:
    """A layer may hold at `most` this many features."""
    import pyogrio

    encoding = source.encoding
    if "json" in path.suffix.lower():
        layer = _json_layer(path, encoding, most)
        return {path.stem: lambda: layer}
    if path.suffix.lower() == ".zip":
        members = zipped.shapefiles_in(path)
        names = [PurePosixPath(member).stem for member in members]
        names = names if len(set(names)) == len(names) else members
        return {name: partial(_zipped_layer, path, at, encoding, most) for name, at in zip(names, members, strict=True)}
    context.files += ogr.side_files(path)
    if path.suffix.lower() == ".shp":
        return {path.stem: partial(_ogr_layer, path, 0, encoding, most)}
    with ogr.opened(path) as safe:
        names = [name for name, kind in pyogrio.list_layers(safe) if kind is not None]
    return {name: partial(_ogr_layer, path, name, None, most) for name in names}


def _refuse_oversize(features: int, vertices: int, most: int, path: Path) -> None:
    if features > most or vertices > MOST_VERTICES:
        raise InputError(
            f"{path}: a layer has over {most:,} shapes or {MOST_VERTICES:,} vertices. Crop it to the site."
        )


def _zipped_layer(path: Path, member: str, encoding: str | None, most: int) -> Geometries:
    with zipped.unpacked(path, member) as shapefile:
        return _ogr_layer(shapefile, 0, encoding, most)


def _ogr_layer(path: Path, name: str | int, encoding: str | None, most: int) -> Geometries:
    import pyogrio
    import shapely

    with ogr.opened(path) as safe:
        info = pyogrio.read_info(safe, layer=name, force_feature_count=True)
        _refuse_oversize(info["features"], ogr.fewest_vertices(safe, info), most, path)
        about, _, geometry, values = pyogrio.raw.read(safe, layer=name, encoding=encoding, datetime_as_string=True)
        shapes = shapely.from_wkb(geometry, on_invalid="ignore")
    return Geometries(shapes, dict(zip(about["fields"], values, strict=True)), about["crs"])


def _json_layer(path: Path, encoding: str | None, most: int) -> Geometries:
    """GeoJSON is not left to GDAL, which follows a link in a file's `crs`."""
    import shapely
    from shapely.geometry import shape

    data = ReadContext.read_utf8(path, geojson.LARGEST_FILE, encoding)[0]
    _refuse_oversize(data.count(b'"coordinates"'), geojson.count_vertices(data, MOST_VERTICES), most, path)
    try:
        document = json.loads(data)
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        geometries = [feature.get("geometry", feature) for feature in features]
        shapes = np.array([shape(geometry) if geometry else None for geometry in geometries], object)
        records = [feature.get("properties") or {} for feature in features]
        keys = dict.fromkeys(key for record in records for key in record)
        stated = (document.get("crs") or {}).get("properties") or {}
        crs = stated.get("name") or (stated.get("code") and f"EPSG:{stated['code']}")
        fields = {key: _Column(records, key) for key in keys}
    except Exception as error:  # shapely lets through whatever a faulty geometry causes
        raise InputError(f"{path}: this is not valid GeoJSON ({str(error)[:200]}). Export it again.") from error
    if not crs and (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all():
        crs = "EPSG:4326"
    return Geometries(shapes, fields, str(crs) if crs else None)


@dataclass(frozen=True)
class _Column:
    """One property of every feature, gathered only if it is wanted."""

    records: list[Any]
    key: str

    def __iter__(self) -> Any:
        return (record.get(self.key) if isinstance(record, dict) else None for record in self.records)
