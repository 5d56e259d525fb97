"""A zip archive that stands for one file, as KMZ and ifcZIP do."""

import zipfile
from pathlib import Path, PurePosixPath

from gradeline.plugin import InputError, ReadContext


def unpacked_member(path: Path, suffix: str, limit: int) -> bytes:
    """The archive's first file with this suffix. The limit holds for it packed and unpacked."""
    ReadContext.check_size(path, limit)
    try:
        with zipfile.ZipFile(path) as archive:
            names = (name for name in archive.namelist() if not PurePosixPath(name).name.startswith("._"))
            with archive.open(next(name for name in names if name.lower().endswith(suffix))) as file:
                data = file.read(limit + 1)
    except Exception as error:  # each compression method has errors of its own
        raise InputError(
            f"{path}: this archive is damaged, or holds no {suffix[1:].upper()}. Save it again."
        ) from error
    if len(data) > limit:
        raise InputError(f"{path}: this unpacks to over {limit // 10**6} MB. Export only the project's roads.")
    return data
