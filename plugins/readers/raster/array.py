"""A grid of heights that is given as an xarray DataArray. It is read just as a raster file is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gradeline.plugin import InputError, ReadContext, SurfaceSource
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.raster.mosaic import Raster
from gradeline.plugins.readers.raster.placing import placed
from gradeline.plugins.readers.raster.screening import ScreenedTile
from gradeline.plugins.readers.raster.tile import Coding, Span

AXES = (("x", "y"), ("easting", "northing"), ("lon", "lat"), ("longitude", "latitude"))
NODATA_ATTRIBUTES = ("_FillValue", "missing_value", "nodata")
# How far a coordinate may be from its place in an even row, in cells, apart from the rounding of its type.
UNEVEN = 0.01


@dataclass(frozen=True, eq=False)
class ArrayTile(ScreenedTile):
    values: np.ndarray

    def unscreened(self, opened: Any, rows: Span, columns: Span) -> Floats:
        return self.coding.heights(self.values[slice(*rows), slice(*columns)], self.metres)


def read_array(array: xr.DataArray, source: SurfaceSource, context: ReadContext) -> Raster:
    array = array.squeeze()
    names = {str(dim).lower(): dim for dim in array.dims if dim in array.coords}
    pair = next((pair for pair in AXES if set(pair) <= set(names)), None)
    if pair is None or array.ndim != 2 or not array.size:
        raise InputError(
            f"{source.file}: a terrain has two dimensions, 'x' and 'y', each with two or more coordinates, and this "
            f"has {dict(array.sizes)}. Rename them, or select one band."
        )
    across, up = (names[name] for name in pair)
    if any(values.dtype.kind not in "fiu" for values in (array, array[across], array[up])):
        raise InputError(f"{source.file}: its heights and coordinates must be numbers. Convert them to float.")
    # North up, as in a file.
    array = array.sortby([across, up]).transpose(up, across)[::-1]
    (west, width), (north, depth) = (_edge_and_step(array[axis].values, source.file) for axis in (across, up))
    transform = np.array([[width, 0, west], [0, depth, north], [0, 0, 1]])

    # rioxarray keeps the system on a coordinate of its own.
    stated = (coordinate.attrs.get("crs_wkt") for coordinate in array.coords.values())
    own_crs = str(array.attrs.get("crs") or next(filter(None, stated), "")) or None
    crs = source.crs or own_crs
    if crs is None and source.unit is None and pair[1].startswith("lat"):
        crs = "EPSG:4326"
    crs, shape = None if crs is None else str(crs), (array.shape[0], array.shape[1])
    unit = array.attrs.get("units")
    if crs is None and source.unit is None and unit is None and context.crs is None:
        # A program that gives bare numbers means the project's unit, and needs no warning about it.
        source = source.model_copy(update={"height_unit": source.height_unit or context.units.length})
    change, to_project = placed(source.file, shape, transform, crs, str(unit or ""), source, context, own_crs)
    try:
        given = (source.nodata, *(array.attrs.get(name) for name in NODATA_ATTRIBUTES))
        nodata = tuple(float(value) for value in given if value is not None)
        scale, offset = float(array.attrs.get("scale_factor", 1)), float(array.attrs.get("add_offset", 0))
    except (TypeError, ValueError):
        raise InputError(f"{source.file}: its fill value, scale or offset is not one number. Mend its attrs.") from None
    coding = Coding(nodata, scale * to_project, offset * to_project, source.nodata is None)
    return Raster([ArrayTile(source.file, shape, transform, crs, change, context.units.metres, coding, array.values)])


def _edge_and_step(centres: np.ndarray, name: str) -> tuple[float, float]:
    at = centres.astype(float)
    if not np.isfinite(at).all() or not np.diff(at).all():
        raise InputError(f"{name}: its coordinates repeat, or are not finite. Give each once.")
    even, step = np.linspace(at[0], at[-1], len(at), retstep=True)
    if np.abs(at - even).max() > UNEVEN * abs(step) + np.spacing(np.abs(centres).max()):
        raise InputError(
            f"{name}: its coordinates are not evenly spaced. Resample it, or give it as a DataFrame of x, y and z."
        )
    return float(at[0] - step / 2), float(step)
