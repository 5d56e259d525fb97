"""Bringing a file's coordinates and heights into the project's frame.

The frame is one projected system, scaled to the project's unit of length. Vertical datums are not converted.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.files.context import ReadContext

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# Web Mercator and its like stretch lengths by more than this, which would falsify every grade.
MOST_DISTORTION = 0.01
STATE_IT = 'Give crs = "EPSG:..." beside the file\'s name'


@dataclass(frozen=True)
class Conversion:
    """From a file's coordinates to the frame's: a scale, a change of system if there is one, and a scale."""

    before: float
    transformer: "Transformer | None"
    after: float
    unit: float | None
    """Metres in the file's unit of length; None for degrees."""
    height_unit: float | None = None
    """Metres in the unit of height, where the file's system states one."""

    def forward(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.transformer is None:
            return x * (self.before * self.after), y * (self.before * self.after)
        x, y = self.transformer.transform(x * self.before, y * self.before)
        return np.asarray(x) * self.after, np.asarray(y) * self.after

    def inverse(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.transformer is None:
            return x / (self.before * self.after), y / (self.before * self.after)
        x, y = self.transformer.transform(x / self.after, y / self.after, direction="INVERSE")
        return np.asarray(x) / self.before, np.asarray(y) / self.before


def to_frame(
    x: Floats,
    y: Floats,
    z: Floats | None,
    crs: Any,
    context: ReadContext,
    file: object,
    unit: float | None = None,
    height_unit: float | None = None,
) -> tuple[Floats, Floats, Any]:
    """Eastings (or longitudes), northings and heights in the frame.

    `unit` and `height_unit` are metres in the file's units, where it states them apart from its system.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if not x.size:
        return x, y, z
    change = conversion(crs, x, y, context, file, unit)
    x, y = change.forward(x, y)
    if change.transformer is not None and not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"{file}: some points lie outside the coordinate system's area. {STATE_IT} if it is wrong.")
    if z is not None:
        z = np.asarray(z, float) * height_scale(change, context, file, height_unit or unit)
    return x, y, z


def conversion(
    crs: Any, x: Floats, y: Floats, context: ReadContext, file: object, unit: float | None = None
) -> Conversion:
    """The conversion for a file in `crs` (or None) that holds these points. The first system seen sets the frame."""
    metres = context.units.metres
    stated = None if crs is None or crs == "" else parse_crs(crs, file)
    if stated is None or not (stated.is_projected or stated.is_geographic) or stated.name.startswith("Undefined"):
        if unit is None and stated is not None and stated.is_engineering and not stated.name.startswith("Undefined"):
            unit = _metres(stated)
        return _unreferenced(context, file, unit)
    system = _horizontal(stated)
    vertical = next((axis.unit_conversion_factor for axis in stated.axis_info if axis.direction == "up"), None)
    own = None if system.is_geographic else _metres(system)
    if own is None and not (np.abs(x).max() <= 360 and np.abs(y).max() <= 90.001):
        raise InputError(
            f"{file}: its system, {system.name}, is in degrees, but its coordinates are not longitudes and latitudes. "
            f"{STATE_IT}."
        )
    before = unit / own if unit and own else 1.0
    _note_unit(context, own and (unit or own))
    if context.crs is None:
        _adopt(system, float(np.median(x)) * before, float(np.median(y)) * before, context, file)
    frame = frame_of(context)
    same = system.equals(frame, ignore_axis_order=True)
    transformer = None if same else _transformer(system, frame, file)
    return Conversion(before, transformer, _metres(frame) / metres, own and (unit or own), vertical)


def height_scale(change: Conversion, context: ReadContext, file: object, stated: float | None) -> float:
    """Project units in one of the file's units of height. Warns where that unit is a guess."""
    unit = stated or change.height_unit
    if unit is None:
        unit = change.unit or 1.0
        if change.unit != 1 or context.units.metres != 1:
            reason = "" if change.unit is None else ", like its coordinates"
            _warn(
                context,
                f"{file}: the unit of its heights is not stated, so they are taken to be in {unit_name(unit)}{reason}. "
                'Give height_unit = "m" or "ft" beside the file\'s name to settle it.',
            )
    return unit / context.units.metres


def unit_name(metres: float) -> str:
    names = {1.0: "metres", 0.3048: "feet", 0.30480061: "US survey feet", 0.001: "millimetres", 0.0254: "inches"}
    return names.get(round(metres, 8), f"units of {metres:g} m")


def parse_crs(crs: Any, file: object) -> "CRS":
    """A system from its WKT, its code or its PROJ string."""
    import pyproj

    try:
        return crs if isinstance(crs, pyproj.CRS) else _parsed(str(crs))
    except (pyproj.exceptions.CRSError, ValueError, RecursionError) as error:
        raise InputError(
            f'{file}: the coordinate system {str(crs)[:80]!r} is not known. Give its code, such as crs = "EPSG:25832".'
        ) from error


def frame_of(context: ReadContext) -> "CRS":
    frame = _horizontal(parse_crs(context.crs, "[network] crs"))
    if not frame.is_projected:
        raise InputError(
            f"[network] crs: {frame.name} is not a projected system, so lengths cannot be measured in it. "
            "Give a projected one, or remove the key to have one chosen."
        )
    return frame


def frame_unit(context: ReadContext) -> float:
    """Metres in the unit of the frame's own system."""
    return context.units.metres if context.crs is None else _metres(frame_of(context))


def refuse_unstated_degrees(x: Floats, y: Floats, span: float, file: object) -> None:
    """For a file with no system: something narrower than `span` units, where degrees could lie, is in degrees."""
    if np.abs(x).max() <= 180 and np.abs(y).max() <= 90 and 0 < max(np.ptp(x), np.ptp(y)) < span:
        raise InputError(
            f"{file}: its coordinates look like degrees, but it names no coordinate system. "
            'Give crs = "EPSG:4326" beside the file\'s name if they are, or else their unit, as unit = "m".'
        )


@lru_cache(maxsize=32)
def _parsed(text: str) -> "CRS":
    import pyproj

    # Otherwise PROJ_NETWORK=ON would let a file's system fetch grids.
    pyproj.network.set_network_enabled(False)
    return pyproj.CRS.from_user_input(text)


def _horizontal(system: "CRS") -> "CRS":
    return system.to_2d() if len(system.axis_info) > 2 else system


def _metres(system: "CRS") -> float:
    return float(system.axis_info[0].unit_conversion_factor)


def _warn(context: ReadContext, warning: str) -> None:
    if warning not in context.warnings:
        context.warnings.append(warning)


def stated_units(context: ReadContext) -> list[float]:
    """Metres in each unit of length that the files have stated, in the order of reading."""
    return context.notes.setdefault("stated units", [])


def _note_unit(context: ReadContext, unit: float | None) -> None:
    if unit is not None and unit not in stated_units(context):
        stated_units(context).append(unit)


def _unreferenced(context: ReadContext, file: object, unit: float | None) -> Conversion:
    """A file that names no system is taken to share the frame's."""
    _note_unit(context, unit)
    if context.crs is None:
        context.notes.setdefault("unreferenced files", {})[str(file)] = unit
    elif unit is None and context.notes.get("crs from file"):
        _warn(context, f"{file}: it names no coordinate system, so it is taken to be in {frame_of(context).name}.")
    unit = unit or frame_unit(context)
    return Conversion(1.0, None, unit / context.units.metres, unit)


def _transformer(source: "CRS", target: "CRS", file: object) -> "Transformer":
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{file}: {source.name} cannot be converted to {target.name}. {STATE_IT}.") from error


def _adopt(system: "CRS", x: float, y: float, context: ReadContext, file: object) -> None:
    """Set the frame: this system if it keeps lengths true around (x, y), or else the UTM zone there."""
    frame = system
    if system.is_geographic or _distortion(system, x, y, file) > MOST_DISTORTION:
        longitude, latitude = _transformer(system, _parsed("EPSG:4326"), file).transform(x, y)
        if not (math.isfinite(longitude) and math.isfinite(latitude)):
            raise InputError(f"{file}: its coordinates lie outside the area of {system.name}. {STATE_IT}.")
        frame = _parsed(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}")
        reason = "is in degrees" if system.is_geographic else "distorts lengths here"
        if not frame.equals(system):
            _warn(
                context,
                f"{file}: {system.name} {reason}, so the project is laid out in {frame.name}. "
                "Set [network] crs to use another system.",
            )
    context.crs, context.notes["crs from file"] = frame.to_wkt(), True
    for earlier, unit in context.notes.get("unreferenced files", {}).items():
        if unit is None and not math.isclose(_metres(frame), context.units.metres, rel_tol=1e-9):
            _warn(
                context,
                f"{earlier}: it names no coordinate system, and was read in {unit_name(context.units.metres)}, but "
                f"{file} is in {unit_name(_metres(frame))}. Set [network] crs if they share a system.",
            )


def _distortion(system: "CRS", x: float, y: float, file: object) -> float:
    """How far a short step on the grid is from its length on the ground, as a fraction."""
    step, ellipsoid = 100 / _metres(system), system.get_geod()
    if ellipsoid is None or system.geodetic_crs is None:
        return 0.0
    angles = _transformer(system, system.geodetic_crs, file).transform([x, x + step, x], [y, y, y + step])
    longitude, latitude = np.degrees(np.array(angles) * _metres(system.geodetic_crs))
    ground = np.array(ellipsoid.inv(longitude[[0, 0]], latitude[[0, 0]], longitude[1:], latitude[1:])[2])
    return float(np.abs(ground / 100 - 1).max()) if np.isfinite(ground).all() else 0.0
