"""What every LandXML file that is written shares: its units, its coordinate system, and the writing of values."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

from lxml import etree

from gradeline.plugin import VERSION, Result, Units
from gradeline.plugins.exporters.roads import epsg_code, map_unit, named_unit, writable

NAMESPACE = "http://www.landxml.org/schema/LandXML-1.2"
INSTANCE = "http://www.w3.org/2001/XMLSchema-instance"
UNIT_KEYS = ("linearUnit", "areaUnit", "volumeUnit", "temperatureUnit", "pressureUnit", "elevationUnit")
UNITS = {
    1.0: ("Metric", ("meter", "squareMeter", "cubicMeter", "celsius", "HPA", "meter")),
    Units.FOOT: ("Imperial", ("foot", "squareFoot", "cubicYard", "fahrenheit", "inHG", "feet")),
    Units.US_SURVEY_FOOT: ("Imperial", ("USSurveyFoot", "squareFoot", "cubicYard", "fahrenheit", "inHG", "feet")),
}


def _file_unit(result: Result) -> float:
    """The file has one unit of length, and it is the map's, so that coordinates leave as they came in."""
    return named_unit(map_unit(result), UNITS) or result.project.units.metres


def file_scale(result: Result) -> float:
    """The file's units of length in one of the project's."""
    return result.project.units.metres / _file_unit(result)


def document(result: Result) -> Any:
    """The root element, with all that comes before the geometry."""
    project, now = result.project, datetime.now()
    root = etree.Element(f"{{{NAMESPACE}}}LandXML", nsmap={None: NAMESPACE, "xsi": INSTANCE})
    root.set(f"{{{INSTANCE}}}schemaLocation", f"{NAMESPACE} {NAMESPACE}/LandXML-1.2.xsd")
    root.attrib.update({"version": "1.2", "date": f"{now:%Y-%m-%d}", "time": f"{now:%H:%M:%S}", "language": "English"})
    system, units = UNITS[_file_unit(result)]
    add(add(root, "Units"), system, **dict(zip(UNIT_KEYS, units, strict=True)))
    if project.survey.crs:
        add(root, "CoordinateSystem", **_system(project.survey.crs))
    add(root, "Project", name=project.settings.name)
    add(root, "Application", name="Gradeline", version=VERSION)
    return root


def save(root: Any, path: Path) -> None:
    path.write_bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def as_text(value: str | float | complex) -> str:
    if isinstance(value, str):
        return writable(value)
    if isinstance(value, complex):
        return f"{as_text(value.imag)} {as_text(value.real)}"
    return "INF" if math.isinf(value) else f"{round(value, 8) + 0.0:.8f}".rstrip("0").rstrip(".")


def add(parent: Any, tag: str, content: str | float | complex | None = None, /, **attributes: str | float) -> Any:
    """A complex number is a point, which is written northing first."""
    element = etree.SubElement(
        parent, f"{{{NAMESPACE}}}{tag}", {key: as_text(value) for key, value in attributes.items()}
    )
    element.text = None if content is None else as_text(content)
    return element


def _system(wkt: str) -> dict[str, str]:
    from pyproj import CRS

    crs = CRS(wkt)
    code = epsg_code(crs)
    return {"name": crs.name, "ogcWktCode": crs.to_wkt("WKT1_GDAL") or wkt} | ({"epsgCode": str(code)} if code else {})
