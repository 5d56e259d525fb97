"""For readers."""

from gradeline.core.extension.reader import Reader
from gradeline.core.files.context import ReadContext
from gradeline.core.files.text import check_size, read_bytes, read_utf8
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.plan.joining import UnnamedCentreline, join_lines
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.shapes import Shapes
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.base import LARGEST
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.core.settings.inputs import Located, Source, TableSource, Tabular
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.settings.works import ShapeSource
from gradeline.core.terrain.crs import (
    FrameConversion,
    conversion_to_frame,
    coordinate_unit,
    height_scale,
    map_scale,
    metres_in,
    parse_crs,
    place_on_map,
    refuse_unstated_degrees,
    to_frame,
    unit_name,
)
from gradeline.core.terrain.screening import doubtful_points, report_doubtful_heights
from gradeline.core.terrain.surface import Surface, is_height, is_sentinel
from gradeline.core.terrain.tin import Tin

__all__ = [
    "LARGEST",
    "AreaTable",
    "Centreline",
    "CentrelineSource",
    "FrameConversion",
    "GroundSections",
    "Located",
    "Plan",
    "ReadContext",
    "Reader",
    "ShapeSource",
    "Shapes",
    "Source",
    "Surface",
    "SurfaceSource",
    "TableSource",
    "Tabular",
    "Tin",
    "UnnamedCentreline",
    "check_size",
    "conversion_to_frame",
    "coordinate_unit",
    "doubtful_points",
    "height_scale",
    "is_height",
    "is_sentinel",
    "join_lines",
    "map_scale",
    "metres_in",
    "parse_crs",
    "place_on_map",
    "read_bytes",
    "read_utf8",
    "refuse_unstated_degrees",
    "report_doubtful_heights",
    "to_frame",
    "unit_name",
]
