"""For readers."""

from gradeline.core.extension.reader import Reader
from gradeline.core.files.context import ReadContext
from gradeline.core.files.text import check_size, read_bytes, read_utf8
from gradeline.core.plan.centreline import Centreline, GroundSections
from gradeline.core.plan.joining import Unnamed, join_pieces
from gradeline.core.plan.plan import Plan
from gradeline.core.sections.area_table import AreaTable
from gradeline.core.settings.base import LARGEST
from gradeline.core.settings.centrelines import CentrelineSource, Network
from gradeline.core.settings.inputs import METRES, Located, Source, TableSource, Tabular
from gradeline.core.settings.terrain import SurfaceSource
from gradeline.core.terrain.crs import (
    STATE_IT,
    Conversion,
    FrameConversion,
    conversion,
    conversion_to_frame,
    coordinate_unit,
    frame_unit,
    height_scale,
    map_scale,
    metres_in,
    parse_crs,
    refuse_unstated_degrees,
    stated_units,
    to_frame,
    unit_name,
)
from gradeline.core.terrain.screening import doubtful_points, report_doubtful_heights
from gradeline.core.terrain.surface import Surface, is_height, is_sentinel
from gradeline.core.terrain.tin import Tin

__all__ = [
    "LARGEST",
    "METRES",
    "STATE_IT",
    "AreaTable",
    "Centreline",
    "CentrelineSource",
    "Conversion",
    "FrameConversion",
    "GroundSections",
    "Located",
    "Network",
    "Plan",
    "ReadContext",
    "Reader",
    "Source",
    "Surface",
    "SurfaceSource",
    "TableSource",
    "Tabular",
    "Tin",
    "Unnamed",
    "check_size",
    "conversion",
    "conversion_to_frame",
    "coordinate_unit",
    "doubtful_points",
    "frame_unit",
    "height_scale",
    "is_height",
    "is_sentinel",
    "join_pieces",
    "map_scale",
    "metres_in",
    "parse_crs",
    "read_bytes",
    "read_utf8",
    "refuse_unstated_degrees",
    "report_doubtful_heights",
    "stated_units",
    "to_frame",
    "unit_name",
]
