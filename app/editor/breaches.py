"""Where a plan breaks its rules, PI by PI, each with the edit that mends it. A result only warns of these."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from gradeline import Project, Traverse
from gradeline.editor.design import position_of

ENOUGH = 1 - 1e-3
"""The share of its rule that a length must reach, since files round them."""


def plan_breaches(project: Project, road: str, traverse: Traverse) -> Iterator[dict[str, Any]]:
    rule = project.road_settings[position_of(project, road)].design
    radius, transition, tangent = (rule(key) or 0 for key in ("min_radius", "transition_length", "min_tangent"))

    def breach(pi: int, key: str, what: str, value: float, label: str, /, **edit: Any) -> dict[str, Any]:
        sentence = f"{what} is {value:.1f} {project.units.length}, and {key} is {rule(key):g}."
        return {"pi": pi, "rule": key, "sentence": sentence, "label": label, "edit": {"road": road, **edit}}

    curves = np.flatnonzero(np.isfinite(traverse.radius)).tolist()
    for pi in curves:
        has, eased = float(traverse.radius[pi]), float(traverse.transition[pi])
        mend = {"kind": "radius", "pi": pi, "radius": max(has, radius), "transition": max(eased, transition)}
        if has < ENOUGH * radius:
            yield breach(pi, "min_radius", f"The radius at PI {pi}", has, f"Make it {radius:g}", **mend)
        elif eased < ENOUGH * transition:
            yield breach(pi, "transition_length", f"The clothoid at PI {pi}", eased, f"Make it {transition:g}", **mend)
    for pi, ahead in pairwise(curves):
        straight = max(float(traverse.straights[pi:ahead].sum()), 0)
        # Curves to one side that touch are one curve.
        is_one = traverse.turn[pi] * traverse.turn[ahead] > 0 and straight < project.units.station_tolerance
        if straight < ENOUGH * tangent and not is_one:
            allowed = math.floor(10 * straight) / 10
            changes = [(["design", "min_tangent"], allowed)]
            label = f"Allow {allowed:g} on this road"
            yield breach(pi, "min_tangent", f"The straight after PI {pi}", straight, label, kind="set", changes=changes)
