"""GeoJSON. It is not left to GDAL, which follows a link in a file's `crs`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.vector.layers import MOST_VERTICES, Layer, Layers, Line, refuse_too_many

LARGEST_FILE = 200_000_000
TO_ZERO = bytes.maketrans(b"123456789-", b"0" * 10)


def geojson_layers(path: Path, encoding: str | None) -> Layers:
    data, assumed = ReadContext.read_utf8(path, LARGEST_FILE, encoding)
    refuse_too_many(data.count(b'LineString"'), count_vertices(data, MOST_VERTICES), path)
    try:
        document = json.loads(data)
    except RecursionError:
        raise InputError(f"{path}: this is nested too deeply to be GeoJSON. Export the roads again.") from None
    except ValueError as error:
        cause = "It is not in UTF-8: give its 'encoding'" if assumed else "It may be cut short: export it again"
        raise InputError(f"{path}: this is not valid JSON ({error}). {cause}.") from error
    if not isinstance(document, dict) or not isinstance(document.get("type"), str) or "arcs" in document:
        raise InputError(f"{path}: this is JSON, but not GeoJSON. Export the roads as GeoJSON or a GeoPackage.")
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise InputError(f"{path}: its 'features' is not a list. Export the roads again.")
    layer = Layer()
    for number, feature in enumerate(features, 1):
        try:
            fields = ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
            lines = [Line(number, points, fields) for points in _lines(feature.get("geometry", feature))]
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{path}: feature {number} is not valid GeoJSON. A line's coordinates are a list of [x, y] numbers."
            ) from error
        layer.lines += lines
        layer.skipped += not lines
        refuse_too_many(len(layer.lines), 0, path)
    if not layer.lines:
        return {}
    layer.crs = _crs(document.get("crs"), layer)
    if assumed:
        layer.warnings.append(f"{path}: it is not in UTF-8, so names were read as {assumed}. Give 'encoding' if wrong.")
    return {document["name"] if isinstance(document.get("name"), str) else path.stem: lambda: layer}


def count_vertices(data: bytes, most: int) -> int:
    """The lists that start with a number, counted only where they may be more than `most`."""
    if (lists := data.count(b"[")) <= most:
        return lists
    return data.translate(TO_ZERO, b" \t\n").count(b"[0")


def _lines(geometry: Any) -> Iterator[Floats]:
    kind = None if geometry is None else geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _lines(member)
    elif kind in ("LineString", "MultiLineString"):
        for part in [geometry["coordinates"]] if kind == "LineString" else geometry["coordinates"]:
            yield np.array([(x, y) for x, y, *_ in part], float).reshape(-1, 2)


def _crs(member: Any, layer: Layer) -> str | None:
    """The standard says degrees, but GIS programs also write projected coordinates, with their system or without."""
    about = member.get("properties") if isinstance(member, dict) else None
    if isinstance(about, dict) and (about.get("name") or about.get("code")):
        return str(about.get("name") or f"EPSG:{about['code']}")
    return "EPSG:4326" if all((np.abs(line.points) <= (180, 90)).all() for line in layer.lines) else None
