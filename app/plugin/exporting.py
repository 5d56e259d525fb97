"""For exporters."""

from gradeline.core.base.version import VERSION
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.earthwork.moves import COST_ITEMS
from gradeline.core.extension.exporter import Exporter
from gradeline.core.files.csv_text import write_csv
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.results.as_built import AsBuilt, BuiltRoad, as_built
from gradeline.core.results.built_works import Culvert, Wall
from gradeline.core.results.finished_ground import FinishedGround
from gradeline.core.results.outlines import Outlines, xy
from gradeline.core.results.result import Result
from gradeline.core.results.storage import save_result
from gradeline.core.sections.cross_sections import Drawing

__all__ = [
    "COST_ITEMS",
    "VERSION",
    "AsBuilt",
    "BuiltRoad",
    "Culvert",
    "Drawing",
    "Exporter",
    "Finding",
    "FinishedGround",
    "Outlines",
    "Result",
    "RoadSurvey",
    "Wall",
    "as_built",
    "save_result",
    "write_csv",
    "xy",
]
