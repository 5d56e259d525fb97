"""For backends."""

from gradeline.core.base.children import child_command, incoming_tasks
from gradeline.core.modelling.backend import Backend, Options, Solution
from gradeline.core.modelling.cone_cuts import solve_by_tangents
from gradeline.core.modelling.problem import Cones, Problem

__all__ = ["Backend", "Cones", "Options", "Problem", "Solution", "child_command", "incoming_tasks", "solve_by_tangents"]
