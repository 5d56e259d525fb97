"""The road's cross-section."""

from typing import Annotated, Literal

from pydantic import Field

from gradeline.core.settings.base import NonNegative, Positive, Table


class Widening(Table):
    """The extra width on the inside of a curve of this radius."""

    radius: Positive
    width: NonNegative


class Template(Table):
    """Every key is optional, since a road or a range gives only what it overrides."""

    width: Positive | None = None
    depth: NonNegative | None = None
    fill_slope: Annotated[NonNegative, Field(le=100)] | None = None
    crossfall: Annotated[NonNegative, Field(le=50)] | None = None
    """Percent by which the formation falls away from the centreline."""
    crossfall_to: Literal["both", "left", "right"] | None = None
    ditch_depth: NonNegative | None = None
    """Below the formation's edge. The ditch's inner side has the fill slope."""
    ditch_width: NonNegative | None = None
    """Of its bottom; 0 makes a V."""
    stripping: NonNegative | None = None
    """The depth of ground that is dug out under the formation and the fill slopes, and replaced by fill."""
    max_reach: NonNegative | None = None
    """How far a slope may run, level, from the formation's edge."""
    full_bench_above: NonNegative | None = None
    """Percent of side slope above which there is no fill."""
    extra_left: NonNegative | None = None
    extra_right: NonNegative | None = None
    """Width that is added on one side, as for a turnout."""
    taper: NonNegative | None = None
    """The length, before and after a range, over which the road changes to that range's template."""
    widening: Annotated[list[Widening], Field(max_length=50)] | None = None
    superelevation: Annotated[NonNegative, Field(le=20)] | None = None
    """The most, in percent."""
