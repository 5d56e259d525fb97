"""The road's cross-section."""

from typing import Annotated, Literal

from pydantic import Field

from gradeline.core.settings.base import NonNegative, Positive, Table


class Widening(Table):
    """Extra width on the inside of curves. Between entries it is linear in the curvature."""

    radius: Positive
    """The curve's radius."""
    width: NonNegative
    """The extra width at that radius."""


class Template(Table):
    """The road's cross-section. A road or a range gives only the keys that it overrides."""

    width: Positive | None = None
    """The width of the formation, without ditches. A sampled road needs it."""
    depth: NonNegative | None = None
    """How far the formation lies below the profile, at the centreline. The default is 0."""
    fill_slope: Annotated[NonNegative, Field(le=100)] | None = None
    """The slope of a fill, horizontal per vertical. A sampled road needs it, and 0 is a wall."""
    crossfall: Annotated[NonNegative, Field(le=50)] | None = None
    """The percentage by which the formation falls away from the centreline. The default is 0."""
    crossfall_to: Literal["both", "left", "right"] | None = None
    """`"both"`, the default, makes a crown. `"left"` or `"right"` tilts the whole formation down to that side."""
    ditch_depth: NonNegative | None = None
    """The depth of the ditch below the formation's edge. By default there is none."""
    ditch_width: NonNegative | None = None
    """The width of the ditch's bottom. The default of 0 makes a V."""
    stripping: NonNegative | None = None
    """The depth of ground that is dug out under the formation and the fill slopes, and replaced by fill."""
    max_reach: NonNegative | None = None
    """How far a slope may run, level, from the formation's edge. Past it the section needs a wall, or is not allowed.
    """
    full_bench_above: NonNegative | None = None
    """Where the ground across the formation is steeper than this percentage, there is no fill."""
    extra_left: NonNegative | None = None
    """Width that is added on the left, looking along the stationing, as for a turnout."""
    extra_right: NonNegative | None = None
    """Width that is added on the right."""
    taper: NonNegative | None = None
    """The length, before and after a range, over which the road changes to that range's template."""
    widening: Annotated[list[Widening], Field(max_length=50)] | None = None
    """Extra width on the inside of curves."""
    superelevation: Annotated[NonNegative, Field(le=20)] | None = None
    """The most that a curve is banked, in percent. It needs `design_speed`."""
