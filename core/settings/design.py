"""The tables that hold design rules."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, WrapValidator, model_validator

from gradeline.core.settings.base import Code, Flag, Name, NonNegative, Number, Positive, Table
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
    """Digging and dumping beside the road, at any station. Both are allowed at no surcharge by default."""

    borrow: Surcharge | None = None
    """The surcharge for each unit of volume that is dug beside the road, or `false` to forbid it."""
    waste: Surcharge | None = None
    """The surcharge for each unit of volume that is dumped beside the road, or `false` to forbid it."""
    item: Code | None = None
    """The code of the surcharges in the bill."""


class CurveGrade(Table):
    """A limit on the grade in tight curves of the plan."""

    radius: Positive
    """The limit holds wherever the radius is this or less."""
    max_grade: NonNegative
    """The steepest grade there, up or down, in percent."""


class Limits(Table):
    """The rules that a project, a road and a range can all set."""

    max_grade: NonNegative | None = None
    """The steepest climb in the direction of stationing, in percent. A road without one gets a warning."""
    max_downgrade: NonNegative | None = None
    """The steepest descent, in percent. By default it equals `max_grade`."""
    min_k_crest: NonNegative | None = None
    """The least length of a crest curve for each percent of grade change."""
    min_k_sag: NonNegative | None = None
    """The least length of a sag curve for each percent of grade change."""
    design_speed: Annotated[Positive, Field(le=200)] | None = None
    """The speed in km/h or mph. It supplies `min_k_crest` and `min_k_sag` where they are not given."""
    max_cut: NonNegative | None = None
    """How far the profile may lie below the ground at the centreline."""
    max_fill: NonNegative | None = None
    """How far the profile may lie above the ground at the centreline."""
    min_grade: NonNegative | None = None
    """The least grade for drainage, up or down, in percent. A crest or a sag may pass through level. 0 lifts it."""
    corridor: NonNegative | None = None
    """How far `align` may move the centreline to either side. 0 holds it still."""


class Design(Limits):
    """The design rules. A road's own `design` table overrides the project's, key by key."""

    min_radius: Positive | None = None
    """The least radius of the plan's curves."""
    min_tangent: NonNegative | None = None
    """The least straight between two curves of the plan."""
    transition_length: NonNegative | None = None
    """The length of the clothoid, a spiral that eases into the curve, on each side of an arc."""
    curve_grades: list[CurveGrade] | None = Field(default=None, max_length=50)
    """Limits on the grade in tight curves."""
    segment_length: Positive | None = None
    """The length of the shortest vertical curve, and so the least distance between two knots."""
    station_spacing: Positive | None = None
    """The distance between a sampled road's stations, which are the rows of the results."""
    ends: Literal["ground", "free"] | None = None
    """Whether a road end with no junction and no control meets the `"ground"`, or is `"free"` to float."""
    knots: Literal["fixed", "free"] | None = None
    """Whether knots are `"fixed"`, every `segment_length` from the start, or `"free"` for the search to place."""
    max_sustained_grade: NonNegative | None = None
    """The steepest mean grade, up or down, over any stretch of `sustained_length`."""
    sustained_length: Positive | None = None
    """The length over which `max_sustained_grade` is measured."""
    approach_grade: NonNegative | None = None
    """The steepest grade on a side road within `approach_length` of a junction."""
    approach_length: Positive | None = None
    """How far from a junction `approach_grade` holds."""


