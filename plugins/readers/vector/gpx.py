"""GPX 1.0 and 1.1. Its tracks are one layer and its routes another."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.vector.layers import Layer, Layers, Line
from gradeline.plugins.readers.vector.markup import parse_markup
from gradeline.plugins.readers.vector.tracks import resumed

LARGEST_FILE = 200_000_000
FIELDS = ("name", "desc", "cmt", "type", "number")


def open_gpx(path: Path, encoding: str | None) -> Any:
    root = parse_markup(ReadContext.read_bytes(path, LARGEST_FILE), "GPX", path, encoding)
    if root.tag.rpartition("}")[2] != "gpx":
        raise InputError(f"{path}: this is XML, but not GPX. Export it again as GPX.")
    return root


def gpx_layers(path: Path, encoding: str | None) -> Layers:
    root = open_gpx(path, encoding)
    layers = line_layers(root, path)
    if not layers and root.find("{*}wpt") is not None:
        raise InputError(
            f"{path}: it has only waypoints, which are in no order. Join them into a route, and save that."
        )
    return layers


def line_layers(root: Any, path: Path) -> Layers:
    return {
        name: partial(_layer, root.findall(f"{{*}}{tag}"), path)
        for name, tag, point in (("tracks", "trk", "trkpt"), ("routes", "rte", "rtept"))
        if next(root.iter(f"{{*}}{point}"), None) is not None
    }


def _layer(features: list[Any], path: Path) -> Layer:
    layer = Layer(crs="EPSG:4326")
    for number, feature in enumerate(features, 1):
        fields = {key: feature.findtext(f"{{*}}{key}") for key in FIELDS}
        segments = [_points(segment, path) for segment in feature.findall("{*}trkseg") or [feature]]
        layer.lines += [Line(number, points, fields) for points in resumed(segments)]
    return layer


def _points(segment: Any, path: Path) -> Floats:
    points = np.array([position(point, path) for point in segment.iterchildren("{*}trkpt", "{*}rtept")]).reshape(-1, 2)
    # A receiver that has no fix yet writes zeros.
    return points[points.any(axis=1)]


def position(point: Any, path: Path) -> tuple[float, float]:
    try:
        longitude, latitude = float(point.get("lon")), float(point.get("lat"))
    except (TypeError, ValueError):
        longitude = latitude = np.nan
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise InputError(
            f"{path}, line {point.sourceline}: a point's 'lon' and 'lat' are not degrees with a decimal point. "
            "Correct or remove it."
        )
    return longitude, latitude
