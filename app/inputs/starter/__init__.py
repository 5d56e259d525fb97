"""`gradeline init`: a first project, from a terrain file and a centreline file."""

import os
import tomllib
from pathlib import Path

from gradeline.builtin import registry
from gradeline.core.base.errors import InputError, suggest
from gradeline.core.base.units import UNITS
from gradeline.inputs.project_file import parse_settings
from gradeline.inputs.starter.inspection import Site, inspect
from gradeline.inputs.starter.template import MAX_GRADE, project_text
from gradeline.inputs.surveying import survey

__all__ = ["init"]


def init(
    terrain: Path,
    roads: Path,
    out: Path,
    *,
    surface: str | None = None,
    layer: str | None = None,
    name_field: str | None = None,
    units: str | None = None,
) -> list[str]:
    """Write a project for these files at `out`, and return notes for the user."""
    terrain, roads, out = Path(terrain), Path(roads), Path(out)
    if out.is_dir():
        out /= "project.toml"
    if os.path.lexists(out):
        raise _exists(out)
    if units is not None and units not in UNITS:
        raise InputError(f"There are no units '{units}'. {suggest(units, UNITS)}")
    known = registry()
    site = inspect(terrain, roads, surface, layer, name_field, units, known)
    if not site.coverage:
        problems = [f"{roads}: no road lies on the terrain of {terrain}, so no project was written."]
        # The survey knows the likely causes, such as swapped coordinates.
        trial = project_text(site, "Trial", str(terrain.resolve()), str(roads.resolve()))
        try:
            survey(parse_settings(tomllib.loads(trial), str(roads), known), roads, known)
        except InputError as error:
            problems += error.problems[:1]
        raise InputError(*problems)
    name = out.resolve().parent.name if out.stem == "project" else out.stem
    name = "".join(filter(str.isprintable, name)).strip()[:200] or "Untitled"
    text = project_text(site, name, _relative(terrain, out), _relative(roads, out))
    parse_settings(tomllib.loads(text), str(out), known)
    _write_new(out, text)
    return _notes(site)


def _exists(out: Path) -> InputError:
    return InputError(f"{out}: this file already exists, and a project is never overwritten. Choose another name.")


def _relative(file: Path, out: Path) -> str:
    file, folder = file.parent.resolve() / file.name, out.parent.resolve()
    try:
        # Files that share only the root will not be moved together.
        related = len(Path(os.path.commonpath([file, folder])).parts) > 1
    except ValueError:  # on another drive
        related = False
    return (Path(os.path.relpath(file, folder)) if related else file).as_posix()


def _write_new(out: Path, text: str) -> None:
    try:
        content = text.encode()
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as file:
            file.write(content)
    except UnicodeError as error:
        raise InputError(f"{out}: an input file's name is not valid Unicode. Rename that file.") from error
    except OSError as error:
        if os.path.lexists(out) and isinstance(error, FileExistsError):
            raise _exists(out) from error
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another folder.") from error


def _notes(site: Site) -> list[str]:
    length = sum(float(line.plan.length.sum()) for line in site.lines)
    count = f"{len(site.lines):,} road{'s' if site.lines[1:] else ''}"
    notes = [f"Found {count}, {length:,.0f} {site.units.length} in all.", *site.notes]
    if site.coverage < 1:
        notes.append(
            f"Some lines run off the terrain ({min(site.coverage, 0.999):.1%} of their length is on it), "
            "so [network] clip is set."
        )
    steepest = sorted(site.slopes.items(), key=lambda item: -item[1])[:5]
    notes += [
        f"The ground along '{name}' rises or falls {slope:.0f}% from end to end, more than the max_grade of "
        f'{MAX_GRADE}%. Expect "infeasible" until you raise max_grade or lengthen the line.'
        for name, slope in steepest
        if slope > MAX_GRADE
    ]
    return [
        *notes,
        "The prices, design rules and road width are placeholders. Put in your own before relying on a cost.",
    ]
