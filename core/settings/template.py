"""The road's cross-section."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from gradeline.core.settings.base import Flag, Name, NonNegative, Number, Positive, Table

Ratio = Annotated[NonNegative, Field(le=100)]
WHOLE_WIDTH = "road"
"""The name of the one part that a template with a `width` has on each side."""


class Widening(Table):
    """Extra width on the inside of curves. Between entries it is linear in the curvature."""

    radius: Positive
    """The curve's radius."""
    width: NonNegative
    """The extra width at that radius."""


class Part(Table):
    """A strip of the finished road, such as a lane, a shoulder, a kerb or a verge."""

    name: Name
    """What `over` in `[[surfacing]]` and the drawings call it."""
    width: Positive
    """Its level width. The first part of a side also takes any widening."""
    crossfall: Annotated[Number, Field(ge=-50, le=50)] = 0.0
    """The percentage by which it falls away from the centreline. It is negative for a part that rises."""
    step: Number = 0.0
    """How far its inner edge stands above the part before it, as a kerb does."""
    banked: Flag | None = None
    """Whether it turns with the superelevation. By default, the parts inside the first `step` do."""


class SlopeByHeight(Table):
    """The slope of the fills, or of the cuts, that are no higher than a given height."""

    height: Positive
    """From the slope's foot to its top."""
    slope: Ratio
    """Horizontal per vertical."""


def _by_height(entries: list[SlopeByHeight]) -> list[SlopeByHeight]:
    if len({entry.height for entry in entries}) < len(entries):
        raise ValueError("gives a height twice: give each once")
    return sorted(entries, key=lambda entry: entry.height)


Parts = Annotated[list[Part], Field(min_length=1, max_length=20)]
SlopesByHeight = Annotated[list[SlopeByHeight], Field(max_length=10), AfterValidator(_by_height)]


class Template(Table):
    """The road's cross-section. A road or a range gives only the keys that it overrides."""

    width: Positive | None = None
    """The width of the formation, without ditches. A sampled road needs it, or `parts`."""
    parts: Parts | None = None
    """The finished road from the centreline outward, on both sides. They replace `width` and `crossfall`."""
    left_parts: Parts | None = None
    """The parts on the left, looking along the stationing, in place of `parts`."""
    right_parts: Parts | None = None
    """The parts on the right."""
    depth: NonNegative | None = None
    """How far the formation lies below the finished road. The default is 0."""
    fill_slope: Ratio | None = None
    """The slope of a fill, horizontal per vertical. A sampled road needs it, and 0 is a wall."""
    fill_slopes: SlopesByHeight | None = None
    """The slopes of low fills. Higher ones take `fill_slope`."""
    cut_slopes: SlopesByHeight | None = None
    """The slopes of low cuts. Higher ones take each material's `cut_slope`."""
    bench_height: Positive | None = None
    """A cut slope has a level bench after each rise of this height."""
    bench_width: NonNegative | None = None
    """The width of each bench. 0 leaves the benches out."""
    crossfall: Annotated[NonNegative, Field(le=50)] | None = None
    """The percentage by which the formation falls away from the centreline. The default is 0."""
    crossfall_to: Literal["both", "left", "right"] | None = None
    """`"both"`, the default, makes a crown. `"left"` or `"right"` tilts the whole formation down to that side."""
    ditch_depth: NonNegative | None = None
    """The depth of the ditch below the formation's edge. By default there is none."""
    ditch_width: NonNegative | None = None
    """The width of the ditch's bottom. The default of 0 makes a V."""
    stripping: NonNegative | None = None
    """The depth of ground that is dug out before the earthwork. It counts as cut, unless there is `[topsoil]`."""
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

    @property
    def has_parts(self) -> bool:
        return bool(self.parts or self.left_parts or self.right_parts)

    @property
    def sides(self) -> tuple[list[Part], list[Part]]:
        """The parts on the left and on the right. A `width` makes one on each side."""
        half: dict[str, Any] = {"name": WHOLE_WIDTH, "width": (self.width or 0) / 2}
        left, right = ([Part.model_construct(None, **half, crossfall=fall)] * bool(self.width) for fall in self._falls)
        return self.left_parts or self.parts or left, self.right_parts or self.parts or right

    @property
    def _falls(self) -> tuple[float, float]:
        fall = self.crossfall or 0.0
        return {"both": (fall, fall), "left": (fall, -fall), "right": (-fall, fall)}[self.crossfall_to or "both"]

    @classmethod
    def merged(cls, tables: Iterable["Template | None"]) -> "Template":
        """Later tables override earlier ones. With parts, `width` and `crossfall` come back as what those make."""
        keys: dict[str, Any] = {}
        for table in filter(None, tables):
            given = {key: value for key, value in table if value is not None}
            if table.parts or (table.width and not table.has_parts):
                keys |= {"parts": None, "left_parts": None, "right_parts": None}
            keys |= given
            if any(map(keys.get, ("parts", "left_parts", "right_parts"))) and all(
                sides := (whole := cls(**keys)).sides
            ):
                if not table.has_parts and given.keys() & {"crossfall", "crossfall_to"}:
                    sides = (_tilted(sides[0], whole._falls[0]), _tilted(sides[1], whole._falls[1]))
                keys |= {"parts": None, "left_parts": sides[0], "right_parts": sides[1]}
                keys["width"] = sum(part.width for side in sides for part in side)
                keys["crossfall"] = max(abs(side[0].crossfall) for side in sides)
        return cls(**keys)


def are_banked(parts: list[Part]) -> list[bool]:
    """Which parts of one side turn with the superelevation. The first always does."""
    kerb = next((rank for rank, part in enumerate(parts) if rank and part.step), len(parts))
    return [not rank or (rank < kerb if part.banked is None else part.banked) for rank, part in enumerate(parts)]


def _tilted(parts: list[Part], crossfall: float) -> list[Part]:
    turned = zip(parts, are_banked(parts), strict=True)
    return [part.model_copy(update={"crossfall": crossfall}) if banked else part for part, banked in turned]
