"""IFC 4.3: an IfcAlignment for each road, with its layouts, its curves and its stationing.

The entities are made directly. IfcOpenShell's alignment API evaluates the curve again for each segment that it adds,
and a line from GIS has thousands.
"""

import cmath
import math
from pathlib import Path
from typing import Any, NamedTuple

import ifcopenshell
import ifcopenshell.guid
import numpy as np

from gradeline.plugin import VERSION, Result, Units
from gradeline.plugins.exporters.roads import (
    NO_TURN,
    STAND_IN,
    STRAIGHT,
    Road,
    elements,
    epsg_code,
    map_unit,
    roads_of,
    station_text,
    to_map,
    writable,
)

# A parabola that strays less than this from its chord is a grade.
FLAT = 1e-7
# The distance within which the file tells its reader to take two points for one.
PRECISION = 1e-5
# Radii that differ by less than this share were one radius before they were rounded.
SAME_CURVATURE = 1e-6
# Gauss and Legendre's rule, for the length along a parabola.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


class Segment(NamedTuple):
    """One piece of a layout: its design parameters, and the stretch of a parent curve that draws it."""

    parameters: Any
    parent: Any
    start: complex
    heading: float
    along: float
    length: float
    leaving: float
    """The heading at its end."""
    curvature: tuple[float, float] = (0.0, 0.0)


def write(result: Result, path: Path) -> None:
    model = _Model(result)
    alignments = [model.alignment(road.scaled(to_map(result))) for road in roads_of(result)]
    model.rooted("IfcRelAggregates", RelatingObject=model.project, RelatedObjects=alignments)
    header = model.file.header
    header.file_description.description = ("ViewDefinition [Alignment-basedView]",)
    header.file_name.name = path.name
    header.file_name.originating_system = f"Gradeline - Gradeline - {VERSION}"
    # Its own writer reports no full disk.
    path.write_text(model.file.to_string(), encoding="utf-8")


