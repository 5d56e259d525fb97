"""Choosing the walls of one profile together with its allocation.

What a wall saves depends on the earth's balance: a fill that takes surplus cut costs next to nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats, Ints
from gradeline.core.base.tolerances import USUAL_ACCURACY
from gradeline.core.earthwork.allocation import allocate
from gradeline.core.earthwork.quantities import cost_on
from gradeline.core.earthwork.volumes import swept_roads, true_volumes
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.axes import over
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.modelling.solving import Solver
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.project.wall_options import WallOptions
from gradeline.core.project.works import Works
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.sweep import SweptRoad

Built = dict[int, Floats]
"""By road: for each half slice, the share of its length that has a wall at the road's edge."""


@dataclass(frozen=True, eq=False)
class WallChoice:
    project: Project
    profiles: Sequence[Profile]
    earth_sets: Sequence[ConstraintSet]
    quantities: Sequence[Quantity]
    solver: Solver

    def cheapest(self) -> tuple[Project, dict[int, SweptRoad]]:
        """The project with its walls settled for these profiles, and the solid that they then sweep."""
        roads = enumerate(self.project.survey.roads)
        bare = {
            at: np.zeros(2 * len(road.solid.slices)) for at, road in roads if road.solid and road.solid.sections.walls
        }
        project = _with_walls(self.project, bare)
        swept = swept_roads(project, self.profiles)
        built = self._chosen(swept, bare, held={})
        if not any(shares.any() for shares in built.values()):
            return project, swept
        # A wall gives up ground that it shared, so those walls are held while the rest is chosen again.
        held = {at: swept[at].shared for at in built}
        if any(built[at][halves].any() for at, halves in held.items()):
            for at, halves in held.items():
                bare[at][halves] = np.round(built[at][halves])
            built = self._chosen(swept_roads(_with_walls(self.project, bare), self.profiles), bare, held)
        project = _with_walls(self.project, built)
        return project, swept_roads(project, self.profiles)

    def _chosen(self, swept: Mapping[int, SweptRoad], built: Built, held: Mapping[int, Ints]) -> Built:
        """`built`, which `swept` has, and the walls that pay on all other half slices than those `held`."""
        if (options := wall_options(self.project, swept, self.quantities, held)) is None:
            return built
        model = Model.of_profiles(self.project, self.profiles, elastic=True)
        volumes = true_volumes(self.project, model["offset"].constant, swept)
        for name, volume, by_walls in zip(("cut", "fill"), volumes, choose_walls(model, options), strict=True):
            model.define(name, Expr(by_walls.axes, None, volume.ravel()) + by_walls)
        problem = apply(model, self.earth_sets).freeze()
        if (x := allocate(problem, model.columns("flow"), self.solver, None)) is None:
            return built

        shares = model["wall share"].values(x)
        shares = np.where(np.abs(shares - np.round(shares)) < USUAL_ACCURACY, np.abs(np.round(shares)), shares)
        chosen = {at: values.copy() for at, values in built.items()}
        for at, values in chosen.items():
            values[options.half[options.road == at]] = shares[options.road == at]
        return chosen


def wall_options(
    project: Project,
    swept: Mapping[int, SweptRoad],
    quantities: Sequence[Quantity],
    held: Mapping[int, Ints],
) -> WallOptions | None:
    """On the roads whose walls are settled: on all half slices but those `held`."""
    found, dearest = [], _dearest_earth(project)
    for position, road in swept.items():
        if (walls := road.solid.sections.walls) is None or walls.built is None:
            continue
        sides = np.arange(len(walls.built)) % 2
        without, *with_one = (
            Works.of_slices(
                project, position, road, np.zeros((1, 1)), road.with_walls(built=1.0 * (sides == side)).measured
            )
            for side in (None, 0, 1)
        )
        for side, walled in enumerate(with_one):
            volume = np.column_stack([(walled.cut - without.cut)[:, 0], walled.fill - without.fill])
            cost, moved = (cost_on(walled, quantities) - cost_on(without, quantities))[:, 0], np.abs(volume).sum(axis=1)
            may_pay = (moved > 0) & (cost / dearest < moved)
            at = np.flatnonzero(may_pay & ~np.isin(2 * np.arange(len(cost)) + side, held.get(position, ())))
            section, half = project.sections_of(position).start + road.solid.row[at], 2 * at + side
            found.append((np.full(len(at), position), half, section, volume[at], cost[at], walls.built[half]))
    if not any(len(options[0]) for options in found):
        return None
    return WallOptions(*(np.concatenate(values) for values in zip(*found, strict=True)))


def choose_walls(model: Model, options: WallOptions) -> list[Expr]:
    """Give each option an unknown share and its cost. Returns what they add to the cut and to the fill."""
    share = model.variable("wall share", pd.RangeIndex(len(options.half), name="wall"), upper=1)
    more = share - over("wall", options.built)
    model.add_cost("wall choice", more.dot(over("wall", options.cost)))
    added = []
    for dim, change in (("material", options.volume[:, :-1]), ("fill", options.volume[:, -1:])):
        axes = {"section": model.axis("section"), dim: model.axis(dim)}
        option, column = np.nonzero(change)
        cells, size = options.section[option] * len(axes[dim]) + column, len(axes["section"]) * len(axes[dim])
        added.append(more.through(sp.csr_array((change[option, column], (cells, option)), (size, len(change))), axes))
    return added


def _dearest_earth(project: Project) -> float:
    """No unit of volume can cost more than it does when it is dug and placed beside the road."""
    data = project.data
    surcharge = np.r_[data["roadside_borrow"].values, data["roadside_waste"].values][
        np.tile(data["length"].values > 0, 2)
    ]
    price = (data["excavation"].values + data["embankment"].values).max() + data["loading"].values.min(axis=0).max()
    factor = data["fill_factor"].values
    return float((price + surcharge.max(initial=0)) * max(factor.max(), 1) / min(factor.min(), 1)) or np.inf


def _with_walls(project: Project, built: Built) -> Project:
    """The sections at the stations get the walls of the slices that lie nearest."""
    roads = list(project.survey.roads)
    for at, shares in built.items():
        road, solid = roads[at], roads[at].solid
        assert solid is not None and isinstance(road.cross_sections, Sections)
        nearest = np.searchsorted((solid.slices.middle[:-1] + solid.slices.middle[1:]) / 2, road.table.station)
        at_stations = road.cross_sections.with_walls(built=shares.reshape(-1, 2)[nearest].ravel())
        solid = replace(solid, sections=solid.sections.with_walls(built=shares))
        roads[at] = replace(road, solid=solid, cross_sections=at_stations)
    return replace(project, survey=replace(project.survey, roads=tuple(roads)))
