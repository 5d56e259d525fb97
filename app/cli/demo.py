"""The command that shows Gradeline on generated ground."""

from pathlib import Path
from typing import Annotated

import typer

from gradeline.cli import common, routing, solving


def demo(
    out: common.Out = Path("gradeline-demo"),
    route: Annotated[bool, typer.Option("--route", help="Start from three landings, with no roads.")] = False,
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Solve a generated forest network, and leave its project to edit."""
    from gradeline.inputs.demo import write_demo
    from gradeline.inputs.route_demo import write_route_demo

    project, command = (write_route_demo(out), routing.route) if route else (write_demo(out), solving.solve)
    print(f"The project is {project}. Edit it, and run: gradeline {command.__name__} {project} --out {out}\n")
    command(project, out, report=report, show=show)
