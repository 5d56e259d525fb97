"""Bringing a file's coordinates and heights into the project's frame.

The frame is one projected system, scaled to the project's unit of length. Vertical datums are not converted.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.base.units import FOOT, US_SURVEY_FOOT, Units
from gradeline.core.terrain.accuracy import datum_doubt, distortion

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# Web Mercator and its like stretch lengths by more than this, which would falsify every grade.
MOST_DISTORTION = 0.01
# Points along each side of a file's box at which the distortion is measured.
LATTICE = 17
# The kinds of foot differ by a few parts in a million, and no other two units by this little.
SAME_KIND_OF_UNIT = 1e-4
STATE_IT = 'Give crs = "EPSG:..." beside the file\'s name'

# The names under which the core's other folders know them.
metres_in, unit_name = Units.metres_in, Units.name_of


class Frame(Protocol):
    """The part of a `ReadContext` that says where a project lies, and that gathers doubts about it."""

    units: Units
    crs: str | None
    warnings: list[str]
    notes: dict[str, Any]


@dataclass(frozen=True)
class FrameConversion:
    """From a file's coordinates to the project's and back: a scale, any change of system, and a scale."""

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
    context: Frame,
    file: object,
    unit: float | None = None,
    height_unit: float | None = None,
) -> tuple[Floats, Floats, Any]:
    """A file's eastings (or longitudes), northings and heights, in the project's coordinate system and unit.

    `unit` and `height_unit` are metres in the file's units, where it states them apart from its system.
    """
    x, y = np.asarray(x, float), np.asarray(y, float)
    if not x.size:
        return x, y, z
    unit = unit and coordinate_unit(unit, crs, context, file)
    change = conversion_to_frame(crs, x, y, context, file, unit)
    x, y = change.forward(x, y)
    if change.transformer is not None and not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise InputError(f"{file}: some points lie outside the coordinate system's area. {STATE_IT} if it is wrong.")
    if z is not None:
        z = np.asarray(z, float) * height_scale(change, context, file, height_unit or change.height_unit or unit)
    return x, y, z


def conversion_to_frame(
    crs: Any, x: Floats, y: Floats, context: Frame, file: object, unit: float | None = None
) -> FrameConversion:
    """The `FrameConversion` for a file in `crs` (or None) that holds these points, whose `unit` is taken exactly.

    The first system seen sets the frame.
    """
    stated = _stated(crs, file)
    referenced = stated is not None and (stated.is_projected or stated.is_geographic)
    if stated is None or not referenced:
        if unit is None and stated is not None and stated.is_engineering:
            unit = coordinate_unit(_metres(stated), None, context, file)
        change = _unreferenced(context, file, unit)
    else:
        change = _referenced(stated, x, y, context, file, unit)
    if context.crs is not None and not context.notes.get("crs from file"):
        _check_stated_frame(*change.forward(*_spread(x, y)), referenced, context, file)
    return change


def _referenced(
    stated: "CRS", x: Floats, y: Floats, context: Frame, file: object, unit: float | None
) -> FrameConversion:
    system = _horizontal(stated)
    vertical = next((axis.unit_conversion_factor for axis in stated.axis_info if axis.direction == "up"), None)
    before = 1.0
    if system.is_projected:
        unit = unit or _metres(system)
        before = unit / _metres(system)
    elif np.abs(x).max() <= 360 and np.abs(y).max() <= 90.001:
        unit = None
    else:
        raise InputError(
            f"{file}: its system, {system.name}, is in degrees, but its coordinates are not longitudes and latitudes. "
            f"{STATE_IT}."
        )
    _note_unit(context, unit)
    middle = float(np.median(x)) * before, float(np.median(y)) * before
    if context.crs is None:
        _adopt(system, *middle, context, file)
    frame, transformer = frame_of(context), None
    if not system.equals(frame, ignore_axis_order=True):
        transformer = _transformer(system, frame, file)
        if doubt := datum_doubt(system, frame, transformer, *middle):
            _warn(context, f"{file}: {doubt}")
    return FrameConversion(before, transformer, _metres(frame) / context.units.metres, unit, vertical)


def coordinate_unit(unit: float, crs: Any, context: Frame, file: object) -> float:
    """Metres in the unit of a file's coordinates, given the `unit` that it states: a foot is the map's kind of foot.

    Most programs offer one kind. The other differs by two parts in a million, which on a state plane is yards.
    """
    if is_foot(unit):
        system = _stated(crs, file)
        referenced = system is not None and system.is_projected
        if system is not None and referenced and is_foot(_metres(system)):
            unit = _metres(system)
        elif not referenced:
            unit = _foot_so_far(context, unit)
    _note_unit(context, unit)
    return unit


def is_foot(metres: float) -> bool:
    return math.isclose(metres, FOOT, rel_tol=SAME_KIND_OF_UNIT)


def _map_foot(context: Frame) -> float | None:
    """The foot of the frame's system, or else the survey foot if any file has named it."""
    if context.crs is not None and is_foot(frame_unit(context)):
        return frame_unit(context)
    named = any(math.isclose(unit, US_SURVEY_FOOT) for unit in stated_units(context))
    return context.notes.get("foot") or (US_SURVEY_FOOT if named else None)


