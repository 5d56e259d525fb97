"""The command that writes a first project. It has a flag for every key that says how to read its files."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gradeline.cli import file_keys

# For each key of the project's table, the command's parameter that sets it.
OF_A_FILE = ("crs", "unit", "sheet", "decimal", "encoding")
TERRAIN = {
    **{key: key for key in ("surface", "columns", "height_unit", "height_field", "classes", "nodata", "max_edge")},
    **{key: f"terrain_{key}" for key in ("layer", *OF_A_FILE)},
}
ROADS = {
    **{key: key for key in ("layer", "name", "name_field", "leave_out", "smooth")},
    **{key: f"roads_{key}" for key in ("columns", *OF_A_FILE)},
}
TARGETS = {key: f"targets_{key}" for key in ("layer", "name_field", "columns", *OF_A_FILE)}
NETWORK = {"crs": "crs", "snap": "snap"}
BY_ARGUMENT = {"terrain_keys": TERRAIN, "roads_keys": ROADS, "targets_keys": TARGETS}
UNIT = "m|ft|us-ft|..."


def _flag(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def init(
    context: typer.Context,
    terrain: Annotated[list[Path], _flag("FILE", "The ground: a file, a folder or a pattern. Repeat it for more.")],
    out: Annotated[Path, _flag("PROJECT", "The project file to write.")],
    roads: Annotated[list[Path] | None, _flag("FILE", "The centrelines. Repeat it for more.")] = None,
    targets: Annotated[list[Path] | None, _flag("FILE", "Points for route to join. Repeat it for more.")] = None,
    draw: Annotated[bool, typer.Option("--draw", help="Start with no roads, and draw them with edit.")] = False,
    preset: Annotated[str, _flag("NAME", "forest, highway or wind-farm.  [default: forest]")] = "forest",
    match: Annotated[bool, typer.Option("--match", help="Take the ends and standard of the file's design.")] = False,
    profile_name: Annotated[str | None, _flag("NAME", "The design to match, where a road has several.")] = None,
    changes: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Such as design.max_grade=10. May repeat.")
    ] = None,
    units: Annotated[str | None, _flag("metric|us", "The project's.  [default: those of the files]")] = None,
    crs: Annotated[str | None, _flag("CODE", "The projected system to work in, such as EPSG:25832.")] = None,
    snap: Annotated[float | None, _flag("LENGTH", "An end this close to a line meets it.")] = None,
    surface: Annotated[list[str] | None, _flag("NAME", "Where the terrain has several. Repeat it to join.")] = None,
    terrain_layer: Annotated[list[str] | None, _flag("NAME", "A layer of contours or points. May repeat.")] = None,
    height_field: Annotated[str | None, _flag("NAME", "The field with the contours' heights.")] = None,
    classes: Annotated[list[int] | None, _flag("NUMBER", "A point cloud's class of ground. May repeat.")] = None,
    nodata: Annotated[float | None, _flag("NUMBER", "A value that stands for no height.")] = None,
    max_edge: Annotated[float | None, _flag("LENGTH", "A triangle with a longer side is a hole.")] = None,
    columns: Annotated[str | None, _flag("x=3,y=2,z=4", "The survey points' columns, by number or heading.")] = None,
    height_unit: Annotated[str | None, _flag(UNIT, "Of the terrain's heights.")] = None,
    terrain_unit: Annotated[str | None, _flag(UNIT, "Of the terrain's coordinates.")] = None,
    terrain_crs: Annotated[str | None, _flag("CODE", "The system that the terrain is in.")] = None,
    terrain_sheet: file_keys.Sheet = None,
    terrain_decimal: file_keys.Decimal = None,
    terrain_encoding: file_keys.Encoding = None,
    layer: Annotated[str | None, _flag("NAME", "Where the roads' file has several. May be a pattern.")] = None,
    name: Annotated[str | None, _flag("ROAD", "Take only this line or alignment.")] = None,
    name_field: Annotated[str | None, _flag("NAME", "The field with the roads' names.")] = None,
    leave_out: Annotated[list[str] | None, _flag("NAME", 'A line that is no road; "" for none. May repeat.')] = None,
    smooth: Annotated[float | None, _flag("LENGTH", "Iron out wiggles shorter than this; 0 keeps them.")] = None,
    roads_columns: Annotated[str | None, _flag("x=1,y=2", "The columns of a table of the roads' points.")] = None,
    roads_unit: Annotated[str | None, _flag(UNIT, "Of the roads' coordinates.")] = None,
    roads_crs: Annotated[str | None, _flag("CODE", "The system that the roads are in.")] = None,
    roads_sheet: file_keys.Sheet = None,
    roads_decimal: file_keys.Decimal = None,
    roads_encoding: file_keys.Encoding = None,
    targets_layer: Annotated[str | None, _flag("NAME", "Where the targets' file has several.")] = None,
    targets_name_field: Annotated[str | None, _flag("NAME", "The field with the targets' names.")] = None,
    targets_columns: Annotated[str | None, _flag("x=1,y=2", "The columns of a table of the targets.")] = None,
    targets_unit: Annotated[str | None, _flag(UNIT, "Of the targets' coordinates.")] = None,
    targets_crs: Annotated[str | None, _flag("CODE", "The system that the targets are in.")] = None,
    targets_sheet: file_keys.Sheet = None,
    targets_decimal: file_keys.Decimal = None,
    targets_encoding: file_keys.Encoding = None,
) -> None:
    """Write a project from files of terrain, and of centrelines or targets."""
    from gradeline.cli.terminal import progress
    from gradeline.core.base.errors import InputError
    from gradeline.inputs import starter

    terrain_keys, roads_keys, network, targets_keys = (
        file_keys.given(**{key: context.params[parameter] for key, parameter in table.items()})
        for table in (TERRAIN, ROADS, NETWORK, TARGETS)
    )
    if surface and not surface[1:]:
        terrain_keys["surface"] = surface[0]
    if leave_out:
        roads_keys["leave_out"] = list(filter(None, leave_out))
    try:
        with progress("Inspecting the files"):
            keys: dict[str, Any] = {"terrain_keys": terrain_keys, "roads_keys": roads_keys, "network": network}
            keys |= {"targets": targets, "draw": draw, "targets_keys": targets_keys, "changes": _changes(changes or [])}
            keys |= {"match": match, "profile_name": profile_name}
            notes = starter.init(terrain, roads, out, preset=preset, units=units, **keys)
    except InputError as error:
        of_targets = any(path.name in str(error) for path in targets or ())
        at_fault = TERRAIN if isinstance(error, starter.TerrainError) else TARGETS if of_targets else ROADS
        flags = _flags(BY_ARGUMENT.get(getattr(error, "argument", ""), at_fault))
        raise InputError(*(file_keys.with_flags(problem, flags) for problem in error.problems)) from error
    following = f"edit {out}" if draw else f"{'route' if targets else 'solve'} {out} --out results"
    print(*notes, f"Wrote {out}. Next: gradeline {following}", sep="\n")


def _changes(texts: list[str]) -> dict[str, Any]:
    if not texts:
        return {}
    from gradeline.studies.sweeping.assignments import parse_assignments

    values = parse_assignments(texts)
    if several := [key for key in values if len(values[key]) > 1]:
        raise typer.BadParameter(f"--set {several[0]} takes one value. Write a decimal with a point, and a list in [].")
    return {key: value for key, (value,) in values.items()}


def _flags(at_fault: dict[str, str]) -> dict[str, str]:
    """A key that several files take is that of the one at fault."""
    parameters = TERRAIN | ROADS | {"profile": "profile_name"} | at_fault
    parameters |= {f"[network] {key}": parameter for key, parameter in NETWORK.items()}
    return {key: f"--{parameter.replace('_', '-')}" for key, parameter in parameters.items()}
