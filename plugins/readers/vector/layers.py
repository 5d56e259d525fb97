"""What the formats share: choosing a layer, naming its lines, and bringing them into the project's frame."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import Centreline, CentrelineSource, InputError, Plan, ReadContext, Units, tolerances
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.screening import refuse_unstated_degrees
from gradeline.plugins.readers.sidecars import stated_crs
from gradeline.plugins.readers.vector.naming import as_name, chosen_layers, feature_names, is_hidden, note_unused_names

MOST_LINES = 100_000
MOST_VERTICES = 5_000_000
LONGEST_METRES = 2_000_000
# A bulge grows without bound as its arc nears a full circle.
LARGEST_BULGE = 1e6
# No road is shorter than this in metres or feet, and few are longer in degrees.
WIDEST_IN_DEGREES = 0.5
# In metres: a block that fits in a square of this side is a tick, an arrow or a tree.
LARGEST_SYMBOL = 10.0


@dataclass(frozen=True)
class Line:
    number: int
    """Of its feature in the layer, from 1. The parts of a multi-part line share one."""
    points: Floats
    fields: Mapping[str, Any] = field(default_factory=dict)
    bulges: Floats | None = None
    """For each step, the tangent of a quarter of the angle that it turns through, positive to the left."""
    start_station: float = 0.0
    placing: int | None = None
    """In a drawing, the same number for all the lines that one placed block brings."""


@dataclass
class Layer:
    lines: list[Line] = field(default_factory=list)
    crs: str | None = None
    unit: float | None = None
    skipped: int = 0
    """Features that are not lines."""
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


Layers = dict[str, Callable[[], Layer]]
"""The layers that may hold lines, each read on demand."""
Format = Callable[[Path, str | None], Layers]
"""Takes the file, and its encoding if the project gives one."""


def layer_names(layers_of: Format, path: Path) -> list[str]:
    layers = layers_of(path, None)
    return [name for name, load in layers.items() if not is_hidden(load)] or list(layers)


def refuse_too_many(lines: int, vertices: int, path: Path) -> None:
    if lines > MOST_LINES or vertices > MOST_VERTICES:
        raise InputError(
            f"{path}: there are over {MOST_LINES:,} lines or {MOST_VERTICES:,} vertices. Export only the roads needed."
        )


def read_layered(layers_of: Format, path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    if not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. Copy or export it again.")
    if (key := ("layers", path, source.encoding)) not in context.cache:
        context.cache[key] = layers_of(path, source.encoding)
    return centrelines_in(context.cache[key], path, source, context)


def centrelines_in(layers: Layers, path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    if source.name is None:
        return _read_lines(layers, path, source, context)
    # Names are those of the joined roads, as a project that takes the whole layer shows them.
    whole = source.model_copy(update={"name": None})
    if (key := ("joined", path, whole.model_dump_json())) not in context.cache:
        lines = _read_lines(layers, path, whole, context)
        context.cache[key] = replace(context, warnings=[]).join_lines(lines)
    roads: list[Centreline] = context.cache[key]
    parts = [road for road in roads if re.fullmatch(rf"{re.escape(source.name)}( \(\d+\))?", road.name)]
    if not parts:
        raise InputError(
            f"{path}: there is no line named '{source.name}'. "
            f"{InputError.suggest(source.name, [road.name for road in roads])} "
            "Give 'name_field' if the names are in another field."
        )
    return [Centreline(source.name, part.plan, drawn=True) for part in parts]


def _read_lines(layers: Layers, path: Path, source: CentrelineSource, context: ReadContext) -> list[Centreline]:
    found = []
    for name in _choose(layers, source.layer, path, context):
        layer = layers[name]()
        context.files += layer.files
        context.warnings += [warning for warning in layer.warnings if warning not in context.warnings]
        if layer.skipped:
            context.warnings.append(f"{path}: left out {layer.skipped:,} of the features in '{name}', as not lines.")
        if layer.lines:
            names = feature_names([line.fields for line in layer.lines], source.name_field, path)
            if not any(names) and source.name_field is None:
                note_unused_names([line.fields for line in layer.lines], path, context)
            plans = _plans(layer, path, source, context)
            if symbols := _symbols(layer.lines, plans, context):
                context.warnings.append(
                    f"{path}: left out {len(symbols):,} small blocks on '{name}', as symbols. Explode any that is road."
                )
            for line, given, plan in zip(layer.lines, names, plans, strict=True):
                if line.placing in symbols:
                    continue
                made_up = f"{as_name(name) or 'line'}-{line.number}"
                if len(plan.length):
                    found.append(Centreline(given, plan, drawn=True) if given else Centreline.unnamed(made_up, plan))
                else:
                    context.warnings.append(f"{path}: the line '{given or made_up}' has no length, and was left out.")
    if not found:
        raise _no_lines(path)
    return found


def _symbols(lines: list[Line], plans: list[Plan], context: ReadContext) -> set[int]:
    """The placed blocks that are too small to be a stretch of road."""
    largest, points = LARGEST_SYMBOL / context.units.metres, defaultdict(list)
    for line, plan in zip(lines, plans, strict=True):
        if line.placing is not None and len(plan.length):
            points[line.placing].append(plan.vertices(largest / 10)[1])
    return {placing for placing, each in points.items() if np.ptp(np.vstack(each), axis=0).max() < largest}


def _no_lines(path: Path) -> InputError:
    return InputError(f"{path}: no lines were found. Centrelines must be lines or polylines, not points or polygons.")


def _choose(layers: Layers, wanted: str | None, path: Path, context: ReadContext) -> list[str]:
    if not layers:
        raise _no_lines(path)
    return chosen_layers(layers, wanted, "lines", path, context)


def _plans(layer: Layer, path: Path, source: CentrelineSource, context: ReadContext) -> list[Plan]:
    counts = [len(line.points) for line in layer.lines]
    refuse_too_many(len(counts), sum(counts), path)
    for line in layer.lines:
        if not (np.abs(line.points) < tolerances.LARGEST).all() or not (
            line.bulges is None or (np.abs(line.bulges) < LARGEST_BULGE).all()
        ):
            raise InputError(f"{path}: line {line.number} has a coordinate that is not a usable number. Redraw it.")
    x, y = np.concatenate([line.points for line in layer.lines]).T
    crs = source.crs or layer.crs or stated_crs(path, source, context)
    unit = Units.metres_in(source.unit) or drawing_unit(layer.unit, path, context)
    if crs is None and source.unit is None and x.size:
        refuse_unstated_degrees(x, y, WIDEST_IN_DEGREES, path)
    x, y, _ = context.to_frame(x, y, None, crs, path, unit)
    parts = np.split(np.column_stack([x, y]), np.cumsum(counts)[:-1])
    plans = [
        plan_through(points, line.bulges, line.start_station) for points, line in zip(parts, layer.lines, strict=True)
    ]
    for line, plan in zip(layer.lines, plans, strict=True):
        if (metres := plan.length.sum() * context.units.metres) > LONGEST_METRES:
            raise InputError(
                f"{path}: line {line.number} is {metres / 1000:,.0f} km long. Check its vertices, 'unit' and 'crs'."
            )
    return plans


def drawing_unit(unit: float | None, path: Path, context: ReadContext) -> float | None:
    """The unit that a file states, with a warning if no site plan is drawn in it."""
    if unit is not None and unit < Units.FOOT:
        context.warnings.append(
            f"{path}: the drawing says that it is in {Units.name_of(unit)}, and was converted. If that is only its "
            'template\'s setting, give unit = "m" or "ft" beside the file\'s name.'
        )
    return unit


def plan_through(points: Floats, bulges: Floats | None, start_station: float = 0.0) -> Plan:
    """Straights and arcs. An arc keeps its angle through a change of projection."""
    step = np.diff(points @ [1, 1j])
    real = np.flatnonzero(np.abs(step) > tolerances.SAME_STATION)
    turn = np.zeros(len(real)) if bulges is None else 4 * np.arctan(bulges[real])
    length = np.abs(step[real]) / np.sinc(turn / (2 * np.pi))
    heading, curvature = np.angle(step[real]) - turn / 2, turn / length
    return Plan(points[real, 0], points[real, 1], heading, length, curvature, curvature, start_station)
