"""The results so far, a line each, from which an interrupted sweep resumes."""

import json
from contextlib import suppress
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.files.staging import why_unwritable
from gradeline.studies.sweeping.work import FAILED, Row

FILENAME = "sweep-journal.jsonl"
TEXTS = ("status", "reason", "warnings")


class Journal:
    """`rows` is keyed by `Scenario.key`. With no folder, nothing outlasts the run."""

    def __init__(self, folder: Path | None, resume: bool) -> None:
        self.rows: dict[str, Row] = {}
        self._path = folder / FILENAME if folder else None
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a+b") as file:
                file.seek(0)
                lines = file.readlines()
                if lines and not lines[-1].endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            raise InputError(why_unwritable(error, self._path.parent)) from error
        for line in lines if resume else ():
            # A line that a crash cut short is only solved again.
            with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
                row = json.loads(line)
                key = row.pop("key")
                is_typed = all(type(cell) is (str if name in TEXTS else float) for name, cell in row.items())
                if row["status"] and is_typed:
                    self.rows[key] = row

    def add(self, key: str, row: Row) -> None:
        """A failure is not kept, so the next run tries it again."""
        if self._path is not None and row["status"] != FAILED:
            try:
                with self._path.open("a", encoding="utf-8") as file:
                    file.write(json.dumps({"key": key, **row}) + "\n")
            except OSError as error:
                raise InputError(why_unwritable(error, self._path.parent)) from error
        self.rows[key] = row
