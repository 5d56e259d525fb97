"""Choosing the offsets of an area table: close where the areas bend, far apart where they are nearly straight."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.sections.half_sections import HalfSections

# An interval is halved while a straight line misses the areas at its middle by this share of the section's area.
TOLERANCE = 0.007
# Or while the area doubles more often than this across it.
MOST_DOUBLINGS = 0.8
# In metres. A section counts as at least this deep, so that the search ends where there is next to no earthwork.
SHALLOWEST = 0.1
# In metres: an interval is left whole when it is shorter than this, plus a share of its distance from the ground.
SHORTEST, SHORTEST_SHARE = 0.04, 0.1
# In metres: the top of a layer that is this level under the formation bends the areas sharply enough to get a row.
LEVEL = 0.27
# In metres: two first rows closer than this are one. It is no round number, so that rounding never decides.
APART = 0.0137


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows of many stations, in any order."""

    station: Ints
    offset: Floats
    area: Floats
    """(row, cut of each material and then fill)"""

    def __getitem__(self, chosen: Any) -> "Rows":
        return Rows(self.station[chosen], self.offset[chosen], self.area[chosen])


def table_rows(sections: HalfSections, band: tuple[float, float], bench: Bools, refine: float) -> tuple[Floats, Floats]:
    """Offsets (station, row) and their areas (station, row, cut of each material then fill).

    `bench` marks the stations that need a row at the highest offset without fill. `refine` divides the spacing.
    """
    anchors = _anchors(sections, band, bench)
    station, column = np.nonzero(~np.isnan(anchors))
    first = _measured(sections, station, anchors[station, column])
    neighbours = np.flatnonzero(station[1:] == station[:-1])
    inner = list(_halved(sections, first[neighbours], first[neighbours + 1], refine))
    count = len(bench)
    margins = np.repeat(with_margins(band, sections.strata.metre), count)
    outer = _measured(sections, np.tile(np.arange(count), 2), margins)

    rows = _joined(first, *inner, outer)
    rows = rows[np.lexsort((rows.offset, rows.station))]
    table = padded_positions(np.bincount(rows.station))
    return rows.offset[table], rows.area[table]


def with_margins(band: tuple[float, float], metre: float) -> tuple[float, float]:
    """The offsets of a table's first and last rows."""
    return band[0] - max(0.5 * metre, -0.1 * band[0]), band[1] + max(0.5 * metre, 0.1 * band[1])


def padded_positions(count: Ints) -> Ints:
    """(group, member): positions in groups of these sizes, laid end to end. A shorter group repeats its last."""
    start = np.cumsum(count) - count
    return start[:, None] + np.minimum(np.arange(count.max()), count[:, None] - 1)


def _measured(sections: HalfSections, station: Ints, offset: Floats) -> Rows:
    return Rows(station, offset, np.column_stack(sections.areas(station, offset)))


def _joined(*parts: Rows) -> Rows:
    return Rows(*(np.concatenate([getattr(part, key) for part in parts]) for key in ("station", "offset", "area")))


def _anchors(sections: HalfSections, band: tuple[float, float], bench: Bools) -> Floats:
    """(station, row), NaN where unused: the band's ends, and where the formation meets the ground and each layer."""
    metre, formation = sections.strata.metre, sections.formation
    # (layer, station): the offsets at which the formation first and last touches each top.
    low = formation.low.reshape(len(formation.low), -1, 2).min(2)
    high = formation.high.reshape(len(formation.high), -1, 2).max(2)
    level_layers = np.where(high - low < LEVEL * metre, (low + high) / 2, np.nan)[1:]
    exact = [np.full(len(bench), band[1]), np.where(bench, low[0], np.nan)]

    rows = np.full((len(bench), 1), band[0])
    for offsets, apart in ((exact, ROUNDING), ([low[0], high[0], *level_layers], APART)):
        for offset in offsets:
            crowded = (np.abs(rows - offset[:, None]) < apart * metre).any(1)
            wanted = (band[0] <= offset) & (offset <= band[1]) & ~crowded
            rows = np.column_stack([rows, np.where(wanted, offset, np.nan)])
    return np.sort(rows, axis=1)


def _halved(sections: HalfSections, low: Rows, high: Rows, refine: float) -> Iterator[Rows]:
    """The rows that the intervals from `low` to `high` need inside them."""
    metre = sections.strata.metre
    width, depth = sections.shape.edge.reshape(-1, 2).sum(axis=1), sections.shape.depth[::2]
    while low.station.size:
        least_area = SHALLOWEST * metre * np.maximum(width[low.station], metre)
        middle = _measured(sections, low.station, (low.offset + high.offset) / 2)
        error = np.abs((low.area + high.area) / 2 - middle.area).sum(1)
        allowed = np.maximum(middle.area.sum(1), least_area) * TOLERANCE / refine**2
        # An S-shaped area can be straight at its middle by chance, so its growth is bounded too.
        sizes = np.maximum([rows.area.sum(1) for rows in (low, middle, high)], 2 * least_area)
        doublings = np.log2(sizes.max(0) / sizes.min(0))
        miss = np.maximum(error / allowed, (doublings * refine / MOST_DOUBLINGS) ** 2)

        length = high.offset - low.offset
        shortest = (SHORTEST * metre + SHORTEST_SHARE * np.abs(middle.offset - depth[low.station])) / refine
        yield middle[(miss > 1) & (length > shortest / 2)]
        # Halving quarters the miss of a parabola, so a miss under 4 needs no second look.
        again = (miss > 4) & (length > shortest)
        low, high = _joined(low[again], middle[again]), _joined(middle[again], high[again])
