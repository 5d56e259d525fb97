"""Choosing the offsets of an area table: close where the areas bend, far apart where they are nearly straight."""

import numpy as np

from gradeline.core.base.arrays import Bools, Floats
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


def _anchors(halves: HalfSections, band: tuple[float, float], bench: Bools) -> Floats:
    """(station, row), NaN where unused: the band's ends, and where the formation meets the ground and each layer."""
    metre, formation = halves.strata.metre, halves.formation
    low = formation.low.reshape(len(formation.low), -1, 2).min(2)
    high = formation.high.reshape(len(formation.high), -1, 2).max(2)
    layers = np.where(high - low < LEVEL * metre, (low + high) / 2, np.nan)[1:]
    rows = np.full((len(bench), 1), band[0])
    for offset, apart in [
        (np.full(len(bench), band[1]), 1e-9),
        (np.where(bench, low[0], np.nan), 1e-9),
        *((offset, 0.0137) for offset in (low[0], high[0], *layers)),
    ]:
        wanted = (band[0] <= offset) & (offset <= band[1]) & ~(np.abs(rows - offset[:, None]) < apart * metre).any(1)
        rows = np.column_stack([rows, np.where(wanted, offset, np.nan)])
    return np.sort(rows, axis=1)


def table_rows(halves: HalfSections, band: tuple[float, float], bench: Bools, refine: float) -> tuple[Floats, Floats]:
    """Offsets (station, row) and their areas (station, row, cut of each material then fill).

    `bench` marks the stations that need a row at the highest offset without fill. `refine` divides the spacing.
    """
    metre = halves.strata.metre

    def areas(station: np.ndarray, offset: Floats) -> Floats:
        return np.column_stack(halves.areas(station, offset))

    anchors = _anchors(halves, band, bench)
    station, column = np.nonzero(~np.isnan(anchors))
    offset = anchors[station, column]
    area = areas(station, offset)
    rows = [(station, offset, area)]

    pair = np.flatnonzero(station[1:] == station[:-1])
    station, low, high, at_low, at_high = station[pair], offset[pair], offset[pair + 1], area[pair], area[pair + 1]
    least = SHALLOWEST * metre * max(2 * halves.shape.edge, metre)
    while station.size:
        middle = (low + high) / 2
        area = areas(station, middle)
        miss = np.abs((at_low + at_high) / 2 - area).sum(1) / (np.maximum(area.sum(1), least) * TOLERANCE / refine**2)
        # An S-shaped area can be straight at its middle by chance, so its growth is bounded too.
        size = np.maximum([at_low.sum(1), area.sum(1), at_high.sum(1)], 2 * least)
        miss = np.maximum(miss, (np.log2(size.max(0) / size.min(0)) * refine / MOST_DOUBLINGS) ** 2)
        shortest = (SHORTEST * metre + SHORTEST_SHARE * np.abs(middle - halves.shape.depth)) / refine
        kept = (miss > 1) & (high - low > shortest / 2)
        rows.append((station[kept], middle[kept], area[kept]))
        # Halving quarters the miss of a parabola, so a miss under 4 needs no second look.
        again = (miss > 4) & (high - low > shortest)
        station, low, high = (
            np.tile(station[again], 2),
            np.r_[low[again], middle[again]],
            np.r_[middle[again], high[again]],
        )
        at_low, at_high = np.vstack([at_low[again], area[again]]), np.vstack([area[again], at_high[again]])

    station = np.tile(np.arange(len(bench)), 2)
    offset = np.repeat(with_margins(band, metre), len(bench))
    rows.append((station, offset, areas(station, offset)))

    station, offset, area = (np.concatenate(part) for part in zip(*rows, strict=True))
    count = np.bincount(station)[:, None]
    row = np.lexsort((offset, station))[
        np.cumsum(count)[:, None] - count + np.minimum(np.arange(count.max()), count - 1)
    ]
    return offset[row], area[row]


def with_margins(band: tuple[float, float], metre: float) -> tuple[float, float]:
    """The offsets of a table's first and last rows."""
    return band[0] - max(0.5 * metre, -0.1 * band[0]), band[1] + max(0.5 * metre, 0.1 * band[1])
