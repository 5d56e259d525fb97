"""The tables that name centrelines, and say how they become roads and junctions."""

from gradeline.core.settings.base import Flag, NonNegative, Table
from gradeline.core.settings.inputs import Located


class CentrelineSource(Located):
    name: str | None = None
    layer: str | None = None
    name_field: str | None = None


class Network(Table):
    """How centrelines become roads and junctions."""

    crs: str | None = None
    snap: NonNegative | None = None
    clip: Flag = False
