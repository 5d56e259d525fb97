"""Solving a grid of overrides, or a list of projects, on local processes or on a Dask cluster."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from gradeline.core.base.children import usable_cores
from gradeline.core.base.errors import InputError, import_optional
from gradeline.core.files.run_folder import RunFolder
from gradeline.core.files.staging import refuse_overwriting
from gradeline.studies.sweeping import cluster, journal, processes, table
from gradeline.studies.sweeping.scenarios import Grid, Source

__all__ = ["sweep"]


def sweep(
    projects: Source | Sequence[Source] | Mapping[str, Source],
    vary: Mapping[str, Any] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    formulation: str | None = None,
    backend: str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = True,
    report: bool = True,
    progress: Callable[[str], None] | None = None,
    plugins: Iterable[object] = (),
) -> xr.Dataset:
    """Solve each project with every combination of the values in `vary`, such as {"design.max_grade": [6, 8]}.

    The Dataset has a dimension for each thing varied. With `out`, it is written there too, and results that the
    folder already holds for the same settings, inputs and options are not solved again.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("'jobs' counts local processes, and a scheduler has workers of its own. Give one of the two.")
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs is 1 or more, not {jobs}.")
    if scheduler is not None:
        import_optional("distributed", "dask")
    plugins, folder, say = tuple(plugins), None if out is None else Path(out), progress or (lambda step: None)
    options = {"formulation": formulation, "backend": backend, "gap": gap, "time_limit": time_limit}
    given = {key: value for key, value in options.items() if value is not None}
    grid = Grid(projects, vary or {}, given, plugins, say, for_cluster=scheduler is not None)
    if folder:
        refuse_overwriting([folder / journal.FILENAME], grid.inputs)
        RunFolder(folder, "sweep", grid.inputs).check(table.filenames(report))
    kept = journal.Journal(folder, resume)
    reused = sum(scenario.key in kept.rows for scenario in grid.scenarios)
    unsolved = {scenario.key: scenario for scenario in grid.scenarios if scenario.key not in kept.rows}
    # Those of one survey follow one another, so that a worker is sent it once.
    waiting = sorted(unsolved.values(), key=attrgetter("survey"))
    if waiting:
        say(f"Solving {len(waiting):,} scenarios" + (f"; {reused:,} more are solved already" if reused else ""))
        if scheduler is None:
            rows = processes.solve_here(waiting, grid.surveys, jobs or usable_cores())
        else:
            rows = cluster.solve_on_cluster(waiting, grid.surveys, scheduler, say)
        with closing(rows):
            for number, (scenario, row) in enumerate(rows, 1):
                kept.add(scenario.key, row)
                say(f"Finished {number:,} of {len(waiting):,} ({scenario.title}: {row['status']})")
    dataset = table.as_dataset(grid, [kept.rows[scenario.key] for scenario in grid.scenarios], reused)
    if folder:
        table.write_sweep(dataset, folder, report, grid.inputs)
    return dataset
