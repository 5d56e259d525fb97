"""One road, from the network so far to a target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.formulations.routing.stepping import TIERS, go_on
from gradeline.formulations.routing.ways import (
    HAUNT,
    MARK,
    QUEUED,
    RIVAL,
    SAMPLE,
    STEP,
    TALLY,
    WAY,
    Aim,
    Frontier,
    Ground,
    Others,
)

MOST_MARKS, MOST_WAITING, MOST_SLOTS = 20_000_000, 3_000_000, 2**23
"""The sizes of the trail, the queue and each table. Together they take a gigabyte at most."""
SLOTS_PER_WAY = 1024
"""Of the tables, for each way of a band."""
BANDS, MOST_SAMPLES = 2**16, 64
WAYS_AT_ONCE = 20_000
"""Between two looks at the clock."""


class Found(NamedTuple):
    plan: Plan
    """One arc or line for each step."""
    profile: Profile
    cost: float
    rank: float
    """With the branches that it leaves behind."""
    start: int
    """Its position among the starts."""


def cheapest_way(
    ground: Ground, others: Others, aim: Aim, starts: np.ndarray, width: int, quota: int, allowed: Callable[[int], int]
) -> Found | None:
    """`width` ways may go on from each band, and `quota` from each haunt. `allowed` may lower the first. 0 stops."""
    frontier = _frontier(starts, width, quota)
    frontier.spare["rank"] = aim.bound
    while room := allowed(width):
        frontier.tally["width"] = room
        if not go_on(frontier, ground, others, aim, WAYS_AT_ONCE):
            break
    last = frontier.spare[1]
    return _traced(last, frontier.trail, starts) if last["run"] else None


def compile_steps(ground: Ground, others: Others) -> None:
    """Has numba compile the steps or load them from its cache, so that no search's clock need count that."""
    grid = np.zeros((1, 2, 2), np.float32)
    go_on(_frontier(np.zeros(0, WAY), 1, 1), ground, others, Aim(grid, grid, grid[0] > 0, 1.0, 0j, 0.0), 0)


def _frontier(starts: np.ndarray, width: int, quota: int) -> Frontier:
    """The starts all rank 0, so each takes its first step."""
    slots = min(1 << (SLOTS_PER_WAY * width).bit_length(), MOST_SLOTS)
    ways = np.empty(len(starts) + min(slots, MOST_WAITING), WAY)
    ways[: len(starts)] = starts
    ways["parent"][: len(starts)] = -1 - np.arange(len(starts))
    queue, tally, spare = np.zeros(len(ways), QUEUED), np.zeros(1, TALLY), np.zeros(2, WAY)
    queue["way"], tally["queued"], tally["quota"] = np.arange(len(ways)), len(starts), quota
    tables = np.zeros(slots, RIVAL), np.zeros(slots, HAUNT), np.zeros(TIERS * BANDS, np.int32)
    trail = np.empty(min(BANDS * width, MOST_MARKS), MARK)
    return Frontier(ways, queue, trail, *tables, tally, spare, np.zeros(1, STEP), np.zeros(MOST_SAMPLES, SAMPLE))


def _traced(last: np.void, trail: np.ndarray, starts: np.ndarray) -> Found:
    chain = [int(last["parent"])]
    while trail["parent"][chain[-1]] >= 0:
        chain.append(int(trail["parent"][chain[-1]]))
    run, height, bend = (np.r_[trail[key][chain[::-1]], last[key]].astype(float) for key in ("run", "height", "bend"))
    start, length, bend = -1 - int(trail["parent"][chain[-1]]), np.diff(run), bend[1:]
    first, turn = starts[start]["place"], bend * length
    heading = np.angle(starts[start]["ahead"]) + np.cumsum(turn) - turn
    chord = length * np.sinc(turn / (2 * np.pi)) * np.exp(1j * (heading + turn / 2))
    # The trail is in single precision, so the line is turned and stretched by a hair to end at the target.
    mending = (last["place"] - first) / chord.sum()
    place = first + mending * (np.cumsum(chord) - chord)
    plan = Plan(place.real, place.imag, heading + np.angle(mending), length * abs(mending), *[bend / abs(mending)] * 2)
    return Found(plan, Profile.symmetric(run, height), float(last["cost"]), float(last["rank"]), start)
