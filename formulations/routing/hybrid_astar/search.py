"""One search: its memory, its run against the clock, and the path that it found."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.formulations.routing.hybrid_astar.expansion import expand
from gradeline.formulations.routing.hybrid_astar.labels import (
    BEST_IN_CELL,
    BIN,
    CLOSED,
    COUNTS,
    LABEL,
    QUEUED,
    SAMPLE,
    STEP,
    Goal,
    Ground,
    Obstacles,
    Workspace,
)
from gradeline.formulations.routing.hybrid_astar.pruning import BANDS, TIERS

MOST_CLOSED, MOST_OPEN, MOST_SLOTS = 20_000_000, 3_000_000, 2**23
"""The sizes of the closed list, the open list and each hash table. Together they take a gigabyte at most."""
SLOTS_PER_LABEL = 1024
"""Of the hash tables, for each label of the beam width."""
MOST_SAMPLES = 64
LABELS_AT_ONCE = 20_000
"""Between two looks at the clock."""


class FoundPath(NamedTuple):
    plan: Plan
    """One arc or line for each step."""
    profile: Profile
    cost: float
    priority: float
    """With the branches that it leaves behind."""
    start: int
    """Its position among the starts."""


def cheapest_path(
    ground: Ground,
    obstacles: Obstacles,
    goal: Goal,
    starts: np.ndarray,
    width: int,
    quota: int,
    allowed: Callable[[int], int],
) -> FoundPath | None:
    """Expands `width` labels of each band, and `quota` of each bin. `allowed` may lower the first, and 0 stops it."""
    work = _workspace(starts, width, quota)
    work.spare["priority"] = goal.bound
    while room := allowed(width):
        work.counts["width"] = room
        if not expand(work, ground, obstacles, goal, LABELS_AT_ONCE):
            break
    last = work.spare[1]
    return _traced(last, work.closed, starts) if last["run"] else None


def compile_search(ground: Ground, obstacles: Obstacles) -> None:
    """Expands no label, but with arguments of the types that every search has."""
    grid = np.zeros((1, 2, 2), np.float32)
    expand(_workspace(np.zeros(0, LABEL), 1, 1), ground, obstacles, Goal(grid, grid, grid[0] > 0, 1.0, 0j, 0.0), 0)


def _workspace(starts: np.ndarray, width: int, quota: int) -> Workspace:
    """The starts all have the priority 0, so each is expanded."""
    slots = min(1 << (SLOTS_PER_LABEL * width).bit_length(), MOST_SLOTS)
    labels = np.empty(len(starts) + min(slots, MOST_OPEN), LABEL)
    labels[: len(starts)] = starts
    labels["parent"][: len(starts)] = -1 - np.arange(len(starts))
    queue, counts, spare = np.zeros(len(labels), QUEUED), np.zeros(1, COUNTS), np.zeros(2, LABEL)
    queue["label"], counts["queued"], counts["quota"] = np.arange(len(labels)), len(starts), quota
    tables = np.zeros(slots, BEST_IN_CELL), np.zeros(slots, BIN), np.zeros(TIERS * BANDS, np.int32)
    closed = np.empty(min(BANDS * width, MOST_CLOSED), CLOSED)
    return Workspace(labels, queue, closed, *tables, counts, spare, np.zeros(1, STEP), np.zeros(MOST_SAMPLES, SAMPLE))


def _traced(last: np.void, closed: np.ndarray, starts: np.ndarray) -> FoundPath:
    chain = [int(last["parent"])]
    while closed["parent"][chain[-1]] >= 0:
        chain.append(int(closed["parent"][chain[-1]]))
    run, height, bend = (np.r_[closed[key][chain[::-1]], last[key]].astype(float) for key in ("run", "height", "bend"))
    start, length, bend = -1 - int(closed["parent"][chain[-1]]), np.diff(run), bend[1:]
    first, turn = starts[start]["place"], bend * length
    heading = np.angle(starts[start]["ahead"]) + np.cumsum(turn) - turn
    chord = length * np.sinc(turn / (2 * np.pi)) * np.exp(1j * (heading + turn / 2))
    # The closed list is in single precision, so the line is turned and stretched by a hair to end at the target.
    mending = (last["place"] - first) / chord.sum()
    place = first + mending * (np.cumsum(chord) - chord)
    plan = Plan(place.real, place.imag, heading + np.angle(mending), length * abs(mending), *[bend / abs(mending)] * 2)
    return FoundPath(plan, Profile.symmetric(run, height), float(last["cost"]), float(last["priority"]), start)
