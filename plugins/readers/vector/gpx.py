"""GPX 1.0 and 1.1. Its tracks are one layer and its routes another."""

from array import array
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.vector.layers import Layer, Layers, Line, refuse_too_many
from gradeline.plugins.readers.vector.markup import count_tags, for_counting, stream_markup
from gradeline.plugins.readers.vector.tracks import resumed

LARGEST_FILE = 200_000_000
FIELDS = ("name", "desc", "cmt", "type", "number")


class Gpx(NamedTuple):
    root: Any
    courses: dict[Any, "array[float]"]
    """For each route, and each segment of a track: its longitudes and latitudes in turn."""


def open_gpx(path: Path, encoding: str | None) -> Gpx:
    """The points of lines are taken out as they are parsed, since a tree of millions would fill the memory."""
    data = ReadContext.read_bytes(path, LARGEST_FILE)
    counted = for_counting(data)
    lines = max(counted.count(tag) for tag in (b"</trk>", b"</rte>", b"<wpt "))
    refuse_too_many(lines, count_tags(counted, "trkpt", "rtept") + counted.count(b":rpt "), path)
    courses: dict[Any, array[float]] = defaultdict(lambda: array("d"))
    for element in stream_markup(data, "GPX", path, encoding, ("trkpt", "rtept")):
        if (parent := element.getparent()) is None:
            break
        courses[parent].extend(position(element, path))
        # Garmin's programs keep the course that a route takes to its next point here.
        for point in element.iter("{*}rpt") if len(element) else ():
            courses[parent].extend(position(point, path))
        if (before := element.getprevious()) is not None and before.tag == element.tag:
            parent.remove(before)
    if element.tag.rpartition("}")[2] != "gpx":
        raise InputError(f"{path}: this is XML, but not GPX. Export it again as GPX.")
    return Gpx(element, courses)


def gpx_layers(path: Path, encoding: str | None) -> Layers:
    gpx = open_gpx(path, encoding)
    layers = line_layers(gpx)
    if not layers and gpx.root.find("{*}wpt") is not None:
        raise InputError(
            f"{path}: it has only waypoints, which are in no order. Join them into a route, and save that."
        )
    return layers


def line_layers(gpx: Gpx) -> Layers:
    return {
        name: partial(_layer, gpx.root.findall(f"{{*}}{tag}"), gpx.courses)
        for name, tag, point in (("tracks", "trk", "trkpt"), ("routes", "rte", "rtept"))
        if next(gpx.root.iter(f"{{*}}{point}"), None) is not None
    }


def _layer(features: list[Any], courses: dict[Any, "array[float]"]) -> Layer:
    layer = Layer(crs="EPSG:4326")
    for number, feature in enumerate(features, 1):
        fields = {key: feature.findtext(f"{{*}}{key}") for key in FIELDS}
        segments = [np.reshape(courses[each], (-1, 2)) for each in feature.findall("{*}trkseg") or [feature]]
        # A receiver that has no fix yet writes zeros.
        fixed = [points[points.any(axis=1)] for points in segments]
        layer.lines += [Line(number, points, fields) for points in resumed(fixed)]
    return layer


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
