"""For exporters."""

from gradeline.core.base.version import VERSION
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.earthwork.moves import COST_ITEMS
from gradeline.core.extension.exporter import Exporter
from gradeline.core.project.survey import RoadSurvey
from gradeline.core.results.result import Result
from gradeline.core.results.storage import save_result
from gradeline.core.sections.cross_sections import Drawing

__all__ = ["COST_ITEMS", "VERSION", "Drawing", "Exporter", "Finding", "Result", "RoadSurvey", "save_result"]
