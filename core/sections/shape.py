"""What is dug and what it is dug in: a template with every key settled, and the layers of the ground."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.settings.template import Template

# In metres: where the top of an absent layer is put, far below any cut.
ABSENT = -5000.0
LEAN = 1e-7
"""A vertical side of a ditch leans by this much, so that heights stay a function of the distance."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Half templates, left and right in turn, as distances from the centreline. Each array has a value for each.

    The formation runs out to `edge`, and then any ditch out to `hinge`.
    """

    edge: Floats
    ditch_foot: Floats
    """Where the ditch's inner side reaches its bottom."""
    hinge: Floats
    """Where the cut slope starts."""
    depth: Floats
    ditch_depth: Floats
    fill_slope: Floats
    fall: Floats
    """How the formation falls outward, as a fraction."""
    stripping: Floats
    limit: Floats
    """How far out the earthwork may reach. Infinite where nothing limits it."""

    @classmethod
    def of(cls, template: Template, stations: int = 1) -> Self:
        """The same template at so many stations. It must have its width and fill slope."""
        return cls.sized({key: np.tile(value, stations) for key, value in half_sizes(template).items()})

    @classmethod
    def sized(cls, sizes: Mapping[str, Floats]) -> Self:
        """From the keys of `half_sizes`."""
        edge, ditch, slope = sizes["edge"], sizes["ditch_depth"], sizes["fill_slope"]
        foot = edge + ditch * np.maximum(slope, LEAN)
        hinge = np.where(ditch > 0, foot + sizes["ditch_width"], edge)
        unlimited = np.full(len(edge), np.inf)
        return cls(edge, foot, hinge, sizes["depth"], ditch, slope, sizes["fall"], sizes["stripping"], unlimited)

    def at(self, station: Ints) -> "Shape":
        """Both halves of each of these stations."""
        half = halves_of(station)
        return Shape(**{key: values[half] for key, values in vars(self).items()})

    def bed(self, distance: Floats) -> Floats:
        """Heights of formation and ditch over the profile, at (half, point) distances."""
        edge = self.edge[:, None]
        height = -self.depth[:, None] - self.fall[:, None] * np.minimum(distance, edge)
        if not self.ditch_depth.any():
            return height
        side = (self.ditch_foot - self.edge)[:, None]
        return height - self.ditch_depth[:, None] * np.clip(distance - edge, 0, side) / (side + NOT_ZERO)


def half_sizes(template: Template) -> dict[str, Floats]:
    """A template's sizes on the left and on the right. They can be blended with another template's."""
    fall = (template.crossfall or 0) / 100
    falls = {"both": (fall, fall), "left": (fall, -fall), "right": (-fall, fall)}[template.crossfall_to or "both"]
    edge = (template.width or 0) / 2 + np.array([template.extra_left or 0, template.extra_right or 0])
    alike = ("depth", "ditch_depth", "ditch_width", "fill_slope", "stripping")
    return {"edge": edge, "fall": np.array(falls)} | {key: np.full(2, getattr(template, key) or 0.0) for key in alike}


def halves_of(station: Ints) -> Ints:
    return (2 * station[:, None] + np.arange(2)).ravel()


@dataclass(frozen=True)
class Strata:
    """The materials from the top down."""

    cut_slope: tuple[float, ...]
    below_previous: tuple[float | None, ...]
    """For each layer but the first, the thickness of the one above it; None where a surface gives its top."""
    metre: float
    """One metre in the project's units."""

    def tops(self, heights: Floats) -> Floats:
        """Each layer's top, from (surface, ...) heights: the ground, then the surveyed tops, NaN where absent."""
        tops = np.empty((len(self.cut_slope), *heights.shape[1:]))
        tops[0], surveyed = heights[0], iter(heights[1:])
        for layer, thickness in enumerate(self.below_previous, 1):
            top = next(surveyed) if thickness is None else tops[layer - 1] - thickness
            tops[layer] = np.minimum(np.fmax(top, ABSENT * self.metre), tops[0])
        # A surveyed top displaces the layers above it.
        for layer in range(len(tops) - 2, 0, -1):
            tops[layer] = np.maximum(tops[layer], tops[layer + 1])
        return tops
