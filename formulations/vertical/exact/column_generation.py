"""Solving the hull LP on few table rows and haul classes, and adding those that the duals ask for.

See Lübbecke and Desrosiers, "Selected topics in column generation" (2005).
"""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Bools, nearby_max
from gradeline.core.base.tolerances import ROUNDING, USUAL_ACCURACY
from gradeline.core.modelling.backend import Solution
from gradeline.core.search.search import proven_bound
from gradeline.formulations.constraints.long_hauls import price_left_out_nodes, unlikely_arcs
from gradeline.formulations.vertical.exact.hull import Hull

# With fewer weights than this, one solve on everything is quicker than the risk of two.
FEW_WEIGHTS = 1000


class ColumnGeneration:
    def __init__(self, hull: Hull) -> None:
        self.hull = hull
        self.window, self.left_out = hull.exists, np.zeros(len(hull.model.graph.tail), bool)
        # A closed roadside can pull a profile far from the ground, and earth far along the road.
        if hull.exists.sum() >= FEW_WEIGHTS and not hull.search.project.roadside_is_closed:
            self.window, self.left_out = _first_window(hull), unlikely_arcs(hull.model)
        self.solution = Solution("limit")
        """Its duals, if it has any, are feasible for the whole problem."""
        self._shortfall = np.inf

    def solve(self, gap: float) -> Solution:
        """Raise the search's bound to within this fraction of the hull's optimum."""
        hull, search = self.hull, self.hull.search
        while self._shortfall > max(gap, 5 * USUAL_ACCURACY):
            problem = hull.within(hull.strict, self.window).without(hull.model.columns("flow")[self.left_out])
            solution = hull.solve(problem)
            if solution.status == "limit":
                break
            if solution.x is not None and solution.duals is not None:
                self._extend(solution)
            elif self.left_out.any() or (hull.exists & ~self.window).any():
                self.window, self.left_out = hull.exists, self.left_out & False
            else:
                search.raise_bound(proven_bound(hull.strict, solution))
                self.solution, self._shortfall = solution, 0
        return self.solution

    def _extend(self, solution: Solution) -> None:
        hull = self.hull
        assert solution.x is not None and solution.duals is not None
        costs = hull.row_costs(solution.duals)
        wanted = ~self.window & (costs < np.where(self.window, costs, np.inf).min(axis=1, keepdims=True))
        wanting = nearby_max(wanted.any(axis=1), 4)[:, None]
        self.window = self.window | wanted | (wanting & hull.slab(hull.offset(solution.x), 3))
        if (duals := price_left_out_nodes(hull.model, hull.strict, solution.duals, self.left_out)) is None:
            self.left_out, self.solution = self.left_out & False, replace(solution, duals=None)
            return
        self.solution = hull.repaired(replace(solution, duals=duals))
        assert self.solution.duals is not None
        objective, bound = hull.strict.objective(solution.x), hull.strict.dual_bound(self.solution.duals, solution.x)
        hull.search.raise_bound(bound)
        self._shortfall = (objective - bound) / max(abs(objective), ROUNDING) if wanted.any() else 0


def _first_window(hull: Hull) -> Bools:
    """The rows near the first guess: more of them where it strays from the ground, and where a road ends."""
    guess, offset, sections = hull.search.builder.guess, hull.row_offset, hull.project.sections
    ends = np.zeros(len(offset))
    ends[np.concatenate(sections.span(np.arange(len(hull.project.roads))))] = 1
    reach = guess.doubt_metres / hull.project.units.metres * (1 + 2 * nearby_max(ends, 2))
    reach += nearby_max(np.abs(guess.offset - guess.target), 3) / 2
    window = hull.slab(guess.offset - reach) | hull.slab(guess.offset + reach)
    window |= np.abs(offset - guess.offset[:, None]) < reach[:, None]
    if not guess.keeps_rules or hull.project.is_solid.any():
        # With the outermost rows in, every profile is still possible.
        window |= (offset == offset[:, :1]) | (offset == offset[:, -1:])
    return hull.exists & window
