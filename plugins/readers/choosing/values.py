"""What a candidate's values say for it, or against it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.plugin import Units
from gradeline.plugins.arrays import Floats

FEET_IN_A_METRE = 1 / Units.FOOT
# Two columns that differ by no more than this are the same figures, rounded differently.
SAME_HEIGHT = 0.051
# In any unit but millimetres, no land is higher.
HIGHEST = 30_000
# The numbers of CAD levels, and the heights of poles and trees, are below this. Codes take no more values than that.
SMALL, FEW_VALUES = 100, 12
# Ground differs far less from its nearest neighbour than from the rest, and noise about as much.
SMOOTH, ROUGH = 0.35, 0.7
FEWEST_FOR_ROUGHNESS = 12
# Longer text is a remark.
LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Values:
    """A sample of what one candidate holds."""

    numbers: Floats
    """NaN for a blank, and for text."""
    texts: tuple[str, ...]
    """Empty for a blank."""
    places: Floats | None = None
    """(row, 2): where each lies. Without them, the rows are taken to be in order along a line."""

    @classmethod
    def of(cls, cells: Iterable[Any], places: Floats | None = None) -> "Values":
        """Of a GIS file's field. Text with a comma is no number, since 1,250 may be either of two."""
        texts = tuple("" if cell is None or cell != cell else str(cell).strip() for cell in cells)
        return cls(np.array([as_number(text) for text in texts], float), texts, places)

    @cached_property
    def known(self) -> Floats:
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.known))

    @property
    def are_numbers(self) -> bool:
        return 2 * len(self.known) > sum(map(bool, self.texts))

    @property
    def are_serial(self) -> bool:
        """Whether they number the rows, from 0 or 1."""
        return self.count_up and self.known[0] in (0, 1)

    @property
    def count_up(self) -> bool:
        """Whether they are whole, and mostly rise by one from each to the next."""
        return len(self.known) > 1 and not (self.known % 1).any() and bool(np.mean(np.diff(self.known) == 1) > 0.5)

    @property
    def are_names(self) -> bool:
        """Whether nearly every row has one of its own."""
        names = {text for text in self.texts if 0 < len(text) <= LONGEST_NAME}
        return len(names) > 0.8 * len(self.texts)

    @cached_property
    def roughness(self) -> float:
        """How much they differ between neighbours, as a share of how much they differ in all. NaN if it is unknown."""
        from scipy.spatial import KDTree

        real = np.isfinite(self.numbers)
        if self.places is not None:
            real &= np.isfinite(self.places).all(1)
        values = self.numbers[real]
        if len(values) < FEWEST_FOR_ROUGHNESS or not np.ptp(values):
            return np.nan
        if self.places is None:
            steps = np.diff(values)
        else:
            steps = values - values[KDTree(self.places[real]).query(self.places[real], [2])[1][:, 0]]
        return float(np.abs(steps).mean() / (np.sqrt(2) * np.abs(values - values.mean()).mean()))

    def flaw(self, may_be_zero: bool = False, may_be_constant: bool = False) -> tuple[int, str]:
        """How badly they fail by themselves, from 0, and why."""
        if not self.are_numbers:
            return 3, "holds text" if any(self.texts) else "is blank"
        if not may_be_zero and not self.known.any():
            return 2, "is 0 throughout"
        if not may_be_constant and self.distinct == 1 < len(self.known):
            return 1, f"is {self.known[0]:g} throughout"
        return 0, ""

    def ratio_to(self, other: "Values") -> float | None:
        """1 if they are the same figures, or the factor between feet and metres if they are those in the other unit."""
        both = np.isfinite(self.numbers) & np.isfinite(other.numbers)
        if not both.any() or both.sum() < max(len(self.known), len(other.known)):
            return 1.0 if self.texts == other.texts else None
        for ratio in (1.0, FEET_IN_A_METRE, 1 / FEET_IN_A_METRE):
            if np.allclose(
                self.numbers[both], ratio * other.numbers[both], rtol=1e-5, atol=SAME_HEIGHT * max(ratio, 1)
            ):
                return ratio
        return None

    def lacks_some_of(self, other: "Values") -> bool:
        """Whether they are the other's figures, but blank or 0 in places."""
        mine, theirs = np.nan_to_num(self.numbers), np.nan_to_num(other.numbers)
        differ = np.abs(mine - theirs) > SAME_HEIGHT
        return bool(differ.any() and mine.any() and not mine[differ].any())

    def runs_with(self, other: "Values") -> bool:
        """Whether they rise and fall together, as the heights of one ground above two datums do."""
        apart = self.numbers - other.numbers
        apart = apart[np.isfinite(apart)]
        return bool(apart.size and np.ptp(apart) < np.ptp(self.known) / 4)


def as_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        return np.nan
    return value if abs(value) < 1e100 else np.nan


def unlike_ground(values: Values, rivals: Sequence[Values], may_be_size: bool) -> str:
    """Why these are less like the ground's heights than a rival is, if they are. All of them are numbers that vary.

    `may_be_size` is for a name such as Height, which is also given to how tall a thing is.
    """
    largest, span = np.abs(values.known).max(), f"{values.known.min():g} to {values.known.max():g}"
    for rival in rivals:
        if values.lacks_some_of(rival):
            return "has the same heights, but not all of them"
        if values.ratio_to(rival) or values.runs_with(rival) or np.median(np.abs(rival.known)) > HIGHEST:
            continue
        if np.median(np.abs(values.known)) > HIGHEST:
            return "is too large for heights"
        if values.are_serial and not rival.count_up:
            return "only counts the rows"
        if 10 * len(values.known) < len(rival.known):
            return "is mostly blank"
        if rival.roughness > ROUGH and values.roughness < SMOOTH:
            continue
        if values.roughness > ROUGH and rival.roughness < SMOOTH:
            return "does not follow the lie of the land"
        if largest < SMALL and 2 * values.distinct <= min(rival.distinct, 2 * FEW_VALUES):
            return f"has only {values.distinct} small values, from {span}"
        if may_be_size and largest < min(SMALL, np.abs(rival.known).min() / 2):
            return f"runs only from {span}"
        if any(other is not rival and other.ratio_to(rival) for other in rivals):
            return "is unlike the other heights, which agree"
    return ""
