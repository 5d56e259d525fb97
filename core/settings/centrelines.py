"""The tables that name centrelines, and say how they become roads and junctions."""

from gradeline.core.settings.base import Flag, NonNegative, Table
from gradeline.core.settings.inputs import Located, Tabular


class CentrelineSource(Located, Tabular):
    """The table that names a file of centrelines, and says which of its lines are wanted."""

    name: str | None = None
    layer: str | None = None
    name_field: str | None = None
    leave_out: list[str] | None = None
    """Names or patterns of lines that are not roads. Without it, lines that are plainly offsets are left out."""
    smooth: NonNegative | None = None
    """The length below which a drawn line's wiggles are ironed out. 0 keeps them, with no warning."""


class Network(Table):
    """How centrelines become roads and junctions."""

    crs: str | None = None
    snap: NonNegative | None = None
    clip: Flag = False
