"""The coordinate system in a LAS file's header, as the LAS 1.4 specification lays it down.

A header may hold well-known text, GeoTIFF keys or both. Its WKT bit says which governs, and the other is then stale.
"""

import struct
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gradeline.plugin import InputError, ReadContext, Units

# The numbers of the records, which are also those of GeoTIFF's tags: the keys, their doubles and their text.
KEYS, DOUBLES, TEXTS = 34735, 34736, 34737
WKT = 2112
MODEL, GEOGRAPHIC, PROJECTED, PROJECTION, METHOD, LINEAR_UNIT = 1024, 2048, 3072, 3074, 3075, 3076
VERTICAL_SYSTEM, VERTICAL_UNIT = 4096, 4099
USER_DEFINED = 32767
UNITS = {9001: 1.0, 9002: Units.FOOT, 9003: Units.US_SURVEY_FOOT}
ASCII, SHORT, DOUBLE = 2, 3, 12


class System(NamedTuple):
    crs: str | None = None
    unit: float | None = None
    height_unit: float | None = None
    """The units are in metres, where keys state them."""
    fault: str = ""
    """Why there is no `crs`, though the header speaks of one."""


def system_of(header: Any, path: Path) -> System:
    stored = (*header.vlrs, *(header.evlrs or ()))
    records = {each.record_id: each.record_data_bytes() for each in stored if each.user_id == "LASF_Projection"}
    text = records.get(WKT, b"").partition(b"\0")[0].decode(errors="replace").strip()
    by_text = _from_text(text, path) if text.strip("'\"") else None
    by_keys = _from_keys(records, path) if KEYS in records else None
    governing, other = (by_text, by_keys) if header.global_encoding.wkt else (by_keys, by_text)
    # Many programs write only the record that the bit does not call for.
    system = governing if governing and (governing.crs or not (other and other.crs)) else other or System()
    if system.crs and ReadContext.parse_crs(system.crs, path).is_geographic and np.abs(header.maxs[:2]).max() > 360:
        return system._replace(crs=None, fault="is in degrees, but its coordinates are not")
    return system


def _from_text(text: str, path: Path) -> System:
    try:
        ReadContext.parse_crs(text, path)
    except InputError:
        return System(fault="is not a known one")
    return System(text)


def _from_keys(records: dict[int, bytes], path: Path) -> System:
    entries = np.frombuffer(records[KEYS][: len(records[KEYS]) // 8 * 8], "<u2").reshape(-1, 4)[1:]
    keys = {key: value for key, place, _, value in entries.tolist() if not place}
    system = System(None, UNITS.get(keys.get(LINEAR_UNIT, 0)), _vertical_unit(keys, path))
    is_projected = keys.get(MODEL) == 1 or bool(keys.keys() & {PROJECTED, PROJECTION, METHOD})
    code = keys.get(PROJECTED if is_projected else GEOGRAPHIC, 0)
    if 0 < code < USER_DEFINED:
        crs = _from_text(f"EPSG:{code}", path).crs
    elif keys.keys() & {GEOGRAPHIC, PROJECTION, METHOD}:
        crs = _defined_by_keys(entries, records)
    else:
        return system
    return system._replace(crs=crs, fault="" if crs else "is not a known one")


def _defined_by_keys(entries: np.ndarray, records: dict[int, bytes]) -> str | None:
    """A system with no code, which GDAL builds when the keys are handed to it in a TIFF of one pixel."""
    import rasterio

    entries = entries[entries[:, 0] > 0]
    directory = struct.pack("<4H", 1, 1, 0, len(entries)) + entries[np.argsort(entries[:, 0])].tobytes()
    # The width, the height, the bits of a pixel, its meaning, where it is stored, and its size.
    pixel = {256: 1, 257: 1, 258: 8, 262: 1, 273: 8, 279: 1}
    tags = [(tag, SHORT, 1, struct.pack("<H", value)) for tag, value in pixel.items()]
    tags.append((KEYS, SHORT, len(directory) // 2, directory))
    if len(doubles := records.get(DOUBLES, b"")) >= 8:
        tags.append((DOUBLES, DOUBLE, len(doubles) // 8, doubles))
    if texts := records.get(TEXTS, b"").replace(b"\0", b"|"):
        tags.append((TEXTS, ASCII, len(texts) + 1, texts + b"\0"))
    table, data, start = b"", b"", 8 + 2 + 12 * len(tags) + 4
    for tag, kind, count, value in tags:
        if len(value) > 4:
            value, data = struct.pack("<I", start + len(data)), data + value
        table += struct.pack("<HHI4s", tag, kind, count, value)
    content = b"II*\0" + struct.pack("<IH", 8, len(tags)) + table + bytes(4) + data
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(content) as file,
            file.open(driver="GTiff") as tiff,
        ):
            crs = tiff.crs
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, ValueError):
        return None
    if not crs or not (crs.is_projected or crs.is_geographic):
        return None
    code = crs.to_epsg()
    return f"EPSG:{code}" if code else str(crs.to_wkt())


def _vertical_unit(keys: dict[int, int], path: Path) -> float | None:
    if keys.get(VERTICAL_UNIT) in UNITS or VERTICAL_SYSTEM not in keys:
        return UNITS.get(keys.get(VERTICAL_UNIT, 0))
    try:
        system = ReadContext.parse_crs(f"EPSG:{keys[VERTICAL_SYSTEM]}", path)
    except InputError:
        return None
    return float(system.axis_info[0].unit_conversion_factor) if system.is_vertical else None
