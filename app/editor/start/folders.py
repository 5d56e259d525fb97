"""Finding files from the page: the content of a folder, and the projects that were opened last."""

import json
import os
import string
from contextlib import suppress
from pathlib import Path
from typing import Any

from typer import get_app_dir

from gradeline import InputError
from gradeline.editor.saving import write_whole

MOST_RECENT, MOST_LISTED = 12, 5000
SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".sbn", ".sbx", ".qix", ".tfw", ".ovr", ".aux.xml", ".shp.xml")
"""They are read with the file that they belong to."""


def path_of(text: str) -> Path:
    """Windows puts quotes round a path that is copied."""
    try:
        return Path(text.strip().strip('"')).expanduser().resolve()
    except (OSError, RuntimeError) as error:
        raise InputError(f"{text}: cannot be found ({error}).") from None


def listing(text: str) -> dict[str, Any]:
    """Of a folder, or of the folder of a file, which is then `named`."""
    path = path_of(text)
    try:
        folder = path.parent if path.is_file() else path
        with os.scandir(folder) as found:
            entries = [described for entry in found if (described := _described(entry))]
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened ({getattr(error, 'strerror', None) or error}).") from None
    entries.sort(key=lambda entry: (entry["size"] is not None, entry["name"].casefold()))
    return {
        "folder": str(folder),
        "parent": str(folder.parent) if folder.parent != folder else None,
        "named": str(path) if path != folder else None,
        "entries": entries[:MOST_LISTED],
        "more": max(len(entries) - MOST_LISTED, 0),
    }


def _described(entry: os.DirEntry[str]) -> dict[str, Any] | None:
    if entry.name.startswith(".") or entry.name.lower().endswith(SIDECARS):
        return None
    with suppress(OSError):
        if entry.is_dir() or entry.is_file():
            return {"name": entry.name, "path": entry.path, "size": None if entry.is_dir() else entry.stat().st_size}
    return None


def places() -> dict[str, str]:
    """Where to start looking, by label."""
    roots = [f"{letter}:\\" for letter in string.ascii_uppercase] if os.name == "nt" else ["/"]
    return {"Here": str(Path.cwd()), "Home": str(Path.home())} | {root: root for root in roots if os.path.lexists(root)}


def _recent_file() -> Path:
    return Path(get_app_dir("gradeline")) / "recent.json"


def _remembered() -> list[dict[str, str]]:
    try:
        return [{key: str(each[key]) for key in ("name", "path")} for each in json.loads(_recent_file().read_bytes())]
    except (OSError, ValueError, TypeError, LookupError):
        return []


def recent() -> list[dict[str, str]]:
    """The latest first. One on a drive that is not there now is left out, but not forgotten."""
    return [project for project in _remembered() if os.path.lexists(project["path"])]


def remember(project_file: Path, name: str) -> None:
    """The list is only a convenience, so a failure to write it is no fault."""
    path = str(project_file.resolve())
    projects = [{"name": name, "path": path}, *(other for other in _remembered() if other["path"] != path)]
    with suppress(OSError):
        _recent_file().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _recent_file().touch(mode=0o600)
        write_whole(_recent_file(), json.dumps(projects[:MOST_RECENT]).encode())
