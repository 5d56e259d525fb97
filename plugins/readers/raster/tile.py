"""One raster file: where it lies, and reading a window of its heights."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import (
    Conversion,
    Floats,
    InputError,
    ReadContext,
    SurfaceSource,
    check_size,
    conversion,
    height_scale,
    is_height,
    refuse_unstated_degrees,
    suggest,
)
from gradeline.plugins.readers.raster.ascii_grid import checked_content, is_ascii_grid
from gradeline.plugins.readers.sidecars import beside, metres_in, stated_crs
from gradeline.plugins.readers.tables.headings import unit_named

LARGEST_FILE = 10**12
LARGEST_BLOCK = 400_000_000
GDAL_CACHE = 64 * 2**20
# GDAL opens a mask or overview file with any driver, and some drivers fetch from servers. So pixels are read
# with no other file in sight.
ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


@contextmanager
def _gdal(path: Path, **options: str) -> Iterator[None]:
    import rasterio
    from rasterio._err import CPLE_BaseError

    try:
        with (
            rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE, GTIFF_REPORT_COMPD_CS="YES", **options),
            warnings.catch_warnings(action="ignore"),
        ):
            yield
    except (rasterio.errors.RasterioError, CPLE_BaseError, OSError, ValueError) as error:
        raise InputError(
            f"{path}: this raster cannot be read ({error.__cause__ or error}). "
            "It may be damaged or cut short: copy or export it again."
        ) from error


def _open(path: Path, driver: str, content: bytes | None) -> Any:
    import rasterio

    # Without this an ASCII grid is rounded to single precision, or to whole numbers if its first rows are whole.
    options = {"DATATYPE": "Float64"} if driver == "AAIGrid" else {}
    if content is None:
        return rasterio.open(path.resolve(), driver=driver, **options)
    return rasterio.open(io.BytesIO(content), driver=driver, **options)


def _driver(path: Path) -> str:
    """Only these two drivers ever see a file."""
    check_size(path, LARGEST_FILE)
    if is_ascii_grid(path):
        return "AAIGrid"
    with _gdal(path), path.open("rb") as file:
        opening = file.read(1000)
    if opening[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return "GTiff"
    if b"<VRTDataset" in opening:
        raise InputError(f"{path}: a VRT is not read, since it can point anywhere. List its rasters in 'tiles'.")
    raise InputError(
        f"{path}: this is neither a GeoTIFF nor an ESRI ASCII grid. Export it as one; "
        "if it is a list of points, end its name in .xyz."
    )


@dataclass(frozen=True, eq=False)
class Tile:
    path: Path
    driver: str
    content: bytes | None
    band: int
    shape: tuple[int, int]
    transform: Floats
    """(3, 3): from (column, row, 1) to the file's coordinates."""
    crs: str | None
    conversion: Conversion
    nodata: tuple[float, ...]
    scale: float
    offset: float
    height_scale: float
    metres: float
    """Metres in the project's unit of length."""

    def open(self) -> Any:
        with _gdal(self.path, **ALONE):
            dataset = _open(self.path, self.driver, self.content)
            if dataset.tags(ns="OVERVIEWS"):
                dataset.close()
                raise InputError(f"{self.path}: it points at another file for its overviews. Export it without them.")
        return dataset

    def read(self, dataset: Any, rows: tuple[int, int], columns: tuple[int, int]) -> Floats:
        """Heights in the project's units, and NaN where there are none."""
        from rasterio.enums import MaskFlags

        with _gdal(self.path, **ALONE):
            stored = dataset.read(self.band, window=(rows, columns))
            written = stored.astype(float)
            height = (written * self.scale + self.offset) * self.height_scale
            real = is_height(written, height * self.metres)
            for value in self.nodata:
                real &= written != (float(stored.dtype.type(value)) if stored.dtype.kind == "f" else value)
            if MaskFlags.per_dataset in dataset.mask_flag_enums[self.band - 1]:
                real &= dataset.read_masks(self.band, window=(rows, columns)) > 0
        return np.where(real, height, np.nan)


def _bands(dataset: Any) -> list[str]:
    from rasterio.enums import ColorInterp

    bands = zip(dataset.indexes, dataset.descriptions, dataset.colorinterp, strict=True)
    return [name or str(number) for number, name, use in bands if use != ColorInterp.alpha]


def band_names(path: Path) -> list[str]:
    """The surfaces to choose from: none, unless there are several bands."""
    if _driver(path) != "GTiff":
        return []
    with _gdal(path), _open(path, "GTiff", None) as dataset:
        return names if len(names := _bands(dataset)) > 1 else []


def _choose_band(dataset: Any, path: Path, wanted: str | None) -> int:
    names = _bands(dataset)
    if not names or dataset.dtypes[0].startswith("complex") or (len(names) > 2 and dataset.dtypes[0] == "uint8"):
        raise InputError(f"{path}: this is a picture, not a grid of heights. Give the elevation model instead.")
    if len(names) > 1 and wanted not in names:
        raise InputError(f"{path}: it has several bands, so name one as 'surface'. {suggest(wanted or '', names)}")
    band = names.index(wanted or "") + 1 if len(names) > 1 else 1
    rows, columns = dataset.block_shapes[band - 1]
    if rows * columns * np.dtype(dataset.dtypes[band - 1]).itemsize > LARGEST_BLOCK:
        raise InputError(f"{path}: it is stored in blocks of over {LARGEST_BLOCK // 10**6} MB. Save it tiled.")
    return band


def describe_tile(path: Path, source: SurfaceSource, context: ReadContext) -> Tile:
    """Reads no pixels."""
    driver = _driver(path)
    with _gdal(path):
        content = checked_content(path) if driver == "AAIGrid" else None
        with _open(path, driver, content) as dataset:
            band = _choose_band(dataset, path, source.surface)
            shape, transform = dataset.shape, np.array(dataset.transform, float).reshape(3, 3)
            crs = source.crs or (dataset.crs.to_wkt() if dataset.crs else stated_crs(path, source, context))
            declared, scale, offset, unit = (
                each[band - 1] for each in (dataset.nodatavals, dataset.scales, dataset.offsets, dataset.units)
            )
    placed = (np.abs(transform) < 1e12).all() and abs(np.linalg.det(transform)) > 1e-24
    if not placed or (transform == np.eye(3)).all():
        raise InputError(f"{path}: it does not say where it lies. Export it georeferenced, or add its .tfw file.")
    if beside(path, path.suffix + ".msk"):
        context.warnings.append(f"{path}: its .msk file is not read. Save the raster with a nodata value instead.")
    x, y, _ = transform @ [[0, shape[1], 0, shape[1]], [0, 0, shape[0], shape[0]], [1, 1, 1, 1]]
    if crs is None and source.unit is None:
        refuse_unstated_degrees(x, y, 0.005 * max(shape), path)
    change = conversion(crs, x, y, context, path, metres_in(source.unit))
    if not np.isfinite(change.forward(x, y)).all():
        raise InputError(f"{path}: it reaches outside the project's coordinate system. Check 'crs', or crop it.")
    band_unit = unit_named(unit or "")
    stated = metres_in(source.height_unit) or (band_unit and band_unit[0]) or metres_in(source.unit)
    # One warning about the unit of height serves for all the tiles.
    heights = height_scale(change, context, context.folder / source.file, stated)
    nodata = tuple(value for value in (declared, source.nodata) if value is not None)
    return Tile(
        path.resolve(),
        driver,
        content,
        band,
        shape,
        transform,
        crs,
        change,
        nodata,
        scale,
        offset,
        heights,
        context.units.metres,
    )
