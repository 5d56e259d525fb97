"""The tests that run inside QGIS, whose Python has no pytest. They leave pictures of the map in `build/qgis`."""

import faulthandler
import json
import os
import subprocess
import sys
import traceback
import unittest
import urllib.request
from pathlib import Path

import numpy as np
import pyplugin_installer
import qgis.utils
from osgeo import gdal
from processing import createAlgorithmDialog
from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)
from qgis.PyQt.QtCore import QEventLoop, QObject, QSize, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QDialog, QPushButton, QTextEdit
from qgis_site import CRS, FOLDER, SOUTH, WEST, Run, added, features, ground, terrain

PROGRAM = os.environ["TEST_PROGRAM"]
ROAD = "LineString(80 190, 520 210)"
# As QGIS on Windows has them. No other Python could start with the first.
QGIS_VARIABLES = {"PYTHONHOME": "/nowhere", "PYTHONPATH": "/nowhere", "GDAL_SKIP": "GTiff"}


def install():
    pyplugin_installer.instance().installFromZipFile(str(Path("gradeline-qgis.zip").absolute()))
    assert "gradeline_qgis" in qgis.utils.active_plugins
    os.environ.update(QGIS_VARIABLES)
    ProcessingConfig.setSettingValue("GRADELINE_PROGRAM", PROGRAM)


def column(layer, name):
    return np.array([feature[name] for feature in layer.getFeatures()])


