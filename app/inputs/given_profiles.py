"""From a profile that a user brings to one profile for each road of the project."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError, suggest
from gradeline.core.extension.registry import Registry
from gradeline.core.files.context import ReadContext
from gradeline.core.profile.profile import Profile
from gradeline.core.profile.spline import Spline
from gradeline.core.profile.stations import Stations
from gradeline.core.settings.inputs import TableSource
from gradeline.inputs.labelled_stations import in_true_stations
from gradeline.inputs.loading import Project
from gradeline.inputs.shortening import shortened
from gradeline.inputs.surveying import read
from gradeline.inputs.surveying.grouping import grouped
from gradeline.inputs.surveying.stations import plain
from gradeline.plugins.readers.tables.roads import as_typed

# A designer's profile often ends a rounding short of the plan, and is carried on at its grade. In metres.
SHORT_BY_ROUNDING = 0.1
# A table of stations gives heights to four decimals or more, so a curve this close passes through them.
HEIGHT_ROUNDING = 1e-4
# Times the spacing squared: what heights rounded to six decimals can leave of a change in curvature that is 0.
CURVATURE_NOISE = 2e-5
# The weight of bending beside that of the heights: enough to choose among exact fits, and too little to spoil one.
SMOOTHING = 1e-4


def read_profiles(project: Project, source: TableSource, known: Registry) -> tuple[Project, list[Profile], list[str]]:
    """The project cut down to the stations that the file's profiles cover, a profile for each road, and warnings."""
    context = ReadContext(Path(), project.units, crs=project.survey.crs)
    given = read("profiles", source, context, known)
    if source.name is not None and "" not in given:
        if source.name not in given:
            raise InputError(f"{source.file}: it has no profile for '{source.name}'. {suggest(source.name, given)}")
        given = {source.name: given[source.name]}
    given = _by_road(project, given, source.file)
    for at, surveyed in enumerate(project.survey.roads):
        if at not in project.built_profiles:
            given[surveyed.name] = in_true_stations(given[surveyed.name], surveyed.centreline, source.file, context)
    covered = {}
    for name, (start, end) in zip(project.roads, project.extents, strict=True):
        first, last = map(float, given[name].station[[0, -1]])
        if _falls_short(project, given[name], start, end) and _is_part(project, first, last, start, end):
            covered[name] = max(first, start), min(last, end)
    part = shortened(project, covered) if covered else project
    for road in map(project.road_position.__getitem__, covered):
        (start, end), (first, last) = project.extents[road], part.extents[road]
        context.warnings.append(
            f"{source.file}: the profile covers only part of '{project.roads[road]}', so stations {plain(first)} to "
            f"{plain(last)} are priced. The whole road runs from {plain(start)} to {plain(end)}."
        )
    profiles, warnings = match_profiles(part, given, source.file)
    return part.also_reading(Path(source.file)), profiles, grouped([*context.warnings, *warnings])


def match_profiles(project: Project, given: Mapping[str, Profile], origin: str) -> tuple[list[Profile], list[str]]:
    """A profile for the whole of each road, and warnings."""
    given, profiles, problems, warnings = _by_road(project, given, origin), [], [], []
    for road, (name, (start, end)) in enumerate(zip(project.roads, project.extents, strict=True)):
        profile = given[name]
        if _falls_short(project, profile, start, end):
            problems.append(
                f"{origin}: the profile of '{name}' runs from {profile.station[0]:.3f} to {profile.station[-1]:.3f}, "
                f"and the road from {start:.3f} to {end:.3f}. Give it the road's stationing, and extend it to the ends."
            )
            continue
        if not project.is_built[road] and _is_sampled(project, road, profile):
            profile, recovered = _curve_through(project, road, profile)
            if not recovered:
                warnings.append(
                    f"{origin}: '{name}' has heights at stations and no curves, so a smooth curve through the heights "
                    "is priced and checked. Give PVIs, or the grade at each station, to have the profile itself."
                )
        profiles.append(profile)
    if problems:
        raise InputError(*problems)
    return profiles, warnings


