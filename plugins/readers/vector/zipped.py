"""Shapefiles in a zip archive. Only the one that is asked for is unpacked, and under a name of ours."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.vector.layers import Layer, Layers
from gradeline.plugins.readers.vector.ogr import SHAPEFILE_PARTS, ogr_layers

LARGEST_FILE = 2_000_000_000
LARGEST_UNPACKED = 2_000_000_000
MOST_MEMBERS = 10_000
# The shape types of a Shapefile's header that are lines: plain, with heights, and with measures.
LINE_TYPES = (3, 13, 23)


@contextmanager
def _archive(path: Path) -> Iterator[zipfile.ZipFile]:
    ReadContext.check_size(path, LARGEST_FILE)
    try:
        with zipfile.ZipFile(path) as archive:
            if len(archive.infolist()) > MOST_MEMBERS:
                raise InputError(f"{path}: it holds over {MOST_MEMBERS:,} files. Unpack it, and name the one meant.")
            yield archive
    except InputError:
        raise
    except Exception as error:  # each compression method has errors of its own
        cause = "it needs a password" if "password" in str(error) else str(error)[:200]
        raise InputError(f"{path}: it cannot be unpacked ({cause}). Unpack it yourself, or copy it again.") from error


def shapefiles_in(path: Path) -> list[str]:
    """The archive's .shp members, without the shadows that macOS adds."""
    with _archive(path) as archive:
        names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith("._")]
    if not (found := [name for name in names if name.lower().endswith(".shp")]):
        held = f" (it has {', '.join(repr(name[:80]) for name in names[:5])})" if names else ""
        raise InputError(f"{path}: there is no Shapefile in it{held}. Unpack it, and name the file itself.")
    return found


@contextmanager
def unpacked(path: Path, member: str) -> Iterator[Path]:
    """Yield one Shapefile of the archive, with its side files, in a scratch folder. Errors name the archive."""
    with tempfile.TemporaryDirectory() as folder:
        shapefile = Path(folder, "unpacked.shp")
        wanted = {member[:-4].lower() + suffix: suffix for suffix in (".shp", *SHAPEFILE_PARTS)}
        with _archive(path) as archive:
            files = {wanted[key]: info for info in archive.infolist() if (key := info.filename.lower()) in wanted}
            # zipfile never reads past a member's stated size.
            if sum(info.file_size for info in files.values()) > LARGEST_UNPACKED:
                raise InputError(
                    f"{path}: '{member}' unpacks to over {LARGEST_UNPACKED // 10**6:,} MB. Export only what is needed."
                )
            for suffix, info in files.items():
                with archive.open(info) as packed, shapefile.with_suffix(suffix).open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
        try:
            yield shapefile
        except InputError as error:
            raise InputError(
                *(each.replace(str(shapefile), f"{path}, '{member}'") for each in error.problems)
            ) from error


def zipped_layers(path: Path, encoding: str | None) -> Layers:
    members = shapefiles_in(path)
    with _archive(path) as archive:
        members = [member for member in members if _holds_lines(archive, member)]
    names = [PurePosixPath(member.replace("\\", "/")).stem for member in members]
    if len(set(names)) < len(names):
        names = [member[:-4] for member in members]
    return {name: partial(_layer, path, member, encoding) for name, member in zip(names, members, strict=True)}


def _holds_lines(archive: zipfile.ZipFile, member: str) -> bool:
    with archive.open(member) as file:
        return int.from_bytes(file.read(36)[32:], "little") in LINE_TYPES


def _layer(path: Path, member: str, encoding: str | None) -> Layer:
    with unpacked(path, member) as shapefile:
        layers = [load() for load in ogr_layers(shapefile, encoding).values()]
    return replace(layers[0], files=[]) if layers else Layer()
