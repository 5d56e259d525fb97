"""The tables that name centrelines, and say how they become roads and junctions."""

from gradeline.core.settings.base import Flag, NonNegative, Table
from gradeline.core.settings.inputs import Located, Tabular


class CentrelineSource(Located, Tabular):
    """A file of centrelines, and which of its lines are wanted."""

    name: str | None = None
    """The one line or alignment to read. Without it, every line in the file is a road under its own name."""
    layer: str | None = None
    """The layer to read, where several hold lines. A pattern such as `"*"` or `"CL-*"` takes several."""
    name_field: str | None = None
    """The field that holds the roads' names. By default it is one called `name`, `road`, `street` or the like."""
    leave_out: list[str] | None = None
    """Names or patterns of lines that are not roads. Without it, lines that are plainly offsets are left out."""
    smooth: NonNegative | None = None
    """The length below which a drawn line's wiggles are ironed out. 0 keeps them, with no warning."""


class Network(Table):
    """How centrelines become roads and junctions."""

    crs: str | None = None
    """The projected coordinate system to work in. By default it is that of the first file that states one."""
    snap: NonNegative | None = None
    """An end this close to a line meets it. The default is 0.5 m or 1.5 ft."""
    clip: Flag = False
    """Whether to cut off the ends of centrelines that are off the terrain, and to carry on across its gaps."""
