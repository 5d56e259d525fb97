"""`gradeline init`: a first project, from files of terrain and of centrelines or targets."""

import glob
import os
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any

import tomlkit

from gradeline.builtin import registry
from gradeline.core.base.errors import InputError, suggest
from gradeline.core.base.units import UNITS
from gradeline.core.settings.centrelines import Network
from gradeline.inputs.changes import overridden, plain_value
from gradeline.inputs.project_file import parse_settings, parse_table
from gradeline.inputs.starter.choices import Notes, with_choices
from gradeline.inputs.starter.matching import designs_in, matched, offer
from gradeline.inputs.starter.pairing import Files, Keys, TerrainError
from gradeline.inputs.starter.presets import PRESETS, figures, suited
from gradeline.inputs.starter.site import Site, site_of
from gradeline.inputs.starter.targets import bare_site, with_targets
from gradeline.inputs.starter.text import project_text
from gradeline.inputs.starter.trial import Trial, trial_of

__all__ = ["TerrainError", "init"]

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
MOST_NAMED = 5


def init(
    terrain: Paths,
    roads: Paths | None,
    out: str | os.PathLike[str],
    *,
    targets: Paths | None = None,
    draw: bool = False,
    preset: str = "forest",
    surface: str | None = None,
    layer: str | None = None,
    name_field: str | None = None,
    units: str | None = None,
    terrain_keys: Mapping[str, Any] | None = None,
    roads_keys: Mapping[str, Any] | None = None,
    network: Mapping[str, Any] | None = None,
    targets_keys: Mapping[str, Any] | None = None,
    changes: Mapping[str, Any] | None = None,
    match: bool = False,
    profile_name: str | None = None,
) -> Notes:
    """Write a project for these files at `out`, and return notes for the user.

    `targets` are files of points for `route` to join. Any `roads` are then taken to be built. With `draw` there need
    be neither, since the roads are to be drawn in the editor. The `_keys` arguments and `network` take any keys
    of the project's `[terrain]`, `centreline`, `[[targets]]` and `[network]` tables. `changes` go over the preset, by
    paths such as `design.max_grade`. With `match`, the ends and the standard are those of the design profiles that
    come with the centrelines, among which `profile_name` chooses.

    The notes are a list of sentences, whose `choices` has each `Choice` that was written into the project. Where a file
    can be read in several ways, an `AmbiguityError` says which argument chooses.
    """
    out = Path(out) / "project.toml" if Path(out).is_dir() else Path(out)
    if os.path.lexists(out):
        raise _exists(out)
    if units is not None and units not in UNITS:
        raise InputError(f"There are no units '{units}'. {suggest(units, UNITS)}")
    if preset not in PRESETS:
        raise InputError(f"There is no preset '{preset}'. {suggest(preset, PRESETS)}")
    files = Files(parse_table(Network, _keys(network), "[network]"), registry())
    if not (tiles := [_pattern(Path(name), files) if Path(name).is_dir() else name for name in _names(terrain)]):
        raise InputError("No terrain was given. Name a file of the ground.")
    ground = {"file": tiles if tiles[1:] else tiles[0]} | _keys(terrain_keys, surface=surface)
    of_roads, of_targets = _keys(roads_keys, layer=layer, name_field=name_field), _keys(targets_keys)
    if (draw or _names(targets)) and not _names(roads):
        # With no file of roads, the keys that are given for one can only mean the targets'.
        site, of_targets = bare_site(files, ground, units), of_roads | of_targets
    else:
        site = site_of(files, ground, _names(roads), of_roads, units)
    typical = figures(preset, site.units.name)
    if tables := [{"file": name} | of_targets for name in _names(targets)]:
        site, trial = with_targets(site, files, tables, typical["station_spacing"])
    else:
        trial = trial_of(site, files, typical["station_spacing"], Path((_names(roads) or tiles)[0]))
    site = with_choices(site, files)
    chosen = suited(typical, trial.side_slope, trial.side_slope_at_ends)
    designs = designs_in(site, files, trial.survey, profile_name, strict=match)
    site, chosen, said = matched(site, chosen, trial.survey, designs) if match else (site, chosen, offer(designs))
    site = replace(site, notes=[*site.notes, *said])
    if against := chosen.get("against"):
        chosen["against"] = against | {"file": _relative(against["file"], out)}
    text = project_text(_seen_from(out, site), _title(out), chosen)
    if changes:
        text = tomlkit.dumps(overridden(tomlkit.parse(text), plain_value(changes)))
    settings = parse_settings(tomllib.loads(text), str(out), files.registry)
    _write_new(out, text)
    return Notes(_notes(site, trial, chosen | {"max_grade": settings.design.max_grade or inf}), site.choices)


