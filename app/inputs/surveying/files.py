"""Finding the file that a table of the project names, and the reader for it."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

from gradeline.core.base.errors import InputError, suggest
from gradeline.core.extension.reader import Reader
from gradeline.core.extension.registry import Registry
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.inputs import Source
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.inputs.surveying.surfaces import read_surface

WANTED = {
    "terrain": "a surface",
    "centrelines": "centrelines",
    "sections": "an area table",
    "ground": "a ground profile or cross-sections",
    "profiles": "a design profile",
    "shapes": "points, lines or polygons",
}
# What to do with the files that people often bring, and that no reader takes.
CONVERSIONS = {
    (".dwg", ".dgn"): "Export the drawing as DXF, or its alignments and surfaces as LandXML.",
    (".xls", ".xlsb", ".ods", ".numbers"): "Save the workbook as .xlsx or CSV.",
    (".shx", ".dbf", ".prj", ".cpg"): "If it is part of a Shapefile, name the .shp file beside it.",
    (".vrt",): "Name the tiles that it lists, with a pattern such as dem/*.tif.",
    (".ecw", ".sid", ".jp2", ".adf"): "Convert the raster to GeoTIFF.",
    (".e57", ".rcp", ".rcs"): "Export the ground points as LAS or LAZ.",
}
# GDAL takes a path that starts with /vsi for a URL or an archive.
REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/|/vsi\w+[/?]")


def read(kind: str, source: Source, context: ReadContext, registry: Registry) -> Any:
    """What the reader of this kind makes of the source's file; see `Reader`."""
    located = partial(_located, context.folder)
    try:
        if kind == "terrain":
            assert isinstance(source, SurfaceSource)
            return read_surface(source, context, located, lambda path: reader_for(kind, path, registry))
        path = located(source.file)
        reader = reader_for(kind, path, registry)
        if path not in context.files:
            context.files.append(path)
        return reader.read(path, source, context)
    except OSError as error:
        file = error.filename or context.folder / source.file
        raise InputError(f"{file}: cannot be read ({error.strerror or error}). Check the path.") from error


def reader_for(kind: str, path: Path, registry: Registry) -> Reader:
    """The reader with the longest matching suffix. Among equals the last registered, so that a plugin can override."""
    readers = [reader for reader in registry.all("readers").values() if reader.kind == kind]
    offers = [(suffix.lower(), reader) for reader in reversed(readers) for suffix in reader.suffixes]
    if matching := [offer for offer in offers if path.name.lower().endswith(offer[0])]:
        return max(matching, key=lambda offer: len(offer[0]))[1]
    known = ", ".join(sorted({suffix for suffix, _ in offers})) or "none"
    given = f"a '{path.suffix}' file" if path.suffix else "a file with no suffix"
    conversions = (text for suffixes, text in CONVERSIONS.items() if path.suffix.lower() in suffixes)
    advice = next(conversions, f"Save it as one of: {known}.")
    raise InputError(f"{path}: {WANTED.get(kind, kind)} cannot be read from {given}. {advice}")


def _located(folder: Path, name: str) -> Path:
    if REMOTE.match(name):
        raise InputError(f"{name}: only local files are read. Download it, and give its path.")
    if (path := folder / name).is_file():
        return path
    if path.exists():
        raise InputError(f"{path}: this is {'a folder' if path.is_dir() else 'not a plain file'}. Name a file.")
    beside = [entry.name for entry in os.scandir(path.parent)][:5000] if path.parent.is_dir() else []
    hint = suggest(path.name, beside)
    hint = (
        hint if hint.startswith("Did you mean") else "Check the path; in a project it starts at the project's folder."
    )
    raise InputError(f"{path}: there is no such file. {hint}")
