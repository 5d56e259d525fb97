"""Reading a project's targets, and checking that a road could end at each."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.project.targets import Target
from gradeline.core.sections.features import Feature
from gradeline.core.settings.inputs import METRES
from gradeline.core.settings.targets import TargetSource
from gradeline.core.terrain.crs import map_scale, to_frame
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying.outlines import filled
from gradeline.inputs.surveying.reading import Reading

MOST_TARGETS = 200
LONGEST_NAME = 150
# A polygon that fills this share of the circle round it is one. In metres: how near two centres must be to be one.
ROUND, SAME_CENTRE = 0.95, 0.05


def read_targets(reading: Reading, terrain: Surface | None, zones: Sequence[Feature]) -> tuple[Target, ...]:
    settings, problems = reading.settings, reading.problems
    if not settings.targets:
        return ()
    if terrain is None:
        problems.add("[[targets]] lie on the ground, and there is none. Name a surface under [terrain].")
        problems.raise_any()
    assert terrain is not None
    labelled: list[tuple[str, Target]] = []
    for number, entry in enumerate(settings.targets, 1):
        with problems.collecting():
            label = f"targets[{number}]{f' ({entry.file})' if entry.file else ''}"
            labelled += [(label, target) for target in _of_entry(reading, entry, label)]
    if len(labelled) > MOST_TARGETS:
        problems.add(f"{len(labelled):,} targets are more than the limit of {MOST_TARGETS}. Split the project.")
    problems.raise_any()

    targets = _named([target for _, target in labelled])
    for (label, _), target in zip(labelled, targets, strict=True):
        for fault in _faults(reading, target, terrain, zones):
            problems.add(f"{label}: {fault}")
    problems.raise_any()
    return tuple(targets)


def _to_map(reading: Reading) -> float:
    return map_scale(reading.context.crs, reading.map_unit, reading.context.units)


def _of_entry(reading: Reading, entry: TargetSource, label: str) -> list[Target]:
    import shapely
    from scipy.spatial import KDTree

    if entry.file is None:
        x, y = np.array([[entry.x], [entry.y]], float)
        if entry.crs or entry.unit:
            x, y, _ = to_frame(x, y, None, entry.crs, reading.context, label, entry.unit and METRES[entry.unit])
        else:
            x, y = x / _to_map(reading), y / _to_map(reading)
        return [Target(entry.name or "", float(x[0]), float(y[0]))]

    shapes = reading.sources.read("shapes", entry, reading.context, reading.registry)
    metre = 1 / reading.settings.unit.metres
    geometry = shapes.geometry
    if (shapely.get_dimensions(geometry) == 1).all():
        geometry = filled(geometry, metre)[0]
    kind = shapely.get_dimensions(geometry)
    if (kind == 1).all():
        raise InputError(f"{label}: it holds only lines. Give the targets as points, or name another 'layer'.")
    # Beside points, other shapes are the rest of a drawing. Alone, polygons are pads or landings.
    taken = np.flatnonzero(kind == (0 if (kind == 0).any() else 2))
    if len(taken) < len(kind):
        reading.context.warnings.append(f"{label}: left out {len(kind) - len(taken):,} shapes that are not points.")
    if kind[taken[0]]:
        reading.context.warnings.append(f"{label}: each polygon is taken as a point in its middle.")
    places = shapely.get_coordinates(_middles(geometry[taken]))
    if kind[taken[0]]:
        # Circles round one centre mark one place.
        again = KDTree(places).query_pairs(SAME_CENTRE * metre, output_type="ndarray")[:, 1]
        taken, places = np.delete(taken, again), np.delete(places, again, axis=0)
    points = places.tolist()
    names = [entry.name] if entry.name and len(taken) == 1 else [shapes.names[at] or entry.name or "" for at in taken]
    return [Target(name, *point) for name, point in zip(names, points, strict=True)]


def _middles(shapes: np.ndarray) -> np.ndarray:
    """A point inside each shape, which for a circle is its centre."""
    import shapely

    is_round = shapely.area(shapes) > ROUND * np.pi * shapely.minimum_bounding_radius(shapes) ** 2
    return np.where(is_round, shapely.centroid(shapes), shapely.point_on_surface(shapes))


def _named(targets: list[Target]) -> list[Target]:
    """A target with no name gets its number, and those that share a name are counted."""
    names = [" ".join(target.name.split())[:LONGEST_NAME] or f"target {at}" for at, target in enumerate(targets, 1)]
    shared, taken = {name for name, count in Counter(names).items() if count > 1}, set(names)
    for at, name in enumerate(names):
        if name in shared:
            names[at] = next(new for count in range(1, 2 * MOST_TARGETS) if (new := f"{name} {count}") not in taken)
            taken.add(names[at])
    return [replace(target, name=name) for target, name in zip(targets, names, strict=True)]


def _faults(reading: Reading, target: Target, terrain: Surface, zones: Sequence[Feature]) -> Iterator[str]:
    import shapely

    def is_on(x: float, y: float) -> bool:
        return not np.isnan(terrain.heights(np.array([x]), np.array([y]))[0])

    scale, (x, y) = _to_map(reading), (target.x, target.y)
    where, (west, south, east, north) = f"'{target.name}', at ({x * scale:.10g}, {y * scale:.10g}),", terrain.bounds
    if not (west <= x <= east and south <= y <= north):
        remedy = "Move it, or extend the terrain."
        if is_on(y, x):
            remedy = "Its x and y look swapped: x is the easting."
        elif abs(x * scale) <= 180 and abs(y * scale) <= 90 and reading.context.crs:
            remedy = 'If these are degrees, add crs = "EPSG:4326", with the longitude as x.'
        span = f"x {west * scale:.0f} to {east * scale:.0f} and y {south * scale:.0f} to {north * scale:.0f}"
        yield f"{where} lies off the terrain, which covers {span}. {remedy}"
    elif not is_on(x, y):
        yield f"{where} lies off the terrain, in a place that has no heights. Move it, or extend the terrain."
    for zone, feature in zip(reading.settings.zones, zones, strict=True):
        if zone.forbid and shapely.intersects_xy(feature.geometry, x, y):
            buffer = ", counting its buffer" if zone.buffer else ""
            yield f"{where} lies in the forbidden zone '{zone.name or zone.file}'{buffer}. Move it, or change the zone."
