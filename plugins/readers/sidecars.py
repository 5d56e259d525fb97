"""What a project, or a file beside a data file, says of that file's coordinates."""

import re
from contextlib import suppress
from pathlib import Path

from gradeline.plugin import InputError, ReadContext, SurfaceSource
from gradeline.plugins.readers.sources import Located

LARGEST_PRJ = 1_000_000
NESTED_VERTICAL = re.compile(r'VERT_?CS\s*\[.{0,1000}?\bUNIT\s*\[\s*"[^"]*"\s*,\s*(\d*\.?\d+)', re.S)


def beside(path: Path, *suffixes: str) -> list[Path]:
    """The files of the same name with these suffixes, in either letter case."""
    found = ([path.with_suffix(form) for form in (suffix, suffix.upper())] for suffix in suffixes)
    return [existing[0] for forms in found if (existing := [form for form in forms if form.is_file()])]


def with_tiles(path: Path, source: SurfaceSource, context: ReadContext) -> list[Path]:
    """A terrain's file and its tiles, for a reader that takes them all in."""
    tiles = [context.folder / name for name in source.tiles]
    context.files += tiles
    return [path, *tiles]


def height_unit_of(crs: str | None, path: Path, source: Located, stated: float | None = None) -> float | None:
    """Metres in the unit of height: of the project's system for a file, or as `stated`, or of the file's `crs`.

    So a key that overrides only the horizontal system leaves the heights as the file has them.
    """
    if unit := _vertical_unit(source.crs, path) or stated or _vertical_unit(crs, path):
        return unit
    texts = (ReadContext.read_utf8(prj, LARGEST_PRJ)[0].decode() for prj in beside(path, ".prj") if not crs)
    return _vertical_unit(next(texts, None), path)


def _vertical_unit(crs: str | None, path: Path) -> float | None:
    if not crs:
        return None
    with suppress(InputError):
        for axis in ReadContext.parse_crs(crs, path).axis_info:
            if axis.direction == "up":
                return float(axis.unit_conversion_factor)
    # Some programs put the vertical system inside the projected one, where PROJ passes it over.
    nested = NESTED_VERTICAL.search(crs)
    return float(nested[1]) if nested else None


def stated_crs(path: Path, source: Located, context: ReadContext) -> str | None:
    """The system that the project gives for a file, or else the one in its `.prj` file."""
    if source.crs is not None:
        return source.crs
    for prj in beside(path, ".prj"):
        context.files.append(prj)
        return ReadContext.read_utf8(prj, LARGEST_PRJ)[0].decode().strip() or None
    return None
