"""Costs and limits that each depend on one segment of a road, and so on three PVIs in a row."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NO_COEFFICIENT, ROUGH_ACCURACY, ROUNDING

END, INTERCEPT, SLOPE = range(3)


@dataclass(frozen=True, eq=False)
class Forms:
    """Linear forms, each on the three PVIs from its `segment` on. A segment has the number of its first PVI."""

    segment: Ints
    weights: Floats

    @classmethod
    def nearest(cls, rows: sp.csr_array, road: Ints) -> tuple[Self, sp.csr_array]:
        """The part of each row that lies on the segment of its largest weight, and the size of what spills over."""
        rows = rows.copy()
        rows.data[np.abs(rows.data) < NO_COEFFICIENT] = 0
        rows.eliminate_zeros()
        largest = abs(rows).argmax(axis=1)
        first, last = np.searchsorted(road, road[largest]), np.searchsorted(road, road[largest], "right") - 1
        # Of equals the last is taken, since a form with no weight on its third PVI is quicker to tabulate.
        starts = np.clip(largest[:, None] - np.arange(3), first[:, None], last[:, None] - 2)
        row = np.arange(len(largest))
        held = np.stack([rows[row.repeat(3), (start[:, None] + np.arange(3)).ravel()] for start in starts.T])
        held = held.reshape(3, -1, 3)
        choice = np.abs(held).sum(axis=2).argmax(axis=0)
        forms = cls(starts[row, choice], held[choice, row])
        on_segment = sp.csr_array((forms.weights.ravel(), forms.pvis.ravel(), 3 * np.arange(len(row) + 1)), rows.shape)
        spill = abs(rows - on_segment)
        spill.eliminate_zeros()
        return forms, spill

    @property
    def pvis(self) -> Ints:
        return self.segment[:, None] + np.arange(3)

    def __getitem__(self, which: np.ndarray) -> "Forms":
        return Forms(self.segment[which], self.weights[which])


@dataclass(frozen=True, eq=False)
class Terms:
    """Forms in the order of their segments, each with a limit or with the pieces of a cost."""

    forms: Forms
    numbers: Floats

    @classmethod
    def limits(cls, forms: Forms, least: Floats, most: Floats) -> Self:
        """Each finite side becomes a term that says: form <= number."""
        both = Forms(np.tile(forms.segment, 2), np.r_[forms.weights, -forms.weights])
        side = np.r_[most, -least]
        return cls.sorted(both[np.isfinite(side)], side[np.isfinite(side)])

    @classmethod
    def costs(cls, forms: Forms, at: Floats, cost: Floats) -> Self:
        """Lines through the points (`at`, `cost`) of each row, run on at both ends. A row may repeat its last point.

        A piece is three numbers: where it ends, its intercept and its slope.
        """
        width = np.diff(at, axis=1)
        real = width > ROUNDING
        slope = np.diff(cost, axis=1) / np.where(real, width, np.inf)
        # A piece of no width has the slope of the one before.
        slope = np.take_along_axis(slope, np.maximum.accumulate(real * np.arange(real.shape[1]), axis=1), axis=1)
        goes_on = np.cumsum(real[:, ::-1], axis=1)[:, ::-1] > real
        pieces = np.where(goes_on, at[:, 1:], np.inf), cost[:, :-1] - slope * at[:, :-1], slope
        return cls.sorted(forms, np.stack(pieces, axis=2))

    @classmethod
    def sorted(cls, forms: Forms, numbers: Floats) -> Self:
        order = np.argsort(forms.segment, kind="stable")
        return cls(forms[order], numbers[order])

    @cached_property
    def by_segment(self) -> dict[int, tuple[Floats, Floats]]:
        """The weights and the numbers of the terms, for each segment that has any."""
        segments, starts = np.unique(self.forms.segment, return_index=True)
        weights, numbers = (np.split(np.ascontiguousarray(of), starts)[1:] for of in (self.forms.weights, self.numbers))
        return dict(zip(segments.tolist(), zip(weights, numbers, strict=True), strict=True))

    def taken_off(self, levels: Floats) -> Floats:
        """By term: what the tables take off these costs for rounding, at one (level, below, above) for each PVI."""
        at, *others = self.forms.weights * levels[:, self.forms.pvis]
        low, high = ((side(*others) - at).sum(axis=1, keepdims=True) for side in (np.minimum, np.maximum))
        distance = self.numbers[:, :-1, END] - at.sum(axis=1, keepdims=True)
        reach = np.where(distance > 0, high, -low) + ROUNDING
        distance = np.minimum(np.abs(distance), reach)
        rise = np.maximum(np.diff(self.numbers[:, :, SLOPE], axis=1), 0)
        return (rise * distance * (1 - distance / reach)).sum(axis=1)

    def broken(self, rise: Floats) -> Bools:
        """By term: whether these limits are broken where the PVIs rise by so much."""
        return (self.forms.weights * rise[self.forms.pvis]).sum(axis=1) > self.numbers + ROUGH_ACCURACY
