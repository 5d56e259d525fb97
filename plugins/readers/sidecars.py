"""What a project, or a file beside a data file, says of that file's coordinates."""

from pathlib import Path

from gradeline.plugin import ReadContext, SurfaceSource
from gradeline.plugins.readers.sources import Located

LARGEST_PRJ = 1_000_000


def beside(path: Path, *suffixes: str) -> list[Path]:
    """The files of the same name with these suffixes, in either letter case."""
    found = ([path.with_suffix(form) for form in (suffix, suffix.upper())] for suffix in suffixes)
    return [existing[0] for forms in found if (existing := [form for form in forms if form.is_file()])]


def with_tiles(path: Path, source: SurfaceSource, context: ReadContext) -> list[Path]:
    """A terrain's file and its tiles, for a reader that takes them all in."""
    tiles = [context.folder / name for name in source.tiles]
    context.files += tiles
    return [path, *tiles]


def stated_crs(path: Path, source: Located, context: ReadContext) -> str | None:
    """The system that the project gives for a file, or else the one in its `.prj` file."""
    if source.crs is not None:
        return source.crs
    for prj in beside(path, ".prj"):
        context.files.append(prj)
        return ReadContext.read_utf8(prj, LARGEST_PRJ)[0].decode().strip() or None
    return None
