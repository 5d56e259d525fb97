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
from gradeline.plugins.readers.cloud.systems import system_of
from gradeline.plugins.readers.screening import is_height, refuse_unstated_degrees
from gradeline.plugins.readers.sidecars import height_unit_of, stated_crs

LARGEST_FILE = 10**12
MOST_POINTS = 2_000_000_000
MOST_RECORDS = 10_000
CHUNK_BYTES = 32 * 2**20
GROUND, KEY_POINT = 2, 8
# The class of key points was given up with this format of point.
NEW_POINT_FORMAT = 6
EVERY_RETURN = "all"
# No survey in metres or feet is this narrow.
SPAN_IN_DEGREES = 1.0
# The share of its width by which points may lie outside the box in a file's header, which some programs round.
BOX_SLACK = 0.01
# In metres or feet. Few files are wider, unless they have stray points.
WIDEST_TRUSTED = 50_000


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
    bounds: Floats
    """The least and the greatest x and y of those returns, in the file's coordinates."""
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
            slack = BOX_SLACK * np.ptp(self.bounds, axis=0).max() + np.abs(header.scales[:2]).max()
            for chunk in reader.chunk_iterator(CHUNK_BYTES // header.point_format.size):
                count += len(chunk)
                x, y, written = points = _wanted(chunk, self.classes, header)
                if ((header.mins[:2] - slack > points[:2].T) | (header.maxs[:2] + slack < points[:2].T)).any():
                    raise InputError(
                        f"{self.path}: some points lie outside the bounds in its header. Export it again, "
                        "or repair the header."
                    )
                z = written * self.height_scale
                inside = (self.bounds[0] - slack <= points[:2].T) & (self.bounds[1] + slack >= points[:2].T)
                real = is_height(written, z * self.metres) & inside.all(1)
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
    if not (np.isfinite([*header.mins, *header.maxs, *header.scales, *header.offsets]).all() and header.scales.all()):
        raise _damaged(path, "its header's bounds or scales are not numbers")
    ground = (GROUND, KEY_POINT) if header.point_format.id < NEW_POINT_FORMAT else (GROUND,)
    classes = tuple(source.classes) or (None if source.surface == EVERY_RETURN else ground)
    bounds = _bounds(path, header, classes)
    x, y = (axis.ravel() for axis in np.meshgrid(*np.linspace(bounds[0], bounds[1], 5).T))
    own = system_of(header, path)
    crs = source.crs or own.crs or stated_crs(path, source, context)
    if crs is None and own.fault:
        context.warnings.append(f"{path}: its coordinate system {own.fault}. Give it as 'crs'.")
    unit = Units.metres_in(source.unit) or (None if source.crs else own.unit)
    if crs is None and unit is None:
        refuse_unstated_degrees(x, y, SPAN_IN_DEGREES, path)
    unit = unit and context.coordinate_unit(unit, crs, path)
    change = context.conversion_to_frame(crs, x, y, path, unit)
    if not np.isfinite(box := np.array(change.forward(x, y))).all():
        raise InputError(f"{path}: it reaches outside the project's coordinate system. Check 'crs'.")
    stated = Units.metres_in(source.height_unit) or height_unit_of(own.crs, path, source, own.height_unit)
    # One warning about the unit of height serves for all the tiles.
    heights = context.height_scale(
        change, source.file if source.tiles else path, stated or Units.metres_in(source.unit)
    )
    corners = np.r_[box.min(1), box.max(1)]
    metres = context.units.metres
    return Cloud(path.resolve(), header.point_count, classes, bounds, corners, change, heights, source.nodata, metres)


def _wanted(chunk: Any, classes: tuple[int, ...] | None, header: Any) -> Floats:
    """(x, y and z, point) as the file has them."""
    wanted = np.asarray(chunk.withheld) == 0
    if classes is not None:
        wanted &= np.isin(np.asarray(chunk.classification), classes)
    stored = np.array([chunk.array[axis][wanted] for axis in "XYZ"])
    return stored * header.scales[:, None] + header.offsets[:, None]


def _bounds(path: Path, header: Any, classes: tuple[int, ...] | None) -> Floats:
    """(2, 2): the least and the greatest x and y. A few records of zeros make those in the header far too wide."""
    bounds = np.array([header.mins[:2], header.maxs[:2]])
    if np.ptp(bounds, axis=0).max() < WIDEST_TRUSTED:
        return bounds
    corners = []
    with _opened(path) as reader:
        for chunk in reader.chunk_iterator(CHUNK_BYTES // header.point_format.size):
            places = _wanted(chunk, classes, header)[:2]
            if (places := places[:, (np.abs(places) > np.abs(header.scales[:2, None])).any(0)]).size:
                corners += [places.min(1), places.max(1)]
    return np.array([np.min(corners, 0), np.max(corners, 0)]) if corners else bounds
