"""What GPS tracks share, in GPX and in KML."""

import numpy as np

from gradeline.plugins.arrays import Floats

# In metres. A receiver starts a new segment when it is paused or loses its signal, and resumes about where it was.
LONGEST_PAUSE = 30.0
METRES_PER_DEGREE = 111_200.0


def resumed(segments: list[Floats]) -> list[Floats]:
    """A track's segments of longitudes and latitudes, with those that carry on after a pause made one."""
    runs: list[list[Floats]] = []
    for segment in filter(len, segments):
        if runs and _metres_between(runs[-1][-1][-1], segment[0]) <= LONGEST_PAUSE:
            runs[-1].append(segment)
        else:
            runs.append([segment])
    return [np.vstack(run) for run in runs]


def _metres_between(one: Floats, other: Floats) -> float:
    with np.errstate(all="ignore"):
        east, north = (other - one) * METRES_PER_DEGREE
        return float(np.hypot(east * np.cos(np.radians(one[1])), north))
