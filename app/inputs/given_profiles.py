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
from gradeline.core.project.project import Project
from gradeline.core.settings.inputs import TableSource
from gradeline.inputs.surveying import read

# A designer's profile often ends a rounding short of the plan, and is carried on at its grade. In metres.
SHORT_BY_ROUNDING = 0.1
# A table of stations gives heights to four decimals or more, so a curve this close passes through them.
HEIGHT_ROUNDING = 1e-4
# Times the spacing squared: what heights rounded to six decimals can leave of a change in curvature that is 0.
CURVATURE_NOISE = 2e-5
# The weight of bending beside that of the heights: enough to choose among exact fits, and too little to spoil one.
SMOOTHING = 1e-4


def read_profiles(project: Project, path: Path, known: Registry) -> tuple[list[Profile], list[str]]:
    context = ReadContext(Path(), project.units, crs=project.survey.crs)
    given = read("profiles", TableSource(file=str(path)), context, known)
    profiles, warnings = match_profiles(project, given, str(path))
    return profiles, [*context.warnings, *warnings]


def match_profiles(project: Project, given: Mapping[str, Profile], origin: str) -> tuple[list[Profile], list[str]]:
    """Profiles go to roads by name. One profile goes to one road whatever their names."""
    if len(given) == 1:
        name = next(iter(given))
        given = {project.roads[0] if len(project.roads) == 1 else name: given[name]}
    elif len(project.roads) == 1 and (line := project.survey.roads[0].centreline) and line.name in given:
        given = {project.roads[0]: given[line.name], **given}
    profiles, problems, warnings = [], [], []
    slack = SHORT_BY_ROUNDING / project.units.metres
    for road, (name, (start, end)) in enumerate(zip(project.roads, project.extents, strict=True)):
        if name not in given:
            problems.append(f"{origin}: has no profile for the road '{name}'. {suggest(name, filter(None, given))}")
            continue
        profile = given[name]
        if profile.station[0] > start + slack or profile.station[-1] < end - slack:
            problems.append(
                f"{origin}: the profile of '{name}' runs from {profile.station[0]:.3f} to {profile.station[-1]:.3f}, "
                f"and the road from {start:.3f} to {end:.3f}. Extend the profile to the road's ends."
            )
            continue
        if _is_sampled(project, road, profile):
            profile, recovered = _curve_through(project, road, profile)
            if not recovered:
                warnings.append(
                    f"{origin}: '{name}' has heights at stations and no curves. The cost is exact, but grades and K "
                    "are checked on a smooth curve through the heights. Give PVIs for an exact check."
                )
        profiles.append(profile)
    if problems:
        raise InputError(*problems)
    return profiles, warnings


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
