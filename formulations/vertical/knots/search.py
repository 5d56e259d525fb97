"""Choosing a layout: the beam and splicing propose some, and a linear programme on each says what it costs."""

from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.pricing import shadow_prices
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.stations import Stations
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.hull import Hull
from gradeline.formulations.vertical.exact.relaxation import Relaxation
from gradeline.formulations.vertical.exact.windows import descend
from gradeline.formulations.vertical.knots.beam import likely_stray, proposed_knots
from gradeline.formulations.vertical.knots.excess import ExcessTable
from gradeline.formulations.vertical.knots.guide import Guide, shape_of
from gradeline.formulations.vertical.knots.holding import holding_knots
from gradeline.formulations.vertical.knots.layouts import on_knots, same_knots, short_ends
from gradeline.formulations.vertical.knots.splicing import spliced
from gradeline.formulations.vertical.senses.choosing import choose_senses

FEW_STATIONS = 600
"""Past this, the beam is narrow and runs from one end only. Over so many segments, its good and bad luck even out."""
WIDE, NARROW = 130, 70
TIGHT_HULL, LOOSE_HULL = 0.005, 0.03
"""A hull that is too cheap by less than the first share is taken as true. Past the second it cannot rank layouts."""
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
        self._hull_misses: float | None = None
        """How much too cheap the hull is on every layout, where the first showed that to be little."""

    def attempt(self, knots: Stations) -> Tried | None:
        """None if the layout has no profile, or time runs out."""
        if known := next((tried for tried in self.tried if same_knots(tried.knots, knots)), None):
            return known
        if self.search.time_left <= 0 or any(same_knots(failed, knots) for failed in self._failed):
            return None
        hull = Hull(replace(self.search.trial(), builder=on_knots(self.search.builder, knots)))
        root = Relaxation(hull).solve(self.search.gap)
        bound = np.inf if root.x is None else hull.strict.objective(root.x)
        if root.x is not None and Choice.open_in(hull.model):
            root = choose_senses(hull, root, self.search.gap).root
        if root.status == "interrupted":
            raise KeyboardInterrupt
        if root.x is None:
            self._failed.append(knots)
            return None
        found = with_true_volumes(hull, root) if self._hull_misses is None else root
        line = hull.model.profile
        assert found.x is not None and isinstance(line, FreeLine)
        prices = None if found.duals is None else shadow_prices(hull.model, found.duals)["flow balance"]
        x, cost = found.x, hull.elastic.objective(found.x) + (self._hull_misses or 0)
        if not self.tried and (misses := cost - hull.strict.objective(root.x)) <= LOOSE_HULL * cost:
            self._hull_misses = misses
        tried = Tried(knots, bound, cost, line.profiles(x), hull.offset(x), shape_of(line, x), prices)
        self.tried = sorted([*self.tried, tried], key=lambda other: other.cost)
        return tried

    def improve(self, loosest: Hull, x: Floats, duals: Floats) -> None:
        """Look for better layouts. `x` and `duals` solve `loosest`, which has a knot at every station."""
        search, project = self.search, self.search.project
        if self.tried and self.tried[0].cost * (1 - search.gap) <= loosest.strict.objective(x):
            return
        guide = Guide.of(loosest, x, duals).repriced(loosest.row_costs(self._at_mean_prices(loosest, duals)))
        stray, best_before = likely_stray(project, guide), next(iter(self.tried), None)
        # Both passes get the same guide, so that a road that is drawn from its other end gets the same layouts.
        is_small = len(project.sections) <= FEW_STATIONS
        for backward in (False, True) if is_small else (False,):
            knots = proposed_knots(project, guide, stray, backward, WIDE if is_small else NARROW, search.clock)
            if knots is not None and self.attempt(knots) is None:
                self._mend(knots)
        if len(self.tried) > 1 and (is_small or self.tried[0] is best_before):
            layouts, shapes = zip(*((tried.knots, tried.shape) for tried in self.tried), strict=True)
            self.attempt(spliced(project, guide, ExcessTable(guide, stray).slope, layouts, shapes))

    def _at_mean_prices(self, loosest: Hull, duals: Floats) -> Floats:
        """The duals, with earth at its mean price on the best layouts: fewer knots leave it elsewhere to be had."""
        block, duals = loosest.model.blocks["flow balance"], duals.copy()
        others = [tried.earth_prices for tried in self.tried if tried.earth_prices is not None]
        duals[block.rows] = np.mean([duals[block.rows], *(prices[block.cells] * block.scale for prices in others)], 0)
        return duals

    def _mend(self, knots: Stations) -> None:
        search = self.search
        if search.time_left <= 0:
            return
        needs_short_ends = bool(short_ends(search.project, search.builder.geometry.knots))
        moved = holding_knots(on_knots(search.builder, knots), search.solver, search.clock.share(MENDING_SHARE))
        if moved is not None and (needs_short_ends or not short_ends(search.project, moved)):
            self.attempt(moved)


def with_true_volumes(hull: Hull, root: Solution) -> Solution:
    """The root if its volumes are nearly those of the tables, or else a solution near it whose volumes are."""
    assert root.x is not None
    data = hull.project.data
    dearest = float((data["excavation"].values + data["embankment"].values).max())
    if dearest * hull.spread_volume(root.x).sum() <= TIGHT_HULL * abs(hull.strict.objective(root.x)):
        return root
    return descend(hull, root, rounds=1) or root
