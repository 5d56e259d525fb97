"""Which files of a folder a run wrote, and whether they are still as it left them.

Each run has an index: a JSON file that lists its `files` and their `checksums`. That of a solve is summary.json.
"""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from gradeline.core.files.scratch import is_plain_name

Kind = Literal["solve", "sweep", "comparison", "fit study"]

INDEX: dict[Kind, str] = {
    "solve": "summary.json",
    "sweep": ".gradeline-sweep.json",
    "comparison": ".gradeline-compare.json",
    "fit study": ".gradeline-fits.json",
}
SUMMARY_KEYS = {"format", "status", "cost", "seconds"}
"""These tell a summary from another program's file of that name."""
LARGEST_INDEX_BYTES, HEAD_BYTES = 64 * 2**20, 2**20

UNINDEXED: dict[Kind, dict[str, bytes]] = {
    "sweep": {
        "sweep.nc": b"gradeline_sweep_format",
        "sweep.csv": b"status,cost,lower_bound,gap,model_cost,",
        "report.html": b'</h1><span class="status">sweep</span></header>',
    },
    "comparison": {
        "compare.csv": b"formulation,backend,status,model_cost,",
        "report.html": b'</h1><span class="status">comparison</span></header>',
    },
    "fit study": {"fits.csv": b"road,side,fit,"},
}
"""Version 0.1 wrote no index for these, and a copy may lack the hidden one. Their files are known by what they hold."""


@dataclass(frozen=True)
class Run:
    """What is left of a run in a folder."""

    kind: Kind
    folder: Path
    files: list[str]
    """The index comes first, if there is one."""
    checksums: Mapping[str, Any] | None
    """None where the run recorded none, so that nothing tells whether its files were edited."""

    def changed(self) -> list[str]:
        """The files that are not provably as they were written."""
        return [name for name in self.files if not self.intact(name)]

    def intact(self, name: str) -> bool:
        path, recorded = self.folder / name, (self.checksums or {}).get(name)
        try:
            found = _index_checksum(_read_index(path) or {}, name) if name == INDEX[self.kind] else checksum(path)
        except OSError:
            return False
        return found == recorded


def runs_in(folder: Path) -> list[Run]:
    """At most one of each kind."""
    runs = [_indexed(folder, kind) or _unindexed(folder, kind) for kind in INDEX]
    # Two runs list one name if the user deleted the first one's file. It belongs to the run whose checksum it has.
    listed = Counter(name for run in runs for name in run.files)
    owners = {name: run.kind for run in runs for name in run.files if listed[name] > 1 and run.intact(name)}
    runs = [replace(run, files=[name for name in run.files if owners.get(name, run.kind) == run.kind]) for run in runs]
    return [run for run in runs if run.files]


def write_index(folder: Path, kind: Kind, content: Mapping[str, Any]) -> list[str]:
    """List what the folder holds, after `content`, and see it all onto the disk. Returns the names, the index last."""
    index = INDEX[kind]
    names = sorted(path.name for path in folder.iterdir() if path.name != index)
    checksums = {name: checksum(folder / name) for name in names}
    document = {**content, "files": sorted([*names, index]), "checksums": checksums}
    checksums[index] = _index_checksum(document, index)
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / index).write_text(text + "\n", encoding="utf-8")
    # A network drive may report a full disk only now, while the earlier run is still untouched.
    for path in folder.rglob("*"):
        if path.is_file() and os.access(path, os.W_OK):
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    return [*names, index]


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of the names and checksums in a folder."""
    if path.is_dir():
        return _json_checksum({entry.name: checksum(entry) for entry in path.iterdir()})
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _index_checksum(document: Mapping[str, Any], name: str) -> str:
    """An index vouches for itself by the checksum of everything else in it."""
    others = {key: value for key, value in document.get("checksums", {}).items() if key != name}
    return _json_checksum({**document, "checksums": others})


def _json_checksum(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _read_index(path: Path) -> dict[str, Any] | None:
    if not path.is_file() or path.stat().st_size > LARGEST_INDEX_BYTES:
        return None
    try:
        document = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or not isinstance(document.get("files"), list):
        return None
    return document if isinstance(document.get("checksums", {}), dict) else None


def _indexed(folder: Path, kind: Kind) -> Run | None:
    document = _read_index(folder / INDEX[kind])
    if document is None or (kind == "solve" and SUMMARY_KEYS - document.keys()):
        return None
    names = dict.fromkeys([INDEX[kind], *filter(is_plain_name, document["files"])])
    return Run(kind, folder, [name for name in names if os.path.lexists(folder / name)], document.get("checksums"))


def _unindexed(folder: Path, kind: Kind) -> Run:
    files = [name for name, mark in UNINDEXED.get(kind, {}).items() if _holds(folder / name, mark)]
    return Run(kind, folder, files, None)


def _holds(path: Path, mark: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return mark in file.read(HEAD_BYTES)
    except OSError:
        return False