class _Model:
    def __init__(self, result: Result) -> None:
        self.file = ifcopenshell.file(schema="IFC4X3")
        self.new, self.units = self.file.create_entity, result.project.settings.units
        self.origin = self.new("IfcAxis2Placement3D", self.new("IfcCartesianPoint", (0.0, 0.0, 0.0)))
        self.flat_origin = self._placement(0j, 0.0)
        east = self.new("IfcVector", self.flat_origin.RefDirection, 1.0)
        self.line = self.new("IfcLine", self.flat_origin.Location, east)
        context = self.new("IfcGeometricRepresentationContext", None, "Model", 3, PRECISION, self.origin)
        self.axis = self.new(
            "IfcGeometricRepresentationSubContext",
            ContextIdentifier="Axis",
            ContextType="Model",
            ParentContext=context,
            TargetView="MODEL_VIEW",
        )
        length = self._length_unit(map_unit(result))
        radian = self.new("IfcSIUnit", UnitType="PLANEANGLEUNIT", Name="RADIAN")
        self.project = self.rooted(
            "IfcProject",
            Name=writable(result.project.settings.name),
            RepresentationContexts=[context],
            UnitsInContext=self.new("IfcUnitAssignment", [length, radian]),
        )
        if result.project.survey.crs:
            self._georeference(context, result.project.survey.crs, length)

    def rooted(self, kind: str, **attributes: Any) -> Any:
        return self.new(kind, GlobalId=ifcopenshell.guid.new(), **attributes)

    def _length_unit(self, metres: float) -> Any:
        metre = self.new("IfcSIUnit", UnitType="LENGTHUNIT", Name="METRE")
        if math.isclose(metres, 1):
            return metre
        name = {Units.FOOT: "foot", 0.30480061: "US survey foot"}.get(round(metres, 8), f"{metres:g} m")
        factor = self.new("IfcMeasureWithUnit", self.new("IfcLengthMeasure", metres), metre)
        dimensions = self.new("IfcDimensionalExponents", 1, 0, 0, 0, 0, 0, 0)
        return self.new("IfcConversionBasedUnit", dimensions, "LENGTHUNIT", name, factor)

    def _georeference(self, context: Any, wkt: str, length: Any) -> None:
        """The model is on the map already, and in its unit."""
        from pyproj import CRS

        crs = CRS(wkt)
        code = epsg_code(crs)
        name = f"EPSG:{code}" if code else "WKT"
        target = self.new("IfcProjectedCRS", Name=name, Description=crs.name, MapUnit=length)
        if not code:
            self.new("IfcWellKnownText", wkt, target)
        self.new("IfcMapConversion", context, target, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0)

    def _placement(self, point: complex, heading: float) -> Any:
        direction = self.new("IfcDirection", (math.cos(heading), math.sin(heading)))
        return self.new("IfcAxis2Placement2D", self.new("IfcCartesianPoint", (point.real, point.imag)), direction)

    def alignment(self, road: Road) -> Any:
        horizontal, vertical = self._horizontal(road), self._vertical(road)
        plan = self.new("IfcCompositeCurve", self._curve_segments(horizontal), False)
        gradient = self.new("IfcGradientCurve", self._curve_segments(vertical), False, plan)
        shapes = [
            self.new("IfcShapeRepresentation", self.axis, "FootPrint", "Curve2D", [plan]),
            self.new("IfcShapeRepresentation", self.axis, "Axis", "Curve3D", [gradient]),
        ]
        alignment = self.rooted(
            "IfcAlignment",
            Name=road.name,
            Description=None if road.located else STAND_IN,
            ObjectPlacement=self.new("IfcLocalPlacement", None, self.origin),
            Representation=self.new("IfcProductDefinitionShape", None, None, shapes),
        )
        layouts = [self.rooted(kind, Name=road.name) for kind in ("IfcAlignmentHorizontal", "IfcAlignmentVertical")]
        self._nest(alignment, layouts)
        for layout, segments in zip(layouts, (horizontal, vertical), strict=True):
            self._nest(
                layout,
                [self.rooted("IfcAlignmentSegment", DesignParameters=segment.parameters) for segment in segments],
            )
        start = float(road.station[0])
        marks: dict[float, dict[str, float | bool]] = {start: {"Station": start}}
        for at, back, ahead, rising in road.equations():
            marks[at] = {"Station": ahead, "HasIncreasingStation": rising}
            marks[at] |= {"IncomingStation": back} if at > start else {}
        self._nest(alignment, [self._referent(road, plan, at, values) for at, values in marks.items()])
        return alignment

    def _nest(self, whole: Any, parts: list[Any]) -> None:
        self.rooted("IfcRelNests", RelatingObject=whole, RelatedObjects=parts)

    def _horizontal(self, road: Road) -> list[Segment]:
        rows = list(elements(road.plan))
        segments = [self._in_plan(start, *shape) for _, start, _, *shape in rows]
        # IFC closes every layout with a segment of no length.
        return [*segments, self._in_plan(rows[-1][2], segments[-1].leaving, 0.0, 0.0, 0.0)]

    def _in_plan(self, start: complex, heading: float, length: float, opening: float, closing: float) -> Segment:
        kind, parent, along, run = "LINE", self.line, 0.0, length
        if opening != closing:
            change = (closing - opening) / length
            constant = math.copysign(abs(change) ** -0.5, change)
            kind, parent, along = "CLOTHOID", self.new("IfcClothoid", self.flat_origin, constant), opening / change
        elif opening:
            kind, parent = "CIRCULARARC", self.new("IfcCircle", self.flat_origin, 1 / abs(opening))
            run = math.copysign(length, opening)
        parameters = self.new(
            "IfcAlignmentHorizontalSegment",
            StartPoint=self.new("IfcCartesianPoint", (start.real, start.imag)),
            StartDirection=heading % math.tau,
            StartRadiusOfCurvature=opening and 1 / opening,
            EndRadiusOfCurvature=closing and 1 / closing,
            SegmentLength=length,
            PredefinedType=kind,
        )
        leaving = heading + length * (opening + closing) / 2
        return Segment(parameters, parent, start, heading, along, run, leaving, (opening, closing))

    def _vertical(self, road: Road) -> list[Segment]:
        knots, entry, leave = road.vertical_pieces()
        start = knots - knots[0] + 1j * road.profile.elevation_at(knots)
        columns = (start, np.r_[np.diff(knots), 0], np.r_[entry, leave[-1]], np.r_[leave, leave[-1]])
        return [self._in_profile(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    def _in_profile(self, start: complex, length: float, entry: float, leave: float) -> Segment:
        """`start` is the distance along + i height."""
        if abs(leave - entry) * length / 8 < FLAT:
            entry = leave = (entry + leave) / 2
            kind, parent, bend = "CONSTANTGRADIENT", self.line, 0.0
        else:
            kind, bend = "PARABOLICARC", (leave - entry) / length
            parent = self.new("IfcPolynomialCurve", self.flat_origin, (0.0, 1.0), (start.imag, entry, bend / 2))
        parameters = self.new(
            "IfcAlignmentVerticalSegment",
            StartDistAlong=start.real,
            HorizontalLength=length,
            StartHeight=start.imag,
            StartGradient=entry,
            EndGradient=leave,
            RadiusOfCurvature=1 / bend if bend else None,
            PredefinedType=kind,
        )
        # A curve segment is measured along the curve. The closed form loses its digits on a nearly flat parabola.
        run = float(length / 2 * WEIGHTS @ np.hypot(1, entry + (leave - entry) * (NODES + 1) / 2))
        curvature = (bend / math.hypot(1, entry) ** 3, bend / math.hypot(1, leave) ** 3)
        return Segment(parameters, parent, start, math.atan(entry), 0.0, run, math.atan(leave), curvature)

    def _curve_segments(self, segments: list[Segment]) -> list[Any]:
        return [
            self.new(
                "IfcCurveSegment",
                _transition(segment, following),
                self._placement(segment.start, segment.heading),
                self.new("IfcLengthMeasure", segment.along),
                self.new("IfcLengthMeasure", segment.length),
                segment.parent,
            )
            for segment, following in zip(segments, [*segments[1:], None], strict=True)
        ]

    def _referent(self, road: Road, curve: Any, at: float, values: dict[str, float | bool]) -> Any:
        x, y, heading = (float(column[0]) for column in road.plan.locate(np.array([at])))
        distance = self.new("IfcLengthMeasure", at - float(road.station[0]))
        place = self.new("IfcPointByDistanceExpression", DistanceAlong=distance, BasisCurve=curve)
        # For programs that cannot follow a curve.
        fallback = self.new(
            "IfcAxis2Placement3D",
            self.new("IfcCartesianPoint", (x, y, 0.0)),
            self.new("IfcDirection", (0.0, 0.0, 1.0)),
            self.new("IfcDirection", (math.cos(heading), math.sin(heading), 0.0)),
        )
        referent = self.rooted(
            "IfcReferent",
            Name=station_text(values["Station"] / road.scale, self.units),
            ObjectPlacement=self.new("IfcLinearPlacement", None, self.new("IfcAxis2PlacementLinear", place), fallback),
            PredefinedType="STATION",
        )
        properties = [
            self.new(
                "IfcPropertySingleValue",
                Name=name,
                NominalValue=self.new("IfcBoolean" if isinstance(value, bool) else "IfcLengthMeasure", value),
            )
            for name, value in values.items()
        ]
        stationing = self.rooted("IfcPropertySet", Name="Pset_Stationing", HasProperties=properties)
        self.rooted("IfcRelDefinesByProperties", RelatedObjects=[referent], RelatingPropertyDefinition=stationing)
        return referent


def _transition(segment: Segment, following: Segment | None) -> str:
    if following is None:
        return "DISCONTINUOUS"
    if abs(cmath.rect(1, segment.leaving) - cmath.rect(1, following.heading)) > NO_TURN:
        return "CONTINUOUS"
    same = math.isclose(segment.curvature[1], following.curvature[0], rel_tol=SAME_CURVATURE, abs_tol=STRAIGHT)
    return "CONTSAMEGRADIENTSAMECURVATURE" if same else "CONTSAMEGRADIENT"
