"""KML and KMZ, parsed with entities and links off. Each folder is a layer."""

import io
import re
import zipfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Floats, InputError, read_bytes
from gradeline.plugins.readers.vector.layers import Layer, Layers, Line

LARGEST_FILE = 200_000_000


def kml_layers(path: Path, encoding: str | None) -> Layers:
    root = _parse(path, encoding)
    layers: dict[str, Layer] = defaultdict(lambda: Layer(crs="EPSG:4326"))
    counts: dict[str, int] = defaultdict(int)
    folders: dict[Any, str] = {None: path.stem}
    for placemark in root.iter("{*}Placemark"):
        folder: Any = next(placemark.iterancestors("{*}Folder"), None)
        if folder not in folders:
            folders[folder] = (folder.findtext("{*}name") or path.stem).strip()
        name = folders[folder]
        counts[name] += 1
        fields = {data.get("name", ""): data.findtext("{*}value") for data in placemark.iter("{*}Data")}
        fields |= {data.get("name", ""): data.text for data in placemark.iter("{*}SimpleData")}
        fields["name"] = placemark.findtext("{*}name") or fields.get("name")
        lines = [Line(counts[name], _points(line, path), fields) for line in placemark.iter("{*}LineString")]
        layers[name].lines += lines
        layers[name].skipped += not lines
    found: Layers = {name: partial(layers.__getitem__, name) for name, layer in layers.items() if layer.lines}
    if not found and next(root.iter("{*}NetworkLink"), None) is not None:
        raise InputError(
            f"{path}: it only links to other files, and links are not followed. Save the lines themselves."
        )
    return found


def _parse(path: Path, encoding: str | None) -> Any:
    from lxml import etree

    data = read_bytes(path, LARGEST_FILE)
    if data.startswith(b"PK"):
        data = _unzip(data, path)
    try:
        parser = etree.XMLParser(
            resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True, encoding=encoding
        )
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except (etree.XMLSyntaxError, LookupError) as error:
        raise InputError(f"{path}: this is not valid KML ({error}). It may be cut short: save it again.") from error
    if root.getroottree().docinfo.doctype:
        raise InputError(f"{path}: it has a DOCTYPE, which KML does not use and is not safe to read. Remove it.")
    return root


def _unzip(data: bytes, path: Path) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            member = next(name for name in archive.namelist() if name.lower().endswith(".kml"))
            with archive.open(member) as file:
                text = file.read(LARGEST_FILE + 1)
    except Exception as error:  # each compression method has errors of its own
        raise InputError(f"{path}: this archive is damaged, or holds no KML. Save it again.") from error
    if len(text) > LARGEST_FILE:
        raise InputError(f"{path}: this unpacks to over {LARGEST_FILE // 10**6} MB. Export only the project's roads.")
    return text


def _points(line: Any, path: Path) -> Floats:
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
