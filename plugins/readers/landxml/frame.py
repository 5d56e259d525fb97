"""From a file's units and coordinate system to the project's."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.plugin import FrameConversion, InputError, ReadContext, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.landxml.document import Document
from gradeline.plugins.readers.landxml.elements import Element, attribute
from gradeline.plugins.readers.sources import Source

METRES = {
    **dict.fromkeys(("meter", "metre", "meters", "metres"), 1.0),
    **dict.fromkeys(("foot", "feet", "internationalfoot"), Units.FOOT),
    **dict.fromkeys(("ussurveyfoot", "ussurveyfeet"), Units.US_SURVEY_FOOT),
    **dict.fromkeys(("mile", "miles"), 5280 * Units.FOOT),
    "millimeter": 0.001,
    "centimeter": 0.01,
    "kilometer": 1000.0,
    "inch": Units.FOOT / 12,
}


@dataclass(frozen=True)
class Frame:
    file: str
    context: ReadContext
    length: float
    """The project's units in one of the file's."""
    height: float
    foreign: FrameConversion | None
    """The way to the project's coordinate system, where the file has another."""

    @classmethod
    def of(cls, document: Document, file: str, source: Source, context: ReadContext) -> Self:
        """The keys `unit`, `height_unit` and `crs` of the source override what the file states."""
        metres = context.units.metres
        unit, height_unit, system = (getattr(source, key, None) for key in ("unit", "height_unit", "crs"))
        stated = Units.metres_in(unit)
        stated, height = (stated, stated) if stated else _units(document.units, not height_unit, file, context)
        foreign, point = None, document.any_point()
        if point is not None:
            system = system or _system(document.coordinate_system, point, file, context)
        length = context.coordinate_unit(stated, system, file)
        height = Units.metres_in(height_unit) or (length if height == stated else height)
        if point is not None and not system:
            # Nothing is converted, but a stated [network] crs is checked at this place.
            context.conversion_to_frame(None, point[1:2], point[:1], file, length)
        elif point is not None:
            if not ReadContext.parse_crs(system, file).is_projected:
                raise InputError(f"{file}: LandXML is read only in projected coordinates. Give a projected 'crs'.")
            change = context.conversion_to_frame(
                system, point[1:2] * length / metres, point[:1] * length / metres, file, metres
            )
            foreign = change if change.transformer else None
        return cls(file, context, length / metres, height / metres, foreign)

    @property
    def metre(self) -> float:
        return 1 / self.context.units.metres

    def projected(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Coordinates that are already in the project's units, in its coordinate system too."""
        if self.foreign is None:
            return x, y
        x, y = self.foreign.forward(x, y)
        if not (np.isfinite(x).all() and np.isfinite(y).all()):
            raise InputError(f"{self.file}: some points lie outside its coordinate system's area. Check its 'crs'.")
        return x, y


def _units(units: Element | None, heights: bool, file: str, context: ReadContext) -> tuple[float, float]:
    """Metres in the file's unit of length and in its unit of height."""
    linear = None if units is None else attribute(units, "linearUnit")
    if linear is None:
        context.warnings.append(
            f"{file}: it states no units, so it was read in the project's ({context.units.length})."
        )
        return context.units.metres, context.units.metres
    vertical = (heights and attribute(units, "elevationUnit")) or linear
    for unit in (linear, vertical):
        if unit.lower() not in METRES:
            raise InputError(f"{file}: the unit '{unit[:40]}' is unknown. Export in meter, foot or USSurveyFoot.")
    length, height = METRES[linear.lower()], METRES[vertical.lower()]
    # The schema has only one word for both kinds of foot in heights.
    if abs(height / length - 1) < 1e-4:
        return length, length
    context.warnings.append(
        f"{file}: its lengths are in '{linear}' but its heights were read in '{vertical}', as its elevationUnit says. "
        "If that is wrong, remove elevationUnit from the file, or give 'unit' beside the file's name."
    )
    return length, height


def _system(system: Element | None, point: Floats, file: str, context: ReadContext) -> str | None:
    """The projected system that the file states. Its `name` is the exporter's own, so only a code or WKT counts."""
    if system is None:
        return None
    code = re.fullmatch(r"(?:EPSG:+)?([1-9]\d{3,5})", attribute(system, "epsgCode") or "", re.IGNORECASE)
    wkt = attribute(system, "ogcWktCode") or ""
    stated = ([f"EPSG:{code[1]}"] if code else []) + ([wkt] if re.match(r"[A-Z_]+\s*\[", wkt) else [])
    for text in stated:
        try:
            crs = ReadContext.parse_crs(text, file)
        except InputError:
            continue
        if crs.is_projected:
            return text
        if crs.is_geographic and np.abs(point[:2]).max() <= 360:
            raise InputError(f"{file}: its coordinates are in degrees. Export it in a projected system.")
    if stated:
        context.warnings.append(
            f"{file}: its coordinate system ({stated[0][:60]}) is not a known projected one, "
            "so its coordinates were taken to be in the project's."
        )
    return None
