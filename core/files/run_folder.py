"""Writing a run's results into a folder: all or none, and in place of nothing but an earlier run's."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gradeline.core.base.errors import InputError
from gradeline.core.files.locks import locked, signals_held
from gradeline.core.files.run_index import INDEX, Kind, Run, runs_in, write_index
from gradeline.core.files.scratch import PREFIX, UNSAVED, Scratch, clear_abandoned, log, scratch_in
from gradeline.core.files.staging import disk_is_full, full_disk_named, is_input, refuse_input, why_unwritable

Writer = Callable[[Path], Mapping[str, Any] | None]
"""Writes a run's files into an empty folder, and may return more content for its index. It may be called twice."""


@dataclass(frozen=True)
class RunFolder:
    """Where a solve, a sweep, a comparison or a fit study goes. Call `check` before the work, and `write` after it."""

    path: Path
    kind: Kind
    inputs: Collection[Path] = ()

    def check(self, names: Iterable[str]) -> None:
        """Raise now if files of these names could not be written, so that no work is wasted. It creates no folder."""
        try:
            _try_writing(self.path)
            if not self.path.is_dir():
                return
            with locked(self.path):
                clear_abandoned(self.path)
                outgoing = self._outgoing(self._displaced([*names, INDEX[self.kind]]))
                # It may well be closed by the time that the work is done.
                for path in filter(_is_held, (self.path / name for name in outgoing)):
                    log.warning(f"{path} is open in another program. Close it, so that this run can replace it.")
        except OSError as error:
            raise InputError(why_unwritable(error, self.path)) from error

    def write(self, writer: Writer) -> list[Path]:
        """Put the run in place and return its files, or else leave the folder as it was and say where the run is."""
        try:
            with ExitStack() as until_tidied, scratch_in(self.path) as scratch:
                with full_disk_named(self.path):
                    names = write_index(scratch.new, self.kind, writer(scratch.new) or {})
                until_tidied.enter_context(signals_held())
                with locked(self.path):
                    self._put_in_place(scratch, names)
        except OSError as error:
            raise InputError(f"{why_unwritable(error, self.path)} {self.rescue(writer)}") from error
        hidden = [index for index in INDEX.values() if index.startswith(".")]
        return [self.path / name for name in sorted(names) if name not in hidden]

    def rescue(self, writer: Writer) -> str:
        """Write the run among the system's temporary files. Returns a sentence that says where."""
        folder = None
        try:
            folder = Path(tempfile.mkdtemp(prefix=f"gradeline-{UNSAVED}-"))
            write_index(folder, self.kind, writer(folder) or {})
        except Exception:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)
            return "This run could not be kept among the temporary files either."
        return f"This run is kept in {folder}."

    def _put_in_place(self, scratch: Scratch, names: list[str]) -> None:
        try:
            clear_abandoned(self.path)
            displaced = self._displaced(names)
            reasons = [reason for run in displaced if (reason := self._why_kept(run, names))]
            scratch.exchange(self._outgoing(displaced), names)
            aside = scratch.finish(keep_old=bool(reasons))
        except BaseException as error:
            scratch.undo()
            kept = f"This run is kept in {scratch.keep(scratch.new, UNSAVED)}."
            if isinstance(error, OSError | InputError):
                why = why_unwritable(error, self.path) if isinstance(error, OSError) else error
                raise InputError(f"{why} {kept}") from error
            log.warning(kept)
            raise
        if aside:
            log.warning(f"The earlier results were moved to {aside}, since {' and '.join(reasons)}.")

    def _displaced(self, names: Sequence[str]) -> list[Run]:
        """The runs that must make way for files of these names. Raises if anything else stands in their way."""
        for name in names:
            refuse_input(self.path / name, self.inputs)
        runs = [run for run in runs_in(self.path) if run.kind == self.kind or set(run.files) & set(names)]
        known = {name for run in runs for name in run.files}
        if foreign := [name for name in names if name not in known and os.path.lexists(self.path / name)]:
            them = "it" if len(foreign) == 1 else "them"
            raise InputError(
                f"{self.path}: the results would overwrite {', '.join(foreign)}, and no earlier run here wrote {them}. "
                f"Move or rename {them}, or choose another folder."
            )
        return runs

    def _outgoing(self, displaced: Iterable[Run]) -> list[str]:
        """A file that the new run has read stays where the project expects it."""
        names = dict.fromkeys(name for run in displaced for name in run.files)
        return [name for name in names if not is_input(self.path / name, self.inputs)]

    def _why_kept(self, run: Run, names: Sequence[str]) -> str | None:
        """An earlier run is deleted only if it is of this kind, unedited, and replaced file for file."""
        if run.kind != self.kind:
            return f"they are those of a {run.kind}"
        if run.checksums is None:
            return "they have no checksums to show that they are unedited"
        if changed := run.changed():
            return f"{', '.join(changed)} changed after that run"
        if left := [name for name in self._outgoing([run]) if name not in names]:
            return f"this run writes no {', '.join(left)}"
        return None


def _try_writing(folder: Path) -> None:
    """Make and remove a folder in it, or in the nearest one above it that exists."""
    nearest = next((path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)), folder)
    trial = nearest / f"{PREFIX}{secrets.token_hex(4)}"
    trial.mkdir()
    # Another run may have cleared it away already.
    with suppress(OSError):
        trial.rmdir()
    if disk_is_full(nearest):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _is_held(path: Path) -> bool:
    """Only Windows refuses to rename an open file, and it does so even if the name stays the same."""
    try:
        if sys.platform == "win32":
            path.rename(path)
    except PermissionError:
        return True
    return False
