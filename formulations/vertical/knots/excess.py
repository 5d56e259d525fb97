"""The excess at each station of one road, as a table that is quick to read at many heights."""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import ROUNDING
from gradeline.formulations.vertical.knots.guide import Guide

STEPS, NEAR = 128, 4
"""There are this many entries on each side of the guide. Half lie within `NEAR` strays, and the rest ever farther."""
REACH = STEPS + 0.4
"""The entry for an infinite distance, which rounds to the last."""
FIRMNESS = 10
"""A height that breaks a rule costs this many times what a typical station's earthwork does over that distance."""
TIE = 0.5
"""The same for a height that is tied to another road, which can follow it."""
LEAST_WEIGHT = 0.1
"""A station with no earthwork still draws a curve toward the guide, by this share of a typical one."""


class ExcessTable:
    """`stray` is how far a good profile is likely to lie from the guide, by station."""

    def __init__(self, guide: Guide, stray: Floats) -> None:
        self._near = (NEAR * stray).astype(np.float32)
        share = np.arange(-STEPS, STEPS + 1) / REACH
        rise = self._near[:, None] * share / (1 - np.abs(share))
        one_stray_up = np.abs(share - 1 / (NEAR + 1)).argmin()
        one_stray = [one_stray_up, -1 - one_stray_up]

        excess = guide.earthwork(rise)
        self.slope = max(float((excess[:, one_stray] / stray[:, None]).mean()), ROUNDING)
        """What a typical station costs for each unit of height."""
        self.breach_price = FIRMNESS * self.slope
        excess += np.maximum(guide.height_room.price[:, None] * rise, 0)
        excess += self.breach_price * (guide.height_room.breach(rise) + guide.table_room.breach(rise))
        excess += TIE * self.slope * guide.tied_room.breach(rise)
        self.weight = (excess[:, one_stray].mean(axis=1) + LEAST_WEIGHT * self.slope * stray) / stray**2
        """By station: the excess is roughly this times the square of the distance from the guide."""
        self._excess = excess.astype(np.float32)

    def at(self, stations: slice, rise: Floats) -> Floats:
        """The excess at heights (station, sample, profile) above the guide. Most of the search's time goes here."""
        table = self._excess[stations]
        middles = np.arange(len(table), dtype=np.float32) * table.shape[1] + np.float32(STEPS + 0.5)
        entry = np.abs(rise)
        entry += self._near[stations, None, None]
        np.divide(rise, entry, out=entry)
        entry *= np.float32(REACH)
        entry += middles[:, None, None]
        return table.take(entry.astype(np.intp), mode="clip")
