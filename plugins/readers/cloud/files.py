"""One LAS or LAZ file: where it lies, and its ground returns as a stream."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import FrameConversion, InputError, ReadContext, SurfaceSource, Units
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.screening import is_height, refuse_unstated_degrees
from gradeline.plugins.readers.sidecars import stated_crs

LARGEST_FILE = 10**12
MOST_POINTS = 2_000_000_000
MOST_RECORDS = 10_000
CHUNK_BYTES = 32 * 2**20
GROUND, KEY_POINT = 2, 8
# The class of key points was given up with this format of point.
NEW_POINT_FORMAT = 6
EVERY_RETURN = "all"
# GeoTIFF keys in the header, and the EPSG codes of their units.
LINEAR_UNIT, VERTICAL_SYSTEM, VERTICAL_UNIT = 3076, 4096, 4099
UNITS = {9001: 1.0, 9002: Units.FOOT, 9003: Units.US_SURVEY_FOOT}
# No survey in metres or feet is this narrow.
SPAN_IN_DEGREES = 1.0
# The share of its width by which points may lie outside the box in a file's header, which some programs round.
BOX_SLACK = 0.01


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import laspy

    try:
        _check_header(path)
        with laspy.open(path, laz_backend=laspy.LazBackend.Lazrs) as reader:
            yield reader
    except InputError:
        raise
    except BaseException as error:
        # A panic in lazrs is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise _damaged(path, str(error)[:200] or type(error).__name__) from error


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: this point cloud is damaged or cut short ({cause}). Copy or export it again.")


def _check_header(path: Path) -> None:
    """laspy would try to read as many records as a damaged header promises."""
    ReadContext.check_size(path, LARGEST_FILE)
    with path.open("rb") as file:
        header = file.read(247).ljust(247, b"\0")
    if not header.startswith(b"LASF"):
        raise InputError(f"{path}: this is not a LAS or LAZ point cloud, whatever its name says. Export it as one.")
    start, records = struct.unpack_from("<II", header, 96)
    extended = struct.unpack_from("<I", header, 243)[0] if header[25] >= 4 else 0
    if start > path.stat().st_size or max(records, extended) > MOST_RECORDS:
        raise _damaged(path, "its header promises more than it holds")


@dataclass(frozen=True, eq=False)
class Cloud:
    path: Path
    count: int
    classes: tuple[int, ...] | None
    """None for every return."""
    box: Floats
    """West, south, east and north in the project's frame."""
    conversion: FrameConversion
    height_scale: float
    nodata: float | None
    metres: float

    def returns(self) -> Iterator[Floats]:
        """(x, y and z, point) in the project's frame, a chunk at a time."""
        with _opened(self.path) as reader:
            header, count = reader.header, 0
            slack = BOX_SLACK * (header.maxs - header.mins)[:2].max() + np.abs(header.scales[:2]).max()
            for chunk in reader.chunk_iterator(CHUNK_BYTES // header.point_format.size):
                count += len(chunk)
                wanted = np.asarray(chunk.withheld) == 0
                if self.classes is not None:
                    wanted &= np.isin(np.asarray(chunk.classification), self.classes)
                stored = np.array([chunk.array[axis][wanted] for axis in "XYZ"])
                x, y, written = points = stored * header.scales[:, None] + header.offsets[:, None]
                if ((header.mins[:2] - slack > points[:2].T) | (header.maxs[:2] + slack < points[:2].T)).any():
                    raise InputError(
                        f"{self.path}: some points lie outside the bounds in its header. Export it again, "
                        "or repair the header."
                    )
                z = written * self.height_scale
                real = is_height(written, z * self.metres)
                if self.nodata is not None:
                    real &= np.abs(written - self.nodata) > abs(header.scales[2]) / 2
                yield np.array([*self.conversion.forward(x[real], y[real]), z[real]])
            if count < header.point_count:
                raise _damaged(self.path, f"it has {count:,} of its {header.point_count:,} points")


def describe_cloud(path: Path, source: SurfaceSource, context: ReadContext) -> Cloud | None:
    """Reads no points. None for a file that has none."""
    with _opened(path) as reader:
        header = reader.header
    if header.point_count > MOST_POINTS:
        raise InputError(f"{path}: it has over {MOST_POINTS:,} points. Cut it into tiles.")
    if not header.point_count:
        return None
    (west, south, _), (east, north, _) = header.mins, header.maxs
    if not (np.isfinite([*header.mins, *header.maxs, *header.scales, *header.offsets]).all() and header.scales.all()):
        raise _damaged(path, "its header's bounds or scales are not numbers")
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 5), np.linspace(south, north, 5)))
    keys = {key.id: key.value_offset for record in header.vlrs.get("GeoKeyDirectoryVlr") for key in record.geo_keys}
    crs = source.crs or _system(header, path, context) or stated_crs(path, source, context)
    unit = Units.metres_in(source.unit) or (None if source.crs else UNITS.get(keys.get(LINEAR_UNIT, 0)))
    if crs is None and unit is None:
        refuse_unstated_degrees(x, y, SPAN_IN_DEGREES, path)
    unit = unit and context.coordinate_unit(unit, crs, path)
    change = context.conversion_to_frame(crs, x, y, path, unit)
    if not np.isfinite(box := np.array(change.forward(x, y))).all():
        raise InputError(f"{path}: it reaches outside the project's coordinate system. Check 'crs'.")
    stated = Units.metres_in(source.height_unit) or _vertical_unit(keys) or Units.metres_in(source.unit)
    # One warning about the unit of height serves for all the tiles.
    heights = context.height_scale(change, source.file if source.tiles else path, stated)
    ground = (GROUND, KEY_POINT) if header.point_format.id < NEW_POINT_FORMAT else (GROUND,)
    classes = tuple(source.classes) or (None if source.surface == EVERY_RETURN else ground)
    corners = np.r_[box.min(1), box.max(1)]
    metres = context.units.metres
    return Cloud(path.resolve(), header.point_count, classes, corners, change, heights, source.nodata, metres)


def _system(header: Any, path: Path, context: ReadContext) -> str | None:
    import pyproj

    try:
        system = header.parse_crs()
    except pyproj.exceptions.CRSError:
        context.warnings.append(f"{path}: its coordinate system is not a known one. Give it as 'crs'.")
        return None
    # For a projection that is defined key by key, laspy gives only the system of its datum.
    if system is None or (system.is_geographic and np.abs(header.maxs[:2]).max() > 360):
        return None
    return str(system.to_wkt())


def _vertical_unit(keys: dict[int, int]) -> float | None:
    import pyproj

    if keys.get(VERTICAL_UNIT) in UNITS or VERTICAL_SYSTEM not in keys:
        return UNITS.get(keys.get(VERTICAL_UNIT, 0))
    try:
        system = pyproj.CRS.from_epsg(keys[VERTICAL_SYSTEM])
    except pyproj.exceptions.CRSError:
        return None
    return float(system.axis_info[0].unit_conversion_factor) if system.is_vertical else None
