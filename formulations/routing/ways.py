"""What the compiled search works on. A way is a road in the making, known by the state at its end."""

from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.plan.traverse import Points
from gradeline.formulations.routing.brief import Gait
from gradeline.formulations.routing.land import Land
from gradeline.formulations.routing.prices import Prices


def _record(**kinds: str) -> np.dtype:
    return np.dtype([(key, kind) for kind, keys in kinds.items() for key in keys.split()], align=True)


WAY = _record(
    c16="place ahead",
    f8="height cost debt",
    i8="key",
    f4="grade run lead straight bend rank",
    i4="side stage parent haunt band quota",
)
"""`lead` is the straight that a fork must begin with. `bend` is the last step's curvature, `side` that of the last
curve, and `straight` the run since. `debt` is the rough cost of the branches left behind, and `rank` what the whole is
hoped to cost. `key` names its rivals, `haunt` its cell and rough heading, and `band` how far it has yet to go. It goes
on only if fewer than `quota` have gone on from its haunt."""
MARK = _record(c8="place", f4="height run bend", i4="parent jump")
"""What is kept of a way once it has gone on. Its place is from the land's origin. `jump` is a far ancestor. The
`parent` of a start is -1 less its number."""
RIVAL = _record(i8="key", f4="rank")
HAUNT = _record(f4="rank", i2="visits queued")
"""How many ways have gone on from a haunt, how many were queued there, and the mean rank of the latest."""
QUEUED = _record(f4="rank", i4="way")
SAMPLE = _record(f8="ground room lowest highest area_price gap beside", i4="top slope")
"""The ground under a step. `gap` is the distance to the nearest other road, and `beside` that road's height."""
STEP = _record(
    c16="place ahead",
    f8="bend length toll grade cost unit debt to_go",
    i8="key",
    f4="rank",
    i4="curve parts stage haunt band quota",
    i1="is_last",
)
"""The step that is being tried, with the state at its end. `curve` is its row in the prices, and `unit` the cost of a
unit of length at its end."""
TALLY = _record(i8="queued marks width quota")
"""The lengths of the queue and the trail, and how many ways may go on from a band, and from a haunt on level ground."""


class Ground(NamedTuple):
    """What every search on one terrain shares."""

    land: Land
    gait: Gait
    prices: Prices


class Others(NamedTuple):
    """The roads that a way must keep clear of."""

    nearest: Ints
    """By cell of the land: the nearest of the points, or -1."""
    place: Points
    ahead: Points
    height: Floats
    extent: Floats
    """(point, 2): how far back and ahead each point stands for its road."""


class Aim(NamedTuple):
    """Where a road is bound. Each grid is the guide's."""

    ahead: Floats
    """(stage, row, column): the rough cost of all that is still to join."""
    branch: Floats
    """The same for the branch that is left behind at the end of each stage, and for what goes on from the target."""
    is_open: Bools
    """(row, column): where the search may go."""
    spacing: float
    target: complex
    height: float
    bound: float = np.inf
    """The rank that a way must beat."""


class Frontier(NamedTuple):
    """The memory of one search. The compiled code allocates nothing."""

    ways: np.ndarray
    queue: np.ndarray
    """A binary heap of the ways that wait. Past its end it lists the free places in `ways`."""
    trail: np.ndarray
    rivals: np.ndarray
    haunts: np.ndarray
    band_visits: Ints
    tally: np.ndarray
    spare: np.ndarray
    """Two ways: the one that is going on, and the cheapest that has reached the target."""
    step: np.ndarray
    samples: np.ndarray
