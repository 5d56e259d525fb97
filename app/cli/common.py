"""Exit statuses, and the options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DISAGREES, BAD_INPUT, INFEASIBLE, NO_SOLUTION, INTERRUPTED = 1, 2, 3, 4, 130

ProjectFile = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file.", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.", show_default=False)]
Formulation = Annotated[str | None, typer.Option(metavar="NAME", help="See `gradeline plugins`.  [default: exact]")]
Backend = Annotated[str | None, typer.Option(metavar="NAME", help="Such as highs or cvxpy:SCS.  [default: auto]")]
Gap = Annotated[float | None, typer.Option(metavar="FRACTION", help="Stop this close to the bound.  [default: 0.001]")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="For each solve.  [default: 60]")]
Export = Annotated[
    str,
    typer.Option(
        metavar="NAMES",
        help="Any of landxml, ifc, dxf, xlsx, gpkg, surface, staking, pdf, netcdf, trace.",
        show_default=False,
    ),
]
Report = Annotated[bool, typer.Option("--report/--no-report", help="Write report.html.")]
Open = Annotated[bool, typer.Option("--open", help="Show the report in a browser.")]
