"""Why earth cannot be placed or found."""

from math import ceil

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from gradeline.core.base.arrays import Ints
from gradeline.core.diagnostics.findings import Clash, Finding
from gradeline.core.diagnostics.wording import figure, listed
from gradeline.core.earthwork.pricing import UNPLACED, Priced
from gradeline.core.project.project import Project

FULL_WITHIN = 1e-6
"""A pit is full if it has no more room than this, as a share of its capacity and as a volume."""
WORTH_NAMING = 1e-4
"""A material with a smaller share of the unplaced earth is a solver's rounding."""
SPARE_ROOM = 1.01
"""A pit is given a little more than is lacking, so that the profile need not be hit exactly."""


def no_allocation(project: Project) -> Clash:
    """Even with earth left unplaced, no allocation keeps the constraints."""
    if not project.data["accepts"].values[0].any():
        return Clash("The road needs fill, and no material is usable. Add a usable one.")
    rules = listed([f"[{name}]" for name in project.settings.plugin_tables]) or "the rules on the earth"
    return Clash(f"No allocation of the earth keeps {rules}. Loosen that.")


def unplaced_earth(project: Project, priced: Priced, spare: float | None = SPARE_ROOM) -> list[Clash]:
    """For each material that is left over or lacking: how much, where, and which pits are full.

    The remedy gives a pit `spare` times the room that it lacks. With None, it opens the roadside.
    """
    moves, data, settings = priced.moves, project.data, project.settings
    if moves is None:
        return [no_allocation(project)]
    count, clashes = data.sizes["section"], []
    places = np.r_[moves["from_place"], moves["to_place"]]
    used = np.bincount(places, np.tile(moves["volume"], 2), count + len(settings.pits))[count:]
    full = used >= data["capacity"].values * (1 - FULL_WITHIN) - FULL_WITHIN
    part = _haul_parts(project)
    for side, kind, trouble in (("to", "waste", "has nowhere to go"), ("from", "borrow", "is lacking for the fill")):
        stranded = moves[moves[side] == UNPLACED]
        by_material = stranded.groupby("material")["volume"].sum()
        by_material = by_material[by_material > WORTH_NAMING * priced.unplaced]
        if by_material.empty:
            continue
        stranded = stranded[stranded["material"].isin(by_material.index)]
        named = {f"of {settings.materials[material].name}": volume for material, volume in by_material.items()}
        holds = data["holds"].values[:, by_material.index]
        if kind == "borrow":
            # Any material that a fill accepts beside the lacking one would do as well.
            accepts = data["accepts"].values[
                data["fill_area"].values.any(axis=(0, 1)) | data["fixed_fill"].values.any(axis=0)
            ]
            alike = accepts.T @ accepts[:, by_material.index]
            holds = data["holds"].values @ alike
            if alike.sum(axis=0).min() > 1:
                named = {"of compacted earth": by_material @ data["fill_factor"].values[by_material.index]}
        amounts = [f"{size:,.{0 if size >= 10 else 2}f} {project.units.volume} {name}" for name, size in named.items()]
        section = _sections(project, stranded["from_place" if side == "to" else "to_place"].to_numpy())
        reaches = part[data["pit_section"].values][:, None] == np.unique(part[section])
        serves = holds.any(axis=1) & reaches.any(axis=1)
        suited = np.flatnonzero((data["is_borrow"].values == (kind == "borrow")) & serves)
        pits = [f"'{settings.pits[pit].name}' ({data['capacity'].values[pit]:,.0f})" for pit in suited[full[suited]]]
        causes = [f"the roadside is closed to {kind} there"]
        if pits:
            subject = f"pits {listed(pits)} are" if len(pits) > 1 else f"pit {pits[0]} is"
            causes.append(f"the {kind} {subject} {'full' if kind == 'waste' else 'used up'}")
        else:
            causes.append(f"no {kind} pit for it is within reach")

        changes = [(setting, 0.0) for setting in _closing_keys(project, section, kind)]
        remedy = f"Add a {kind} pit, or open the roadside."
        if spare and len(enough := suited[full[suited] & holds[suited].all(axis=1) & reaches[suited].all(axis=1)]):
            pit = int(enough[0])
            # A borrow pit's material may compact to less than the one that is lacking.
            factor = data["fill_factor"].values
            bank = factor[by_material.index] / factor[data["holds"].values[pit]][0] if kind == "borrow" else 1
            capacity = float(ceil(used[pit] + spare * (by_material * bank).sum()))
            changes = [(f"pits.{pit}.capacity", capacity)]
            remedy = f"Raise the capacity of '{settings.pits[pit].name}' to {capacity:,.0f}, or open the roadside."
        stretches = _stretches(project, section)
        where = listed([stretch.sentence for stretch in stretches[:3]] + ["other roads"] * (len(stretches) > 3))
        sentence = f"{listed(amounts)} {trouble}, on {where}: {', and '.join(causes)}. {remedy}"
        setting, mended = changes[0] if changes else (None, None)
        clashes.append(Clash(sentence, tuple(stretches), setting, mended, tuple(changes[1:])))
    return clashes


def _haul_parts(project: Project) -> Ints:
    """By section: the same number for those between which earth can be hauled."""
    owner, joined = project.data["owner"].values, np.flatnonzero(np.isfinite(project.data["haul_ahead"].values))
    links = sp.coo_array((np.ones(len(joined)), (owner[joined], owner[joined + 1])), shape=(len(owner), len(owner)))
    return connected_components(links, directed=False)[1][owner]


def _sections(project: Project, place: Ints) -> Ints:
    return np.r_[np.arange(len(project.sections)), project.data["pit_section"].values][place]


def _closing_keys(project: Project, section: Ints, kind: str) -> list[str]:
    """The keys that close the roadside at these sections. The last range that speaks of it decides."""
    road, station = project.sections.road[section], project.sections.station[section]
    keys = np.full(
        len(section), f"roadside.{kind}" if getattr(project.settings.roadside, kind) is False else "", object
    )
    margin = project.units.station_tolerance
    for position, path, span in project.items("ranges"):
        if (value := getattr(span.roadside, kind, None)) is not None:
            inside = (road == position) & (station >= span.start - margin) & (station <= span.end + margin)
            keys[inside] = f"{path}.roadside.{kind}" if value is False else ""
    return [key for key in dict.fromkeys(keys) if key]


def _stretches(project: Project, section: Ints) -> list[Finding]:
    road, station = project.sections.road[section], project.sections.station[section]
    spans = [(project.roads[at], station[road == at].min(), station[road == at].max()) for at in np.unique(road)]
    return [
        Finding(
            f"{name} ({figure(start, 1)} to {figure(end, 1)})", "roadside", name, float(start), float(end), "the earth"
        )
        for name, start, end in spans
    ]
