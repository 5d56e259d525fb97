"""Finding the points of a triangulated surface that cannot be ground."""

import numpy as np

from gradeline.core.base.arrays import Bools, Floats
from gradeline.core.files.context import ReadContext
from gradeline.core.terrain.tin import Tin

# A spike stands so many metres above or below its neighbours, and more steeply than any ground all round it.
SPIKE_METRES, SPIKE_SLOPE = 10.0, 2.0
# The share of its edges that are so. At the top of a cliff half are, and a spike may have a twin or a far neighbour.
SPIKE_SHARE = 0.7
# Points at exactly 0 were never levelled if all the others are this many metres from 0, and this many times further
# than they usually rise from one to the next.
ZERO_METRES, ZERO_RISES = 5.0, 3.0
# With fewer edges than this between the other points, their usual rise is not known.
FEWEST_EDGES = 12
NAMED = 3


def doubtful_points(tin: Tin, context: ReadContext) -> Bools:
    """Which of a surface's points are spikes, or lie at exactly 0 far from the ground around them."""
    height, count, metre = tin.points[:, 2], len(tin.points), 1 / context.units.metres
    place = tin.points[:, 0] + 1j * tin.points[:, 1]
    edges, above, below, usual_rises = np.zeros(count), np.zeros(count), np.zeros(count), []
    for corner in range(3):
        start, end = tin.faces[:, corner], tin.faces[:, corner - 1]
        rise = height[end] - height[start]
        steep = np.flatnonzero(np.abs(rise) > SPIKE_METRES * metre)
        steep = steep[np.abs(rise[steep]) > SPIKE_SLOPE * np.abs(place[end[steep]] - place[start[steep]])]
        above += np.bincount(np.where(rise[steep] > 0, end[steep], start[steep]), minlength=count)
        below += np.bincount(np.where(rise[steep] > 0, start[steep], end[steep]), minlength=count)
        edges += 2 * np.bincount(start, minlength=count)
        usual_rises.append(np.abs(rise[(height[start] != 0) & (height[end] != 0)]))
    spike = np.maximum(above, below) > SPIKE_SHARE * edges
    used = edges > 0
    return spike | _unlevelled(height, used, np.concatenate(usual_rises), metre)


def _unlevelled(height: Floats, used: Bools, rises: Floats, metre: float) -> Bools:
    zero = used & (height == 0)
    if not zero.any() or len(rises) < FEWEST_EDGES:
        return np.zeros(len(height), bool)
    usual = float(np.percentile(rises, 90))
    # Among level terraces, as in a drawn site, 0 is one more terrace.
    apart = usual > 0 and np.abs(height[used & ~zero]).min() > max(ZERO_METRES * metre, ZERO_RISES * usual)
    return zero & apart


def report_doubtful_heights(tin: Tin, file: object, context: ReadContext) -> None:
    """Warn of the spikes and stray zeros in a surface that a file gives with its faces."""
    if (points := tin.points[doubtful_points(tin, context)]).size:
        named = "; ".join(f"{z:.6g} at ({x:.1f}, {y:.1f})" for x, y, z in points[:NAMED])
        more = f"; and {len(points) - NAMED:,} more" if len(points) > NAMED else ""
        context.warnings.append(
            f"{file}: these heights are too far from those around them to be ground: {named}{more}. They were used "
            "as they are. Mend the surface, or give the value that stands for no height as 'nodata'."
        )
