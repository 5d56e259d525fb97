"""The command that moves the plans."""

from typing import Annotated

import typer

from gradeline.cli import common
from gradeline.cli.solving import finish, load_for

Seed = Annotated[int, typer.Option(metavar="N", help="Another seed tries other starts.")]


def align(
    project: common.ProjectFile,
    out: common.Out,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For the whole search.  [default: 60]")
    ] = None,
    seed: Seed = 0,
    search: Annotated[str, typer.Option(metavar="NAME", help="See `gradeline plugins`.")] = "slp",
    jobs: Annotated[int | None, typer.Option(metavar="N", help="1 keeps to one core.", show_default=False)] = None,
    formulation: common.Formulation = None,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Move the roads sideways too, to the cheapest plan that can be found."""
    import gradeline
    from gradeline.cli.terminal import progress

    interrupted = False
    with progress("Reading the project") as step:
        loaded = load_for(project, out, export, report, with_plans=True)
        try:
            result = gradeline.align(
                loaded,
                search=search,
                seed=seed,
                time_limit=time_limit,
                jobs=jobs,
                formulation=formulation,
                progress=step,
            )
        except gradeline.Interrupted as stop:
            result, interrupted = stop.result, True
    if interrupted and result.stations is None:
        typer.echo("Interrupted before any plan with a profile was found. Nothing was written.", err=True)
        raise typer.Exit(common.INTERRUPTED)
    finish(result, out, export, report, show, interrupted)
