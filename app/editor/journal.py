"""The history of a design, kept on disk edit by edit, so that a server that is killed loses nothing."""

import json
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gradeline import InputError
from gradeline.editor.design import Design

Record = dict[str, Any]
VERSION = 1
"""Of the records."""


class Step(NamedTuple):
    label: str
    design: Design


class Journal:
    """Records in a hidden file beside the project. SQLite makes each whole or absent, and keeps a second editor out."""

    def __init__(self, project_file: Path) -> None:
        self.path = project_file.with_name(f".{project_file.name}.edits")
        self.trouble: str | None = None
        """Why the latest records are not on disk."""
        self._connection: sqlite3.Connection | None = None
        self._unwritten: list[Record] = []

    def _open(self) -> sqlite3.Connection:
        if self._connection is None:
            connection = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
            try:
                connection.executescript(
                    "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; "
                    "CREATE TABLE IF NOT EXISTS records (record TEXT); COMMIT"
                )
            except sqlite3.Error:
                connection.close()
                raise
            self._connection = connection
        return self._connection

    def read(self) -> list[Record]:
        """What an earlier editor left."""
        if not self.path.exists():
            return []
        try:
            return [json.loads(text) for (text,) in self._open().execute("SELECT record FROM records ORDER BY rowid")]
        except (sqlite3.Error, ValueError, TypeError) as error:
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"{self.path.parent}: another editor has this project open. Use or end that."
                ) from None
            raise self.unreadable(error) from None

    def unreadable(self, cause: Exception) -> InputError:
        self.close()
        return InputError(
            f"{self.path}: the edits that an earlier editor left here cannot be read ({cause}). "
            "Move this file away to start from the project file."
        )

    def hold_back(self, record: Record) -> None:
        """It is written with the next, so that only looking at a project leaves no file."""
        self._unwritten.append(record)

    def write(self, record: Record) -> None:
        self.hold_back(record)
        try:
            if self._connection is None and self.path.exists() and self.path.stat().st_size:
                raise OSError("another editor keeps its own there")
            with self._open() as connection:
                connection.executemany(
                    "INSERT INTO records VALUES (?)", [[json.dumps(each)] for each in self._unwritten]
                )
        except (sqlite3.Error, OSError) as error:
            self.trouble = (
                f"Your edits cannot be kept in {self.path} ({error}). Until you save, a crash would lose them."
            )
        else:
            self.trouble, self._unwritten = None, []

    def close(self, remove: bool = False) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
            if remove:
                with suppress(OSError):
                    self.path.unlink()


class History:
    """Every change is a record, and replaying the records gives the same history again."""

    def __init__(self, journal: Journal, opened: Design, digest: str) -> None:
        """`opened` and `digest` are of the project file as it is now."""
        self.journal = journal
        self.steps, self.position = [Step("", Design({}))], 0
        self.saved: Design = opened
        self.digest = digest
        """Of the project file, when it was last read or saved."""
        self.pinned: Record | None = None
        try:
            for record in (records := journal.read()):
                self._replay(record)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise journal.unreadable(error) from None
        self.recovered = bool(records) and self.design is not self.saved
        # A profile laid by hand may be known only from here, if its own file was never written or has gone.
        if not (self.recovered or (self.design.profiles and not opened.profiles and self.digest == digest)):
            journal.close(remove=True)
            first = {"do": "open", "version": VERSION, "digest": digest, "changes": opened.changes_from(Design({}))}
            journal.hold_back(first)
            self._replay(first)

    @property
    def design(self) -> Design:
        return self.steps[self.position].design

    def record(self, do: str, **details: Any) -> None:
        record = {"do": do, **details}
        self._replay(record)
        self.journal.write(record)

    def add(self, label: str, design: Design) -> None:
        self.record("edit", label=label, changes=design.changes_from(self.design))

    def _replay(self, record: Record) -> None:
        match record["do"]:
            case "open" if record["version"] == VERSION:
                self.steps, self.position, self.pinned = [Step("", Design({}).changed(record["changes"]))], 0, None
                self.saved, self.digest = self.design, record["digest"]
            case "edit":
                self.steps[self.position + 1 :] = [Step(record["label"], self.design.changed(record["changes"]))]
                self.position += 1
            case "go":
                self.position = range(len(self.steps))[record["to"]]
            case "save":
                self.saved, self.digest = self.design, record["digest"]
            case "pin":
                self.pinned = record["pinned"]
            case _:
                raise ValueError("they are of another release")

    def close(self) -> None:
        self.journal.close(remove=self.design is self.saved and not self.design.profiles)