class Range(Limits):
    """A stretch of a road with rules of its own."""

    start: Number = Field(alias="from")
    """The station at which it starts."""
    end: Number = Field(alias="to")
    """The station at which it ends."""
    min_cut: NonNegative | None = None
    """The profile lies at least this far below the ground."""
    min_fill: NonNegative | None = None
    """The profile lies at least this far above the ground."""
    min_upgrade: NonNegative | None = None
    """The road rises by at least this percentage, in the direction of stationing."""
    min_downgrade: NonNegative | None = None
    """The road falls by at least this percentage, in the direction of stationing."""
    full_bench: Flag = False
    """Whether the whole formation must lie in cut, with no fill."""
    right_of_way: Positive | None = None
    """A full width, centred on a sampled road, that its slopes and ditches must stay within."""
    template: Template | None = None
    """Keys that override the road's template here."""
    roadside: Roadside | None = None
    """Keys that override the project's `[roadside]` here."""
    structure: Literal["bridge", "tunnel"] | None = None
    """Makes the stretch a `"bridge"` or a `"tunnel"`, which has no earthwork."""
    price: NonNegative | None = None
    """The structure's price for each unit of length."""
    end_price: NonNegative | None = None
    """The price of each of its abutments or portals."""
    item: Code | None = None
    """The structure's code in the bill."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"'to' ({self.end:g}) must be greater than 'from' ({self.start:g})")
        if (self.structure is None) != (self.price is None):
            raise ValueError("'structure' and its 'price' per length go together: give both")
        if self.structure is None and (self.end_price is not None or self.item):
            raise ValueError("'end_price' and 'item' are those of a 'structure': give it, or remove them")
        return self


class Control(Table):
    """A height or a grade that the profile must keep at a station."""

    station: Number
    """Where it holds."""
    elevation: Number | None = None
    """The profile's height."""
    min_elevation: Number | None = None
    """The lowest that the profile may be."""
    max_elevation: Number | None = None
    """The highest that the profile may be."""
    grade: Number | None = None
    """The profile's grade, in percent."""

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if all(value is None for value in (self.elevation, self.min_elevation, self.max_elevation, self.grade)):
            raise ValueError("holds nothing: give elevation, min_elevation, max_elevation or grade")
        return self


class Clearance(Table):
    """Cover over a culvert, a pipe or a stream."""

    station: Number
    """Where the road crosses it."""
    clearance: NonNegative
    """The least height of the profile above `elevation`."""
    elevation: Number | None = None
    """The height of its top. By default it is the ground."""
    name: Name | None = None
    """What messages call it."""


class Existing(TableSource):
    """The profile of a road that is being upgraded, and how far the new one may leave it."""

    max_raise: NonNegative
    """How far the new profile may lie above it."""
    max_lower: NonNegative
    """How far the new profile may lie below it."""


class Place(Table):
    """A station on a road."""

    road: Name
    """The road's name."""
    station: Number
    """The station on that road."""


class Junction(Table):
    """Roads that meet at one height."""

    at: list[Place] = Field(min_length=2)
    """Two or more `{ road, station }`, anywhere along the roads. Among area tables, the first one's areas count."""
    smooth: Flag = False
    """If true, two roads that join end to end keep one grade. If set to false, a through route may break its grade."""
    approach_grade: NonNegative | None = None
    """Replaces the side roads' own `approach_grade` here."""
    approach_length: Positive | None = None
    """Replaces the side roads' own `approach_length` here."""


class CrossingPlace(Table):
    """Where one road of a crossing passes the other."""

    road: Name
    """The road's name."""
    station: Number | None = None
    """The station on that road. By default it is found from the centrelines."""


class Crossing(Table):
    """Two roads that cross without joining."""

    over: CrossingPlace
    """The upper road, as `{ road, station }`. For centrelines the station may be left out."""
    under: CrossingPlace
    """The lower road, in the same form."""
    clearance: NonNegative | None = None
    """The least height of the upper profile above the lower."""


class Tidy(Table):
    """What a tidied profile may cost, and its least lengths."""

    of: Literal["whole", "earthwork"] = "whole"
    """What `solve.tidy` is a percentage of: the `"whole"` cost, or the `"earthwork"`: what a profile can change."""
    min_curve_length: NonNegative | None = None
    """The shortest vertical curve. By default it is each road's `segment_length`."""
    min_tangent_length: NonNegative = 0
    """The shortest tangent between two curves. Curves may also meet with none."""
