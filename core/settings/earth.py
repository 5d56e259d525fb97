"""The tables that say what earth is and what it costs."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from gradeline.core.settings.base import Code, Flag, Name, NonNegative, Number, Positive, Table
from gradeline.core.settings.terrain import SurfaceSource


def _shape(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<number>"


# The tags are in angle brackets so that error messages can leave them out of a key's path.
ByMaterial = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<table>")], Discriminator(_shape)
]


class Material(Table):
    """A layer of the ground. The layers are listed from the top down."""

    name: Name
    """Its name in the results, as in the column `cut_<name>`."""
    excavation: NonNegative
    """The price of digging a unit of bank volume, which is volume as it lies in the ground."""
    embankment: NonNegative
    """The price of placing a unit of bank volume, wherever it ends up."""
    cut_slope: NonNegative | None = None
    """The slope of a cut in it, horizontal per vertical. A sampled road needs it, and 0 is a wall."""
    thickness: NonNegative | None = None
    """The layer's vertical thickness. The last layer has no bottom."""
    top: SurfaceSource | None = None
    """The layer's top as a surface, in place of `thickness`. Outside that surface the layer is absent."""
    fill_factor: Annotated[Positive, Field(ge=0.01, le=10)] = 1.0
    """The compacted volume that a unit of bank volume makes: 0.9 shrinks, and 1.3 swells."""
    usable: Flag = True
    """Whether it may go into general fill."""
    bench_height: Positive | None = None
    """The rise between the benches of a cut in it, in place of the template's."""
    bench_width: NonNegative | None = None
    """The width of those benches, in place of the template's. 0 leaves them out."""
    item: Code | None = None
    """Its code in the bill."""
    embankment_item: Code | None = None
    """The code for placing it, where that is not `item`."""

    @model_validator(mode="after")
    def _one_boundary(self) -> Self:
        if self.thickness is not None and self.top is not None:
            raise ValueError("gives both 'thickness' and 'top': keep one")
        return self


class Haul(Table):
    """A haul class: a way of moving earth, such as by dozer or by truck."""

    name: Name
    """Its name in the results."""
    loading: ByMaterial
    """The price for each unit of volume, as a number or as a table by material."""
    rate: ByMaterial
    """The price for each unit of volume and of length, as a number or as a table by material."""
    max_distance: Positive | None = None
    """The longest move, dead haul included. By default there is no limit."""
    item: Code | None = None
    """Its code in the bill."""


class Pit(Table):
    """A place off the road where earth is borrowed or wasted."""

    name: Name
    """Its name in the results."""
    kind: Literal["borrow", "waste"]
    """A `"borrow"` pit gives earth, and a `"waste"` pit takes it."""
    road: Name
    """The road that it is reached from."""
    station: Number
    """The station at which its track leaves that road."""
    material: Name | None = None
    """What a borrow pit gives. A waste pit takes any material unless it names one."""
    capacity: NonNegative | None = None
    """The bank volume that it can give or take. By default there is no limit."""
    dead_haul: NonNegative = 0
    """Its distance from the road."""
    x: Number | None = None
    """Its easting on the map. With `y`, it says where the pit is drawn, and the editor keeps `dead_haul` in step."""
    y: Number | None = None
    """Its northing."""
    price: NonNegative = 0
    """Added for each unit of volume."""
    item: Code | None = None
    """Its code in the bill."""

    @model_validator(mode="after")
    def _whole_place(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("needs both 'x' and 'y', or neither")
        return self

    @model_validator(mode="after")
    def _borrow_has_material(self) -> Self:
        if self.kind == "borrow" and self.material is None:
            raise ValueError("is a borrow pit, so it must name its 'material'")
        return self


class Quantity(Table):
    """Earth that a station gives or takes whatever the profile, as for a landing."""

    station: Number
    """Where the earth is."""
    cut: NonNegative = 0
    """The bank volume that it gives."""
    fill: NonNegative = 0
    """The compacted volume that it takes."""
    material: Name | None = None
    """The material of the `cut`. A `fill` takes any usable material unless this names one."""

    @model_validator(mode="after")
    def _cut_has_material(self) -> Self:
        if self.cut and self.material is None:
            raise ValueError("gives 'cut', so it must name its 'material'")
        return self
