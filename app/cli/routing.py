"""The command that designs a network."""

from typing import Annotated

import typer

from gradeline.cli import common
from gradeline.cli.aligning import Seed
from gradeline.cli.solving import finish, load_for

TIME_LIMIT = "For the whole search.  [default: by the network's length]"


def route(
    project: common.ProjectFile,
    out: common.Out,
    alternatives: Annotated[int, typer.Option(metavar="N", help="How many different networks to design.")] = 1,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help=TIME_LIMIT)] = None,
    seed: Seed = 0,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="1 keeps to one core.", show_default=False)] = None,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Design the roads that join the project's targets."""
    import gradeline
    from gradeline.cli.terminal import progress

    interrupted = False
    with progress("Reading the project") as step:
        loaded = load_for(project, out, export, report, with_plans=True, alternatives=alternatives)
        try:
            result = gradeline.route(
                loaded, alternatives=alternatives, seed=seed, time_limit=time_limit, jobs=jobs, progress=step
            )
        except gradeline.Interrupted as stop:
            result, interrupted = stop.result, True
    if interrupted and result.stations is None:
        typer.echo("Interrupted before any network with a profile was found. Nothing was written.", err=True)
        raise typer.Exit(common.INTERRUPTED)
    finish(result, out, export, report, show, interrupted)
