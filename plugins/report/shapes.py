"""What lies on the plan besides the centrelines: zones, streams, the footprint, walls and culverts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.report.style import COLOURS

FINEST, FINEST_SHARE = 0.03, 2e-5
"""How far an outline may be simplified: in metres, or as a share of the network's extent if that is more."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Lines or rings of one kind, with NaN between them. A hole runs the other way round than its outline."""

    label: str
    x: Floats
    y: Floats
    colour: str
    width: float
    """Of the line, which may be 0."""
    fill: str | None = None
    on_top: bool = False
    """Whether it is drawn over the centrelines."""


def plan_shapes(result: Result, x: Floats, y: Floats) -> list[Shape]:
    """In the order of drawing, for a plan round these points."""
    extent = max(np.ptp(x), np.ptp(y))
    around = shapely.box(x.min() - extent, y.min() - extent, x.max() + extent, y.max() + extent)
    stray = max(FINEST / result.project.units.metres, FINEST_SHARE * extent)
    shapes = []
    for label, geometry, style in (*_surroundings(result, around), *_earthwork(result), *_as_given(result, stray)):
        parts = shapely.orient_polygons(shapely.get_parts(shapely.simplify(geometry, stray)))
        lines = np.r_[shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]]
        points, line = shapely.get_coordinates(lines, return_index=True)
        if len(points):
            east, north = np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T
            shapes.append(Shape(label, east, north, *style))
    return shapes


def _surroundings(result: Result, around: Any) -> Iterator[tuple[str, Any, tuple]]:
    settings, survey = result.project.settings, result.project.survey
    for zone, shapes in zip(settings.zones, survey.zones, strict=True):
        kind, colour = ("forbidden", COLOURS["flag"]) if zone.forbid else ("priced", COLOURS["control"])
        label = f"{zone.name} ({kind})" if zone.name else f"{kind.capitalize()} zone"
        yield label, shapes.geometry.intersection(around), (colour, 1, f"{colour}30")
    yield "Stream", [stream.geometry.intersection(around) for stream in survey.streams], (COLOURS["stream"], 1.5)


def _as_given(result: Result, stray: float) -> Iterator[tuple[str, Any, tuple]]:
    if result.plan_move:
        lines = [shapely.linestrings(plan.vertices(stray)[1]) for plan in result.plan_move.plans.values()]
        yield "Plan as given", lines, (COLOURS["against"], 2)


def _earthwork(result: Result) -> Iterator[tuple[str, Any, tuple]]:
    if result.stations is None:
        return
    built = as_built(result)
    for label, kind in (("Fill slope", "fill"), ("Cut slope", "cut"), ("Formation", "formation")):
        yield label, built.areas[kind], (COLOURS["ink"], 0, COLOURS[f"{kind}_area"])
    yield "Daylight line", built.footprint, (COLOURS["ground"], 0.8)
    for label, works in (("Wall", built.walls), ("Culvert", built.culverts), ("Guardrail", built.guardrails)):
        lines = [shapely.linestrings(xy(work.place)) for work in works]
        yield label, lines, (COLOURS[label.lower()], 2 if label == "Guardrail" else 4, None, True)
