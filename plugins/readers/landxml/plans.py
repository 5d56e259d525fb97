"""An <Alignment>'s plan. Coordinates rule, since exporters disagree on how directions are measured."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.plugin import Plan
from gradeline.plugins.readers.alignments.spirals import CUBIC_PARABOLA, CUBIC_SPIRAL, Spiral
from gradeline.plugins.readers.landxml.elements import (
    Element,
    Fault,
    NamedPoints,
    attribute,
    children,
    number,
    optional_number,
    rows,
    tag,
)
from gradeline.plugins.readers.landxml.frame import Frame

# In metres: a length that counts as none, how far two accounts of one point may differ, and the longest plan.
NOTHING = 1e-5
MISCLOSURE = 0.05
LONGEST = 1e7
MOST_TURNS = 10
# In metres: a listed point this close to an end is that end, rounded otherwise.
SAME_POINT = 0.01
# The cosine of a turn so near a half circle that the plan runs back along itself.
DOUBLING_BACK = -0.999
# The share by which an arc's stated length may differ from its points'. The chord definition makes it a little shorter.
ARC_SLACK, CHORD_ARC_SLACK = 0.01, 0.05
SPIRALS = {
    **dict.fromkeys(("cubicparabola", "japanesecubic"), CUBIC_PARABOLA),
    **dict.fromkeys(("biquadratic", "biquadraticparabola"), "biquadratic"),
    **dict.fromkeys(("cosine", "sinehalfwave"), "cosine"),
    "cubic": CUBIC_SPIRAL,
    "bloss": "bloss",
    "sinusoid": "sine",
}
MIRRORED = "Check 'rot', and that points are written northing first."


class NoPlan(Fault):
    """An alignment that has only a name, as design programs leave behind."""


class Segment(NamedTuple):
    start: complex
    end: complex
    heading: float
    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0


def _straight(start: complex, end: complex) -> Segment:
    return Segment(start, end, cmath.phase(end - start), abs(end - start))


class PlanReader:
    """Gives plans in the project's units, and still in the file's coordinate system."""

    def __init__(self, named: NamedPoints, frame: Frame) -> None:
        self._named, self._scale, self._metre = named, frame.length, frame.metre
        self._unit = frame.context.units.length

    def plan(self, alignment: Element) -> Plan:
        kinds = {
            "Line": self._line,
            "Curve": self._arc,
            "Spiral": self._spiral,
            "IrregularLine": self._irregular,
            "Chain": self._chain,
        }
        elements = [
            each for geometry in children(alignment, "CoordGeom") for each in geometry if tag(each) != "Feature"
        ]
        segments: list[Segment] = []
        for element in elements:
            if tag(element) not in kinds:
                raise Fault(
                    element, f"<{tag(element)}> is not supported. Export the plan as lines, arcs and clothoids."
                )
            for segment in kinds[tag(element)](element):
                if segment.length > NOTHING * self._metre:
                    self._check_join(element, segments[-1] if segments else None, segment)
                    segments.append(segment)
        if not segments:
            raise NoPlan(alignment, "it has no plan. Export it with its lines and curves (CoordGeom).")
        start, _, heading, length, opening, closing = (np.array(column) for column in zip(*segments, strict=True))
        if length.sum() > LONGEST * self._metre:
            raise Fault(alignment, f"it is longer than the limit of {LONGEST / 1000:,.0f} km. Check the file's units.")
        first = start_station(alignment) * self._scale
        plan = Plan(start.real, start.imag, heading, length, opening, closing, first)
        return self._with_equations(alignment, plan)

    def _check_join(self, element: Element, before: Segment | None, segment: Segment) -> None:
        if before is None:
            return
        if (gap := abs(segment.start - before.end)) > 2 * MISCLOSURE * self._metre:
            raise Fault(
                element,
                f"this <{tag(element)}> starts {gap:.3f} {self._unit} from the end of the element before it. "
                "Close the gap, and export the alignment again.",
            )
        leaving = before.heading + before.length * (before.start_curvature + before.end_curvature) / 2
        curved = any((*before[4:], *segment[4:])) and min(before.length, segment.length) > MISCLOSURE * self._metre
        if curved and math.cos(segment.heading - leaving) < DOUBLING_BACK:
            raise Fault(element, f"the plan doubles back at the start of this <{tag(element)}>. {MIRRORED}")

    def _place(self, point: Element) -> complex:
        northing, easting = self._named.coordinates(point)[:2] * self._scale
        return complex(easting, northing)

    def _point(self, element: Element, name: str) -> complex:
        found = children(element, name)
        if not found:
            raise Fault(element, f"<{tag(element)}> has no <{name}>. Export the alignment again.")
        return self._place(found[0])

    def _length(self, element: Element, name: str) -> float | None:
        value = optional_number(element, name)
        return None if value is None else abs(value) * self._scale

    def _turn(self, element: Element) -> int:
        """1 for a curve to the left, -1 for one to the right."""
        rot = (attribute(element, "rot") or "").lower()
        if rot not in ("cw", "ccw"):
            raise Fault(element, f'<{tag(element)}> needs rot="cw" or rot="ccw". Export the alignment again.')
        return 1 if rot == "ccw" else -1

    def _line(self, element: Element) -> list[Segment]:
        return [_straight(self._point(element, "Start"), self._point(element, "End"))]

    def _irregular(self, element: Element) -> list[Segment]:
        lists = [
            rows(each, 3 if tag(each) == "PntList3D" else 2) for each in children(element, "PntList2D", "PntList3D")
        ]
        points = [complex(row[1], row[0]) * self._scale for each in lists for row in each]
        start, end = self._point(element, "Start"), self._point(element, "End")
        # The list should hold both ends, perhaps rounded otherwise, but some exporters leave them out.
        inner = [
            point
            for rank, point in enumerate(points)
            if not (rank == 0 and abs(point - start) < SAME_POINT * self._metre)
            and not (rank == len(points) - 1 and abs(point - end) < SAME_POINT * self._metre)
        ]
        return list(map(_straight, [start, *inner], [*inner, end]))

    def _chain(self, element: Element) -> list[Segment]:
        points = [self._place(self._named.named(element, name)) for name in (element.text or "").split()]
        return list(map(_straight, points, points[1:]))

    def _centre(self, element: Element, start: complex, end: complex, turn: int) -> complex:
        radius, half = self._length(element, "radius"), abs(end - start) / 2
        if children(element, "Center") or not radius or not half:
            return self._point(element, "Center")
        major = (self._length(element, "length") or 0) > math.pi * radius
        inward = math.sqrt(max(radius**2 - half**2, 0)) * turn * (-1 if major else 1)
        return (start + end) / 2 + 1j * (end - start) / (2 * half) * inward

    def _arc(self, element: Element) -> list[Segment]:
        start, end, stated = self._point(element, "Start"), self._point(element, "End"), self._length(element, "length")
        slack = MISCLOSURE * self._metre
        closed = abs(end - start) < slack / 10
        # Only its length tells a full circle from an arc of none, unless it is the whole plan.
        alone = closed and len(children(element.getparent(), "Line", "Curve", "Spiral", "IrregularLine", "Chain")) == 1
        if closed and (not alone if stated is None else stated < slack):
            return []
        turn = self._turn(element)
        centre = self._centre(element, start, end, turn)
        radius = abs(start - centre)
        if radius < slack or abs(abs(end - centre) - radius) > slack:
            raise Fault(element, "the ends of this <Curve> are not on one circle round its centre. Export it again.")
        sweep = math.tau if closed else (turn * cmath.phase((end - centre) / (start - centre))) % math.tau
        allowed = 2 * slack + radius * sweep * (
            CHORD_ARC_SLACK if attribute(element, "crvType") == "chord" else ARC_SLACK
        )
        if stated and abs(stated - radius * sweep) > allowed:
            raise Fault(
                element,
                f"this <Curve> is {stated:.3f} {self._unit} long by its 'length' but {radius * sweep:.3f} by its "
                f"points. {MIRRORED}",
            )
        heading = cmath.phase((start - centre) * 1j * turn)
        return [Segment(start, end, heading, radius * sweep, turn / radius, turn / radius)]

    def _spiral(self, element: Element) -> list[Segment]:
        start, end = self._point(element, "Start"), self._point(element, "End")
        length = abs(number(element, "length")) * self._scale
        if length <= NOTHING * self._metre:
            return []
        kind = attribute(element, "spiType") or "clothoid"
        if kind.lower() not in ("clothoid", *SPIRALS):
            raise Fault(
                element, f"the spiral type '{kind[:40]}' is not supported. Export the alignment with clothoids instead."
            )
        turn = self._turn(element)
        # Some exporters write the radius of a straight as 0.
        radii = [
            abs(number(element, name, infinite=True)) * self._scale or math.inf for name in ("radiusStart", "radiusEnd")
        ]
        if length > min(radii) * math.tau * MOST_TURNS:
            raise Fault(element, f"this <Spiral> winds more than {MOST_TURNS} times. Check its length and radii.")
        opening, closing = turn / radii[0], turn / radii[1]
        if kind.lower() in SPIRALS:
            return self._other_spiral(element, Spiral(SPIRALS[kind.lower()], length, opening, closing), start, end)
        x, y, _ = Plan(*np.array([[0.0], [0], [0], [length], [opening], [closing]])).locate(np.array([length]))
        chord = complex(x[0], y[0])
        if (miss := abs(abs(chord) - abs(end - start))) > MISCLOSURE * self._metre:
            raise Fault(
                element,
                f"a clothoid of this length and these radii misses its <End> by {miss:.3f} {self._unit}. "
                "Export the alignment again.",
            )
        return [Segment(start, end, cmath.phase(end - start) - cmath.phase(chord), length, opening, closing)]

    def _other_spiral(self, element: Element, spiral: Spiral, start: complex, end: complex) -> list[Segment]:
        corner = self._point(element, "PI") if children(element, "PI") else start
        plan = spiral.between(start, end, None if corner == start else cmath.phase((end - corner) / (corner - start)))
        miss = abs(plan.length.sum() - spiral.length) if end != start else spiral.length
        if miss > MISCLOSURE * self._metre + spiral.leeway:
            raise Fault(
                element,
                f"a spiral of this type, length and radii misses its <End> by {miss:.3f} {self._unit}. "
                "Export the alignment again.",
            )
        starts = (plan.x + 1j * plan.y).tolist()
        shape = (plan.heading, plan.length, plan.start_curvature, plan.end_curvature)
        return list(map(Segment, starts, [*starts[1:], end], *(column.tolist() for column in shape)))

    def _with_equations(self, alignment: Element, plan: Plan) -> Plan:
        for equation in children(alignment, "StaEquation"):
            ahead = number(equation, "staAhead") * self._scale
            if attribute(equation, "staInternal") or not attribute(equation, "staBack"):
                at = number(equation, "staInternal") * self._scale
            else:
                since, label = plan.equations[-1] if plan.equations else (0.0, 0.0)
                at = since + (number(equation, "staBack") * self._scale - label) * (
                    -1 if since in plan.counting_down else 1
                )
            down = (at,) if attribute(equation, "staIncrement") == "decreasing" else ()
            plan = replace(plan, equations=(*plan.equations, (at, ahead)), counting_down=plan.counting_down + down)
        return replace(plan, equations=tuple(sorted(plan.equations)))


def start_station(alignment: Element) -> float:
    """In the file's units. LandXML 2.0 may leave it to the first element, or out."""
    first = [each for geometry in children(alignment, "CoordGeom") for each in geometry][:1]
    stated = (optional_number(element, "staStart") for element in (alignment, *first))
    return next((station for station in stated if station is not None), 0.0)
