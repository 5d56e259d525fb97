"""The command that solves many scenarios."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gradeline.cli import common

if TYPE_CHECKING:
    import xarray as xr

MOST_ROWS = 40


def sweep(
    projects: Annotated[
        list[Path], typer.Argument(metavar="PROJECT...", help="One project file, or alternatives.", show_default=False)
    ],
    out: common.Out,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUES", help="Such as design.max_grade=6,8,10. Repeat it for a grid."),
    ] = None,
    formulation: common.Formulation = None,
    backend: common.Backend = None,
    gap: common.Gap = None,
    time_limit: common.TimeLimit = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Local processes.  [default: one a core]")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")] = None,
    resume: Annotated[bool, typer.Option("--resume/--no-resume", help="Use the results already in DIR.")] = True,
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Solve a grid of changed settings, or several projects."""
    from gradeline.cli.terminal import progress, show_page
    from gradeline.studies import sweeping
    from gradeline.studies.sweeping.assignments import parse_assignments
    from gradeline.studies.sweeping.table import filenames

    try:
        with progress("Reading the projects") as step:
            dataset = sweeping.sweep(
                projects,
                parse_assignments(assignments or ()),
                out=out,
                formulation=formulation,
                backend=backend,
                gap=gap,
                time_limit=time_limit,
                jobs=jobs,
                scheduler=scheduler,
                resume=resume,
                report=report,
                progress=step,
            )
    except KeyboardInterrupt:
        typer.echo("Interrupted. Finished scenarios are kept: run the sweep again to go on from there.", err=True)
        raise typer.Exit(common.INTERRUPTED) from None
    _print_sweep(dataset)
    print(f"Wrote {', '.join(filenames(report))} in {out}")
    if show:
        show_page(out / "report.html")
    statuses = set(dataset["status"].values.flat)
    if not statuses & {"optimal", "feasible"}:
        raise typer.Exit(common.INFEASIBLE if statuses <= {"infeasible", "unbalanced"} else common.NO_SOLUTION)


def _print_sweep(dataset: "xr.Dataset") -> None:
    import json
    from collections import Counter

    import numpy as np

    from gradeline.cli.terminal import print_table, warn
    from gradeline.studies.sweeping.table import columns_of

    column, varied = columns_of(dataset), json.loads(dataset.attrs["varied"])
    status, cost, gap = column["status"], column["cost"], column["gap"]

    def title(row: int) -> str:
        return ", ".join(f"{key}={column[key][row]}" for key in varied)

    def figure(value: float, style: str) -> str:
        return "" if np.isnan(value) else format(value, style)

    warn(json.loads(dataset.attrs["warnings"]))
    warn(filter(None, dict.fromkeys(column["warnings"])))
    warn(f"({title(row)}) failed: {column['reason'][row]}" for row in np.flatnonzero(status == "failed")[:MOST_ROWS])
    counts = ", ".join(f"{count:,} {name}" for name, count in Counter(status).most_common())
    reused = f" {dataset.attrs['reused']:,} came from an earlier run." if dataset.attrs["reused"] else ""
    print(f"{dataset.attrs['name']}: {counts}.{reused}")
    shown = np.arange(len(cost)) if len(cost) <= MOST_ROWS else np.argsort(cost, kind="stable")[:MOST_ROWS]
    if len(shown) < len(cost):
        print(f"These are the {MOST_ROWS} cheapest.")
    rows = [
        [*(str(column[key][row]) for key in varied), status[row], figure(cost[row], ",.2f"), figure(gap[row], ".3%")]
        for row in shown
    ]
    print_table([*varied, "Status", "True cost", "Gap"], rows, [len(varied) + 1, len(varied) + 2])
    if np.isfinite(cost).any():
        print(f"The cheapest is {title(int(np.nanargmin(cost)))}.")
