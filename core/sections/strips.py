"""The parts of a half section that only move up and down with the offset: the formation and the ditch."""

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.sections.shape import Shape


def positive_area(near: Floats, far: Floats, width: Floats) -> Floats:
    """The area above zero under straight lines with these end heights."""
    above = np.maximum(near, 0) + np.maximum(far, 0)
    return width / 2 * above * above / (np.abs(near) + np.abs(far) + NOT_ZERO)


class Strip:
    """From `start` to `end` on each half."""

    def __init__(
        self, distance: Floats, tops: Floats, breadth: Floats, shape: Shape, start: Floats, end: Floats
    ) -> None:
        first = (distance < start[:, None]).sum(1, keepdims=True)
        last = (distance <= end[:, None]).sum(1, keepdims=True) - 1
        points = np.minimum(first + np.arange((last - first).max() + 1), last)
        self.distance = np.take_along_axis(distance, points, 1)
        self.touch = np.take_along_axis(tops, points[None], 2) - shape.bed(self.distance)
        """(layer, half, point): the offset at which the template touches the layer's top there."""
        self.low, self.high = self.touch.min(2), self.touch.max(2)
        self._steps = np.diff(self.distance) * np.take_along_axis(breadth, points[:, :-1], 1)
        self._width = self._steps.sum(1)
        self._integral = ((self.touch[..., 1:] + self.touch[..., :-1]) * self._steps).sum(2) / 2

    def under_tops(self, half: Ints, offset: Floats) -> Floats:
        """(layer, half): the area between each layer's top and the template below it."""
        low, high = self.low[:, half], self.high[:, half]
        area = np.where(offset <= low, self._integral[:, half] - offset * self._width[half], 0)
        layer, crossed = np.nonzero((low < offset) & (offset < high))
        gap = self.touch[layer, half[crossed]] - offset[crossed, None]
        area[layer, crossed] = positive_area(gap[:, :-1], gap[:, 1:], self._steps[half[crossed]]).sum(1)
        return area

    def over_ground(self, half: Ints, offset: Floats, cut: Floats) -> Floats:
        """The area between the ground and the template above it, given the area `cut` where it is below."""
        return np.where(offset <= self.low[0, half], 0, cut + offset * self._width[half] - self._integral[0, half])

    def last_cut(self, half: Ints, offset: Floats) -> Floats:
        """The farthest distance at which the template is in cut, or else the strip's start."""
        gap, rows = self.touch[0, half] - offset[:, None], np.arange(len(half))
        point = np.where(gap > 0, np.arange(gap.shape[1]), 0).max(1)
        following = np.minimum(point + 1, gap.shape[1] - 1)
        near, far = np.maximum(gap[rows, point], 0), gap[rows, following]
        start, end = self.distance[half, point], self.distance[half, following]
        return start + (end - start) * near / (near + np.abs(far) + NOT_ZERO)
