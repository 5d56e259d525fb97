"""The commands that look at a project or at Gradeline: check, model, plugins and schema."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gradeline.cli import common

if TYPE_CHECKING:
    from gradeline.inputs.loading import Project


def check(project: common.ProjectFile) -> None:
    """Show what was understood of a project, and whether its rules can all hold."""
    from gradeline.cli.terminal import progress, warn
    from gradeline.inputs.loading import load
    from gradeline.solving.checking import check_rules

    with progress("Reading the project") as step:
        loaded = load(project)
        checked = check_rules(loaded, step) if loaded.roads else None
    if checked is None:
        _check_targets(loaded)
        return
    warn([*loaded.warnings, *checked.warnings])
    _describe(loaded)
    clashes = [f"  - {clash.sentence}" for clash in checked.clashes]
    if checked.hold is None:
        print("The time ran out before the design rules were settled. Raise solve.time_limit.", *clashes, sep="\n")
        raise typer.Exit(common.NO_SOLUTION)
    if not checked.hold:
        print("The design rules cannot all hold:", *clashes, sep="\n")
        raise typer.Exit(common.INFEASIBLE)
    print("The design rules can all hold.")


def _check_targets(project: "Project") -> None:
    from gradeline.cli.terminal import warn
    from gradeline.core.base.errors import InputError
    from gradeline.solving.networks.problem import unfit

    warn(project.warnings)
    _describe(project)
    if problems := list(unfit(project)):
        raise InputError(*problems)
    print(f"There are no roads yet. 'gradeline route' designs them from '{project.survey.targets[0].name}'.")


def _describe(project: "Project") -> None:
    from gradeline.cli.terminal import print_table
    from gradeline.core.terrain.crs import map_scale

    settings, units, survey = project.settings, project.units, project.survey
    system = "none stated"
    if survey.crs:
        from pyproj import CRS

        system = CRS(survey.crs).name
    print(f"{settings.name}\nUnits: {units.name} ({units.length}, {units.area}, {units.volume})")
    print(f"Coordinate system: {system}")
    if survey.terrain:
        to_map = map_scale(survey.crs, survey.map_unit, units)
        west, south, east, north = (edge * to_map for edge in survey.terrain.bounds)
        print(f"Terrain: covers x {west:,.0f} to {east:,.0f} and y {south:,.0f} to {north:,.0f} {units.length}")
    for choice in project.choices:
        if choice.warning not in project.warnings:
            print(choice.sentence)
    print(f"Materials: {', '.join(material.name for material in settings.materials)}")
    print(f"Hauls: {', '.join(haul.name for haul in settings.hauls)}")
    if survey.targets:
        _list_targets(project)
    if not survey.roads:
        return
    rows = []
    for road, (start, end) in zip(survey.roads, project.extents, strict=True):
        table, whole = road.table, end - start
        if road.centreline:
            whole = road.centreline.plan.end_station - road.centreline.plan.start_station
        figures = [f"{value:,.2f}" for value in (start, end, end - start)]
        ground = f"{table.ground.min():,.2f} to {table.ground.max():,.2f}"
        rows.append([road.name, *figures, f"{len(table.station):,}", ground, f"{(end - start) / whole:.0%}"])
    print_table(["Road", "From", "To", f"Length ({units.length})", "Stations", "Ground", "Coverage"], rows, range(1, 7))
    print(f"Junctions: {len(project.junctions)}")
    for index, junction in enumerate(project.junctions):
        places = ", ".join(f"{place.road} at {place.station:,.2f}" for place in junction.at)
        print(f"  {places}{' (found)' if index >= len(settings.junctions) else ''}")
    for pit in settings.pits:
        print(f"{pit.kind.capitalize()} pit: {pit.name}, on {pit.road} at {pit.station:,.2f}")
    if project.is_built.any():
        print(f"Built already: {', '.join(project.roads[road] for road in project.built_profiles)}")


def _list_targets(project: "Project") -> None:
    import numpy as np

    from gradeline.cli.terminal import print_table
    from gradeline.core.terrain.crs import map_scale

    survey = project.survey
    assert survey.terrain is not None
    x, y = np.array([(target.x, target.y) for target in survey.targets]).T
    scale = map_scale(survey.crs, survey.map_unit, project.units)
    figures = np.column_stack([scale * x, scale * y, survey.terrain.heights(x, y)])
    rows = [
        [target.name, *(f"{value:,.2f}" for value in row)] for target, row in zip(survey.targets, figures, strict=True)
    ]
    print_table(["Target", "x", "y", f"Ground ({project.units.length})"], rows, range(1, 4))


def model(
    project: common.ProjectFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .mps or .lp.")],
    formulation: common.Formulation = None,
) -> None:
    """Write a formulation's model as MPS or LP, for any solver."""
    import gradeline

    gradeline.write_model(project, out, formulation=formulation)
    print(f"Wrote {out}")


def plugins() -> None:
    """List the formulations, plan searches, backends, rules, readers and exporters."""
    from gradeline.builtin import registry
    from gradeline.cli.terminal import print_table, warn
    from gradeline.core.extension.registry import KINDS

    known = registry()
    warn(known.warnings)
    for kind in KINDS:
        rows = [
            (name, known.origins[kind, name], " ".join(item.suffixes) if kind == "readers" else item.summary)
            for name, item in known.all(kind).items()
        ]
        print_table([kind.replace("_", " ").capitalize(), "From", ""], rows)


def schema() -> None:
    """Print the project file's JSON Schema, for a text editor."""
    from gradeline.builtin import registry
    from gradeline.inputs.project_file.completion import completion_schema

    print(json.dumps(completion_schema(registry()), indent=1))
