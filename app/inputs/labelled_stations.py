"""Tables of PVIs that are in the plans' stations, where an equation makes those differ from true distances."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.files.context import ReadContext
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.plan import Plan
from gradeline.core.profile.profile import Profile
from gradeline.plugins.readers.tables.sheets import SUFFIXES as TABLES

# In metres: a profile that ends this near a station ends there.
SAME_END = 0.1


def in_true_stations(profile: Profile, line: Centreline | None, file: str, context: ReadContext) -> Profile:
    """A table is in true distances, unless it ends where the plans' stations do, and the true ones do not."""
    if line is None or not line.plan.equations or Path(file).suffix.lower() not in TABLES:
        return profile
    plan, last, slack = line.plan, profile.station[-1], SAME_END / context.units.metres
    first_equation = min(plan.equations)[0]
    if abs(last - plan.end_station) <= slack or last <= first_equation:
        return profile
    subject = f"{file}: '{line.name}' has a station equation at {first_equation:.10g}"
    if abs(last - plan.labels(np.array(plan.end_station))) <= slack:
        station = _true_stations(plan, profile.station, slack)
        reach = profile.before[1:] + profile.after[:-1]
        if (np.diff(station) >= np.maximum(reach - slack / 10, slack / 10)).all():
            context.warnings.append(
                f"{subject}, and the table ends where the plans' stations do, so its stations are read as theirs."
            )
            return replace(profile, station=station)
    context.warnings.append(
        f"{subject}, but the table's stations are read as true distances, which end at {plan.end_station:.10g}. "
        "If they are the plans' stations, convert them."
    )
    return profile


def _true_stations(plan: Plan, labels: Floats, slack: float) -> Floats:
    """NaN for a label that the plans skip, or use twice."""
    equations = sorted(plan.equations)
    ends = [-np.inf, *(at for at, _ in equations), np.inf]
    found = [labels, *(at + (labels - ahead) * (-1 if at in plan.counting_down else 1) for at, ahead in equations)]
    within = np.array(
        [
            np.where((station >= start - slack) & (station <= end + slack), station, np.nan)
            for station, start, end in zip(found, ends, ends[1:], strict=False)
        ]
    )
    least, most = np.fmin.reduce(within), np.fmax.reduce(within)
    return np.where(most - least <= 2 * slack, least, np.nan)
