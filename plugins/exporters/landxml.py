"""LandXML 1.2: each road's plan, its ground profile and its design profile."""

import cmath
import math
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from gradeline.plugin import FOOT, US_SURVEY_FOOT, VERSION, Plan, Result
from gradeline.plugins.exporters.roads import (
    NO_LENGTH,
    NO_TURN,
    STAND_IN,
    Road,
    elements,
    map_unit,
    named_unit,
    roads_of,
    writable,
)

NAMESPACE = "http://www.landxml.org/schema/LandXML-1.2"
INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"
UNIT_KEYS = ("linearUnit", "areaUnit", "volumeUnit", "temperatureUnit", "pressureUnit", "elevationUnit")
UNITS = {
    1.0: ("Metric", ("meter", "squareMeter", "cubicMeter", "celsius", "HPA", "meter")),
    FOOT: ("Imperial", ("foot", "squareFoot", "cubicYard", "fahrenheit", "inHG", "feet")),
    US_SURVEY_FOOT: ("Imperial", ("USSurveyFoot", "squareFoot", "cubicYard", "fahrenheit", "inHG", "feet")),
}
# In radians. A spiral needs a PI, and its tangents meet ahead of it only if it turns less than half a circle.
MOST_TURN = 3.0


def write(result: Result, path: Path) -> None:
    project, now = result.project, datetime.now()
    root = etree.Element(f"{{{NAMESPACE}}}LandXML", nsmap={None: NAMESPACE, "xsi": INSTANCE})
    root.set(f"{{{INSTANCE}}}schemaLocation", f"{NAMESPACE} {NAMESPACE}/LandXML-1.2.xsd")
    root.attrib.update({"version": "1.2", "date": f"{now:%Y-%m-%d}", "time": f"{now:%H:%M:%S}", "language": "English"})
    # The file has one unit of length, and it is the map's, so that coordinates leave as they came in.
    unit = named_unit(map_unit(result), UNITS) or project.units.metres
    system, units = UNITS[unit]
    _add(_add(root, "Units"), system, **dict(zip(UNIT_KEYS, units, strict=True)))
    if project.survey.crs:
        _add(root, "CoordinateSystem", **_system(project.survey.crs))
    _add(root, "Project", name=project.settings.name)
    _add(root, "Application", name="Gradeline", version=VERSION)
    alignments = _add(root, "Alignments", name=project.settings.name)
    for road in roads_of(result):
        _alignment(alignments, road.scaled(project.units.metres / unit))
    path.write_bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _text(value: str | float | complex) -> str:
    if isinstance(value, str):
        return writable(value)
    if isinstance(value, complex):
        return f"{_text(value.imag)} {_text(value.real)}"
    return "INF" if math.isinf(value) else f"{round(value, 8) + 0.0:.8f}".rstrip("0").rstrip(".")


def _add(parent: Any, tag: str, content: str | complex | None = None, /, **attributes: str | float) -> Any:
    """A complex number is a point, which is written northing first."""
    element = etree.SubElement(
        parent, f"{{{NAMESPACE}}}{tag}", {key: _text(value) for key, value in attributes.items()}
    )
    element.text = None if content is None else _text(content)
    return element


def _system(wkt: str) -> dict[str, str]:
    from pyproj import CRS

    crs = CRS(wkt)
    code = crs.to_epsg(min_confidence=90)
    return {"name": crs.name, "ogcWktCode": crs.to_wkt("WKT1_GDAL") or wkt} | ({"epsgCode": str(code)} if code else {})


def _alignment(parent: Any, road: Road) -> None:
    plan = road.plan
    alignment = _add(parent, "Alignment", name=road.name, length=plan.length.sum(), staStart=plan.start_station)
    if not road.located:
        alignment.set("desc", STAND_IN)
    geometry = _add(alignment, "CoordGeom")
    for element in _elements(plan):
        _element(geometry, *element)
    for at, back, ahead, rising in road.equations():
        sense = "increasing" if rising else "decreasing"
        _add(alignment, "StaEquation", staInternal=at, staBack=back, staAhead=ahead, staIncrement=sense)

    profiles = _add(alignment, "Profile", name=road.name)
    ground = _add(profiles, "ProfSurf", name=f"{road.name} ground", state="existing")
    _add(ground, "PntList2D", " ".join(map(_text, np.column_stack([road.station, road.ground]).ravel().tolist())))
    design, profile = _add(profiles, "ProfAlign", name=f"{road.name} design", state="proposed"), road.profile
    pvis = np.column_stack([profile.station, profile.elevation, profile.before, profile.after])
    pvis[[0, -1], 2:] = 0
    for station, elevation, before, after in pvis.tolist():
        point = f"{_text(station)} {_text(elevation)}"
        if min(before, after) < NO_LENGTH:
            _add(design, "PVI", point)
        elif abs(before - after) < NO_LENGTH:
            _add(design, "ParaCurve", point, length=before + after)
        else:
            _add(design, "UnsymParaCurve", point, lengthIn=before, lengthOut=after)


def _elements(plan: Plan) -> Iterator[tuple[float, complex, complex, float, float, float, float]]:
    """The plan's elements, with a spiral in parts if it changes hand or winds too far to be one."""
    for element in elements(plan):
        station, *_, length, opening, closing = element
        if opening == closing or (opening * closing >= 0 and abs(opening + closing) * length / 2 < MOST_TURN):
            yield element
            continue
        shares = np.linspace(0, 1, int(max(abs(opening), abs(closing)) * length / MOST_TURN) + 2)
        inflection = [opening / (opening - closing)] if opening * closing < 0 else []
        for start, end in pairwise(station + length * np.unique(np.r_[shares, inflection].round(12))):
            yield from elements(plan.between(start, end))


def _element(
    parent: Any,
    station: float,
    start: complex,
    end: complex,
    heading: float,
    length: float,
    opening: float,
    closing: float,
) -> None:
    ahead, points = cmath.rect(1, heading), {"Start": start}
    rot = "ccw" if opening + closing > 0 else "cw"
    if opening == closing == 0:
        element = _add(parent, "Line", staStart=station, length=length)
    elif opening == closing:
        radius, chord = 1 / abs(opening), abs(end - start)
        element = _add(
            parent, "Curve", staStart=station, length=length, rot=rot, crvType="arc", radius=radius, chord=chord
        )
        points["Center"] = start + 1j * ahead / opening
    else:
        first, last = (1 / abs(curvature) if curvature else math.inf for curvature in (opening, closing))
        shape: dict[str, Any] = {"spiType": "clothoid", "radiusStart": first, "radiusEnd": last}
        element = _add(parent, "Spiral", staStart=station, length=length, rot=rot, **shape)
        local, turn = (end - start) / ahead, (opening + closing) * length / 2
        points["PI"] = start + ahead * (local.real - local.imag / math.tan(turn) if abs(turn) > NO_TURN else length / 2)
    for tag, point in (points | {"End": end}).items():
        _add(element, tag, point)
