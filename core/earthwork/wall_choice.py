"""Choosing the walls of one profile together with its allocation.

What a wall saves depends on the earth's balance: a fill that takes surplus cut costs next to nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import USUAL_ACCURACY
from gradeline.core.earthwork.allocation import allocate
from gradeline.core.earthwork.quantities import cost_on
from gradeline.core.earthwork.volumes import swept_roads, true_volumes
from gradeline.core.modelling.algebra import Expr
from gradeline.core.modelling.constraint_set import ConstraintSet, apply
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.quantity import Quantity
from gradeline.core.modelling.solving import Solver
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.project.wall_options import WallOptions
from gradeline.core.project.works import Works
from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.slices import Slices
from gradeline.core.sections.sweep import SweptRoad

SLIVER_METRES = 0.05
"""A shorter slice stands for one place: a culvert, the edge of a zone, or a corner of a polyline."""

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
        solids = {at: road.solid for at, road in enumerate(self.project.survey.roads) if road.solid}
        none = {at: np.zeros(2 * len(solid.slices)) for at, solid in solids.items() if solid.sections.walls}
        # A culvert is measured on a sliver, on which two tiny walls would shorten it for next to nothing.
        slivers = {at: np.repeat(_is_sliver(solids[at].slices, self.project), 2) for at in none}
        project = _with_walls(self.project, none, slivers)
        swept = swept_roads(project, self.profiles)
        built = self._chosen(swept, none)
        if not any(shares.any() for shares in built.values()):
            return project, swept

        # A wall gives up ground that it shared. Those walls are held, and the rest is chosen again on the new division.
        held = {at: _among(swept[at].shared, len(built[at])) & (built[at] > 0.5) for at in built}
        kept = {at: 1.0 * halves for at, halves in held.items()}
        if again := any((built[at][swept[at].shared] > 0).any() for at in built):
            swept = swept_roads(_with_walls(self.project, kept, slivers), self.profiles)
        held = {at: held[at] | slivers[at] | _among(swept[at].shared, len(built[at])) for at in built}
        if again:
            built = self._chosen({at: swept[at].with_walls(held=held[at]) for at in built}, kept)
        built = {at: _like_neighbours(built[at], slivers[at][::2]) for at in built}
        project = _with_walls(self.project, built, held)
        return project, swept_roads(project, self.profiles)

    def _chosen(self, swept: Mapping[int, SweptRoad], built: Built) -> Built:
        """`built`, which `swept` has, and the walls that pay on the half slices that are not held."""
        if (options := wall_options(self.project, swept, self.quantities)) is None:
            return built
        model = Model.of_profiles(self.project, self.profiles, elastic=True)
        volumes = true_volumes(self.project, model["offset"].constant, swept)
        for name, volume, by_walls in zip(("cut", "fill"), volumes, model.choose_walls(options), strict=True):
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
    project: Project, swept: Mapping[int, SweptRoad], quantities: Sequence[Quantity]
) -> WallOptions | None:
    """On the roads whose walls are settled: on the half slices that are not held."""
    found, dearest = [], _dearest_earth(project)
    for position, road in swept.items():
        if (walls := road.solid.sections.walls) is None or walls.built is None or walls.held is None:
            continue
        sides = np.arange(len(walls.built)) % 2
        measured = [road.with_walls(built=1.0 * (sides == side)).measured for side in (None, 0, 1)]
        without, *with_one = (Works.of_slices(project, position, road, np.zeros((1, 1)), each) for each in measured)
        for side, walled in enumerate(with_one):
            volume = np.column_stack([(walled.cut - without.cut)[:, 0], walled.fill - without.fill])
            cost, moved = (cost_on(walled, quantities) - cost_on(without, quantities))[:, 0], np.abs(volume).sum(axis=1)
            # Across the mouth of a side road, a wall would have no length and so no cost.
            stands = measured[1 + side].boundary[:, 0, side] > road.solid.slices.length / 4
            may_pay = stands & (moved > 0) & (cost / dearest < moved)
            at = np.flatnonzero(may_pay & ~walls.held[side::2])
            section, half = project.sections_of(position).start + road.solid.row[at], 2 * at + side
            found.append((np.full(len(at), position), half, section, volume[at], cost[at], walls.built[half]))
    if not any(len(options[0]) for options in found):
        return None
    return WallOptions(*(np.concatenate(values) for values in zip(*found, strict=True)))


def _dearest_earth(project: Project) -> float:
    """No unit of volume can cost more than it does when it is dug and placed beside the road."""
    data = project.data
    surcharge = np.r_[data["roadside_borrow"].values, data["roadside_waste"].values][
        np.tile(data["length"].values > 0, 2)
    ]
    price = (data["excavation"].values + data["embankment"].values).max() + data["loading"].values.min(axis=0).max()
    factor = data["fill_factor"].values
    return float((price + surcharge.max(initial=0)) * max(factor.max(), 1) / min(factor.min(), 1)) or np.inf


def _among(halves: Ints, count: int) -> Bools:
    return np.bincount(halves, minlength=count) > 0


def _is_sliver(slices: Slices, project: Project) -> Bools:
    return slices.length < SLIVER_METRES / project.units.metres


def _like_neighbours(built: Floats, sliver: Bools) -> Floats:
    """A sliver has a wall where the slices before and after it both have one."""
    by_slice, others = built.reshape(-1, 2).copy(), np.flatnonzero(~sliver)
    if len(others):
        after = np.searchsorted(others, np.flatnonzero(sliver))
        before, after = (others[np.clip(at, 0, len(others) - 1)] for at in (after - 1, after))
        by_slice[sliver] = np.round(np.minimum(by_slice[before], by_slice[after]))
    return by_slice.ravel()


def _with_walls(project: Project, built: Built, held: Mapping[int, Bools]) -> Project:
    """The sections at the stations get the walls of the slices that lie nearest."""
    roads = list(project.survey.roads)
    for at, shares in built.items():
        road, solid = roads[at], roads[at].solid
        assert solid is not None and isinstance(road.cross_sections, Sections)
        nearest = np.searchsorted((solid.slices.middle[:-1] + solid.slices.middle[1:]) / 2, road.table.station)
        at_stations = road.cross_sections.with_walls(built=shares.reshape(-1, 2)[nearest].ravel())
        solid = replace(solid, sections=solid.sections.with_walls(built=shares, held=held[at]))
        roads[at] = replace(road, solid=solid, cross_sections=at_stations)
    return replace(project, survey=replace(project.survey, roads=tuple(roads)))
