"""Reading a project's streams and zones."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline
from gradeline.core.sections.features import Feature
from gradeline.core.settings.project import Settings
from gradeline.core.settings.works import Stream, Zone
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying.draft import Draft
from gradeline.inputs.surveying.reading import Reading
from gradeline.inputs.surveying.sources import Same

NEAR_METRES = 500.0
"""With no terrain, shapes this near the roads are kept."""
QUARTER_CHORDS = 16
"""A buffer's round corners then fall short by 0.12% of its width."""

Bounds = tuple[float, float, float, float]


class Features(NamedTuple):
    """In the order of the project file's entries."""

    streams: tuple[Feature, ...] = ()
    zones: tuple[Feature, ...] = ()


def read_features(reading: Reading, terrain: Surface | None, drafts: Sequence[Draft]) -> Features:
    settings, problems = reading.settings, reading.problems
    reading.context.warnings += _unused_walls(settings, drafts)
    if not (given := [f"[[{key}]]" for key in ("streams", "zones") if getattr(settings, key)]):
        return Features()
    if unplaced := [f"'{draft.name}'" for draft in drafts if not isinstance(draft.source, Centreline)]:
        roads = f"{', '.join(unplaced[:5])}{' and others' if unplaced[5:] else ''}"
        words = f"{' and '.join(given)} lie on the map, where {roads} cannot be placed without a 'centreline'."
        if len(unplaced) == len(drafts):
            problems.add(f"{words} Give the roads centrelines, or remove those tables.")
            problems.raise_any()
        reading.context.warnings.append(f"{words} They do not apply there.")

    if terrain is None and not drafts:
        return Features()

    bounds = _around(drafts, NEAR_METRES / settings.unit.metres) if terrain is None else tuple(terrain.bounds)
    found: dict[str, list[Feature]] = {"streams": [], "zones": []}
    for key, features in found.items():
        for number, entry in enumerate(getattr(settings, key), 1):
            with problems.collecting():
                shapes = reading.sources.read("shapes", entry, reading.context, reading.registry)
                label = f"{key}[{number}] ({entry.file})"
                how = (key, Same(shapes), bounds, getattr(entry, "buffer", 0), getattr(entry, "price", 0) is None)
                features.append(reading.sources.once(how, _merging(shapes.geometry, entry, label, bounds, terrain)))
    problems.raise_any()
    return Features(tuple(found["streams"]), tuple(found["zones"]))


def _unused_walls(settings: Settings, drafts: Sequence[Draft]) -> list[str]:
    if settings.walls and drafts and all(settings.roads[draft.settings.entries[0]].sections for draft in drafts):
        return ["[walls] is not used: an area table does not say where its slopes end."]
    return []


def _around(drafts: Sequence[Draft], margin: float) -> Bounds:
    lines = [draft.source for draft in drafts if isinstance(draft.source, Centreline)]
    points = np.concatenate([line.plan.vertices(margin / 100)[1] for line in lines])
    (west, south), (east, north) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return float(west), float(south), float(east), float(north)


def _merging(
    shapes: Any, entry: Stream | Zone, label: str, bounds: Any, terrain: Surface | None
) -> Callable[[], Feature]:
    def merged() -> Feature:
        import shapely

        buffer = entry.buffer if isinstance(entry, Zone) else 0.0
        near = shapes[shapely.dwithin(shapes, shapely.box(*bounds), buffer)]
        if not len(near):
            raise InputError(
                f"{label}: none of its shapes lies {'near the roads' if terrain is None else 'on the terrain'}. They "
                f"span {_span(shapely.total_bounds(shapes))}, against {_span(bounds)}. "
                "Check the file, or give its 'crs'."
            )
        if isinstance(entry, Stream):
            if not (drawn := shapely.get_dimensions(near) > 0).any():
                raise InputError(f"{label}: it holds only points. Give the streams as lines, or name another 'layer'.")
            return Feature.of(shapely.geometrycollections(near[drawn]))
        zone = shapely.union_all(shapely.buffer(near, buffer, quad_segs=QUARTER_CHORDS) if buffer else near)
        if entry.price is not None and not zone.area:
            raise InputError(f"{label}: its points and lines have no area to pay for. Give a 'buffer', or polygons.")
        return Feature.of(zone)

    return merged


def _span(bounds: Any) -> str:
    west, south, east, north = bounds
    return f"x {west:,.0f} to {east:,.0f} and y {south:,.0f} to {north:,.0f}"
