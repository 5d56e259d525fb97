"""A small site as layers of a QGIS project, and a way to run an algorithm on it as the toolbox does."""

from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from processing.gui.Postprocessing import handleAlgorithmResults
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop

FOLDER = Path("Forêt d'été Łódź").absolute()
WEST, SOUTH, CELL, CRS = 500_000, 5_500_000, 5, "EPSG:25832"


def ground(x, y):
    """A side slope of 15%, with a knoll on it."""
    return 100 + 0.15 * y + 7 * np.exp(-((x - 300) ** 2 + (y - 200) ** 2) / 70**2)


def terrain(name="relevé.tif", heights=ground, crs=CRS):
    FOLDER.mkdir(exist_ok=True)
    x, y = np.meshgrid((np.arange(120) + 0.5) * CELL, (np.arange(80)[::-1] + 0.5) * CELL)
    raster = gdal.GetDriverByName("GTiff").Create(str(FOLDER / name), 120, 80, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((WEST, CELL, 0, SOUTH + 80 * CELL, 0, -CELL))
    system = osr.SpatialReference()
    system.SetFromUserInput(crs)
    raster.SetProjection(system.ExportToWkt())
    raster.WriteRaster(0, 0, 120, 80, heights(x, y).astype(np.float32).tobytes())
    del raster
    return added(QgsRasterLayer(str(FOLDER / name), "terrain"))


def features(shapes, crs=CRS, field="label:string"):
    """A layer with no file. `shapes` holds each one's WKT, from the site's corner, by the value of `field`."""
    kind = next(iter(shapes.values())).split("(")[0]
    layer = QgsVectorLayer(f"{kind}?crs={crs}&field={field}&field=fid:integer", kind, "memory")
    to_layer = QgsCoordinateTransform(QgsCoordinateReferenceSystem(CRS), layer.crs(), QgsProject.instance())
    for value, text in shapes.items():
        shape = QgsGeometry.fromWkt(text)
        shape.translate(WEST, SOUTH)
        shape.transform(to_layer)
        feature = QgsFeature(layer.fields())
        feature.setGeometry(shape)
        feature.setAttributes([value, 1])
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return added(layer)


def added(layer):
    assert layer.isValid()
    return QgsProject.instance().addMapLayer(layer)


class Run(QgsProcessingFeedback):
    """Runs an algorithm on a background thread, and keeps what it said. It cancels at a step that holds `cancel_at`."""

    def __init__(self, name, cancel_at=None, **values):
        super().__init__()
        self.steps, self.warnings, self.lines, self.errors, self.percents = [], [], [], [], []
        self.cancel_at = cancel_at
        self.progressChanged.connect(self.percents.append)
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"gradeline:{name}")
        project, context, loop = QgsProject.instance(), QgsProcessingContext(), QEventLoop()
        context.setProject(project)
        values = {"OUTPUT": str(FOLDER / "résultats")} | values
        self.ok, problem = algorithm.checkParameterValues(values, context)
        if not self.ok:
            self.errors.append(problem)
            return

        def ended(ok, outputs):
            self.ok, self.outputs = ok, outputs
            loop.quit()

        task = QgsProcessingAlgRunnerTask(algorithm, values, context, self)
        task.executed.connect(ended)
        QgsApplication.taskManager().addTask(task)
        loop.exec()
        before = set(project.mapLayers())
        if self.ok:
            handleAlgorithmResults(algorithm, context, QgsProcessingFeedback())
        from_the_top = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layerId() not in before]
        self.layers = {layer.name().split()[0]: layer for layer in from_the_top}

    def setProgressText(self, text):
        self.steps.append(text)
        if self.cancel_at and self.cancel_at in text:
            self.cancel()

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.lines.append(text)

    def pushConsoleInfo(self, text):
        self.lines.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)
