"""From the lines in one file to its roads: leaving some out, joining the rest, and smoothing them."""

from fnmatch import fnmatchcase

from gradeline.core.base.errors import InputError, suggest
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.joining import join_lines, snap_distance
from gradeline.core.plan.offsets import offset_lines
from gradeline.core.plan.smoothing import can_smooth, smoothed, zigzag
from gradeline.core.settings.centrelines import CentrelineSource, Network
from gradeline.core.terrain.crs import Frame


def roads_from(lines: list[Centreline], source: CentrelineSource, context: Frame, network: Network) -> list[Centreline]:
    """The roads that a reader's lines make, as the table that names their file asks."""
    if source.leave_out is None:
        roads = join_lines(_without_offsets(lines, source.file, context), context, network)
    else:
        # Joining takes some names away and makes others, and either kind may be listed.
        joined = join_lines(_without(lines, source.leave_out), context, network)
        roads = _without(joined, source.leave_out)
        _check_all_match(source, [line.name for line in (*lines, *joined)])
    if source.smooth is None:
        _warn_of_zigzags(roads, source.file, context)
    elif source.smooth and any(map(can_smooth, roads)):
        return smoothed(roads, source.smooth, snap_distance(network, context.units), context.units)
    elif source.smooth:
        context.warnings.append(f"{source.file}: 'smooth' did nothing, since alignments and lines with arcs are kept.")
    return roads


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or (any(mark in pattern for mark in "*?") and fnmatchcase(name.lower(), pattern.lower()))


def _without(lines: list[Centreline], patterns: list[str]) -> list[Centreline]:
    return [line for line in lines if not any(_matches(line.name, pattern) for pattern in patterns)]


def _check_all_match(source: CentrelineSource, names: list[str]) -> None:
    for pattern in source.leave_out or ():
        if not any(_matches(name, pattern) for name in names):
            raise InputError(
                f"{source.file}: 'leave_out' has '{pattern}', but no line has such a name. {suggest(pattern, names)}"
            )


def _without_offsets(lines: list[Centreline], file: str, context: Frame) -> list[Centreline]:
    offsets = offset_lines(lines, context.units)
    for name, road, distance, named in offsets:
        where = f"{file}: '{name}' runs {abs(distance):.2f} {context.units.length} beside '{road}'"
        context.warnings.append(
            f"{where}, so it was taken for an offset line and left out. To keep it, give leave_out = [] beside "
            "the file's name."
            if named
            else f"{where}, with a twin on the other side, and is priced as a road. If it is only an edge, list it "
            "in 'leave_out' beside the file's name."
        )
    plain = {offset.name for offset in offsets if offset.named}
    return [line for line in lines if line.name not in plain]


def _warn_of_zigzags(roads: list[Centreline], file: str, context: Frame) -> None:
    unit = context.units.length
    for road in roads:
        if found := zigzag(road, context.units):
            context.warnings.append(
                f"{file}: '{road.name}' zigzags, as a GPS track does, which makes it {road.plan.length.sum():.0f} "
                f"{unit} long in place of about {found[1]:.0f}. Give smooth = {found[0]:g} beside the file's name "
                "to iron that out, or smooth = 0 to keep it."
            )