def _foot_so_far(context: Frame, stated: float) -> float:
    foot = _map_foot(context) or stated
    context.notes.setdefault("first foot", foot)
    return foot


def notes_for_second_reading(context: Frame) -> dict[str, Any]:
    """Empty, unless a file was read in one kind of foot before a later one showed that the map is in the other."""
    first, foot = context.notes.get("first foot"), _map_foot(context)
    return {"foot": foot} if first and foot and not math.isclose(first, foot) else {}


def height_scale(change: FrameConversion, context: Frame, file: object, stated: float | None) -> float:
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


def parse_crs(crs: Any, file: object) -> "CRS":
    """A pyproj system from its WKT, its code or its PROJ string, or an `InputError` that names the file."""
    import pyproj

    try:
        return crs if isinstance(crs, pyproj.CRS) else _parsed(str(crs))
    except (pyproj.exceptions.CRSError, ValueError, RecursionError) as error:
        raise InputError(
            f'{file}: the coordinate system {str(crs)[:80]!r} is not known. Give its code, such as crs = "EPSG:25832".'
        ) from error


def frame_of(context: Frame) -> "CRS":
    frame = _horizontal(parse_crs(context.crs, "[network] crs"))
    if not frame.is_projected:
        raise InputError(
            f"[network] crs: {frame.name} is not a projected system, so lengths cannot be measured in it. "
            "Give a projected one, or remove the key to have one chosen."
        )
    return frame


def frame_unit(context: Frame) -> float:
    """Metres in the unit of the frame's own system."""
    return context.units.metres if context.crs is None else _metres(frame_of(context))


def map_scale(crs: str | None, map_unit: float | None, units: Units) -> float:
    """The factor from a project's coordinates to the map's, as they came in, for a survey's `crs` and `map_unit`."""
    return units.metres / (_metres(_parsed(crs)) if crs else map_unit or units.metres)


def place_on_map(x: float, y: float, context: Frame) -> str:
    """A point of the project's frame as a message gives it, in the coordinates that the user's files have."""
    scale = map_scale(context.crs, _map_foot(context) if is_foot(context.units.metres) else None, context.units)
    return f"({x * scale:.1f}, {y * scale:.1f})"


@lru_cache(maxsize=32)
def _parsed(text: str) -> "CRS":
    import pyproj

    # Otherwise PROJ_NETWORK=ON would let a file's system fetch grids.
    pyproj.network.set_network_enabled(False)
    return pyproj.CRS.from_user_input(text)


def _stated(crs: Any, file: object) -> "CRS | None":
    system = None if crs is None or crs == "" else parse_crs(crs, file)
    return None if system is None or system.name.startswith("Undefined") else system


def _horizontal(system: "CRS") -> "CRS":
    system = system.to_2d() if len(system.axis_info) > 2 else system
    # A TOWGS84 clause hides the system's EPSG code. One that shifts nothing can go, if the code says all the rest.
    shift, source = system.coordinate_operation, system.source_crs
    if system.is_bound and shift and source and shift.towgs84 and not any(shift.towgs84) and _has_code(source.to_wkt()):
        return source
    return system


@lru_cache(maxsize=32)
def _has_code(wkt: str) -> bool:
    return _parsed(wkt).to_epsg(min_confidence=90) is not None


def _metres(system: "CRS") -> float:
    return float(system.axis_info[0].unit_conversion_factor)


def _warn(context: Frame, warning: str) -> None:
    if warning not in context.warnings:
        context.warnings.append(warning)


