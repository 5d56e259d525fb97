"""`init --match`: starting from the design profiles that come with the centrelines."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.files.context import ReadContext
from gradeline.core.profile.profile import Profile
from gradeline.core.project.survey import RoadSurvey, Survey
from gradeline.core.settings.inputs import TableSource
from gradeline.inputs.starter.pairing import Files, Keys
from gradeline.inputs.starter.site import Site
from gradeline.inputs.surveying import read

WITH_PROFILES = (".xml", ".landxml", ".ifc", ".ifczip")
SHORT_METRES = 0.1
"""A profile that ends no farther short of its road than this is carried on."""
NO_BEND = 5e-5
"""A change of grade too small to show at two decimals of a percent."""
NONE_TO_MATCH = (
    "--match needs a design profile beside the centreline, as LandXML and IFC can hold, and {files} has none for "
    "these roads. Leave --match out, and compare with 'gradeline solve --against FILE'."
)


@dataclass(frozen=True, eq=False)
class Designed:
    """A road with its designer's profile, between the stations that both cover."""

    road: RoadSurvey
    source: Keys
    profile: Profile
    start: float
    end: float

    @property
    def _pieces(self) -> tuple[Floats, Floats]:
        """The length of each line or parabola, and its (piece, 2) grades at both ends."""
        knots = np.unique(np.clip(np.r_[self.start, self.profile.knots, self.end], self.start, self.end))
        length = np.diff(knots)
        early, late = (self.profile.grade_at(knots[:-1] + share * length) for share in (0.25, 0.75))
        return length, np.column_stack([1.5 * early - 0.5 * late, 1.5 * late - 0.5 * early])

    @property
    def steepest(self) -> float:
        return float(100 * np.abs(self._pieces[1]).max())

    def least_k(self, sense: int) -> float:
        """Of its crests (-1) or its sags (1). A kink has no curve, and sets no standard."""
        length, grades = self._pieces
        change = sense * np.diff(grades)[:, 0]
        return float((length[change > NO_BEND] / (100 * change[change > NO_BEND])).min(initial=np.inf))

    @property
    def deepest(self) -> float:
        """Its greatest cut or fill at the centreline."""
        table = self.road.table
        inside = (table.station >= self.start) & (table.station <= self.end)
        return float(np.abs(self.profile.elevation_at(table.station) - table.ground)[inside].max(initial=0))


def designs_in(site: Site, files: Files, survey: Survey, profile: str | None, strict: bool) -> list[Designed]:
    """The roads whose own files hold a design profile. Unless `strict`, a file that cannot give one is passed over."""
    found, units = [], replace(site.units, metres=survey.unit or site.units.metres)
    read_already: dict[str, Mapping[str, Profile]] = {}
    for road in survey.roads:
        entry = site.roads[road.entries[0]]
        line = entry.get("centreline")
        if line is None or entry.get("built") or Path(line["file"]).suffix.lower() not in WITH_PROFILES:
            continue
        source: Keys = {"file": line["file"]} | ({"profile": profile} if profile else {})
        if line["file"] not in read_already:
            read_already[line["file"]] = {}
            with suppress(*() if strict else (InputError,)):
                context = ReadContext(Path(), units, crs=survey.crs)
                read_already[line["file"]] = read("profiles", TableSource(**source), context, files.registry)
        if given := read_already[line["file"]].get(line.get("name") or road.name):
            start, end = road.table.station[[0, -1]].tolist()
            (first, last), slack = given.station[[0, -1]].tolist(), SHORT_METRES / units.metres
            start, end = first if first > start + slack else start, last if last < end - slack else end
            found += [Designed(road, source, given, start, end)] * (end > start + slack)
    if strict and not found:
        named = dict.fromkeys(str(each["centreline"]["file"]) for each in site.roads if "centreline" in each)
        raise InputError(NONE_TO_MATCH.format(files=", ".join(named) or "the terrain's file"))
    return found


def offer(designs: list[Designed]) -> list[str]:
    """The note for a user who did not ask to match."""
    if not designs:
        return []
    roads = f"'{designs[0].road.name}' comes" if len(designs) == 1 else f"{len(designs)} roads come"
    return [f"{roads} with a design profile. Give --match to take its ends and its standard, and see the saving."]


def matched(
    site: Site, figures: dict[str, Any], survey: Survey, designs: list[Designed]
) -> tuple[Site, dict[str, Any], list[str]]:
    """The site with the designs' ends, the figures with their standard, and notes."""
    # Rounded outward, so that the design keeps its own standard.
    taken: dict[str, Any] = {"max_grade": max(math.ceil(100 * max(each.steepest for each in designs) - 1e-6), 1) / 100}
    words = [f"a steepest grade of {taken['max_grade']:g}%"]
    for kind, sense in (("crest", -1), ("sag", 1)):
        if np.isfinite(k := min(each.least_k(sense) for each in designs)):
            taken[f"matched_k_{kind}"] = math.floor(100 * k + 1e-6) / 100
            words.append(f"a least K of {taken[f'matched_k_{kind}']:g} in {kind}s")
        elif "min_k" in figures:
            taken[f"matched_k_{kind}"] = figures["min_k"]
    taken["band"] = max(figures["band"], math.ceil(max(each.deepest for each in designs) + 1))
    # A limit in curves or a least grade that is not under the steepest would be another standard.
    dropped = {"min_k", "curve_grades"} | ({"min_grade"} if figures["min_grade"] >= taken["max_grade"] else set())
    notes = [f"Took the ends from the design, with {', '.join(words)}."]
    sources = [each.source for each in designs]
    if len(designs) == len(survey.roads) and all(source == sources[0] for source in sources):
        taken["against"] = sources[0]
    else:
        notes.append("No one file has a profile for every road, so the results will show no saving against it.")
    entries = [entry for each in designs if (entry := _ends(each, survey, site))]
    kept = {key: value for key, value in figures.items() if key not in dropped}
    return replace(site, roads=[*site.roads, *entries]), kept | taken, notes


def _ends(design: Designed, survey: Survey, site: Site) -> Keys | None:
    """An entry that ends the road where its design does, at the design's heights. A junction sets its own height."""
    name, slack = design.road.name, SHORT_METRES / site.units.metres
    joined = [at.station for junction in survey.found_junctions for at in junction.at if at.road == name]
    entry: Keys = {}
    for key, station, own in zip(
        ("from", "to"), (design.start, design.end), design.road.table.station[[0, -1]], strict=True
    ):
        entry |= {key: round(station, 4)} if station != own else {}
        if all(abs(station - at) > slack for at in joined):
            control = {"station": round(station, 4), "elevation": round(float(design.profile.elevation_at(station)), 4)}
            entry["controls"] = [*entry.get("controls", ()), control]
    return {"name": name} | entry if entry else None
