"""For backends."""

from gradeline.core.base.children import ONE_THREAD, Child
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.cone_cuts import solve_by_tangents
from gradeline.core.modelling.problem import Cones, Problem

__all__ = ["ONE_THREAD", "Backend", "Child", "Cones", "Options", "Problem", "Solution", "solve_by_tangents"]
