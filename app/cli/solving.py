"""The commands that end in a result: demo, solve and price."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gradeline.cli import common

if TYPE_CHECKING:
    from gradeline.inputs.loading import Project
    from gradeline.outputs.result import Result

EXIT = {"infeasible": common.INFEASIBLE, "unbalanced": common.INFEASIBLE, "no_solution": common.NO_SOLUTION}


def demo(out: common.Out = Path("gradeline-demo"), report: common.Report = True, show: common.Open = False) -> None:
    """Solve a generated forest network, and leave its project to edit."""
    from gradeline.inputs.demo import write_demo

    project = write_demo(out)
    print(f"The project is {project}. Edit it, and run: gradeline solve {project} --out {out}\n")
    solve(project, out, report=report, show=show)


def solve(
    project: common.ProjectFile,
    out: common.Out,
    formulation: common.Formulation = None,
    backend: common.Backend = None,
    gap: common.Gap = None,
    time_limit: common.TimeLimit = None,
    tidy: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Fewer curves, for this much more cost.")
    ] = None,
    against: Annotated[Path | None, typer.Option(metavar="FILE", help="Your own profile, to show beside ours.")] = None,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Find the cheapest grade line and haul plan."""
    import gradeline
    from gradeline.cli.terminal import progress

    interrupted = False
    with progress("Reading the project") as step:
        loaded = _load(project, out, export, report, against)
        given = gradeline.price(loaded, against) if against else None
        try:
            result = gradeline.solve(
                loaded,
                formulation=formulation,
                backend=backend,
                gap=gap,
                time_limit=time_limit,
                tidy=tidy,
                progress=step,
            )
        except gradeline.Interrupted as stop:
            result, interrupted = stop.result, True
    if interrupted and result.stations is None:
        typer.echo("Interrupted before any profile was found. Nothing was written.", err=True)
        raise typer.Exit(common.INTERRUPTED)
    _finish(replace(result, against=given), out, export, report, show, interrupted)


def price(
    project: common.ProjectFile,
    profile: Annotated[Path, typer.Option(metavar="FILE", help="A stations.csv, a profile.csv or LandXML.")],
    out: common.Out,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Price any profile, and list the design rules that it breaks."""
    import gradeline
    from gradeline.cli.terminal import progress

    with progress("Pricing the profile"):
        result = gradeline.price(_load(project, out, export, report, profile), profile)
    _finish(result, out, export, report, show)


def _load(path: Path, out: Path, export: str, report: bool, profile: Path | None) -> "Project":
    from gradeline.builtin import registry
    from gradeline.inputs.loading import load
    from gradeline.outputs.writing import chosen_exporters

    project = load(path)
    project = project.also_reading(profile) if profile else project
    chosen_exporters(project, out, export, report, registry())
    return project


def _finish(result: "Result", out: Path, export: str, report: bool, show: bool, interrupted: bool = False) -> None:
    from gradeline.cli.summary import print_result
    from gradeline.cli.terminal import progress, show_page, warn

    with progress("Writing the results"):
        written = result.write(out, export=export, report=report)
    warn(result.warnings)
    print_result(result)
    print(f"Wrote {', '.join(path.name for path in written)} in {out}")
    if show:
        show_page(out / "report.html")
    raise typer.Exit(common.INTERRUPTED if interrupted else EXIT.get(result.status, 0))
