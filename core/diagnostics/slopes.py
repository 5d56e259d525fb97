"""Side slopes that run far or never meet the ground: where, at what cost, and what to set."""

from collections.abc import Iterator, Mapping
from math import floor

import numpy as np

from gradeline.core.base.arrays import Bools, Floats
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.diagnostics.wording import figure, listed
from gradeline.core.earthwork.moves import COST_ITEMS
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.earthwork.volumes import by_station
from gradeline.core.project.project import Project
from gradeline.core.sections.sweep import SweptRoad

FAR_METRES = 20.0
"""A slope that runs farther than this from the formation's edge is worth a look: it is a 10 m bank at 2 to 1."""
PAST_TERRAIN_METRES = 1.0
"""A slope that ends this little past the terrain's edge is as good as measured."""
ONE_PLACE_METRES = 30.0
MOST_PLACES = 6
CATCHING = 1.25
"""A slope this many times as steep as the ground meets it within four times its height."""
STEEPEST_FILL, STEEPEST_CUT = 1.25, 0.25
"""Horizontal per vertical. Steeper slopes than these seldom stand, and are not advised."""


def slope_warnings(project: Project, priced: Priced) -> list[str]:
    metre, unit = 1 / project.units.metres, project.units.length
    warnings = []
    for side in ("fill", "cut"):
        far = {
            position: (road.digs == (side == "cut")) & (_run(road) > FAR_METRES * metre)
            for position, road in priced.swept.items()
        }
        if far := {position: flagged for position, flagged in far.items() if flagged.any()}:
            run = max(_run(priced.swept[position])[flagged].max() for position, flagged in far.items())
            never = any((_unknown(priced.swept[position], 0) & flagged).any() for position, flagged in far.items())
            how = f"run up to {run:,.0f} {unit} from the road's edge"
            how = f"do not meet the ground within the terrain, and are taken to {how}" if never else how
            warnings.append(
                f"The {side} slopes {how}, on {_places(project, priced, far)}. "
                f"{_share(project, priced, far)} {_advice(project, priced, far, side)}"
            )
    off = {
        position: _unknown(road, PAST_TERRAIN_METRES * metre) & (_run(road) <= FAR_METRES * metre)
        for position, road in priced.swept.items()
    }
    if off := {position: flagged for position, flagged in off.items() if flagged.any()}:
        warnings.append(
            f"The earthwork runs off the terrain on {_places(project, priced, off)}, where the last height is carried "
            f"outward. {_share(project, priced, off)} Extend the terrain to measure it."
        )
    return warnings


def _run(road: SweptRoad) -> Floats:
    """(slice, side): from the formation's edge to the daylight point."""
    return road.reach - road.solid.sections.edge


def _unknown(road: SweptRoad, by: float) -> Bools:
    return road.reach > road.solid.sections.known + by


def _places(project: Project, priced: Priced, flagged: Mapping[int, Bools]) -> str:
    def stretches() -> Iterator[str]:
        for position, halves in flagged.items():
            start, end = priced.swept[position].solid.slices.station[halves.any(axis=1)].T
            breaks = np.flatnonzero(start[1:] - end[:-1] > ONE_PLACE_METRES / project.units.metres)
            for first, last in project.labels(position, [start[np.r_[0, breaks + 1]], end[np.r_[breaks, -1]]]).T:
                yield f"{project.roads[position]} ({figure(np.floor(first), 0)} to {figure(np.ceil(last), 0)})"

    places = list(stretches())
    more = [f"{len(places) - MOST_PLACES} more places"] * (len(places) > MOST_PLACES)
    return listed(places[:MOST_PLACES] + more)


def _share(project: Project, priced: Priced, flagged: Mapping[int, Bools]) -> str:
    """Each move's cost is shared by the stations that it joins, and a station's by the volumes of its slices."""
    count = len(project.sections)
    part, volume = np.zeros(count), np.zeros(count)
    for position, halves in flagged.items():
        road, sections = priced.swept[position], project.sections_of(position)
        earth = road.volume.sum(axis=1)
        part[sections], volume[sections] = by_station(
            road, sections.stop - sections.start, np.column_stack([earth * halves.any(axis=1), earth])
        ).T
    if priced.moves is None or not priced.balanced or priced.cost <= 0:
        total = (priced.cut.sum() + priced.fill.sum()) * project.units.cubes_per_volume
        return f"Those stretches hold {_percent(part.sum() / max(total, NOT_ZERO))} of the earthwork."

    moves, share = priced.moves, np.r_[part / np.maximum(volume, NOT_ZERO), np.zeros(project.data.sizes["pit"])]
    cost = moves[list(COST_ITEMS)].to_numpy().sum(axis=1)
    # Earth from a pit or the roadside is moved only for the sake of its other end.
    dug, placed = moves["from"].to_numpy() == "cut", moves["to"].to_numpy() == "fill"
    blame = share[moves["from_place"].to_numpy()] * dug + share[moves["to_place"].to_numpy()] * placed
    caused = (cost * blame / np.maximum(1, dug.astype(int) + placed)).sum()
    return f"Those stretches are {_percent(caused / priced.cost)} of the cost."


def _percent(share: float) -> str:
    return "under 1%" if share < 0.01 else f"about {share:.0%}"


def _advice(project: Project, priced: Priced, flagged: Mapping[int, Bools], side: str) -> str:
    """From how steep the ground is across the road where the slopes run far."""
    slopes = [priced.swept[position].solid.sections.bench()[1][far.any(axis=1)] for position, far in flagged.items()]
    ground = float(np.median(np.concatenate(slopes)))
    position = next(iter(flagged))
    sections = priced.swept[position].solid.sections
    given = float(np.median(sections.shape.fill_slope)) if side == "fill" else max(sections.strata.cut_slope)
    steeper = floor(20 / (CATCHING * max(ground, 0.01))) / 20
    key = "template.fill_slope" if side == "fill" else "the materials' cut_slope"

    remedies = []
    if (STEEPEST_FILL if side == "fill" else STEEPEST_CUT) <= steeper < given:
        remedies.append(f"{key} to {figure(steeper)} or less")
    if side == "fill" and ground * given > 1 / CATCHING**2:
        remedies.append(f"template.full_bench_above to {5 * floor(100 / (CATCHING * given) / 5)}")
    remedies.append(f"template.max_reach to {5 * floor(0.75 * FAR_METRES / project.units.metres / 5)}")
    steepness = f"The ground across the road slopes at about {ground:.0%} there, and the {side} at "
    return f"{steepness}{1 / max(given, NOT_ZERO):.0%}. To keep them short, set {listed(remedies, 'or')}."
