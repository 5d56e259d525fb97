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
from gradeline.inputs.surveying.outlines import CLOSING, filled, from_corners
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
                merging = _merging(shapes.geometry, entry, label, bounds, terrain, 1 / settings.unit.metres)
                feature, remarks = reading.sources.once(how, merging)
                features.append(feature)
                reading.context.warnings += [f"{label}: {remark}" for remark in remarks]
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
    shapes: Any, entry: Stream | Zone, label: str, bounds: Any, terrain: Surface | None, metre: float
) -> Callable[[], tuple[Feature, list[str]]]:
    def merged() -> tuple[Feature, list[str]]:
        import shapely

        buffer = entry.buffer if isinstance(entry, Zone) else 0.0
        areas, remarks = _with_insides(shapes, buffer, metre) if isinstance(entry, Zone) else (shapes, [])
        near = areas[shapely.dwithin(areas, shapely.box(*bounds), buffer)]
        if not len(near):
            raise InputError(
                f"{label}: none of its shapes lies {'near the roads' if terrain is None else 'on the terrain'}. They "
                f"span {_span(shapely.total_bounds(shapes))}, against {_span(bounds)}. "
                "Check the file, or give its 'crs'."
            )
        if isinstance(entry, Stream):
            if not (drawn := shapely.get_dimensions(near) > 0).any():
                raise InputError(f"{label}: it holds only points. Give the streams as lines, or name another 'layer'.")
            remarks += [f"left out {np.sum(~drawn):,} points, since a stream is a line."] * (not drawn.all())
            return Feature.of(shapely.geometrycollections(near[drawn])), remarks
        zone = shapely.union_all(shapely.buffer(near, buffer, quad_segs=QUARTER_CHORDS) if buffer else near)
        if entry.price is not None and not zone.area:
            raise InputError(f"{label}: its points and lines have no area to pay for. Give a 'buffer', or polygons.")
        return Feature.of(zone), remarks + _without_area(near, zone, buffer, metre)

    return merged


def _with_insides(shapes: Any, buffer: float, metre: float) -> tuple[Any, list[str]]:
    """A zone's shapes, with the areas that its outlines enclose."""
    if areas := from_corners(shapes, metre):
        return np.array(areas, object), ["its points return to the first, so they are taken as the corners of an area."]
    if buffer:
        # A widened line has an area of its own, and may be meant as it is: a fence, or a ditch round a site.
        return shapes, []
    shapes, count = filled(shapes, metre)
    return shapes, [f"its lines that close ({count:,}) are taken as the outlines of areas."] * bool(count)


def _without_area(shapes: Any, zone: Any, buffer: float, metre: float) -> list[str]:
    """Remarks on what covers less than its drawing may suggest."""
    import shapely

    kind, remarks = shapely.get_dimensions(shapes), []
    if not buffer and (kind < 2).any():
        remarks.append(
            f"{np.sum(kind < 2):,} of its {len(kind):,} shapes are points or lines, which have no area. Give a "
            "'buffer', or draw polygons. A table of corners must end with its first corner again."
        )
    if (kind == 1).any():
        band = shapely.union_all(shapely.buffer(shapes[kind == 1], max(buffer, CLOSING * metre), quad_segs=2))
        enclosed = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(band))))
        if shapely.difference(enclosed, shapely.union(band, zone)).area > metre**2:
            remarks.append(
                "its lines enclose an area, whose inside does not count. If it should, draw it as a polygon, or as one "
                "closed line with no 'buffer'."
            )
    return remarks


def _span(bounds: Any) -> str:
    west, south, east, north = bounds
    return f"x {west:,.0f} to {east:,.0f} and y {south:,.0f} to {north:,.0f}"
