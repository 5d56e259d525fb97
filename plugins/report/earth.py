"""One road's earth: its mass-haul diagram and the hauls along it."""

from dataclasses import dataclass

import numpy as np

from gradeline.plugins.arrays import Bools, Floats
from gradeline.plugins.report.traffic import AHEAD, BACK, Traffic

SPECK = 0.5
"""A volume that would be shown as 0."""


@dataclass(frozen=True, eq=False)
class MassHaul:
    """In compacted volume of usable earth. A station's earth counts from the midpoint before it to the one after."""

    station: Floats
    surplus: Floats
    """The running sum of the road's cut less its fill."""
    hauled: Floats | None
    """The same with what junctions, pits and the roadside give and take: the net volume carried ahead."""


@dataclass(frozen=True, eq=False)
class Arrows:
    """The stretches along which one haul class carries one material, each in one direction."""

    haul: int
    material: int
    start: Floats
    end: Floats
    volume: Floats
    """The most that passes any point of the stretch."""


def mass_haul(
    station: Floats, surplus: Floats, fill_yield: Floats, traffic: Traffic | None, sections: slice
) -> MassHaul:
    """`fill_yield` is the fill that a bank unit of each material makes."""
    at = np.r_[station[0], (station[:-1] + station[1:]) / 2, station[-1]]
    hauled = None
    if traffic:
        carried = traffic.carried[sections].sum(axis=2) @ fill_yield
        hauled = np.r_[0, carried[:-1, AHEAD] - carried[:-1, BACK], 0]
    return MassHaul(at, np.r_[0, np.cumsum(surplus)], hauled)


def haul_arrows(station: Floats, traffic: Traffic, sections: slice, stops: Bools) -> list[Arrows]:
    """Every stretch ends at the stations marked in `stops`, where earth joins or leaves the road."""
    carried = traffic.carried[sections][:-1]
    found = []
    for haul, material in np.argwhere(carried.max(axis=(0, 1)) >= SPECK).tolist():
        runs = []
        for direction in (AHEAD, BACK):
            load = carried[:, direction, haul, material]
            used = np.r_[False, load >= SPECK, False]
            opens, closes = np.flatnonzero(used[1:] & (stops | ~used[:-1])), used[:-1] & (stops | ~used[1:])
            if len(opens):
                ends = (station[opens], station[closes]) if direction == AHEAD else (station[closes], station[opens])
                runs.append([*ends, np.maximum.reduceat(load, opens)])
        found.append(Arrows(haul, material, *np.concatenate(runs, axis=1)))
    return found
