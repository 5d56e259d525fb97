"""KML and KMZ: paths and GPS tracks. Each folder is a layer."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.archives import unpacked_member
from gradeline.plugins.readers.vector.layers import MOST_VERTICES, Layer, Layers, Line, refuse_too_many
from gradeline.plugins.readers.vector.markup import count_tags, for_counting, parse_markup
from gradeline.plugins.readers.vector.tracks import resumed

LARGEST_FILE = 200_000_000
COORDINATES = re.compile(rb"coordinates>[^<,]*+,\s*+[^<,\s]*+\s*+(?P<height>,)?[^<]*+")


def kml_layers(path: Path, encoding: str | None) -> Layers:
    layers: dict[str, Layer] = defaultdict(lambda: Layer(crs="EPSG:4326"))
    counts: dict[str, int] = defaultdict(int)
    for name, placemark, fields in placemarks(path, encoding):
        counts[name] += 1
        paths = [coordinates_of(line, path) for line in placemark.iter("{*}LineString")]
        tracks = resumed([track_of(track, path) for track in placemark.iter("{*}Track")])
        lines = [Line(counts[name], points, fields) for points in (*paths, *tracks)]
        layers[name].lines += lines
        layers[name].skipped += not lines
    return {name: partial(layers.__getitem__, name) for name, layer in layers.items() if layer.lines}


def placemarks(path: Path, encoding: str | None) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """Each placemark, between the name of its folder and its fields."""
    data = ReadContext.read_bytes(path, LARGEST_FILE)
    data = unpacked_member(path, ".kml", LARGEST_FILE) if data.startswith(b"PK") else data
    _refuse_oversize(for_counting(data), path)
    root = parse_markup(data, "KML", path, encoding)
    if root.find(".//{*}Placemark") is None and root.find(".//{*}NetworkLink") is not None:
        raise InputError(
            f"{path}: it only links to other files, and links are not followed. Save the features themselves."
        )
    folders: dict[Any, str] = {None: path.stem}
    for placemark in root.iter("{*}Placemark"):
        folder: Any = next(placemark.iterancestors("{*}Folder"), None)
        if folder not in folders:
            folders[folder] = (folder.findtext("{*}name") or path.stem).strip()
        fields = {each.get("name", ""): each.findtext("{*}value") for each in placemark.iter("{*}Data")}
        fields |= {each.get("name", ""): each.text for each in placemark.iter("{*}SimpleData")}
        fields["name"] = placemark.findtext("{*}name") or fields.get("name")
        yield folders[folder], placemark, fields


def _refuse_oversize(data: bytes, path: Path) -> None:
    refuse_too_many(count_tags(data, "Placemark") // (count_tags(data, "Folder") + 1), 0, path)
    vertices = data.count(b":coord>") // 2
    if vertices + data.count(b",") > MOST_VERTICES:
        for found in COORDINATES.finditer(data):
            # A vertex has two commas if it has a height, and else one.
            vertices += data.count(b",", *found.span()) // (2 if found["height"] else 1)
            refuse_too_many(0, vertices, path)
    refuse_too_many(0, vertices, path)


def track_of(track: Any, path: Path) -> Floats:
    """A fix with no position is written as an empty <coord>."""
    fixes = [(fix.text or "").split() for fix in track.iterchildren("{*}coord")]
    # Some loggers part the numbers with commas, as in a path.
    fixes = [words[0].split(",") if len(words) == 1 and "." in words[0] else words for words in fixes if words]
    try:
        return np.array([(x, y) for x, y, *_ in fixes], float).reshape(-1, 2)
    except ValueError as error:
        raise InputError(
            f"{path}, line {track.sourceline}: a <coord> of this track is not a longitude and a latitude parted by a "
            "space. Write them with decimal points."
        ) from error


def coordinates_of(line: Any, path: Path) -> Floats:
    text = re.sub(" ?, ?", ",", " ".join((line.findtext("{*}coordinates") or "").split()))
    try:
        tuples = [word.split(",") for word in text.split()]
        if any(len(numbers) > 3 for numbers in tuples):
            raise ValueError("too many numbers")
        return np.array([(x, y) for x, y, *_ in tuples], float).reshape(-1, 2)
    except ValueError as error:
        raise InputError(
            f"{path}, line {line.sourceline}: the coordinates are not longitude,latitude pairs parted by spaces. "
            "Write them with decimal points."
        ) from error
