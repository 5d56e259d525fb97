"""The tables that hold design rules."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, WrapValidator, model_validator

from gradeline.core.settings.base import Flag, Name, NonNegative, Number, Positive, Table
from gradeline.core.settings.inputs import TableSource
from gradeline.core.settings.template import Template


def _price_or_false(value: Any, validate: Any) -> Any:
    # Pydantic would report one error for each member of the union, and would take 0 for false.
    if value is False:
        return False
    if isinstance(value, bool | str):
        raise ValueError("must be a surcharge of 0 or more, or false to forbid it")
    try:
        return float(validate(value))
    except ValidationError:
        raise ValueError("must be a surcharge of 0 or more, or false to forbid it") from None


Surcharge = Annotated[NonNegative | Literal[False], WrapValidator(_price_or_false)]


class Roadside(Table):
    borrow: Surcharge | None = None
    waste: Surcharge | None = None


class CurveGrade(Table):
    """The steepest grade in curves of this radius or less."""

    radius: Positive
    max_grade: NonNegative


class Limits(Table):
    """The rules that a project, a road and a range can all set."""

    max_grade: NonNegative | None = None
    max_downgrade: NonNegative | None = None
    min_k_crest: NonNegative | None = None
    min_k_sag: NonNegative | None = None
    design_speed: Annotated[Positive, Field(le=200)] | None = None
    max_cut: NonNegative | None = None
    max_fill: NonNegative | None = None
    min_grade: NonNegative | None = None
    corridor: NonNegative | None = None


class Design(Limits):
    min_radius: Positive | None = None
    min_tangent: NonNegative | None = None
    transition_length: NonNegative | None = None
    curve_grades: list[CurveGrade] | None = Field(default=None, max_length=50)
    segment_length: Positive | None = None
    station_spacing: Positive | None = None
    ends: Literal["ground", "free"] | None = None
    knots: Literal["fixed", "free"] | None = None
    max_sustained_grade: NonNegative | None = None
    sustained_length: Positive | None = None
    approach_grade: NonNegative | None = None
    approach_length: Positive | None = None


class Range(Limits):
    start: Number = Field(alias="from")
    end: Number = Field(alias="to")
    min_cut: NonNegative | None = None
    min_fill: NonNegative | None = None
    min_upgrade: NonNegative | None = None
    min_downgrade: NonNegative | None = None
    full_bench: Flag = False
    right_of_way: Positive | None = None
    template: Template | None = None
    roadside: Roadside | None = None
    structure: Literal["bridge", "tunnel"] | None = None
    price: NonNegative | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"'to' ({self.end:g}) must be greater than 'from' ({self.start:g})")
        if (self.structure is None) != (self.price is None):
            raise ValueError("'structure' and its 'price' per length go together: give both")
        return self


class Control(Table):
    station: Number
    elevation: Number | None = None
    min_elevation: Number | None = None
    max_elevation: Number | None = None
    grade: Number | None = None

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if all(value is None for value in (self.elevation, self.min_elevation, self.max_elevation, self.grade)):
            raise ValueError("holds nothing: give elevation, min_elevation, max_elevation or grade")
        return self


class Clearance(Table):
    """Cover over a culvert or a stream, whose top is at `elevation` or else on the ground."""

    station: Number
    clearance: NonNegative
    elevation: Number | None = None
    name: Name | None = None


class Existing(TableSource):
    """The profile of a road that is being upgraded, and how far the new one may leave it."""

    max_raise: NonNegative
    max_lower: NonNegative


class Place(Table):
    road: Name
    station: Number


class Junction(Table):
    at: list[Place] = Field(min_length=2)
    smooth: Flag = False
    approach_grade: NonNegative | None = None
    approach_length: Positive | None = None


class CrossingPlace(Table):
    road: Name
    station: Number | None = None
    """Found from the centrelines where it is not given."""


class Crossing(Table):
    """Two roads that cross without joining."""

    over: CrossingPlace
    under: CrossingPlace
    clearance: NonNegative | None = None


class Tidy(Table):
    min_curve_length: NonNegative | None = None
    """By default, each road's `segment_length`."""
    min_tangent_length: NonNegative = 0
