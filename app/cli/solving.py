"""The commands that end in a result: solve and price."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gradeline.cli import common, file_keys

if TYPE_CHECKING:
    from gradeline.inputs.loading import Project
    from gradeline.outputs.result import Result

EXIT = {"infeasible": common.INFEASIBLE, "unbalanced": common.INFEASIBLE, "no_solution": common.NO_SOLUTION}
PROFILE_FLAG = {"profile": "--profile-name"}
ProfileName = Annotated[str | None, typer.Option(metavar="NAME", help="Which of your profiles, if there are several.")]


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
    profile_name: ProfileName = None,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Find the cheapest grade line and haul plan."""
    import gradeline
    from gradeline.cli.terminal import progress

    interrupted = False
    with progress("Reading the project") as step:
        loaded = load_for(project, out, export, report, against)
        given = _priced_in_full(loaded, against, {"profile": profile_name}) if against else _own_design(loaded)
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
    finish(replace(result, against=given), out, export, report, show, interrupted)


def price(
    project: common.ProjectFile,
    profile: Annotated[Path, typer.Option(metavar="FILE", help="A stations.csv, a profile.csv or LandXML.")],
    out: common.Out,
    profile_name: ProfileName = None,
    name: Annotated[str | None, typer.Option(metavar="ROAD", help="One road or alignment of the file's.")] = None,
    sheet: file_keys.Sheet = None,
    columns: file_keys.Columns = None,
    decimal: file_keys.Decimal = None,
    encoding: file_keys.Encoding = None,
    export: common.Export = "",
    report: common.Report = True,
    show: common.Open = False,
) -> None:
    """Price any profile, and list the design rules that it breaks."""
    from gradeline.cli.terminal import progress

    keys = file_keys.given(name=name, sheet=sheet, columns=columns, decimal=decimal, encoding=encoding)
    flags = {key: f"--{key}" for key in ("name", "sheet", "columns", "decimal", "encoding")} | PROFILE_FLAG
    with progress("Pricing the profile"):
        loaded = load_for(project, out, export, report, profile)
        result = _priced(loaded, profile, keys | {"profile": profile_name}, flags)
    finish(result, out, export, report, show)


def _priced(project: "Project", file: Path, keys: dict[str, Any], flags: dict[str, str]) -> "Result":
    """What the profile's reader advises is put in terms of the command's flags."""
    import gradeline

    try:
        result = gradeline.price(project, file, keys=keys)
    except gradeline.InputError as error:
        raise gradeline.InputError(*(file_keys.with_flags(text, flags) for text in error.problems)) from error
    of_project = result.project.warnings
    warnings = (text if text in of_project else file_keys.with_flags(text, flags) for text in result.warnings)
    return replace(result, warnings=tuple(warnings))


def _own_design(project: "Project") -> "Result | None":
    """The profile that `[solve] against` names. One that no longer fits the roads is no reason not to solve."""
    from gradeline.cli.terminal import warn
    from gradeline.core.base.errors import InputError

    if (source := project.settings.solve.against) is None or project.path is None:
        return None
    keys = source.model_dump(exclude_unset=True, exclude={"file"})
    try:
        return _priced_in_full(project, project.path.parent / source.file, keys)
    except InputError as error:
        warn([f"solve.against is left out: {problem}" for problem in error.problems])
        return None


def _priced_in_full(project: "Project", file: Path, keys: dict[str, Any]) -> "Result":
    from gradeline.cli.terminal import warn
    from gradeline.core.base.errors import InputError

    result = _priced(project, file, keys, PROFILE_FLAG)
    for road, whole, (start, end) in zip(project.roads, project.extents, result.project.extents, strict=True):
        if (start, end) != whole:
            raise InputError(
                f"{file}: the profile covers only part of '{road}', so the two costs would not compare. Give that road "
                f"from = {start:.10g} and to = {end:.10g} in the project, or use 'gradeline price'."
            )
    warn([text for text in result.warnings if text not in project.warnings])
    return result


def load_for(
    path: Path,
    out: Path,
    export: str,
    report: bool,
    profile: Path | None = None,
    with_plans: bool = False,
    alternatives: int = 1,
) -> "Project":
    """The project, once it is clear that its results can be written."""
    from gradeline.builtin import registry
    from gradeline.inputs.loading import load, refuse_roadless
    from gradeline.outputs.writing import chosen_exporters

    project = load(path)
    if not with_plans:
        refuse_roadless(project)
    project = project.also_reading(profile) if profile else project
    if own := project.settings.solve.against:
        project = project.also_reading((project.path or path).parent / own.file)
    chosen_exporters(project, out, export, report, registry(), with_plans, alternatives)
    return project


def finish(result: "Result", out: Path, export: str, report: bool, show: bool, interrupted: bool = False) -> None:
    from gradeline.cli.summary import print_result
    from gradeline.cli.terminal import progress, show_page, warn

    with progress("Writing the results"):
        written = result.write(out, export=export, report=report)
    warn(result.warnings)
    print_result(result)
    print(f"Wrote {', '.join(path.name for path in written)} in {out}")
    if show and result.project.roads:
        show_page(out / ("alternatives.html" if result.alternatives else "report.html"))
    raise typer.Exit(common.INTERRUPTED if interrupted else EXIT.get(result.status, 0))
