"""The hooks by which everything registers, built in or not. Each returns a list, and does nothing else."""

from collections.abc import Iterable

import pluggy

from gradeline.core.extension.aligner import Aligner
from gradeline.core.extension.discrete_choice import DiscreteChoice
from gradeline.core.extension.exporter import Exporter
from gradeline.core.extension.formulation import Formulation
from gradeline.core.extension.reader import Reader
from gradeline.core.modelling.backend import Backend
from gradeline.core.modelling.constraint_set import ConstraintSet

hookspec = pluggy.HookspecMarker("gradeline")
hookimpl = pluggy.HookimplMarker("gradeline")
"""Marks a function or a method as a hook."""


@hookspec
def gradeline_constraint_sets() -> Iterable[ConstraintSet]:
    """Constraint sets. Those of the stages "design", "earth" and "allocation" join every formulation."""
    return ()


@hookspec
def gradeline_formulations() -> Iterable[Formulation]:
    """Formulations, for `--formulation`."""
    return ()


@hookspec
def gradeline_choices() -> Iterable[DiscreteChoice]:
    """Kinds of discrete choice, which every solve makes together with the profile."""
    return ()


@hookspec
def gradeline_aligners() -> Iterable[Aligner]:
    """Searches that move the plans, for `align --search`."""
    return ()


@hookspec
def gradeline_backends() -> Iterable[Backend]:
    """Solver interfaces, for `--backend`."""
    return ()


@hookspec
def gradeline_readers() -> Iterable[Reader]:
    """Readers, chosen by what is wanted and by the file's suffix."""
    return ()


@hookspec
def gradeline_exporters() -> Iterable[Exporter]:
    """Exporters, for `--export`."""
    return ()
