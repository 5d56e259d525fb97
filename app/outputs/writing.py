"""Writing a result's files."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from gradeline.builtin import registry
from gradeline.core.base.errors import GradelineError, InputError, UnsupportedError
from gradeline.core.extension.exporter import Exporter
from gradeline.core.extension.registry import Registry
from gradeline.core.files.csv_text import write_csv
from gradeline.core.files.run_folder import RunFolder
from gradeline.core.files.scratch import log
from gradeline.core.project.project import Project
from gradeline.core.results.result import MOST_ALTERNATIVES, Result
from gradeline.outputs.project_file import PROJECT_FILE, project_text

TABLES = ("stations.csv", "profile.csv", "hauls.csv")


class _ExportError(UnsupportedError):
    """An exporter failed for a reason of its own, and not for one of the disk's."""

    exporter: Exporter


class _InterruptedExport(KeyboardInterrupt):
    """Ctrl-C before the files were put in place. The solve that they hold may have taken long."""


def chosen_exporters(
    project: Project,
    folder: Path,
    export: Iterable[str],
    report: bool,
    known: Registry,
    with_plans: bool = False,
    alternatives: int = 1,
) -> list[Exporter]:
    """Raises now if any of them could not be written into the folder, so that a solve is not wasted."""
    exporters = _exporters(project, export, report, known) + (_of_plans(folder, known) if with_plans else [])
    names = [*TABLES, *(name for exporter in exporters for name in (exporter.filename, *exporter.companions))]
    comparison = [known.get("exporters", "alternatives").filename] * (report and alternatives > 1)
    RunFolder(folder, "solve", project.inputs).check([*names, *comparison])
    for rank in range(2, min(alternatives, MOST_ALTERNATIVES) + 1):
        RunFolder(_of_alternative(folder, rank), "solve", project.inputs).check(names)
    return exporters


def write_result(
    result: Result, folder: Path, export: Iterable[str], report: bool, plugins: Iterable[object]
) -> list[Path]:
    """Each alternative gets a folder of its own inside this one."""
    known = registry(plugins, result.project.plugins)
    # Where `route` has laid no road at all, there is only its summary to write.
    asked = _exporters(result.project, export, report, known) if result.project.roads else []

    def for_folder(path: Path) -> list[Exporter]:
        return asked + (_of_plans(path, known) if result.plan_move and result.project.roads else [])

    comparison = [known.get("exporters", "alternatives")] if report and result.alternatives else []
    written = _write_run(result, folder, list(dict.fromkeys([*for_folder(folder), *comparison])))
    for rank in range(2, MOST_ALTERNATIVES + 1) if result.plan_move else ():
        path = _of_alternative(folder, rank)
        if rank - 2 < len(result.alternatives):
            _write_run(result.alternatives[rank - 2], path, for_folder(path))
            written.append(path)
        elif path.exists():
            log.warning(f"{path} is from an earlier run, and was left as it is.")
    return written


def _of_alternative(folder: Path, rank: int) -> Path:
    return folder / f"alternative-{rank}"


def _write_run(result: Result, folder: Path, exporters: list[Exporter]) -> list[Path]:
    results = RunFolder(folder, "solve", result.project.inputs)
    try:
        return results.write(partial(_write_files, result, exporters))
    except _ExportError as error:
        others = [exporter for exporter in exporters if exporter is not error.exporter]
        kept = results.rescue(partial(_write_files, result, others))
        kind = InputError if isinstance(error.__cause__, InputError) else UnsupportedError
        raise kind(f"{error} Nothing was written in {folder}. Run again without that export. {kept}") from error
    except _InterruptedExport:
        kept = results.rescue(partial(_write_files, result, []))
        log.warning(f"The exports were interrupted, so nothing was written in {folder}. {kept}")
        raise KeyboardInterrupt from None


def _exporters(project: Project, export: Iterable[str], report: bool, known: Registry) -> list[Exporter]:
    names = export.split(",") if isinstance(export, str) else export
    wanted = dict.fromkeys([*(name.strip() for name in names if name.strip()), *["report"] * report])
    exporters = [known.get("exporters", name) for name in wanted]
    for exporter in exporters:
        if exporter.check:
            exporter.check(project)
    return exporters


def _of_plans(folder: Path, known: Registry) -> list[Exporter]:
    """What makes a folder of results a project of its own, on the plans that the result has."""

    def write_project(result: Result, path: Path) -> None:
        path.write_text(project_text(result.project, folder), encoding="utf-8")

    return [known.get("exporters", "plan"), Exporter("project", PROJECT_FILE, write_project, needs_profile=False)]


def _write_files(result: Result, exporters: list[Exporter], folder: Path) -> dict[str, Any]:
    """Returns the summary, which is the run's index and so is written last."""
    started = perf_counter()
    try:
        _write_tables(result, folder)
        for exporter in exporters:
            if result.stations is not None or not exporter.needs_profile:
                _export(exporter, result, folder / exporter.filename)
    except KeyboardInterrupt:
        raise _InterruptedExport from None
    summary = result.summary()
    summary["seconds"]["write"] = perf_counter() - started
    return summary


def _export(exporter: Exporter, result: Result, path: Path) -> None:
    try:
        exporter.write(result, path)
    except (OSError, MemoryError):
        raise
    except Exception as error:
        cause = f": {error}" if isinstance(error, GradelineError) else f" ({type(error).__name__}: {error})."
        failure = _ExportError(f"The export '{exporter.name}' failed{cause}")
        failure.exporter = exporter
        raise failure from error


def _write_tables(result: Result, folder: Path) -> None:
    if (stations := result.stations) is not None:
        keys = ("road", "station", "x", "y", "ground", "elevation", "offset", "grade")
        columns = {key: stations[key].values for key in keys}
        columns |= zip((f"cut_{name}" for name in stations["material"].values), stations["cut"].values.T, strict=True)
        columns |= zip(map(str, stations["fill_kind"].values), stations["fill_by"].values.T, strict=True)
        write_csv(
            folder / "stations.csv", columns | {key: stations[key].values for key in ["label"] if key in stations}
        )
    if profiles := [profile.with_symmetric_curves() for profile in result.profiles.values()]:
        columns = {"road": np.repeat(list(result.profiles), [len(profile.station) for profile in profiles])}
        for key in ("station", "elevation", "curve_length"):
            columns[key] = np.concatenate([getattr(profile, key) for profile in profiles])
        if result.profile is not None and "label" in result.profile:
            columns["label"] = np.concatenate(
                [result.project.labels(*road) for road in enumerate(p.station for p in profiles)]
            )
        write_csv(folder / "profile.csv", columns, decimals=8)
    if (hauls := result.hauls) is not None:
        write_csv(folder / "hauls.csv", {str(key): values.values for key, values in hauls.items()})
