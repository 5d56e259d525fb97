"""One raster file: where it lies, and reading a window of its heights."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext, SurfaceSource
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.raster.ascii_grid import checked_content, is_ascii_grid
from gradeline.plugins.readers.raster.bands import bands_of, choose_band
from gradeline.plugins.readers.raster.placing import placed
from gradeline.plugins.readers.raster.screening import ScreenedTile
from gradeline.plugins.readers.raster.tile import Coding, Span
from gradeline.plugins.readers.sidecars import beside, stated_crs

# Past these, in any unit, a georeference is a damaged one.
FARTHEST, SMALLEST_CELL_AREA = 1e12, 1e-24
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


def _open_for_pixels(path: Path, driver: str, content: bytes | None) -> Any:
    with _gdal(path, **ALONE):
        dataset = _open(path, driver, content)
        if dataset.tags(ns="OVERVIEWS"):
            dataset.close()
            raise InputError(f"{path}: it points at another file for its overviews. Export it without them.")
    return dataset


def _samples(path: Path, band: int, windows: list[tuple[Span, Span]]) -> Floats:
    """A GeoTIFF's values in these windows, in one row. NaN where it has none."""
    with _open_for_pixels(path, "GTiff", None) as dataset, _gdal(path, **ALONE):
        parts = [dataset.read(band, window=window, masked=True).astype(float).filled(np.nan) for window in windows]
    return np.concatenate([part.ravel() for part in parts])


def _driver(path: Path) -> str:
    """Only these two drivers ever see a file."""
    ReadContext.check_size(path, LARGEST_FILE)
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
class FileTile(ScreenedTile):
    path: Path
    driver: str
    content: bytes | None
    band: int

    def open(self) -> Any:
        return _open_for_pixels(self.path, self.driver, self.content)

    def stamp(self) -> Any:
        with _gdal(self.path):
            status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def unscreened(self, opened: Any, rows: Span, columns: Span) -> Floats:
        from rasterio.enums import ColorInterp, MaskFlags

        with _gdal(self.path, **ALONE):
            height = self.coding.heights(opened.read(self.band, window=(rows, columns)), self.metres)
            if MaskFlags.per_dataset in opened.mask_flag_enums[self.band - 1]:
                height[opened.read_masks(self.band, window=(rows, columns)) == 0] = np.nan
            # GDAL makes a mask of an alpha band only if its type is unsigned, and there is no nodata value.
            for band, use in zip(opened.indexes, opened.colorinterp, strict=True):
                if use == ColorInterp.alpha:
                    height[~(opened.read(band, window=(rows, columns)) > 0)] = np.nan
        return height


def band_names(path: Path) -> list[str]:
    """The surfaces to choose from: none, unless there are several bands."""
    if _driver(path) != "GTiff":
        return []
    with _gdal(path), _open(path, "GTiff", None) as dataset:
        return names if len(names := list(bands_of(dataset))) > 1 else []


def _check_blocks(dataset: Any, path: Path) -> None:
    rows, columns = dataset.block_shapes[0]
    if rows * columns * np.dtype(dataset.dtypes[0]).itemsize > LARGEST_BLOCK:
        raise InputError(f"{path}: it is stored in blocks of over {LARGEST_BLOCK // 10**6} MB. Save it tiled.")


def describe_tile(path: Path, source: SurfaceSource, context: ReadContext) -> FileTile:
    """Reads no pixels."""
    driver = _driver(path)
    with _gdal(path):
        content = checked_content(path) if driver == "AAIGrid" else None
        with _open(path, driver, content) as dataset:
            _check_blocks(dataset, path)
            band, named_unit = choose_band(dataset, path, source.surface, partial(_samples, path), context)
            shape, transform = dataset.shape, np.array(dataset.transform, float).reshape(3, 3)
            own_crs = dataset.crs.to_wkt() if dataset.crs else None
            crs = source.crs or own_crs or stated_crs(path, source, context)
            declared, scale, offset, unit = (
                each[band - 1] for each in (dataset.nodatavals, dataset.scales, dataset.offsets, dataset.units)
            )
    sound = (np.abs(transform) < FARTHEST).all() and abs(np.linalg.det(transform)) > SMALLEST_CELL_AREA
    if not sound or (transform == np.eye(3)).all():
        raise InputError(f"{path}: it does not say where it lies. Export it georeferenced, or add its .tfw file.")
    if beside(path, path.suffix + ".msk"):
        context.warnings.append(f"{path}: its .msk file is not read. Save the raster with a nodata value instead.")
    change, to_project = placed(path, shape, transform, crs, unit or named_unit, source, context, own_crs)
    nodata = tuple(value for value in (declared, source.nodata) if value is not None)
    coding = Coding(nodata, scale * to_project, offset * to_project, source.nodata is None)
    metres = context.units.metres
    return FileTile(str(path), shape, transform, crs, change, metres, coding, path.resolve(), driver, content, band)
