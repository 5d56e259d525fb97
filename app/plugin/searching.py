"""For a formulation, and its own algorithm."""

from gradeline.core.earthwork.pricing import UNPLACED, Priced, Pricer, shadow_prices
from gradeline.core.extension.formulation import Formulation
from gradeline.core.modelling.solving import Solver
from gradeline.core.search.builder import Builder
from gradeline.core.search.clock import Clock
from gradeline.core.search.incumbent import Candidate, Incumbent
from gradeline.core.search.progress import Progress
from gradeline.core.search.search import Search, proven_bound, solve_once

__all__ = [
    "UNPLACED",
    "Builder",
    "Candidate",
    "Clock",
    "Formulation",
    "Incumbent",
    "Priced",
    "Pricer",
    "Progress",
    "Search",
    "Solver",
    "proven_bound",
    "shadow_prices",
    "solve_once",
]
