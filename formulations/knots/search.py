"""Choosing a layout: the beam and splicing propose some, and a linear programme on each says what it costs."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.formulations.exact.hull import Hull
from gradeline.formulations.exact.relaxation import Relaxation
from gradeline.formulations.exact.windows import descend
from gradeline.formulations.knots.beam import likely_stray, proposed_knots
from gradeline.formulations.knots.excess import ExcessTable
from gradeline.formulations.knots.guide import Guide, shape_of
from gradeline.formulations.knots.holding import holding_knots
from gradeline.formulations.knots.layouts import on_knots, same_knots, short_ends
from gradeline.formulations.knots.splicing import spliced
from gradeline.plugin import Floats, FreeLine, Profile, Search, Solution, Stations, shadow_prices

PASSES = 2
"""How often the beam runs from each end of the roads, at most."""
AGREEMENT = 0.003
"""The search ends once the layouts from both ends cost within this share of the best."""
LOOSE_HULL = 0.005
"""A hull that may be too cheap by more than this share cannot rank layouts."""
MENDING_SHARE = 0.2
"""The share of the time that may go on moving knots at which a proposal breaks a rule."""


@dataclass(frozen=True, eq=False)
class Tried:
    """A layout, with a good profile on it."""

    knots: Stations
    bound: float
    """No profile on these knots and tables costs less."""
    cost: float
    profiles: list[Profile]
    offset: Floats
    shape: tuple[Floats, Floats, Floats]
    earth_prices: Floats | None


class LayoutSearch:
    """`search` has the hull's sets, and tables that are good for every layout."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.tried: list[Tried] = []
        """The cheapest first."""
        self._failed: list[Stations] = []

    def attempt(self, knots: Stations) -> Tried | None:
        """None if the layout has no profile, or time runs out."""
        if known := next((tried for tried in self.tried if same_knots(tried.knots, knots)), None):
            return known
        if self.search.time_left <= 0 or any(same_knots(failed, knots) for failed in self._failed):
            return None
        hull = Hull(replace(self.search.trial(), builder=on_knots(self.search.builder, knots)))
        root = Relaxation(hull).solve(self.search.gap)
        if root.status == "interrupted":
            raise KeyboardInterrupt
        if root.x is None:
            self._failed.append(knots)
            return None
        bound, found = hull.strict.objective(root.x), _with_true_volumes(hull, root)
        line = hull.model.profile
        assert found.x is not None and isinstance(line, FreeLine)
        prices = None if found.duals is None else shadow_prices(hull.model, found.duals)["flow balance"]
        tried = Tried(
            knots,
            bound,
            hull.elastic.objective(found.x),
            line.profiles(found.x),
            hull.offset(found.x),
            shape_of(line, found.x),
            prices,
        )
        self.tried = sorted([*self.tried, tried], key=lambda other: other.cost)
        return tried

    def improve(self, loosest: Hull, x: Floats, duals: Floats) -> None:
        """Look for better layouts. `x` and `duals` solve `loosest`, which has a knot at every station."""
        search, project = self.search, self.search.project
        first_guide, floor = Guide.of(loosest, x, duals), loosest.strict.objective(x)
        stray = likely_stray(project, first_guide)
        slope = ExcessTable(first_guide, stray).slope
        for _ in range(PASSES):
            costs = []
            for backward in (False, True):
                if self.tried and self.tried[0].cost - floor <= search.gap * abs(floor):
                    return
                guide = first_guide.repriced(loosest.row_costs(self._at_mean_prices(loosest, duals)))
                if (knots := proposed_knots(project, guide, stray, backward, search.clock)) is None:
                    return
                tried = self.attempt(knots) or self._mended(knots)
                costs.append(tried.cost if tried else np.inf)
            if len(self.tried) < 2:
                return
            layouts, shapes = zip(*((tried.knots, tried.shape) for tried in self.tried), strict=True)
            self.attempt(spliced(project, guide, slope, layouts, shapes))
            if max(costs) <= self.tried[0].cost * (1 + AGREEMENT):
                return

    def _at_mean_prices(self, loosest: Hull, duals: Floats) -> Floats:
        """The duals, with earth at its mean price on the best layouts: fewer knots leave it elsewhere to be had."""
        block, duals = loosest.model.blocks["flow balance"], duals.copy()
        others = [tried.earth_prices for tried in self.tried[:3] if tried.earth_prices is not None]
        duals[block.rows] = np.mean([duals[block.rows], *(prices[block.cells] * block.scale for prices in others)], 0)
        return duals

    def _mended(self, knots: Stations) -> Tried | None:
        search = self.search
        if search.time_left <= 0:
            return None
        needs_short_ends = bool(short_ends(search.project, search.builder.geometry.knots))
        moved = holding_knots(on_knots(search.builder, knots), search.solver, search.clock.share(MENDING_SHARE))
        if moved is None or (short_ends(search.project, moved) and not needs_short_ends):
            return None
        return self.attempt(moved)


def _with_true_volumes(hull: Hull, root: Solution) -> Solution:
    assert root.x is not None
    data = hull.project.data
    dearest = float((data["excavation"].values + data["embankment"].values).max())
    if dearest * hull.spread_volume(root.x).sum() <= LOOSE_HULL * abs(hull.strict.objective(root.x)):
        return root
    return descend(hull, root, rounds=1) or root
