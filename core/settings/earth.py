"""The tables that say what earth is and what it costs."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from gradeline.core.settings.base import Flag, Name, NonNegative, Number, Positive, Table
from gradeline.core.settings.terrain import SurfaceSource


def _shape(value: Any) -> str:
    return "<table>" if isinstance(value, dict) else "<number>"


# The tags are in angle brackets so that error messages can leave them out of a key's path.
ByMaterial = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<table>")], Discriminator(_shape)
]


class Material(Table):
    name: Name
    excavation: NonNegative
    embankment: NonNegative
    cut_slope: NonNegative | None = None
    thickness: NonNegative | None = None
    top: SurfaceSource | None = None
    fill_factor: Annotated[Positive, Field(ge=0.01, le=10)] = 1.0
    usable: Flag = True

    @model_validator(mode="after")
    def _one_boundary(self) -> Self:
        if self.thickness is not None and self.top is not None:
            raise ValueError("gives both 'thickness' and 'top': keep one")
        return self


class Haul(Table):
    name: Name
    loading: ByMaterial
    rate: ByMaterial
    max_distance: Positive | None = None


class Pit(Table):
    name: Name
    kind: Literal["borrow", "waste"]
    road: Name
    station: Number
    material: Name | None = None
    capacity: NonNegative | None = None
    dead_haul: NonNegative = 0
    price: NonNegative = 0

    @model_validator(mode="after")
    def _borrow_has_material(self) -> Self:
        if self.kind == "borrow" and self.material is None:
            raise ValueError("is a borrow pit, so it must name its 'material'")
        return self


class Quantity(Table):
    """Earth that a station gives (`cut`, bank volume) or takes (`fill`, compacted) whatever the profile."""

    station: Number
    cut: NonNegative = 0
    fill: NonNegative = 0
    material: Name | None = None

    @model_validator(mode="after")
    def _cut_has_material(self) -> Self:
        if self.cut and self.material is None:
            raise ValueError("gives 'cut', so it must name its 'material'")
        return self
