"""The map's layers as files that Gradeline reads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsRasterLayer,
    QgsRectangle,
    QgsUnitTypes,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .child import RunError

READ_IN_PLACE = (".tif", ".tiff", ".asc", ".las", ".laz")
# In metres: the ground that is copied round the roads, and round targets, between which a road may swing wide.
ROADS_MARGIN, TARGETS_MARGIN = 500, 2000
MOST_CELLS = 1_000_000_000


def write_features(source: Any, path: Path, context: Any, feedback: Any, name_field: str = "") -> None:
    """A copy, so that selections, filters, unsaved edits and layers with no file all count as the map shows them."""
    fields = source.fields()
    if name_field:
        if (column := fields.lookupField(name_field)) < 0:
            raise RunError(f"The layer '{source.sourceName()}' has no field '{name_field}'. Choose another.")
        fields = _scratch_layer("None").fields()
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", path.stem, "UTF-8"
    # A field called fid would become the key, and merged layers repeat its values.
    options.layerOptions = ["FID=gradeline_fid"]
    writer = QgsVectorFileWriter.create(
        str(path), fields, source.wkbType(), source.sourceCrs(), context.transformContext(), options
    )
    for feature in source.getFeatures():
        if writer.hasError() or feedback.isCanceled():
            break
        if name_field:
            name = feature[column]
            feature.setFields(fields)
            feature[0] = str(name) if name or name == 0 else ""
        writer.addFeature(feature)
    problem = writer.errorMessage() if writer.hasError() else ""
    del writer  # closes the file
    if problem:
        raise RunError(f"The layer '{source.sourceName()}' could not be copied to {path}: {problem}")


def point_source(point: Any, crs: Any, name: str) -> Any:
    layer = _scratch_layer("Point")
    layer.setCrs(crs)
    feature = QgsFeature(layer.fields())
    feature.setGeometry(QgsGeometry.fromPointXY(point))
    feature[0] = name
    layer.dataProvider().addFeature(feature)
    return layer


def _scratch_layer(geometry: str) -> Any:
    return QgsVectorLayer(f"{geometry}?field=name:string(0)", "names", "memory")


def terrain_flags(layer: Any, site: list[Any], routed: bool, folder: Path, context: Any, feedback: Any) -> list[Any]:
    """The flags of `gradeline init` for this terrain. `site` holds the layers of the roads and the targets."""
    if isinstance(layer, QgsVectorLayer):
        write_features(layer, folder / "terrain.gpkg", context, feedback)
        return ["--terrain", folder / "terrain.gpkg"]
    file = Path(layer.source())
    if not (file.suffix.lower() in READ_IN_PLACE and file.is_file()):
        if layer.providerType() != "gdal":
            raise RunError(
                f"Gradeline cannot read heights from the layer '{layer.name()}'. If it holds heights, and is not a "
                "picture of them, save it as a GeoTIFF with Export > Save As."
            )
        file = folder / "terrain.tif"
        _copy_raster(layer, _window(layer, site, routed, context), file, feedback)
    flags: list[Any] = ["--terrain", file]
    crs = layer.crs()
    if crs.isValid() and crs != layer.dataProvider().crs():
        flags += ["--terrain-crs", crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt()]
    if isinstance(layer, QgsRasterLayer) and (ranges := layer.dataProvider().userNoDataValues(1)):
        if len(ranges) > 1 or ranges[0].min() != ranges[0].max():
            raise RunError(
                f"The terrain '{layer.name()}' was given several no-data values, and Gradeline takes one. "
                "Save it as a GeoTIFF with Export > Save As, which makes them one."
            )
        flags += [f"--nodata={ranges[0].min()!r}"]
    return flags


def _window(layer: Any, site: list[Any], routed: bool, context: Any) -> Any:
    """The part of the raster that the roads can use. A mosaic may cover a whole country."""
    if not site:
        return layer.extent()
    boxes = [
        QgsCoordinateTransform(source.sourceCrs(), layer.crs(), context.transformContext()).transformBoundingBox(
            source.sourceExtent()
        )
        for source in site
    ]
    left, right = min(box.xMinimum() for box in boxes), max(box.xMaximum() for box in boxes)
    bottom, top = min(box.yMinimum() for box in boxes), max(box.yMaximum() for box in boxes)
    metre = QgsUnitTypes.fromUnitToUnitFactor(QgsUnitTypes.DistanceUnit.DistanceMeters, layer.crs().mapUnits())
    margin = max(TARGETS_MARGIN * metre, (right - left) / 2, (top - bottom) / 2) if routed else ROADS_MARGIN * metre
    window = QgsRectangle(left - margin, bottom - margin, right + margin, top + margin).intersect(layer.extent())
    if window.isEmpty():
        raise RunError(f"The terrain '{layer.name()}' lies elsewhere. Check the layers' coordinate systems.")
    return window


def _copy_raster(layer: Any, window: Any, path: Path, feedback: Any) -> None:
    """Cell for cell, with the band's scale and unit."""
    cells = window.area() / (layer.rasterUnitsPerPixelX() * layer.rasterUnitsPerPixelY())
    if cells > MOST_CELLS:
        raise RunError(f"The terrain '{layer.name()}' has {cells:,.0f} cells to copy. Clip it to the site first.")
    try:
        copy = gdal.Translate(
            str(path),
            layer.source(),
            projWin=[window.xMinimum(), window.yMaximum(), window.xMaximum(), window.yMinimum()],
            creationOptions=["TILED=YES", "COMPRESS=DEFLATE", "BIGTIFF=IF_SAFER"],
            callback=lambda *_: not feedback.isCanceled(),
        )
    except RuntimeError:  # GDAL raises only if some plugin has asked it to
        copy = None
    if copy is None and not feedback.isCanceled():
        raise RunError(f"The terrain '{layer.name()}' could not be copied to {path}: {gdal.GetLastErrorMsg()}")