def _names(paths: Paths | None) -> list[str]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths or []
    return list(dict.fromkeys(os.fspath(path) for path in listed))


def _pattern(folder: Path, files: Files) -> str:
    """The folder's tiles. It may also hold the roads or an index, so they are the kind that fills most of it."""
    readers = [reader for reader in files.registry.all("readers").values() if reader.kind == "terrain"]
    known, sizes = {suffix for reader in readers for suffix in reader.suffixes}, Counter[str]()
    for path in folder.glob("*"):
        if path.suffix.lower() in known and path.is_file():
            sizes[path.suffix] += path.stat().st_size
    if not sizes:
        raise InputError(f"{folder}: this folder holds no terrain file. Name a file, or the folder of the tiles.")
    return str(Path(glob.escape(str(folder)), f"*{sizes.most_common(1)[0][0]}"))


def _keys(table: Mapping[str, Any] | None, **more: str | None) -> Keys:
    return {key: plain_value(value) for keys in (table or {}, more) for key, value in keys.items() if value is not None}


def _title(out: Path) -> str:
    name = out.resolve().parent.name if out.stem == "project" else out.stem
    return "".join(filter(str.isprintable, name)).strip()[:200] or "Untitled"


def _exists(out: Path) -> InputError:
    return InputError(f"{out}: this file already exists, and a project is never overwritten. Choose another name.")


def _seen_from(out: Path, site: Site) -> Site:
    """The site with its paths starting at the project's folder."""

    def moved(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "file" not in value:
            return {key: moved(member) for key, member in value.items()}
        names = value["file"]
        return value | {"file": _relative(names, out) if isinstance(names, str) else [_relative(n, out) for n in names]}

    return replace(
        site, terrain=moved(site.terrain), roads=list(map(moved, site.roads)), targets=list(map(moved, site.targets))
    )


def _relative(name: str, out: Path) -> str:
    file, folder = Path(name).parent.resolve() / Path(name).name, out.parent.resolve()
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


def _notes(site: Site, trial: Trial, chosen: dict[str, Any]) -> list[str]:
    count = len(trial.survey.roads)
    notes = (
        [f"Found {count:,} road{'s' * (count > 1)}, {trial.length:,.0f} {site.units.length} in all."] if count else []
    )
    if targets := trial.survey.targets:
        entry = "" if count else f" The first, '{targets[0].name}', is the entry."
        notes.append(f"Found {len(targets):,} target{'s' * (len(targets) > 1)}.{entry}")
    notes += site.notes
    if site.network.get("clip"):
        notes.append("Some lines run off the terrain, so [network] clip is set.")
    said = tuple(choice.sentence for choice in site.choices)
    notes += [sentence for sentence in said if sentence not in notes]
    notes += [warning for warning in trial.survey.warnings if not warning.startswith(said)]
    steepest = sorted(trial.overall_grades.items(), key=lambda item: -item[1])[:MOST_NAMED]
    notes += [
        f"The ground along '{name}' rises or falls {grade:.0f}% from end to end, more than the max_grade of "
        f'{chosen["max_grade"]:g}%. Expect "infeasible" until you raise max_grade or lengthen the line.'
        for name, grade in steepest
        if grade > chosen["max_grade"]
    ]
    return [
        *notes,
        f"The ground slopes {trial.side_slope:.0%} across the road on its steeper parts, so fills are "
        f"{chosen['fill_slope']:g}:1 and cuts {chosen['cut_slope']:g}:1.",
        f"The rules are typical of {chosen['kind']}, and the prices are placeholders. Put in your own before relying "
        "on a cost.",
    ]
