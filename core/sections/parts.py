"""The finished road as a row of parts, such as lanes, shoulders, kerbs and verges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.settings.template import Part, Template, are_banked

LEAN = 1e-7
"""A kerb or a ditch's vertical side leans by this much, so that heights stay a function of the distance."""
LEAST_FADE = 0.01
"""The break in crossfall between a lane and its shoulder fades while the lane turns by at least this."""


@dataclass(frozen=True, eq=False)
class Parts:
    """Each array is (half, part), from the centreline outward. A part that a half lacks has no width."""

    width: Floats
    fall: Floats
    """Outward, as a fraction."""
    step: Floats
    """Up, at the part's inner edge."""

    @classmethod
    def sized(cls, sizes: Mapping[str, Floats], widening: Floats, turn: Floats) -> Self:
        """From the keys of `part_sizes`. Each half's first part gains `widening`, and falls by `turn` more."""
        width, own, turn = sizes["width"].copy(), sizes["fall"], turn[:, None]
        lane = np.arange(len(width)), np.argmax(width > 0, axis=1)
        width[lane] += widening
        # On the high side, a shoulder comes into the lane's plane. On the low side it waits for the lane to catch up.
        usual = own[lane][:, None]
        high = usual + turn + (own - usual) * np.clip(1 + turn / np.maximum(np.abs(usual), LEAST_FADE), 0, 1)
        banked = np.where(turn < 0, high, np.maximum(own, np.minimum(own, usual) + turn))
        return cls(width, own + sizes["banked"] * (banked - own), sizes["step"])

    def at(self, half: Ints) -> "Parts":
        return Parts(self.width[half], self.fall[half], self.step[half])

    @cached_property
    def end(self) -> Floats:
        """The distance of each part's outer edge from the centreline."""
        return np.cumsum(self.width, axis=1)

    @cached_property
    def _kerb_top(self) -> Floats:
        return self.end - self.width + np.minimum(LEAN * np.abs(self.step), self.width)

    @property
    def corners(self) -> Floats:
        """(half, corner): the distances at which the surface bends, without the centreline."""
        both = np.stack([self._kerb_top, self.end], axis=2)
        kept = np.column_stack([self.step.any(axis=0), np.ones(self.step.shape[1], bool)])
        return both[:, kept]

    def height(self, distance: Floats) -> Floats:
        """Over the profile, at (half, point) distances. The last part carries on outward."""
        height = -self.fall[:, -1:] * np.maximum(distance - self.end[:, -1:], 0)
        for part in range(self.width.shape[1]):
            width, fall, step, end = (values[:, part, None] for values in (self.width, self.fall, self.step, self.end))
            run = np.clip(distance - (end - width), 0, width)
            height -= fall * run
            if step.any():
                lean = self._kerb_top[:, part, None] - (end - width)
                height += step * np.minimum(run / np.maximum(lean, NOT_ZERO), 1)
        return height


def names_of(templates: Iterable[Template]) -> tuple[str, ...]:
    """One list of parts that holds each side of each template in order, so that any two can be blended."""
    names: list[str] = []
    for side in (side for template in templates for side in template.sides):
        at = 0
        for rank, part in enumerate(side):
            if part.name not in names[at:]:
                # Just inside the next part that is known already, so that it tapers in between its neighbours.
                later = [names.index(each.name, at) for each in side[rank + 1 :] if each.name in names[at:]]
                names.insert(min(later, default=len(names)), part.name)
            at = names.index(part.name, at) + 1
    return tuple(names)


def part_sizes(template: Template, names: tuple[str, ...]) -> dict[str, Floats]:
    """By key, (side, part). Parts that a side lacks take the crossfall of the part inside them, or else the first's."""
    sizes = np.zeros((4, 2, len(names)))
    for side, parts in enumerate(template.sides):
        _lay_out(parts, names, sizes[:, side])
    return dict(zip(("width", "fall", "step", "banked"), sizes, strict=True))


def _lay_out(parts: list[Part], names: tuple[str, ...], sizes: Floats) -> None:
    width, fall, step, banked = sizes
    at = 0
    for part, turns in zip(parts, are_banked(parts), strict=True):
        own = names.index(part.name, at)
        width[own], step[own] = part.width, part.step
        onward = slice(own if at else 0, None)
        fall[onward], banked[onward] = part.crossfall / 100, turns
        at = own + 1