def _by_road(project: Project, given: Mapping[str, Profile], origin: str) -> dict[str, Profile]:
    """Profiles go to roads by name. One profile goes to one road whatever their names. A built road needs none."""
    built = {project.roads[road]: profile for road, profile in project.built_profiles.items()}
    if len(new := [road for road in project.survey.roads if road.name not in built]) == 1:
        line = new[0].centreline
        if len(given) == 1 and not given.keys() & built.keys():
            given = {new[0].name: next(iter(given.values()))}
        drawn_from = project.settings.roads[new[0].entries[0]].centreline
        if line and drawn_from and drawn_from.name and drawn_from.name in given:
            given = {line.name: given[drawn_from.name], **given}
    given = {**{as_typed(name): profile for name, profile in given.items()}, **given, **built}
    given |= {name: given[as_typed(name)] for name in project.roads if name not in given and as_typed(name) in given}
    if missing := [name for name in project.roads if name not in given]:
        raise InputError(
            *(
                f"{origin}: has no profile for the road '{name}'. {suggest(name, filter(None, given))}"
                for name in missing
            )
        )
    return {name: given[name] for name in project.roads}


def _falls_short(project: Project, profile: Profile, start: float, end: float) -> bool:
    return bool(max(profile.station[0] - start, end - profile.station[-1]) > SHORT_BY_ROUNDING / project.units.metres)


def _is_part(project: Project, first: float, last: float, start: float, end: float) -> bool:
    """A profile that is as long as the road, but lies elsewhere, is for all of it and has other stationing."""
    slack = SHORT_BY_ROUNDING / project.units.metres
    return min(last, end) - max(first, start) > slack and abs((last - first) - (end - start)) > slack


def _is_sampled(project: Project, road: int, profile: Profile) -> bool:
    """Heights at every station with no curve are samples of a profile, rather than its PVIs."""
    stations = project.survey.roads[road].table.station
    if profile.curve_length.any() or len(profile.station) < max(len(stations), 3):
        return False
    nearest = Stations(np.zeros(len(profile.station), int), profile.station).nearest(0 * stations.astype(int), stations)
    return bool(np.abs(profile.station[nearest] - stations).max() <= project.units.station_tolerance)


def _curve_through(project: Project, road: int, samples: Profile) -> tuple[Profile, bool]:
    """A smooth profile through the samples, and whether it is surely the one that they were taken from."""
    from scipy.sparse.linalg import spsolve

    station, on_road = samples.station, np.zeros(len(samples.station), int)
    fixed = project.knots.station[project.knots.road == road]
    between = np.r_[station[0], (station[1:-2] + station[2:-1]) / 2, station[-1]]
    datum = samples.elevation.mean()
    for knots in (fixed, *_apparent_knots(samples), between):
        spline = Spline(Stations(np.zeros(len(knots), int), knots))
        basis = spline.elevation(on_road, station)
        # Where there are more PVIs than samples, a touch of smoothing picks the straightest curve.
        bend = sp.csr_array(spline.grade(0 * knots.astype(int), knots))
        bend = (bend[1:] - bend[:-1]) * (SMOOTHING * (len(spline.pvis) > len(station)))
        heights = spsolve(sp.csc_array(basis.T @ basis + bend.T @ bend), basis.T @ (samples.elevation - datum))
        if np.abs(basis @ heights + datum - samples.elevation).max() < HEIGHT_ROUNDING:
            break
    return spline.profiles(heights + datum)[0], knots is not between


def _apparent_knots(samples: Profile) -> list[Floats]:
    """The stations at which the curvature jumps, if it stays the same across most. So it does on a tidied profile."""
    station, run = samples.station, np.diff(samples.station)
    third = np.diff(np.diff(samples.grades) / (run[:-1] + run[1:]))
    # Four samples lie on one parabola unless one of the middle two is a knot.
    level = np.abs(third) < CURVATURE_NOISE / run.min() ** 2
    jumps = ~(np.r_[False, level] | np.r_[level, False]) if len(third) else level
    return [np.r_[station[0], station[1:-1][jumps], station[-1]]] if len(third) and jumps.mean() < 0.5 else []
