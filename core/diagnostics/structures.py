"""What a designer must look at where a profile meets its bridges and tunnels."""

from collections.abc import Iterator, Sequence

import numpy as np

from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.project.structures import Structure
from gradeline.core.settings.base import key_path

BANK_SEAT_METRES = 1.0
"""A fill this low ends at the bridge's own bearing shelf."""
HOLLOW_METRES = 0.005
"""A low point that lies less than this under both ends holds no water."""
POINTS = 401


def structure_warnings(project: Project, profiles: Sequence[Profile]) -> Iterator[str]:
    for structure in project.structures:
        name, profile = project.roads[structure.road], profiles[structure.road]
        station = np.linspace(structure.start, structure.end, POINTS)
        height = profile.elevation_at(station)
        before, after = np.maximum.accumulate(height), np.maximum.accumulate(height[::-1])[::-1]
        if (water := np.minimum(before, after) - height).max() > HOLLOW_METRES / project.units.metres:
            low = project.labels(structure.road, station[water.argmax()])
            where = "on the deck of the bridge" if structure.kind == "bridge" else "in the tunnel"
            yield (
                f"{name}: a low point lies {where}, at {low:.0f}. Drain it, or move it off with "
                f"min_upgrade or min_downgrade in {key_path(structure.setting)}."
            )
        heights = abutment_heights(project, structure, profile)
        if structure.end_price is None and max(heights, default=0) > BANK_SEAT_METRES / project.units.metres:
            pairs = zip(project.labels(structure.road, structure.ends), heights, strict=True)
            listed = " and ".join(f"{high:.1f} {project.units.length} high at {at:.10g}" for at, high in pairs)
            yield (
                f"{name}: the fill ends against the bridge's abutments, {listed}, which have no price of their own. "
                f"Give end_price in {key_path(structure.setting)}, or 0 if the bridge's price covers them."
            )


def abutment_heights(project: Project, structure: Structure, profile: Profile) -> list[float]:
    """The profile's height over the ground at each end of a bridge."""
    table, ends = project.survey.roads[structure.road].table, np.array(structure.ends)
    above = profile.elevation_at(ends) - np.interp(ends, table.station, table.ground)
    return np.maximum(above, 0).tolist() if structure.kind == "bridge" else []
