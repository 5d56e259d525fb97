"""One surface from all the files that a table of the project names, whatever their formats."""

import glob
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.extension.reader import Reader
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.terrain.surface import Joined, Surface

MOST_FILES = 10_000
# What a pattern such as dem/* also finds: files that only describe the one beside them.
SIDECARS = (".aux.xml", ".tif.xml", ".shp.xml", ".asc.xml", ".las.xml", ".laz.xml")


def read_surface(
    source: SurfaceSource, context: ReadContext, locate: Callable[[str], Path], reader_for: Callable[[Path], Reader]
) -> Surface:
    """`locate` gives the path of a file's name, or says why there is none."""
    parts: list[Surface] = []
    files = _files(source, context.folder, locate, reader_for)
    for read, run in groupby(files, key=lambda name: reader_for(files[name]).read):
        names = list(run)
        while names:
            part = source.model_copy(update={"file": names[0], "tiles": names[1:], "fallback": []})
            known, context.files = context.files, [files[names[0]]]
            try:
                parts.append(read(files[names[0]], part, context))
            finally:
                taken, context.files = set(context.files), known
                known += sorted(taken - set(known))
            names = [name for name in names if files[name] not in taken]
    parts += [read_surface(other, context, locate, reader_for) for other in source.fallback]
    return parts[0] if len(parts) == 1 else Joined(parts)


def _files(
    source: SurfaceSource, folder: Path, locate: Callable[[str], Path], reader_for: Callable[[Path], Reader]
) -> dict[str, Path]:
    """Each file once, in the order given, with its name from the project's folder."""
    files: dict[Path, tuple[str, Path]] = {}
    for pattern in (source.file, *source.tiles):
        if pattern.endswith(" in memory>"):
            raise InputError(f"{pattern}: only the first of several surfaces can be in memory. Save it as a file.")
        names = [pattern]
        if glob.has_magic(pattern) and "://" not in pattern and not (folder / pattern).exists():
            # Path.glob takes no absolute pattern.
            found = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
            if not (names := [name for name in found if _is_surface(folder / name, reader_for)]):
                raise InputError(f"{folder / pattern}: no terrain file has such a name. Correct the pattern.")
        if len(files) + len(names) > MOST_FILES:
            raise InputError(f"{folder / pattern}: there are over {MOST_FILES:,} tiles. List those near the roads.")
        for name in names:
            path = locate(name)
            files.setdefault(path.resolve(), (name, path))
    return dict(files.values())


def _is_surface(path: Path, reader_for: Callable[[Path], Reader]) -> bool:
    try:
        reader_for(path)
    except InputError:
        return False
    return path.is_file() and not path.name.lower().endswith(SIDECARS)
