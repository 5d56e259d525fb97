"""What is dug and what it is dug in: a template with every key settled, and the layers of the ground."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.settings.template import Template

# In metres: where the top of an absent layer is put, far below any cut.
ABSENT = -5000.0
LEAN = 1e-7
"""A vertical side of a ditch leans by this much, so that heights stay a function of the distance."""


@dataclass(frozen=True)
class Shape:
    """A template as distances from the centreline: the formation out to `edge`, then any ditch out to `hinge`."""

    edge: float
    ditch_foot: float
    """Where the ditch's inner side reaches its bottom."""
    hinge: float
    """Where the cut slope starts."""
    depth: float
    ditch_depth: float
    fill_slope: float
    fall: tuple[float, float]
    """How the formation falls outward on the left and on the right, as fractions."""
    stripping: float

    @classmethod
    def of(cls, template: Template) -> Self:
        """The shape of a template that has its width and fill slope."""
        edge, slope, ditch = (template.width or 0) / 2, template.fill_slope or 0.0, template.ditch_depth or 0.0
        foot = edge + ditch * max(slope, LEAN)
        hinge = foot + (template.ditch_width or 0) if ditch else edge
        fall = (template.crossfall or 0) / 100
        falls = {"both": (fall, fall), "left": (fall, -fall), "right": (-fall, fall)}[template.crossfall_to or "both"]
        return cls(edge, foot, hinge, template.depth or 0.0, ditch, slope, falls, template.stripping or 0.0)

    def bed(self, distance: Floats) -> Floats:
        """Heights of formation and ditch over the profile, at (half, point) distances. Left and right alternate."""
        fall = np.resize(self.fall, len(distance))[:, None]
        height = -self.depth - fall * np.minimum(distance, self.edge)
        if self.ditch_depth:
            return height - np.interp(distance, [self.edge, self.ditch_foot], [0, self.ditch_depth])
        return height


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