def picture(name, layers):
    """Draws the layers, and gives the colours that show."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(1400, 700))
    settings.setExtent(settings.fullExtent().buffered(10))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(f"{name}.png")
    return {image.pixelColor(x, y).name() for x in range(0, 1400, 2) for y in range(0, 700, 2)}


class Case(unittest.TestCase):
    def setUp(self):
        QgsProject.instance().clear()
        self.site = {"TERRAIN": terrain(), "ROADS": features({"Côte Łąka": ROAD})}

    def done(self, name, **values):
        run = Run(name, **values)
        self.assertTrue(run.ok, run.errors)
        return run

    def refused(self, name, **values):
        run = Run(name, **values)
        self.assertFalse(run.ok)
        return "\n".join(run.errors)

    def assert_on_the_ground(self, run, tolerance=0.02):
        x, y, found = (column(run.layers["Stations"], name) for name in ("x", "y", "ground"))
        np.testing.assert_allclose(found, ground(x - WEST, y - SOUTH), atol=tolerance)


@unittest.skipIf(PROGRAM, "a program was given")
class SettingUp(Case):
    def test_the_offer_leads_to_an_environment_that_works(self):
        from gradeline_qgis.installation import program

        if program() is None:
            self.assertIn('Run "Set up Gradeline"', self.refused("solve", **self.site))
            self.assertIn("Set up Gradeline", self.accept_the_offer())
        self.assertFalse(Run("setup", cancel_at="Installing").ok)
        self.assertFalse(str(program()).startswith(os.environ["XDG_DATA_HOME"]))
        self.assertIn("is not a 64-bit Python", self.refused("setup", PYTHON="/bin/false"))
        self.assertEqual(self.done("setup").outputs["PROGRAM"], program())

    def accept_the_offer(self):
        """Gives the title of the dialog that opens."""
        titles, loop = [], QEventLoop()

        def close():
            for dialog in QApplication.topLevelWidgets():
                if isinstance(dialog, QDialog) and dialog.isVisible():
                    titles.append(dialog.windowTitle())
                    dialog.close()
            loop.quit()

        (offer,) = (item for item in qgis.utils.iface.messageBar().items() if item.title() == "Gradeline")
        QTimer.singleShot(3000, close)
        offer.findChild(QPushButton).click()
        loop.exec()
        return titles


class Designs(Case):
    def test_solve_keeps_the_rules_and_loads_styled_layers(self):
        streams = features({"Brook": "LineString(150 100, 150 300)"})
        rules = {"MAX_GRADE": 4.5, "WIDTH": 7, "STATION_SPACING": 20, "EXCAVATION": 11}
        QgsProject.instance().setFileName('Bois "A", 2.qgz')
        run = self.done("solve", **self.site, **rules, ROAD_NAMES="label", STREAMS=streams, EXPORTS=[1])
        self.assertEqual(list(run.layers)[-4:], ["Stations", "Centrelines", "Hauls", "Footprint"])
        self.assertEqual({layer.crs().authid() for layer in run.layers.values()}, {CRS})
        self.assertEqual(list(column(run.layers["Centrelines"], "road")), ["Côte Łąka"])
        self.assertTrue(any(abs(station - 70.07) < 0.1 for station in column(run.layers["Culverts"], "station")))
        self.assert_on_the_ground(run)
        # The knoll is steeper than the rule, so the rule binds.
        self.assertAlmostEqual(abs(column(run.layers["Stations"], "grade")).max(), 4.5, delta=0.1)
        self.assertAlmostEqual(np.diff(column(run.layers["Stations"], "station")).max(), 20, delta=1)
        self.assertGreater(column(run.layers["Footprint"], "area").sum(), 7 * 440)
        results = Path(run.outputs["REPORT"]).parent
        summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
        self.assertEqual((summary["name"], summary["cost"]), ('Bois "A", 2', run.outputs["COST"]))
        self.assertAlmostEqual(summary["costs"]["excavation"] / summary["volumes"]["cut"], 11, delta=0.05)
        self.assertTrue((results / "design.dxf").is_file())
        self.assertIn("Reading the project (0 s)", run.steps)
        self.assertLessEqual({"#d9480f", "#1c7ed6", "#212529"}, picture("solve", list(run.layers.values())))

        run.layers["Centrelines"].setName("Centrelines (solve-1)")
        again = self.done("solve", PROJECT=run.outputs["PROJECT_FILE"], OUTPUT="TEMPORARY_OUTPUT")
        self.assertEqual([path.name for path in Path(again.outputs["REPORT"]).parent.glob("design*")], ["design.gpkg"])
        self.assertEqual(again.layers["Centrelines"].name(), "Centrelines (solve-1, 2)")
        self.assertAlmostEqual(again.outputs["COST"] / run.outputs["COST"], 1, places=2)

    def test_align_stays_in_its_corridor(self):
        run = self.done("align", **self.site, CORRIDOR=8, TIME_LIMIT=20)
        given = next(self.site["ROADS"].getFeatures()).geometry()
        self.assertTrue(1 < max(given.distance(each.geometry()) for each in run.layers["Stations"].getFeatures()) < 8.1)
        self.assertTrue(run.percents and run.percents == sorted(run.percents))
        self.assertEqual(Path(run.outputs["PROJECT_FILE"]).parent.name, "results")

    def test_route_joins_the_entry_to_the_targets_round_a_zone(self):
        targets = features({"Landing": "Point(500 220)"})
        zones = features({"Nest": "Polygon((270 170, 330 170, 330 230, 270 230, 270 170))"})
        entry = f"{WEST + 90},{SOUTH + 180} [{CRS}]"
        layers = {"TERRAIN": self.site["TERRAIN"], "TARGETS": targets, "ZONES": zones}
        run = self.done("route", **layers, ENTRY=entry, TARGET_NAMES="label", TIME_LIMIT=40)
        (road,) = run.layers["Centrelines"].getFeatures()
        line = road.geometry().asPolyline()
        self.assertIn("Landing", road["road"])
        self.assertLess(line[0].distance(QgsPointXY(WEST + 90, SOUTH + 180)), 0.1)
        self.assertLess(line[-1].distance(QgsPointXY(WEST + 500, SOUTH + 220)), 0.1)
        self.assertFalse(road.geometry().intersects(next(zones.getFeatures()).geometry()))
        picture("route", [*run.layers.values(), zones])

    def test_cancelling_keeps_the_best_design_so_far(self):
        run = Run("align", cancel_at=", best ", **self.site, TIME_LIMIT=3000, OUTPUT=str(FOLDER / "cancelled"))
        self.assertEqual((run.ok, run.layers), (False, {}))
        self.assertIn(f"The best design so far is in {FOLDER / 'cancelled/align-1/results'}.", run.lines)
        self.assertNotEqual(subprocess.run(["pgrep", "-f", "cancelled/align-1"]).returncode, 0)


class Layers(Case):
    def test_only_the_selected_roads_count_and_they_may_be_in_degrees(self):
        roads = features({7: ROAD, 8: "LineString(80 90, 520 110)"}, "EPSG:4258", "label:integer")
        roads.selectByExpression("label = 8")
        selected = QgsProcessingFeatureSourceDefinition(roads.id(), True)
        run = self.done("solve", TERRAIN=self.site["TERRAIN"], ROADS=selected, ROAD_NAMES="label")
        (road,) = run.layers["Centrelines"].getFeatures()
        self.assertEqual(road["road"], "8")
        self.assertLess(road.geometry().distance(QgsGeometry.fromPointXY(QgsPointXY(WEST + 300, SOUTH + 100))), 0.01)

    def test_a_mosaic_is_copied_cell_for_cell(self):
        country = (WEST - 500_000, SOUTH - 500_000, WEST + 500_000, SOUTH + 500_000)
        gdal.BuildVRT(str(FOLDER / "mosaic.vrt"), [self.site["TERRAIN"].source()], outputBounds=country).FlushCache()
        mosaic = added(QgsRasterLayer(str(FOLDER / "mosaic.vrt"), "mosaic"))
        self.assert_on_the_ground(self.done("solve", **self.site | {"TERRAIN": mosaic}))

    def test_the_system_that_the_user_gave_a_raster_counts(self):
        mislabelled = terrain("wrong.tif", crs="EPSG:25833")
        mislabelled.setCrs(QgsCoordinateReferenceSystem(CRS))
        self.assert_on_the_ground(self.done("solve", **self.site | {"TERRAIN": mislabelled}))

    def test_a_no_data_value_that_the_user_gave_is_a_hole(self):
        holed = terrain("holed.tif", lambda x, y: np.where(x > 400, 55, ground(x, y)))
        holed.dataProvider().setUserNoDataValue(1, [QgsRasterRange(55, 55)])
        run = self.done("solve", **self.site | {"TERRAIN": holed})
        self.assertAlmostEqual(column(run.layers["Stations"], "x").max(), WEST + 400, delta=10)
        holed.dataProvider().setUserNoDataValue(1, [QgsRasterRange(55, 56)])
        self.assertIn("several no-data values", self.refused("solve", **self.site | {"TERRAIN": holed}))

    def test_contours_are_a_terrain_and_units_may_be_feet(self):
        lines = {100 + 0.15 * y: f"LineString(0 {y}, 600 {y})" for y in range(0, 401, 20)}
        contours = features(lines, field="cote:double")
        run = self.done("solve", **self.site | {"TERRAIN": contours}, UNITS=1, FLAGS="--height-field cote")
        self.assertAlmostEqual(column(run.layers["Stations"], "ground")[0], (100 + 0.15 * 190) / 0.3048, places=2)


class Messages(Case):
    def test_an_error_is_given_as_gradeline_words_it(self):
        from gradeline_qgis.child import clean_environment
        from gradeline_qgis.installation import program

        project = FOLDER / "faux.toml"
        project.write_text('format = 1\nunits = "métrique"\n', encoding="utf-8")
        command = [program(), "solve", project, "--out", "unused"]
        direct = subprocess.run(command, env=clean_environment(), capture_output=True, encoding="utf-8")
        errors = direct.stderr[direct.stderr.index("Error: ") :].strip()  # a slow start logs its progress first
        self.assertIn("métrique", errors)
        self.assertEqual(self.refused("solve", PROJECT=str(project)), errors)

    def test_rules_that_clash_are_named_and_nothing_is_loaded(self):
        steep = features({"Up": "LineString(100 50, 100 350)"})
        message = self.refused("solve", TERRAIN=self.site["TERRAIN"], ROADS=steep, MAX_GRADE=5)
        self.assertIn("infeasible", message)
        self.assertIn("max_grade", message)

    def test_warnings_are_shown_as_warnings(self):
        kinked = features({"Kink": "LineString(80 100, 300 100, 80 104)"})
        run = Run("solve", TERRAIN=self.site["TERRAIN"], ROADS=kinked)
        self.assertTrue(any(text.startswith("Warning: ") and "radius" in text for text in run.warnings), run.warnings)

    def test_the_form_asks_for_layers_or_a_project_and_not_both(self):
        self.assertIn('Choose "Centrelines"', self.refused("solve", TERRAIN=self.site["TERRAIN"]))
        self.assertIn('"Steepest grade (%)"', self.refused("solve", PROJECT="a.toml", MAX_GRADE=5))


class Browser(QObject):
    @pyqtSlot(QUrl)
    def show(self, address):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address.toString()) as page:
            self.page = page.read()


class Dialogs(Case):
    def test_each_dialog_opens_with_nothing_set_that_would_override_the_preset(self):
        for name in ("solve", "align", "route", "edit"):
            dialog = createAlgorithmDialog(f"gradeline:{name}", {"PROJECT": "a.toml"})
            dialog.resize(1000, 1000)
            dialog.show()
            dialog.grab().save(f"{name}-dialog.png")
            values = dialog.mainWidget().createProcessingParameters()
            dialog.close()
            given = {key for key in values if dialog.algorithm().is_given(values, key)}
            self.assertEqual(given - {"EXPORTS"}, {"PRESET", "UNITS", "PROJECT", "OUTPUT"})

    def test_the_run_button_shows_progress_and_adds_the_layers(self):
        dialog = createAlgorithmDialog("gradeline:solve", self.site | {"OUTPUT": "TEMPORARY_OUTPUT"})
        dialog.show()
        loop = QEventLoop()
        dialog.algorithmFinished.connect(loop.quit)
        dialog.runButton().click()
        loop.exec()
        QApplication.processEvents()
        log = "".join(box.toPlainText() for box in dialog.findChildren(QTextEdit))
        dialog.grab().save("solve-log.png")
        dialog.close()
        self.assertIn("Reading the project", log)
        self.assertTrue(QgsProject.instance().mapLayersByName("Centrelines (solve-1)"), log)


class Editor(Case):
    def test_the_editor_opens_once_and_ends_with_the_plugin(self):
        browser = self.browser = Browser()  # it must outlive the handler
        QDesktopServices.setUrlHandler("http", browser, "show")
        self.addCleanup(QDesktopServices.unsetUrlHandler, "http")
        first = self.done("edit", **self.site).outputs
        self.assertIn(b"<html", browser.page)
        self.assertEqual(self.done("edit", PROJECT=first["PROJECT_FILE"]).outputs["ADDRESS"], first["ADDRESS"])
        self.assertNotEqual(self.done("edit", TERRAIN=self.site["TERRAIN"]).outputs["ADDRESS"], first["ADDRESS"])
        qgis.utils.unloadPlugin("gradeline_qgis")
        self.assertIsNone(QgsApplication.processingRegistry().providerById("gradeline"))
        with self.assertRaises(OSError):
            browser.show(QUrl(first["ADDRESS"]))


def main():
    faulthandler.enable(sys.__stderr__)
    passed = False
    try:
        install()
        loader = unittest.TestLoader()
        loader.testNamePatterns = [f"*{os.environ['TEST_NAMES']}*"]
        runner = unittest.TextTestRunner(sys.__stderr__, verbosity=2, warnings="ignore")
        print(f"QGIS {Qgis.QGIS_VERSION}, Python {sys.version.split()[0]}", file=sys.__stderr__)
        # The first makes the environment that the others use, and the last unloads the plugin.
        stages = ([SettingUp], [Designs, Layers, Messages, Dialogs, Editor])
        suites = (unittest.TestSuite(map(loader.loadTestsFromTestCase, cases)) for cases in stages)
        passed = all(runner.run(suite).wasSuccessful() for suite in suites)
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    finally:
        # QGIS has no other way to end with a status.
        os._exit(0 if passed else 1)


if __name__ == "__main__":
    main()