def stated_units(context: Frame) -> list[float]:
    """Metres in each unit of length that the files have stated, in the order of reading."""
    return context.notes.setdefault("stated units", [])


def _note_unit(context: Frame, unit: float | None) -> None:
    if unit is not None and unit not in stated_units(context):
        stated_units(context).append(unit)


def _unreferenced(context: Frame, file: object, unit: float | None) -> FrameConversion:
    """A file that names no system is taken to share the frame's."""
    _note_unit(context, unit)
    if context.crs is None:
        context.notes.setdefault("unreferenced files", {})[str(file)] = unit
    elif unit is None and context.notes.get("crs from file"):
        _warn(context, f"{file}: it names no coordinate system, so it is taken to be in {frame_of(context).name}.")
    if unit is None:
        unit = _foot_so_far(context, FOOT) if is_foot(frame_unit(context)) else frame_unit(context)
    return FrameConversion(1.0, None, unit / context.units.metres, unit)


def _transformer(source: "CRS", target: "CRS", file: object) -> "Transformer":
    import pyproj

    pyproj.network.set_network_enabled(False)
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{file}: {source.name} cannot be converted to {target.name}. {STATE_IT}.") from error


def _adopt(system: "CRS", x: float, y: float, context: Frame, file: object) -> None:
    """Set the frame: this system if it keeps lengths true around (x, y), or else the UTM zone there."""
    frame = system
    if system.is_geographic or distortion(system, np.array([x]), np.array([y]))[0] > MOST_DISTORTION:
        frame = _utm_zone(system, x, y, file)
        reason = "is in degrees" if system.is_geographic else "distorts lengths here"
        if not frame.equals(system):
            _warn(
                context,
                f"{file}: {system.name} {reason}, so the project is laid out in {frame.name}. "
                "Set [network] crs to use another system.",
            )
    context.crs, context.notes["crs from file"] = frame.to_wkt(), True
    for earlier, unit in context.notes.get("unreferenced files", {}).items():
        if unit is None and not math.isclose(_metres(frame), context.units.metres, rel_tol=SAME_KIND_OF_UNIT):
            _warn(
                context,
                f"{earlier}: it names no coordinate system, and was read in {unit_name(context.units.metres)}, but "
                f"{file} is in {unit_name(_metres(frame))}. Set [network] crs if they share a system.",
            )


def _spread(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """A lattice over the box that holds these points."""
    across, up = np.meshgrid(*(np.linspace(np.min(axis), np.max(axis), LATTICE) for axis in (x, y)))
    return across.ravel(), up.ravel()


def _check_stated_frame(x: Floats, y: Floats, referenced: bool, context: Frame, file: object) -> None:
    """Refuse one that distorts lengths. A wide terrain passes if any part of it is true: the roads may be there."""
    frame = frame_of(context)
    x, y = (axis * context.units.metres / _metres(frame) for axis in (x, y))
    error = distortion(frame, x, y)
    if not np.isfinite(error).any() or error[best := np.nanargmin(error)] <= MOST_DISTORTION:
        return
    if not referenced and frame.area_of_use is not None:
        west, south, east, north = frame.area_of_use.bounds
        longitude, latitude = _transformer(frame, _parsed("EPSG:4326"), file).transform(x[best], y[best])
        if not (south <= latitude <= north and (west <= longitude <= east or west > east)):
            _warn(
                context,
                f"{file}: it lies outside the area of {frame.name}, so it may be on a local grid. Its lengths are "
                "taken to be true. Remove [network] crs if the results are not to name that system.",
            )
            return
    zone = _utm_zone(frame, x[best], y[best], file)
    raise InputError(
        f"[network] crs: {frame.name} distorts lengths by {error[best]:.1%} where {file} lies, which would "
        f'falsify every grade and volume. Give a system made for that place, such as "{zone.to_string()}", or '
        "remove the key. To say which system a file is in, give 'crs' beside the file's name."
    )


def _utm_zone(system: "CRS", x: float, y: float, file: object) -> "CRS":
    longitude, latitude = _transformer(system, _parsed("EPSG:4326"), file).transform(x, y)
    if not (math.isfinite(longitude) and math.isfinite(latitude)):
        raise InputError(f"{file}: its coordinates lie outside the area of {system.name}. {STATE_IT}.")
    return _parsed(f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}")
