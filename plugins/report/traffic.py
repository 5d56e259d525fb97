"""The moves of a haul plan laid along the roads: what passes each point, and what crosses each junction."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gradeline.plugin import Result
from gradeline.plugins.arrays import Floats, Ints

AHEAD, BACK = 0, 1
"""As `Result.traffic` orders its directions."""


@dataclass(frozen=True, eq=False)
class Traffic:
    """All in bank volume."""

    carried: Floats
    """(section, direction, haul, material): what passes between a section and the next, AHEAD or BACK."""
    gained: Floats
    """(section, material): at a junction, what this road takes from the others, less what it gives them."""
    pit_use: Floats
    """(pit)"""
    roadside: Floats
    """(side, section, material): what is dug, then what is dumped, beside the road."""


def lay_out_traffic(result: Result) -> Traffic | None:
    if result.hauls is None or result.traffic is None:
        return None
    project, data = result.project, result.project.data
    moves = {str(key): values.values for key, values in result.hauls.items()}
    material, volume = _positions(data["material"].values, moves["material"]), moves["volume"]
    pit_use, roadside = np.zeros(data.sizes["pit"]), np.zeros((2, len(project.sections), data.sizes["material"]))
    loaded = np.zeros(roadside.shape[1:])
    for side, (word, sign) in enumerate((("from", 1), ("to", -1))):
        road = _positions(np.array(project.roads, object), moves[f"{word}_road"])
        section = project.sections.nearest(road, moves[f"{word}_station"])
        at_pit, beside = (moves[f"{word}_kind"] == kind for kind in ("pit", "roadside"))
        np.add.at(pit_use, _positions(data["pit"].values, moves[f"{word}_pit"][at_pit]), volume[at_pit])
        np.add.at(roadside[side], (section[beside], material[beside]), volume[beside])
        np.add.at(loaded, (section, material), sign * volume)
    carried = result.traffic["carried"].values
    return Traffic(carried, _gained(data["owner"].values, carried, loaded), pit_use, roadside)


def _positions(names: np.ndarray, wanted: np.ndarray) -> Ints:
    return pd.Index(names, dtype=object).get_indexer(pd.Index(wanted, dtype=object))


def _gained(owner: Ints, carried: Floats, loaded: Floats) -> Floats:
    """What leaves a junction along a road, beyond what came along it and the net volume `loaded` at its section."""
    onward = (carried[:, AHEAD] - carried[:, BACK]).sum(axis=1)
    at_junction = np.bincount(owner)[owner] > 1
    return (np.diff(onward, axis=0, prepend=0) - loaded) * at_junction[:, None]
