"""For backends."""

from gradeline.core.base.children import Child
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.cone_cuts import solve_by_tangents
from gradeline.core.modelling.problem import Cones, Problem

__all__ = ["Backend", "Child", "Cones", "Options", "Problem", "Solution", "solve_by_tangents"]
