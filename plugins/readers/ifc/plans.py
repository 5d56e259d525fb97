"""An alignment's plan, in the project's unit and the alignment's own coordinates."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gradeline.plugin import Plan, tolerances
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.alignments.reprojecting import ends_of
from gradeline.plugins.readers.alignments.spirals import CUBIC_PARABOLA, Spiral
from gradeline.plugins.readers.ifc.frame import Frame
from gradeline.plugins.readers.ifc.model import EXPORT_AGAIN, Entity, Fault, number, parameters

# In metres: a length that counts as none, the widest gap between two segments, and the longest plan.
NOTHING, WIDEST_GAP, LONGEST = 1e-5, 0.1, 1e7
MOST_TURNS = 10
SPIRALS = {
    "CUBIC": CUBIC_PARABOLA,
    "BLOSSCURVE": "bloss",
    "COSINECURVE": "cosine",
    "SINECURVE": "sine",
    "HELMERTCURVE": "biquadratic",
}


class Segment(NamedTuple):
    entity: Entity
    start: complex
    direction: float
    """In the file's unit of angle."""
    length: float
    opening: float
    closing: float


def plan_of(layout: Entity, frame: Frame) -> Plan | None:
    """None for a horizontal layout without segments."""
    segments = [_segment(entity, frame) for entity in parameters(layout)]
    if not (segments := [segment for segment in segments if segment.length > NOTHING * frame.metre]):
        return None
    if sum(segment.length for segment in segments) > LONGEST * frame.metre:
        raise Fault(layout, f"is longer than the limit of {LONGEST / 1000:,.0f} km. Check the file's units.")
    # Some programs write radians though the model's unit is the degree. Only the true unit makes the segments meet.
    faults = []
    for angle in dict.fromkeys((frame.angle, 1.0, math.pi / 180)):
        try:
            return _joined(segments, angle, frame)
        except Fault as fault:
            faults.append(fault)
    raise faults[0]


def _segment(entity: Entity, frame: Frame) -> Segment:
    kind, length = entity.PredefinedType, abs(number(entity, "SegmentLength")) * frame.length
    if kind not in ("LINE", "CIRCULARARC", "CLOTHOID", *SPIRALS):
        raise Fault(entity, f"is a segment of the type {kind}, which is not read. Export the plan with clothoids.")
    opening = 0.0 if kind == "LINE" else _curvature(entity, "StartRadiusOfCurvature") / frame.length
    closing = opening if kind in ("LINE", "CIRCULARARC") else _curvature(entity, "EndRadiusOfCurvature") / frame.length
    if length * max(abs(opening), abs(closing)) > math.tau * MOST_TURNS:
        raise Fault(entity, f"winds more than {MOST_TURNS} times. Check its length and radii.")
    start = complex(*entity.StartPoint.Coordinates[:2]) * frame.length
    if not abs(start) < tolerances.LARGEST:
        raise Fault(entity, f"has no usable StartPoint. {EXPORT_AGAIN}")
    return Segment(entity, start, number(entity, "StartDirection"), length, opening, closing)


def _curvature(entity: Entity, name: str) -> float:
    """A radius of 0 stands for a straight."""
    radius = getattr(entity, name)
    return 1 / radius if radius else 0.0


def _joined(segments: list[Segment], angle: float, frame: Frame) -> Plan:
    rows: list[tuple[float, ...]] = []
    last_rows = []
    for segment, following in zip(segments, [*segments[1:], None], strict=True):
        if segment.entity.PredefinedType in SPIRALS:
            plan = _spiral(segment, following, angle, frame)
            rows += zip(
                plan.x, plan.y, plan.heading, plan.length, plan.start_curvature, plan.end_curvature, strict=True
            )
        else:
            rows.append((segment.start.real, segment.start.imag, segment.direction * angle, *segment[3:]))
        last_rows.append(len(rows) - 1)
    plan = Plan(*np.array(rows).T)
    gaps = np.abs(ends_of(plan)[last_rows[:-1]] - [segment.start for segment in segments[1:]])
    if (wide := np.flatnonzero(gaps > WIDEST_GAP * frame.metre)).size:
        raise Fault(
            segments[wide[0] + 1].entity,
            f"starts {gaps[wide[0]]:.3f} {frame.context.units.length} from the end of the segment before it. "
            "Close the gap, and export the alignment again.",
        )
    return plan


def _spiral(segment: Segment, following: Segment | None, angle: float, frame: Frame) -> Plan:
    """The standards' cubics differ, so one is fitted to the next segment if that takes only a small change."""
    spiral = Spiral(SPIRALS[segment.entity.PredefinedType], segment.length, segment.opening, segment.closing)
    heading = segment.direction * angle
    if following is not None:
        fitted = spiral.between(segment.start, following.start, _wrapped(following.direction * angle - heading))
        astray = abs(fitted.length.sum() - segment.length) + abs(_wrapped(fitted.heading[0] - heading)) * segment.length
        if astray < WIDEST_GAP * frame.metre + spiral.leeway:
            return fitted
    return spiral.laid(segment.start, heading)


def _wrapped(angle: float) -> float:
    return cmath.phase(cmath.rect(1, angle))


def polyline_of(alignment: Entity, frame: Frame) -> Floats | None:
    """The vertices of an alignment that is drawn as straights, as a surveyed one is. They have heights if it has."""
    shapes = alignment.Representation.Representations if alignment.Representation else ()
    found = []
    for curve in (item for shape in shapes for item in shape.Items):
        if curve.is_a("IfcPolyline"):
            found.append(np.array([point.Coordinates for point in curve.Points], float))
        elif curve.is_a("IfcIndexedPolyCurve") and all(each.is_a("IfcLineIndex") for each in curve.Segments or ()):
            order = [at - 1 for each in curve.Segments or () for at in each.wrappedValue]
            found.append(np.array(curve.Points.CoordList, float)[order or slice(None)])
    if not found:
        return None
    points = max(found, key=lambda each: each.shape[1]) * frame.length
    steps = np.hypot(*np.diff(points[:, :2], axis=0).T)
    if not (np.abs(points) < tolerances.LARGEST).all() or steps.sum() > LONGEST * frame.metre:
        raise Fault(alignment, f"is longer than the limit of {LONGEST / 1000:,.0f} km. Check its points and units.")
    points = points[np.r_[True, steps > NOTHING * frame.metre]]
    return points if len(points) > 1 else None
