"""The researchers' commands: compare and fits."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gradeline.cli import common

if TYPE_CHECKING:
    from gradeline.studies.comparing import Comparison

Formulations = Annotated[str | None, typer.Option(metavar="NAMES", help="Such as exact,uva.  [default: all]")]
Backends = Annotated[str | None, typer.Option(metavar="NAMES", help="Such as highs,cvxpy:SCS.  [default: all]")]


def compare(
    project: common.ProjectFile,
    out: common.Out,
    formulations: Formulations = None,
    backends: Backends = None,
    gap: common.Gap = None,
    time_limit: common.TimeLimit = None,
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Solve every formulation on every backend, and check that they agree."""
    from gradeline.cli.terminal import progress, show_page, warn
    from gradeline.core.files.run_folder import RunFolder
    from gradeline.inputs.loading import load
    from gradeline.studies import comparing

    interrupted = False
    with progress("Reading the project") as step:
        loaded = load(project)
        # A folder that cannot take the results is refused before the solves, not after them.
        RunFolder(out, "comparison", loaded.inputs).check(["compare.csv", *["report.html"] * report])
        try:
            comparison = comparing.compare(
                loaded, formulations=formulations, backends=backends, time_limit=time_limit, gap=gap, progress=step
            )
        except comparing.ComparisonInterrupted as stop:
            comparison, interrupted = stop.result, True
    if not comparison.rows:
        typer.echo("Interrupted before any pair was solved. Nothing was written.", err=True)
        raise typer.Exit(common.INTERRUPTED)
    with progress("Writing the results"):
        written = comparison.write(out, report=report)
    warn(loaded.warnings)
    _print_comparison(comparison)
    print(f"Wrote {', '.join(path.name for path in written)} in {out}")
    if show:
        show_page(out / "report.html")
    raise typer.Exit(common.INTERRUPTED if interrupted else _exit_status(comparison))


def _exit_status(comparison: "Comparison") -> int:
    statuses = {row["status"] for row in comparison.rows}
    if comparison.disagreements:
        return common.DISAGREES
    if statuses & {"optimal", "feasible"}:
        return 0
    if statuses & {"infeasible", "unbalanced"}:
        return common.INFEASIBLE
    return common.BAD_INPUT if statuses == {"skipped"} else common.NO_SOLUTION


def _figure(value: Any) -> str:
    return "" if value is None or value != value else f"{value:,.2f}"


def _print_comparison(comparison: "Comparison") -> None:
    from collections import Counter

    from gradeline.cli.terminal import print_table

    words, figures = ("formulation", "backend", "status"), ("model_cost", "cost", "lower_bound", "seconds")
    cells = [[*(row[key] for key in words), *(_figure(row[key]) for key in figures)] for row in comparison.rows]
    print_table(["Formulation", "Backend", "Status", "Model cost", "True cost", "Bound", "Seconds"], cells, range(3, 7))
    pairs: dict[str, dict[str, list[str]]] = {}
    for row in comparison.rows:
        if row["reason"]:
            pairs.setdefault(row["reason"], {}).setdefault(row["formulation"], []).append(row["backend"])
    for reason, by_formulation in pairs.items():
        runs = "; ".join(f"{name} on {', '.join(backends)}" for name, backends in by_formulation.items())
        print(f"{runs}:\n  {reason}")
    if comparison.disagreements:
        print("\nThe runs disagree:", *(f"  - {sentence}" for sentence in comparison.disagreements), sep="\n")
        return
    solved = Counter(row["formulation"] for row in comparison.rows if row["result"] and row["result"].model_solved)
    checked = [name for name, count in solved.items() if count > 1]
    if checked:
        print(f"\nThe backends agree on {', '.join(checked)}, and no true cost lies below a bound.")
    else:
        print("\nNo formulation was solved by two backends, so no objectives were compared.")


def fits(
    project: common.ProjectFile,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write fits.csv here.")] = None,
) -> None:
    """Measure the errors of the side-slope fit, the line and the parabola, by road."""
    from gradeline.cli.terminal import print_table, progress, warn
    from gradeline.core.files.csv_text import write_csv
    from gradeline.core.files.run_folder import RunFolder
    from gradeline.inputs.loading import load
    from gradeline.studies.fit_errors import fit_study

    with progress("Fitting the area tables"):
        loaded = load(project)
        if out:
            RunFolder(out, "fit study", loaded.inputs).check(["fits.csv"])
        table = fit_study(loaded).to_dataframe(["road", "side", "fit"]).reset_index()
    warn(loaded.warnings)
    cells = [
        [row["road"], row["side"], row["fit"], _figure(row["mape"]), _figure(row["rmse"]), f"{row['fallbacks']:,}"]
        for row in table.to_dict("records")
    ]
    print_table(["Road", "Side", "Fit", "MAPE (%)", f"RMSE ({loaded.units.area})", "Fallbacks"], cells, range(3, 6))
    if out:
        columns = {name: table[name].to_numpy() for name in table}
        RunFolder(out, "fit study", loaded.inputs).write(lambda scratch: write_csv(scratch / "fits.csv", columns))
        print(f"Wrote fits.csv in {out}")
