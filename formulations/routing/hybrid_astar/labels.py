"""What the compiled search works on. A label is a path from a start, known by its cost and the state at its end."""

from typing import Any, NamedTuple

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.plan.traverse import Points
from gradeline.formulations.routing.cost_raster import CostRaster
from gradeline.formulations.routing.prices import Prices
from gradeline.formulations.routing.primitives import MotionPrimitives


def _record(**kinds: str) -> np.dtype:
    return np.dtype([(key, kind) for kind, keys in kinds.items() for key in keys.split()], align=True)


LABEL = _record(
    c16="place ahead",
    f8="height cost branches",
    i8="key",
    f4="grade run lead straight bend unit priority",
    i4="side stage parent bin band quota",
)
"""`lead` is the straight that a fork must begin with. `bend` is the last step's curvature, `side` that of the last
curve, and `straight` the run since. `branches` is the rough cost of the branches left behind. `priority` is the cost
so far plus an estimate of the rest, and `unit` the cost of a unit of length at its end.
`pruning` explains `key`, `bin`, `band` and `quota`."""
Label = Any
"""One record of `LABEL`."""
CLOSED = _record(c8="place", f4="height run bend", i4="parent jump")
"""What is kept of an expanded label. Its place is from the raster's origin. `jump` is a far ancestor. The `parent` of
a start is -1 less its number."""
BEST_IN_CELL = _record(i8="key", f4="priority")
BIN = _record(f4="priority", i2="visits queued")
"""How many labels of a bin were expanded, how many were queued, and the mean priority of the latest."""
QUEUED = _record(f4="priority", i4="label")
SAMPLE = _record(c16="place local ahead", f8="ground room lowest highest area_price toll gap beside", i4="top slope")
"""A point of a step, with the ground there. `local` is its place counted in cells. `gap` is the distance to the nearest
other road, and `beside` that road's height."""
STEP = _record(
    c16="place ahead",
    f8="bend length grade cost unit least on_ground branches to_go to_ground",
    i8="key cell_and_sector",
    f4="priority",
    i4="curve parts stage first_bin first_band bin band quota",
    i1="is_last is_home",
)
"""The step that is being tried, with the state at its end. `curve` is its row in the prices. `on_ground` is the
cheapest height at its end, `least` the unit cost there, and `to_ground` an estimate of what it costs to get back to it.
`first_bin` and `first_band` are those of the tier on the ground."""
COUNTS = _record(i8="queued closed width quota")
"""The lengths of the open and closed lists, the beam width, and a bin's quota on level ground."""


class Ground(NamedTuple):
    """What every search on one terrain shares."""

    raster: CostRaster
    primitives: MotionPrimitives
    prices: Prices


class Obstacles(NamedTuple):
    """The roads that a path must keep clear of."""

    nearest: Ints
    """By cell of the raster: the nearest of the points, or -1."""
    place: Points
    ahead: Points
    height: Floats
    extent: Floats
    """(point, 2): how far back and ahead each point stands for its road."""


class Goal(NamedTuple):
    """Where a road is bound. Each grid is that of `CostToGo`."""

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
    """The priority that a path must beat."""
    weight: float = 0.88
    """The cost to go counts by this share, since a path can cut through a rise that the coarse graph has to climb."""


class Workspace(NamedTuple):
    """The memory of one search. The compiled code allocates nothing."""

    labels: np.ndarray
    queue: np.ndarray
    """A heap of the labels that wait. Past its end it lists the free places in `labels`."""
    closed: np.ndarray
    best_in_cell: np.ndarray
    bins: np.ndarray
    band_visits: Ints
    counts: np.ndarray
    spare: np.ndarray
    """Two labels: the one that is being expanded, and the cheapest that has reached the target."""
    step: np.ndarray
    samples: np.ndarray
