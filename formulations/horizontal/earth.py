"""The haul network of the search: the project's own, with one node for every few cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.profile.stations import Stations
from gradeline.core.project.project import Project
from gradeline.formulations.horizontal.lp_builder import LpBuilder

UNPLACED_FACTOR = 20
"""Where the roadside is forbidden, using it costs this many times the dearest earth."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Where the network's nodes are on one layout."""

    links: Ints
    """(link, 2)"""
    distance: Floats
    """By link."""
    section: Ints
    """By node: the section of the project as given whose roadside it has."""
    of_mark: Ints
    """The node of each of the earth's `marks`."""


@dataclass(frozen=True, eq=False)
class Earth:
    arrays: dict[str, Floats]
    """Those of `Project.data` that say what earth costs."""
    usable: Bools
    sections: Stations
    marks: Ints
    """The sections of the pits, and then those with a fixed quantity."""
    barriers: tuple[Ints, Floats]
    digging: float
    """The price of digging and placing a cubed length of the uppermost usable material."""

    @classmethod
    def of(cls, project: Project) -> Self:
        keys = ["excavation", "embankment", "fill_factor", "loading", "rate", "roadside_borrow", "roadside_waste"]
        keys += ["is_borrow", "holds", "capacity", "dead_haul", "pit_price", "pit_section", "fixed_cut", "fixed_fill"]
        arrays, usable = {key: project.data[key].values for key in keys}, project.data["accepts"].values[0]
        fixed = np.flatnonzero(arrays["fixed_cut"].any(axis=1) | arrays["fixed_fill"].any(axis=1))
        barriers = np.array([(road, at) for road, _, at in project.items("barriers")]).reshape(-1, 2).T
        digging = (arrays["excavation"] + arrays["embankment"])[usable.argmax()] / project.units.cubes_per_volume
        marks = np.r_[arrays["pit_section"], fixed].astype(int)
        return cls(arrays, usable, project.sections, marks, (barriers[0].astype(int), barriers[1]), float(digging))

    @property
    def prices(self) -> Floats:
        """Of digging and placing each material."""
        return self.arrays["excavation"] + self.arrays["embankment"]

    def balance(self, lp: LpBuilder, nodes: Nodes, volumes: Floats) -> Ints:
        """Rows (node, cut of each material then fill) that place these volumes. What adds to them goes in with a 1."""
        data, pits = self.arrays, len(self.arrays["pit_section"])
        fixed, volumes = self.marks[pits:], volumes.copy()
        amounts = np.column_stack([data["fixed_cut"][fixed], data["fixed_fill"][fixed].sum(axis=1)])
        np.add.at(volumes, nodes.of_mark[pits:], amounts)
        rows = lp.rows(-volumes, -volumes)
        at_node, by_node = rows[:, :-1], np.zeros((len(volumes), 1))

        placed = lp.columns(by_node + 0 * self.prices[self.usable])
        lp.put(at_node[:, self.usable], placed, -1)
        lp.put(rows[:, -1:], placed, -data["fill_factor"][self.usable])
        unplaced = UNPLACED_FACTOR * (self.prices.max() + data["loading"].max() + 1)
        borrow, waste = (
            np.nan_to_num(data[f"roadside_{side}"][nodes.section, None], posinf=unplaced)
            for side in ("borrow", "waste")
        )
        lp.put(at_node, lp.columns(borrow + self.prices), 1)
        lp.put(at_node, lp.columns(waste + 0 * self.prices), -1)
        if not self.usable.any():
            lp.put(rows[:, -1:], lp.columns(by_node + unplaced), -1)

        for loading, rate in zip(data["loading"], data["rate"], strict=True):
            chain = lp.rows(0 * at_node, 0) if loading.any() else at_node
            for sense, price in ((1, loading), (-1, 0 * loading)) if loading.any() else ():
                turned = lp.columns(by_node + price)
                lp.put(np.array([chain, at_node]), turned, np.array([sense, -sense])[:, None, None])
            for link in (nodes.links.T, nodes.links.T[::-1]):
                carried = lp.columns(nodes.distance[:, None] * rate)
                lp.put(chain[link], carried, np.array([-1, 1])[:, None, None])
        if pits:
            self._pits(lp, at_node[nodes.of_mark[:pits]])
        return rows

    def _pits(self, lp: LpBuilder, at_node: Ints) -> None:
        data, borrows = self.arrays, self.arrays["is_borrow"][:, None]
        haul = (data["loading"] + data["rate"] * data["dead_haul"][:, None, None]).min(axis=1)
        price = haul + data["pit_price"][:, None] + borrows * self.prices
        used = lp.columns(price, upper=np.where(data["holds"], np.inf, 0))
        lp.put(at_node, used, np.where(borrows, 1, -1))
        lp.put(lp.rows(-np.inf, data["capacity"])[:, None], used, 1)
