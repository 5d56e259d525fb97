"""The hull LP of a subproblem. Every step of the engine ranks its choices by this, whatever the formulation."""

from dataclasses import dataclass, replace
from math import inf

from gradeline.core.base.arrays import Floats
from gradeline.core.earthwork.pricing import STRANDED_SHARE_OF_SOLID
from gradeline.core.modelling.backend import Solution
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.profile.profile import Profile
from gradeline.core.search.incumbent import Candidate
from gradeline.core.search.search import Search
from gradeline.formulations.vertical.exact.column_generation import ColumnGeneration
from gradeline.formulations.vertical.exact.hull import Hull, hull_sets
from gradeline.formulations.vertical.exact.restricted_lp import in_windows
from gradeline.formulations.vertical.subproblem import Subproblem

RANKING_GAP = 0.001
"""How closely it is solved to rank choices."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    subproblem: Subproblem
    hull: Hull
    solution: Solution
    bound: float | None
    """On the subproblem's tables. It is infinite if there is no solution, and None if time ran out."""

    @classmethod
    def of(cls, subproblem: Subproblem, like: Search, gap: float) -> "Relaxation":
        hull = Hull(replace(subproblem.search(like, hull_sets(like), gap), bounds_true_cost=True))
        exact = hull.strict
        if subproblem.has_binaries:
            hull.strict = replace(exact, integer=exact.integer & False)
        solution, hull.strict = ColumnGeneration(hull).solve(gap / 2), exact
        if solution.status == "interrupted":
            raise KeyboardInterrupt
        return cls(subproblem, hull, solution, inf if solution.status == "infeasible" else hull.search.lower_bound)

    @property
    def is_solved(self) -> bool:
        return self.solution.x is not None

    @property
    def x(self) -> Floats:
        assert self.solution.x is not None
        return self.solution.x

    @property
    def cost(self) -> float:
        """On the tables."""
        return self.hull.objective(self.solution)

    @property
    def profiles(self) -> list[Profile]:
        assert isinstance(self.hull.model.profile, FreeLine)
        return self.hull.model.profile.profiles(self.x)

    @property
    def fixed_cost(self) -> float:
        """What no profile can change: the structures, and the least that each station's priced quantities can cost."""
        model = self.hull.model
        return self._structures + (float(self.hull.quantity_table.min(axis=1).sum()) if model.quantities else 0.0)

    @property
    def cost_by_length(self) -> float:
        """Of the structures and the surfacing, which no measurement of the solid can get wrong."""
        project = self.hull.project
        prices = [each.price * each.thickness * (each.above_grade is None) for each in project.settings.surfacing]
        return self._structures + float((project.paved_intervals[1] @ prices).sum()) / project.units.cubes_per_volume

    @property
    def _structures(self) -> float:
        items = self.hull.model.cost_items
        return float(items["structures"].constant.sum()) if "structures" in items else 0.0

    @property
    def keeps_signs(self) -> bool:
        """Whether its profile keeps the least grade, which it need not where the signs are open."""
        rule = Choice.of(self.hull.model)
        return self.is_solved and (rule is None or not rule.broken(self.x).any())

    def with_true_volumes(self, from_root: bool = True) -> "Relaxation":
        """Itself if its volumes are as good as those of the tables, or else a solution near it whose volumes are.

        That is sought from the profile that the tables were measured round, and unless told not to, from this one.
        """
        if not self.is_solved:
            return self
        hull, data = self.hull, self.hull.model.arrays
        dearest = float((data["excavation"].values + data["embankment"].values).max())
        share = STRANDED_SHARE_OF_SOLID / 2 if hull.project.roadside_is_closed else hull.search.gap / 2
        if dearest * hull.spread_volume(self.x).sum() <= share * abs(self.cost):
            return self
        guess = hull.search.builder.guess
        start = guess.x if self.subproblem.tables and guess.keeps_rules else None
        return replace(
            self, solution=in_windows(hull, self.solution, start, from_root or start is None, 2) or self.solution
        )

    def near(self, x: Floats) -> "Relaxation":
        """With the best solution near the profile in a point of any model of the same rules."""
        start = x[: self.hull.search.builder.geometry.column_count]
        return replace(self, solution=in_windows(self.hull, self.solution, start, False, 2) or self.solution)

    def priced(self, like: Search) -> Candidate:
        """Its profile, at its true cost."""
        pricing = replace(like, pricer=self.subproblem.pricer_like(like), bounds_true_cost=True)
        found = pricing.candidate(self.hull.model, self.hull.elastic, self.solution)
        like.pricing_seconds = pricing.pricing_seconds
        return found
