"""An example plugin for Gradeline: one rule, one formulation and one backend."""

from gradeline.plugin import Backend, ConstraintSet, Formulation, hookimpl

from .carbon import carbon_budget
from .scipy_backend import SCIPY
from .secants import SECANTS


@hookimpl
def gradeline_constraint_sets() -> list[ConstraintSet]:
    return [carbon_budget]


@hookimpl
def gradeline_formulations() -> list[Formulation]:
    return [SECANTS]


@hookimpl
def gradeline_backends() -> list[Backend]:
    return [SCIPY]
