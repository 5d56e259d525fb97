"""For a search that moves the plans."""

from gradeline.core.extension.aligner import Aligner, PlanSearch
from gradeline.core.plan.curve_rules import SHARPEST_TURN, CurveRules
from gradeline.core.plan.fitting import fitted, following, traverse_of
from gradeline.core.plan.moves import Moves, dot
from gradeline.core.plan.pis import designed_pis, least_apart, prominence, without
from gradeline.core.plan.track import Track, carried, place_on
from gradeline.core.plan.traverse import Points, Traverse
from gradeline.core.project.places import (
    Meeting,
    corridor_of,
    curve_rules,
    held_stretches,
    lasting_junctions,
    meetings_of,
    plans_of,
)
from gradeline.core.project.probe import Probe
from gradeline.core.project.targets import Target

__all__ = [
    "SHARPEST_TURN",
    "Aligner",
    "CurveRules",
    "Meeting",
    "Moves",
    "PlanSearch",
    "Points",
    "Probe",
    "Target",
    "Track",
    "Traverse",
    "carried",
    "corridor_of",
    "curve_rules",
    "designed_pis",
    "dot",
    "fitted",
    "following",
    "held_stretches",
    "lasting_junctions",
    "least_apart",
    "meetings_of",
    "place_on",
    "plans_of",
    "prominence",
    "traverse_of",
    "without",
]
