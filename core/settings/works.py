"""The tables that price what a road needs besides its earth."""

from typing import Self

from pydantic import model_validator

from gradeline.core.settings.base import Flag, Name, NonNegative, Positive, Table
from gradeline.core.settings.inputs import Located, Tabular


class Surfacing(Table):
    """One course of the pavement, over the whole formation."""

    name: Name
    """Its name in the bill."""
    thickness: Positive
    """The thickness of the course."""
    price: NonNegative
    """The price for each unit of volume."""


class Clearing(Table):
    """Clearing the ground between the daylight lines, where the side slopes meet it."""

    price: NonNegative
    """The price for each unit of area."""
    margin: NonNegative = 0.0
    """How far past each daylight line the ground is cleared."""


class Walls(Table):
    """Retaining walls. Without this table there are none."""

    price: NonNegative
    """The price for each unit of face area."""
    max_height: Positive | None = None
    """The highest wall. By default there is no limit."""


class ShapeSource(Located, Tabular):
    """A file of points, lines or polygons."""

    layer: str | None = None
    """The layer to read, where the file has several."""


class Stream(ShapeSource):
    """A file of streams. Each crossing gets a culvert."""

    name: Name | None = None
    """Its name in the bill."""
    clearance: NonNegative = 0.0
    """The least height of the profile over the bed."""
    price: NonNegative = 0.0
    """The price of each culvert."""
    price_per_length: NonNegative = 0.0
    """The price for each unit of a culvert's length."""


class Zone(ShapeSource):
    """A file of shapes that the road's footprint stays out of, or pays for."""

    name: Name | None = None
    """Its name in the bill and in messages."""
    buffer: NonNegative = 0.0
    """The distance by which the shapes are widened."""
    forbid: Flag = False
    """Whether the footprint must stay out. Give either this or `price`."""
    price: NonNegative | None = None
    """The price for each unit of area that the footprint covers."""

    @model_validator(mode="after")
    def _forbidden_or_priced(self) -> Self:
        if self.forbid and self.price is not None:
            raise ValueError("is both forbidden and priced: keep one of 'forbid = true' and 'price'")
        if not self.forbid and self.price is None and "forbid" not in self.model_fields_set:
            raise ValueError("does nothing: give 'forbid = true' or a 'price'")
        return self
