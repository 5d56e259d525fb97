"""The tables that price what a road needs besides its earth."""

from typing import Self

from pydantic import model_validator

from gradeline.core.settings.base import Flag, Name, NonNegative, Positive, Table
from gradeline.core.settings.inputs import Located, Tabular


class Surfacing(Table):
    """One course of the pavement, over the whole formation."""

    name: Name
    thickness: Positive
    price: NonNegative
    """For each unit of volume."""


class Clearing(Table):
    price: NonNegative
    """For each unit of area."""
    margin: NonNegative = 0.0
    """How far past each daylight line the ground is cleared."""


class Walls(Table):
    price: NonNegative
    """For each unit of face area."""
    max_height: Positive | None = None


class ShapeSource(Located, Tabular):
    """A file of points, lines or polygons."""

    layer: str | None = None


class Stream(ShapeSource):
    name: Name | None = None
    clearance: NonNegative = 0.0
    """The least height of the profile over the bed."""
    price: NonNegative = 0.0
    """For each culvert."""
    price_per_length: NonNegative = 0.0


class Zone(ShapeSource):
    name: Name | None = None
    buffer: NonNegative = 0.0
    forbid: Flag = False
    price: NonNegative | None = None
    """For each unit of area that the footprint covers."""

    @model_validator(mode="after")
    def _forbidden_or_priced(self) -> Self:
        if self.forbid and self.price is not None:
            raise ValueError("is both forbidden and priced: keep one of 'forbid = true' and 'price'")
        if not self.forbid and self.price is None and "forbid" not in self.model_fields_set:
            raise ValueError("does nothing: give 'forbid = true' or a 'price'")
        return self
