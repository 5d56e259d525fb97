"""The project file on disk, and the files of plans and profiles that saving puts beside it."""

import codecs
import hashlib
import os
import re
import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import unified_diff
from itertools import count
from pathlib import Path

import numpy as np

import gradeline
from gradeline import GradelineError, InputError, Project, Result
from gradeline.editor.design import Design, Document
from gradeline.editor.rewriting import rewritten
from gradeline.plugin import ReadContext, write_csv

LARGEST_FILE = 10_000_000
MOST_LINES = 2000
"""Of a difference that is shown."""
DESIGNS = "designs"
"""The folder for plans and profiles. Each gets a new number, since a copy of the project may name an earlier one."""


@dataclass(frozen=True)
class ProjectFile:
    """As it was last read or saved."""

    path: Path
    content: bytes
    text: str
    document: Document
    """What the text means."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def on_disk(self) -> "ProjectFile":
        """With the content that it has now, which is none if it is gone."""
        try:
            return replace(self, content=ReadContext.read_bytes(self.path, LARGEST_FILE))
        except InputError:
            return replace(self, content=b"")


def opened(path: Path, plugins: Iterable[object]) -> tuple[ProjectFile, Project]:
    # The content comes first, so that a change while the terrain is read counts as a change on disk.
    content, text = ReadContext.read_bytes(path, LARGEST_FILE), ReadContext.read_utf8(path, LARGEST_FILE)[0].decode()
    project = gradeline.load(path, plugins=plugins)
    return ProjectFile(path, content, text, project.settings.document()), project


def save(file: ProjectFile, design: Design, project: Project) -> tuple[ProjectFile, Path | None]:
    """Returns the file as it now is, and the file of any profiles that were laid by hand.

    New files come first and the project file last, in one step, so it is always whole and all that it names is there.
    """
    with refusing(file.path):
        if file.path.exists() and not os.access(file.path, os.W_OK):
            raise PermissionError("it is read-only")
        plan_file = _keep(file.path, "plan", ".xml", _plans(project)) if design.plans else None
        profile_file = _keep(file.path, "profile", ".csv", _profiles(design)) if design.profiles else None
        document = _naming(design, plan_file)
        text = _checked(file, document)
        mark = codecs.BOM_UTF8 * file.content.startswith(codecs.BOM_UTF8)
        content = mark + text.replace("\n", "\r\n" if b"\r\n" in file.content else "\n").encode()
        write_whole(file.path.resolve(), content)
    return ProjectFile(file.path, content, text, document), profile_file


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    """Turns a failure to write into a sentence."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be saved ({error.strerror or error}). Your edits are kept. "
            "Close any program that has it open, check its permissions and the free space, and save again."
        ) from error


def _naming(design: Design, plan_file: Path | None) -> Document:
    return design.with_plan_file(dict.fromkeys(design.plans, plan_file and f"{DESIGNS}/{plan_file.name}"))


def difference(file: ProjectFile, on_disk: ProjectFile, design: Design, project: Project) -> list[str]:
    """The lines that saving would take out of the file on disk and put in, as a unified diff."""
    plan_file = _place(file.path, "plan", ".xml", _plans(project)) if design.plans else None
    theirs = ReadContext.read_utf8(file.path, LARGEST_FILE)[0].decode() if on_disk.content else ""
    mine = _checked(file, _naming(design, plan_file))
    lines = list(unified_diff(theirs.splitlines(), mine.splitlines(), lineterm="", n=2))[2:]
    return lines[:MOST_LINES] + [f"@@ and {len(lines) - MOST_LINES:,} more lines"] * (len(lines) > MOST_LINES)


def keep_copy(on_disk: ProjectFile) -> Path:
    """Beside the project, so that the paths in it still hold."""
    path = on_disk.path
    copies = (path.with_name(f"{path.stem}-replaced-{number}{path.suffix}") for number in count(1))
    with refusing(copy := next(each for each in copies if not os.path.lexists(each))):
        write_whole(copy, on_disk.content)
    return copy


def saved_profiles(project_file: Path) -> dict[int, Path]:
    """By number, the newest first."""
    named = re.compile(rf"{re.escape(project_file.stem)}-profile-(\d{{1,6}})\.csv")
    found = ((named.fullmatch(path.name), path) for path in (project_file.parent / DESIGNS).glob("*.csv"))
    return dict(sorted(((int(name[1]), path) for name, path in found if name), reverse=True))


def _checked(file: ProjectFile, document: Document) -> str:
    """The new text, once another parser has found every change in it."""
    text = rewritten(file.text, file.document, document)
    try:
        if _says(tomllib.loads(text), tomllib.loads(file.text), file.document, document):
            return text
    except tomllib.TOMLDecodeError:
        pass
    raise GradelineError(
        f"{file.path}: the edits could not be worked into this file's layout, so it is unchanged and they are kept. "
        "Give each table one heading and one place in the file, start the editor again, and save."
    )


def _says(written: object, was: object, old: object, new: object) -> bool:
    """Whether what is written means `new`, given that `was` meant `old`. A bare name may stand for `{ file }`."""
    if written == new or (written == was and old == new):
        return True
    if isinstance(written, dict) and isinstance(new, dict):
        was, old = (each if isinstance(each, dict) else {} for each in (was, old))
        return all(_says(*(each.get(key) for each in (written, was, old, new))) for key in written | new)
    if isinstance(written, list) and isinstance(new, list) and len(written) == len(new):
        known = list(zip(was, old, strict=False)) if isinstance(was, list) and isinstance(old, list) else []
        return all(
            any(_says(member, *pair, meant) for pair in [(None, None), *known])
            for member, meant in zip(written, new, strict=True)
        )
    return new == {"file": written}


def _plans(project: Project) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Result(project, "no_solution").write(folder, export=["plan"], report=False)
        return (Path(folder) / "plan.xml").read_bytes()


def _profiles(design: Design) -> bytes:
    profiles = [profile.with_symmetric_curves() for profile in design.profiles.values()]
    columns = {"road": np.repeat(list(design.profiles), [len(profile.station) for profile in profiles])}
    for key in ("station", "elevation", "curve_length"):
        columns[key] = np.concatenate([getattr(profile, key) for profile in profiles])
    with tempfile.TemporaryDirectory() as folder:
        write_csv(path := Path(folder) / "profile.csv", columns, decimals=8)
        return path.read_bytes()


def _place(project_file: Path, kind: str, suffix: str, content: bytes) -> Path:
    """The file of the next free number, unless the last one has this content."""
    last = None
    for number in count(1):
        if not os.path.lexists(path := project_file.parent / DESIGNS / f"{project_file.stem}-{kind}-{number}{suffix}"):
            break
        last = path
    return last if last and last.is_file() and _undated(last.read_bytes()) == _undated(content) else path


def _keep(project_file: Path, kind: str, suffix: str, content: bytes) -> Path:
    if not (path := _place(project_file, kind, suffix, content)).exists():
        path.parent.mkdir(exist_ok=True)
        write_whole(path, content)
    return path


def _undated(content: bytes) -> bytes:
    """LandXML has the time of writing ahead of its units."""
    return content[max(content.find(b"<Units"), 0) :]


def write_whole(path: Path, content: bytes) -> None:
    scratch = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        with scratch.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
