"""Writing a result's files."""

import json
from collections.abc import Iterable
from pathlib import Path
from time import perf_counter

import numpy as np

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, UnsupportedError
from gradeline.core.extension.exporter import Exporter
from gradeline.core.extension.registry import Registry
from gradeline.core.files.csv_text import write_csv
from gradeline.core.files.staging import refuse_overwriting, staged
from gradeline.core.project.project import Project
from gradeline.core.results.result import Result

TABLES = ("stations.csv", "profile.csv", "hauls.csv")


def chosen_exporters(
    project: Project, folder: Path, export: Iterable[str], report: bool, known: Registry
) -> list[Exporter]:
    """Raises now if any of them could not be written, so that a solve is not wasted."""
    names = export.split(",") if isinstance(export, str) else export
    wanted = dict.fromkeys([*(name.strip() for name in names if name.strip()), *["report"] * report])
    exporters = [known.get("exporters", name) for name in wanted]
    for exporter in exporters:
        if exporter.check:
            exporter.check(project)
    filenames = ["summary.json", *TABLES, *(exporter.filename for exporter in exporters)]
    refuse_overwriting([folder / name for name in filenames], project.inputs)
    return exporters


def write_result(
    result: Result, folder: Path, export: Iterable[str], report: bool, plugins: Iterable[object]
) -> list[Path]:
    started = perf_counter()
    exporters = chosen_exporters(result.project, folder, export, report, registry(plugins, result.project.plugins))
    earlier = _earlier_files(folder)
    with staged(folder, result.project.inputs) as scratch:
        _write_tables(result, scratch)
        for exporter in exporters:
            if result.stations is not None or not exporter.needs_profile:
                _export(exporter, result, scratch / exporter.filename)
        written = sorted(["summary.json", *(file.name for file in scratch.iterdir())])
        summary = result.summary()
        summary["files"] = written
        summary["seconds"]["write"] = perf_counter() - started
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", encoding="utf-8")
        _set_aside(folder, earlier, written, result)
    return [folder / name for name in written]


def _export(exporter: Exporter, result: Result, path: Path) -> None:
    try:
        exporter.write(result, path)
    except (GradelineError, OSError):
        raise
    except Exception as error:
        raise UnsupportedError(
            f"The export '{exporter.name}' failed ({type(error).__name__}: {error}), so nothing was written. "
            "Run again without it."
        ) from error


def _earlier_files(folder: Path) -> list[str]:
    """The files of the run before, as its summary lists them."""
    try:
        names = json.loads((folder / "summary.json").read_text(encoding="utf-8"))["files"]
        return [name for name in names if Path(name).name == name and (folder / name).is_file()]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return []


def _set_aside(folder: Path, earlier: list[str], written: list[str], result: Result) -> None:
    """Where this run replaces only some of the last one's files, that run moves whole into a folder of its own.

    So no stale profile stands beside a new summary, and none is lost.
    """
    if set(earlier) <= set(written):
        return
    inputs = {path.resolve() for path in result.project.inputs}
    number = 1
    while (aside := folder / f"earlier-{number}").exists():
        number += 1
    aside.mkdir()
    for name in earlier:
        if (folder / name).resolve() not in inputs:
            (folder / name).replace(aside / name)


def _write_tables(result: Result, folder: Path) -> None:
    if (stations := result.stations) is not None:
        keys = ("road", "station", "x", "y", "ground", "elevation", "offset", "grade")
        columns = {key: stations[key].values for key in keys}
        columns |= zip((f"cut_{name}" for name in stations["material"].values), stations["cut"].values.T, strict=True)
        columns |= zip(map(str, stations["fill_kind"].values), stations["fill_by"].values.T, strict=True)
        write_csv(
            folder / "stations.csv", columns | {key: stations[key].values for key in ["label"] if key in stations}
        )
    if profiles := [own.with_symmetric_curves() for own in result.profiles.values()]:
        columns = {"road": np.repeat(list(result.profiles), [len(own.station) for own in profiles])}
        for key in ("station", "elevation", "curve_length"):
            columns[key] = np.concatenate([getattr(own, key) for own in profiles])
        write_csv(folder / "profile.csv", columns, decimals=8)
    if (hauls := result.hauls) is not None:
        write_csv(folder / "hauls.csv", {str(key): values.values for key, values in hauls.items()})
