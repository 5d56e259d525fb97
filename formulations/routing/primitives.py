"""The motion primitives: the short arcs and the grades of which the search builds a road."""

from typing import NamedTuple, Self

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.formulations.routing.problem import GRADE_USED, RADIUS_MARGIN, RoutingProblem

STEP_LENGTHS = (8.0, 16.0)
"""In metres. A step is three quarters of the radius within these bounds, or longer if it would hardly turn."""
HEADINGS = 32
"""The search tells so many sectors of heading apart."""
SHARPEST_STEP, SLIGHTEST_STEP = np.radians(45), np.radians(7)


class MotionPrimitives(NamedTuple):
    """Grades are fractions."""

    step: float
    curvature: Floats
    """From 0 up. A step takes any of these, to either side."""
    steepest: Floats
    """By curvature: the limit of `curve_grades`."""
    up: float
    down: float
    sag: float
    crest: float
    """The most that the grade may rise and fall in a unit of length."""
    reversal: float
    """The straight between a curve and one to the other side."""
    approach_grade: float
    approach_length: float
    width: float
    bank: float
    """Between two roads side by side, the run that each unit of height between them needs."""
    grounded: bool
    metre: float

    @classmethod
    def of(cls, problem: RoutingProblem, cell: float) -> Self:
        """`cell` is that of the ground that it will walk on."""
        rules, limits, (up, down) = problem.curve_rules, problem.limits, problem.grades()
        # A hairpin takes two PIs, with clothoids and a tangent between their arcs.
        straight = rules.min_tangent + rules.transition
        radius = RADIUS_MARGIN * rules.min_radius + straight / 2
        usual = np.clip(0.75 * radius, *np.multiply(STEP_LENGTHS, problem.metre))
        step = float(max(usual, radius * 2 * np.pi / HEADINGS, 1.5 * cell))
        turns = min(step / radius, SHARPEST_STEP) / np.array([4, 2, 1])
        curvature = np.r_[0, turns[turns >= min(SLIGHTEST_STEP, turns[-1])] / step]
        steepest = np.full(len(curvature), np.inf)
        for entry in problem.probe.settings.design.curve_grades or ():
            applies = curvature * entry.radius * RADIUS_MARGIN >= 1
            steepest[applies] = np.minimum(steepest[applies], GRADE_USED * entry.max_grade / 100)
        # Within one segment the profile is one parabola.
        swing = (up + down) / limits["segment_length"]
        sag, crest = (
            min(0.01 / limits[key], swing) if limits.get(key) else swing for key in ("min_k_sag", "min_k_crest")
        )
        approach = GRADE_USED * limits.get("approach_grade", 100) / 100, float(limits.get("approach_length", 0))
        reversal = straight if straight > step / 2 else 0.0
        bank = float(problem.probe.strata.cut_slope[0])
        return cls(
            step,
            curvature,
            steepest,
            up,
            down,
            sag,
            crest,
            reversal,
            *approach,
            problem.width,
            bank,
            problem.grounded,
            problem.metre,
        )
