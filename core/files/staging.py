"""Writing files so that a failure loses nothing."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gradeline.core.base.errors import InputError


@contextmanager
def staged(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files move into `folder` only if all were written and none replaces an input."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot write here ({error.strerror}). Choose another folder.") from error
    try:
        yield scratch
        written = sorted(scratch.iterdir())
        refuse_overwriting([folder / file.name for file in written], inputs)
        for file in written:
            file.replace(folder / file.name)
    except OSError as error:
        raise InputError(
            f"{error.filename2 or folder}: cannot write the results ({error.strerror or error}). "
            "Close any program that has them open, or choose another folder."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise if a target is one of the inputs, under any name, or a folder."""
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.is_dir():
            raise InputError(f"{target}: a folder stands where this result goes. Move it, or choose another folder.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"{target}: this is an input, and a result would overwrite it. Choose another folder.")
