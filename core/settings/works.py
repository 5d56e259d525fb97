"""The tables that price what a road needs besides its earth."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gradeline.core.settings.base import Code, Flag, Name, NonNegative, Positive, Table
from gradeline.core.settings.inputs import Located, Tabular


class Surfacing(Table):
    """One course of the pavement. The courses are listed from the top down."""

    name: Name
    """Its name in the bill."""
    thickness: Positive
    """The thickness of the course."""
    price: NonNegative
    """The price for each unit of volume."""
    over: Annotated[list[Name], Field(min_length=1, max_length=40)] | None = None
    """The names of the template's parts that it covers. By default it covers all."""
    edge_slope: Annotated[NonNegative, Field(le=20)] = 0.0
    """The slope of its outer edges, horizontal per vertical. The formation is made wide enough to carry it."""
    above_grade: NonNegative | None = None
    """It is laid only where the road is steeper than this percentage, up or down."""
    density: Positive | None = None
    """In t/m3 or short tons per yd3, so that the bill gives its mass too. A figure over 10 is in kg/m3 or lb/ft3."""
    item: Code | None = None
    """Its code in the bill."""


class Topsoil(Table):
    """Topsoil as an item of its own. The `stripping` is then dug under the whole footprint, and is no cut."""

    price: NonNegative
    """The price for each unit of volume."""
    item: Code | None = None
    """Its code in the bill."""


class Guardrail(Table):
    """Guardrail along high fills."""

    price: NonNegative
    """The price for each unit of length."""
    above: NonNegative
    """A side has it where its fill is higher than this, from the toe to the formation's edge."""
    item: Code | None = None
    """Its code in the bill."""


class Clearing(Table):
    """Clearing the ground between the daylight lines, where the side slopes meet it."""

    price: NonNegative
    """The price for each unit of area."""
    margin: NonNegative = 0.0
    """How far past each daylight line the ground is cleared."""
    item: Code | None = None
    """Its code in the bill."""


class Walls(Table):
    """Retaining walls. Without this table there are none."""

    price: NonNegative
    """The price for each unit of face area."""
    max_height: Positive | None = None
    """The highest wall. By default there is no limit."""
    item: Code | None = None
    """Its code in the bill."""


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
    item: Code | None = None
    """Its code in the bill."""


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
    item: Code | None = None
    """Its code in the bill."""

    @model_validator(mode="after")
    def _forbidden_or_priced(self) -> Self:
        if self.forbid and self.price is not None:
            raise ValueError("is both forbidden and priced: keep one of 'forbid = true' and 'price'")
        if not self.forbid and self.price is None and "forbid" not in self.model_fields_set:
            raise ValueError("does nothing: give 'forbid = true' or a 'price'")
        return self
