"""Standing in for the solid with one table a station: measuring round a profile, and seeing how well that did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gradeline.core.base.tolerances import NOT_ZERO, ZERO_COST
from gradeline.core.earthwork.measuring import EarthPrices, measured_round, overstated
from gradeline.core.earthwork.volumes import swept_roads
from gradeline.core.profile.profile import Profile
from gradeline.core.search.incumbent import Candidate, is_within_gap
from gradeline.core.search.search import Search
from gradeline.core.sections.sweep import SweptRoad
from gradeline.formulations.vertical.relaxation import Relaxation
from gradeline.formulations.vertical.solid_bound import SliceOptimum, slice_optimum
from gradeline.formulations.vertical.subproblem import Subproblem

ROUGH_STEP_METRES, FIRST_STEP_METRES, LEAST_STEP_METRES = 0.05, 0.0125, 0.0001
"""From the profile to the tables' nearest rows: round a guess, then round a solved profile, and at the least."""
STEP_SHRINKS_TO = (0.2, 0.5)
"""Each round, and more where the tables missed by more."""
TABLES_GAP = 0.6
"""The part of the gap that a search on the tables may use. The rest is for what the tables miss of the solid."""
LEAST_MARGIN, USUAL_GAP = 0.25, 0.001
"""A bound gives up this part of the gap, or of the usual one, for what no measurement shows of the tables' error."""
MOVING = 0.005
"""A profile is still moving far while this share of its cost is to be gained near it."""
FAR_OFF = 5
"""Tables whose straight lines overstate this many times what is tolerated are too coarse to rank choices."""


def measured(
    problem: Subproblem,
    like: Search,
    profiles: Sequence[Profile],
    prices: EarthPrices | None = None,
    step_metres: float = ROUGH_STEP_METRES,
    swept: Mapping[int, SweptRoad] | None = None,
) -> Subproblem:
    """The subproblem on tables round these profiles. `swept` is their solid, if that is known."""
    project = problem.project
    if not project.is_solid.any():
        return problem
    swept, prices = swept or swept_roads(project, profiles), prices or EarthPrices.even(project)
    step, is_rough = step_metres / project.units.metres, step_metres >= ROUGH_STEP_METRES
    tables = measured_round(project, profiles, swept, prices, step, like.pricer.quantities, is_rough)
    return replace(problem, tables=tables)


def earth_prices(relaxed: Relaxation) -> EarthPrices:
    duals, tables = relaxed.solution.duals, relaxed.subproblem.tables
    if duals is not None:
        return EarthPrices.from_duals(relaxed.hull.model, duals)
    return tables.prices if tables else EarthPrices.even(relaxed.hull.project)


@dataclass(frozen=True, eq=False)
class Comparison:
    """A solution on measured tables, set against the solid."""

    relaxed: Relaxation
    """The hull on those tables, solved near that solution."""
    gap: float
    on_tables: float
    found: Candidate | None = None
    """The solution at its true cost, if it has been priced."""

    @property
    def tolerated(self) -> float:
        return max((1 - TABLES_GAP) * self.gap * abs(self.on_tables), ZERO_COST)

    @cached_property
    def _chords(self) -> float:
        """What the tables' straight lines overstate near the solution."""
        hull = self.relaxed.hull
        offset = self.found.priced.offset if self.found else hull.offset(self.relaxed.x)
        least = LEAST_MARGIN * min(self.gap, USUAL_GAP) * abs(self.on_tables)
        return max(overstated(hull.project, offset, earth_prices(self.relaxed)), least)

    @property
    def _error(self) -> float:
        """The true cost less that on the tables."""
        return self.found.priced.cost - self.on_tables if self.found and self.found.priced.balanced else 0.0

    @property
    def is_far_off(self) -> bool:
        return self._chords > FAR_OFF * self.tolerated

    @cached_property
    def slices(self) -> SliceOptimum | None:
        return slice_optimum(self.relaxed)

    @property
    def _gain(self) -> float:
        return max(self.on_tables - self.slices.cost, 0) if self.slices else 0.0

    @property
    def missed(self) -> float:
        """By how much the true cost may lie above the least that is to be had near the solution."""
        return max(self._error, 0) + max(-2 * self._error, self._gain + self._chords)

    @property
    def agrees(self) -> bool:
        return (self.found is None or self.found.priced.balanced) and self.missed <= self.tolerated

    @property
    def needs_a_search(self) -> bool:
        """Whether the tables are true at the solution, and the gap that is left is one of their own."""
        is_true = (
            self.found is not None and self.found.priced.balanced and self._chords + abs(self._error) <= self.tolerated
        )
        return is_true and not is_within_gap(self.on_tables, self.relaxed.bound, TABLES_GAP * self.gap)

    def bound(self, of_tables: float | None) -> float | None:
        """A bound on the tables, less a margin for the solid."""
        if of_tables is None or of_tables == np.inf:
            return of_tables
        if self.slices is None and self.relaxed.solution.duals is not None:
            return None
        lowest = min(of_tables, self.slices.cost if self.slices else np.inf) - self._chords
        lowest = min(lowest, of_tables + 2 * self._error)
        # Tables that are off here may be off by more at a profile nearby.
        lowest -= 0 if self.agrees else abs(self._error) + self._chords
        return max(lowest, min(of_tables, 0))

    def measured_again(self, like: Search, round_: Candidate | None = None) -> Subproblem:
        """The subproblem on closer tables: round that profile, or else round the best that is known near this one."""
        problem, centre = self.relaxed.subproblem, round_ or self.found
        assert problem.tables is not None
        profiles, swept = (centre.priced.profiles, centre.priced.swept) if centre else (self.relaxed.profiles, None)
        if centre is None:
            return measured(problem, like, profiles, earth_prices(self.relaxed), ROUGH_STEP_METRES / 2)
        # The rows come closer only once the profile has stopped moving far.
        step, is_moving = problem.tables.step * problem.project.units.metres, self._gain > MOVING * self.on_tables
        if not is_moving:
            step *= float(np.clip(self.tolerated / max(self.missed, NOT_ZERO), *STEP_SHRINKS_TO))
        # The slices' optimum takes no account of the balance, which a closed roadside needs.
        may_move = round_ is None and not problem.project.roadside_is_closed
        if may_move and self.slices and self.slices.gain > self.tolerated / 2:
            profiles, swept = self.slices.profiles, None
        return measured(problem, like, profiles, earth_prices(self.relaxed), max(step, LEAST_STEP_METRES), swept)
