"""The scratch folder in which files are written, and their exchange with those that they replace."""

import json
import logging
import os
import secrets
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from gradeline.core.files.locks import locked, patiently, try_lock

PREFIX = ".writing-"
EARLIER, UNSAVED = "earlier", "unsaved"
"""Numbered folders with these names hold a run that made way, and one that could not be put in place."""
ABANDONED_AFTER_SECONDS = 24 * 3600
"""On a drive that has no locks, only its age tells that nobody is writing in a scratch folder."""

log = logging.getLogger("gradeline")


class Scratch:
    """A hidden folder inside the one that is written to, so that a rename takes a file from one to the other."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self.new, self.old = path / "new", path / "old"
        self.lock = path / "lock"
        """Locked for as long as the writer lives."""
        self._journal = path / "incoming.json"
        """The names of the new files. It exists while an exchange is under way."""

    def exchange(self, outgoing: Sequence[str], incoming: Sequence[str]) -> None:
        """Move files of the folder into `old`, then those of `new` into the folder. The two are never there together.

        Follow it with `finish`, or with `undo` if it fails.
        """
        self.old.mkdir()
        with self._journal.open("w", encoding="utf-8") as file:
            json.dump(list(incoming), file)
            file.flush()
            os.fsync(file.fileno())
        for name in outgoing:
            move(self.folder / name, self.old / name)
        for name in incoming:
            move(self.new / name, self.folder / name)

    def finish(self, keep_old: bool) -> Path | None:
        """Returns the folder in which the old files are kept, if they are."""
        kept = self.keep(self.old, EARLIER) if keep_old and _names_in(self.old) else None
        self._journal.unlink(missing_ok=True)
        return kept

    def undo(self) -> None:
        """Put every file back, however far the exchange came. It can itself be cut short and begun again."""
        for name in reversed(self._incoming()):
            if not os.path.lexists(self.new / name) and os.path.lexists(self.folder / name):
                move(self.folder / name, self.new / name)
        for name in _names_in(self.old):
            if not os.path.lexists(self.folder / name):
                move(self.old / name, self.folder / name)
        if kept := self.finish(keep_old=True):
            log.warning(f"Some files of the earlier run are in {kept}, since others have taken their places.")

    def keep(self, part: Path, stem: str) -> Path:
        """Make `new` or `old` a folder that the user sees, under the first free number."""
        names = (self.folder / f"{stem}-{number}" for number in count(1))
        kept = next(path for path in names if not os.path.lexists(path))
        move(part, kept)
        return kept

    def remove(self) -> None:
        """One whose exchange was neither finished nor undone stays, for the next run to mend."""
        if not self._journal.exists():
            shutil.rmtree(self.path, ignore_errors=True)

    def abandoned(self) -> bool:
        try:
            with self.lock.open("r+b") as file:
                free = try_lock(file)
            return time.time() - self.path.stat().st_mtime > ABANDONED_AFTER_SECONDS if free is None else free
        except FileNotFoundError:
            return True
        except OSError:
            return False

    def mend(self) -> None:
        """If its writer died during the exchange, make the folder whole again and keep both runs."""
        if not self._journal.exists():
            return
        if not _names_in(self.new):
            if kept := self.finish(keep_old=True):
                log.warning(f"A run was stopped just as it had written its files. Those before it are in {kept}.")
            return
        self.undo()
        log.warning(f"A run was stopped while it put its files in place. They are in {self.keep(self.new, UNSAVED)}.")

    def _incoming(self) -> list[str]:
        # No file is moved until the journal is whole.
        with suppress(FileNotFoundError, ValueError, TypeError):
            return [name for name in json.loads(self._journal.read_bytes()) if is_plain_name(name)]
        return []


@contextmanager
def scratch_in(folder: Path) -> Iterator[Scratch]:
    """Yield a new scratch folder, and remove it afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    # Not from mkdtemp: on Windows, files that are moved out of its folders can be read by their owner alone.
    scratch = Scratch(folder / f"{PREFIX}{secrets.token_hex(4)}")
    lock = None
    try:
        with locked(folder):
            clear_abandoned(folder)
            scratch.new.mkdir(parents=True)
            lock = scratch.lock.open("wb")
            try_lock(lock)
        yield scratch
    finally:
        if lock:
            lock.close()
        scratch.remove()


def clear_abandoned(folder: Path) -> None:
    """Remove the scratch folders of runs that were killed. The caller holds the folder's lock."""
    for path in list(folder.glob(f"{PREFIX}*")):
        if path.is_dir() and not path.is_symlink() and (scratch := Scratch(path)).abandoned():
            scratch.mend()
            scratch.remove()


def move(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def is_plain_name(name: object) -> bool:
    """Whether a name that was read from a file stands for something directly inside a folder."""
    return isinstance(name, str) and name not in ("", "..") and "\0" not in name and Path(name).name == name


def _names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []
