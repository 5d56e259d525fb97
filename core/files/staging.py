"""Writing the files that a user names so that a failure loses nothing, and saying why a write failed."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.files.locks import locked, signals_held
from gradeline.core.files.scratch import UNSAVED, Scratch, move, scratch_in

FULL_BELOW_BYTES = 64 * 1024
"""GDAL and HDF5 do not always say why they failed, so a disk with less room than this is taken for the cause."""


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if all were written and none replaces an input.

    It replaces whatever else has their names. The results of a run go through `RunFolder`, which does not.
    """
    try:
        with scratch_in(folder) as scratch:
            with full_disk_named(folder):
                yield scratch.new
            written = sorted(scratch.new.iterdir())
            refuse_overwriting([folder / file.name for file in written], inputs)
            with locked(folder), signals_held():
                _replace(written, scratch)
    except OSError as error:
        raise InputError(why_unwritable(error, folder)) from error


def _replace(written: list[Path], scratch: Scratch) -> None:
    try:
        for file in written:
            move(file, scratch.folder / file.name)
    except OSError as error:
        kept = scratch.keep(scratch.new, UNSAVED)
        raise InputError(f"{why_unwritable(error, scratch.folder)} What was written is kept in {kept}.") from error


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if a target is one of the inputs, under any name, or a folder."""
    inputs = list(inputs)
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target}: a folder stands where this result goes. Move it, or choose another folder.")
        refuse_input(target, inputs)


def refuse_input(target: Path, inputs: Iterable[Path]) -> None:
    if is_input(target, inputs):
        raise InputError(f"{target}: this is an input, and a result would overwrite it. Choose another folder.")


def is_input(path: Path, inputs: Iterable[Path]) -> bool:
    """Whether it is one of the inputs under any name, or a folder that holds one."""
    if path.is_dir():
        return any(source.resolve().is_relative_to(path.resolve()) for source in inputs)
    return path.exists() and any(source.exists() and path.samefile(source) for source in inputs)


@contextmanager
def full_disk_named(folder: Path) -> Iterator[None]:
    """Whatever a library raises when the disk fills, raise the system's error for that."""
    try:
        yield
    except Exception as error:
        if _says_full(error) or disk_is_full(folder):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
        raise


def disk_is_full(folder: Path) -> bool:
    try:
        usage = shutil.disk_usage(folder)
    except OSError:
        return False
    # Some network drives give 0 for every figure.
    return usage.total > 0 and usage.free < FULL_BELOW_BYTES


def _says_full(error: BaseException | None) -> bool:
    if error is None:
        return False
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return True
    return os.strerror(errno.ENOSPC) in str(error) or _says_full(error.__cause__)


def why_unwritable(error: OSError, folder: Path) -> str:
    """The place, the cause and the remedy."""
    if _says_full(error):
        return f"{folder}: the disk is full. Free some space, or choose a folder on another disk."
    cause = error.strerror or error
    files = [Path(name) for name in (error.filename, error.filename2) if isinstance(name, str | Path)]
    for file in files:
        if file.parent == folder and os.path.lexists(file) and not file.name.startswith("."):
            return (
                f"{file}: cannot replace this file ({cause}). "
                "Close any program that has it open, or choose another folder."
            )
    return f"{folder}: cannot write here ({cause}). Choose another folder."
