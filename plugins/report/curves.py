"""A profile as it is drawn and listed: its line, and its PVIs with their grades and K."""

from dataclasses import dataclass

import numpy as np

from gradeline.plugin import Profile
from gradeline.plugins.arrays import Floats

STRAIGHT = 0.005
"""A change of grade, in percent, too small to show at two decimals."""


@dataclass(frozen=True, eq=False)
class Curves:
    """By PVI."""

    station: Floats
    elevation: Floats
    start: Floats
    end: Floats
    grade: Floats
    """Percent, from each PVI to the next."""
    k: Floats
    """NaN where the grade does not change, and 0 at a kink."""
    kind: list[str]
    """Crest, sag, or empty where the grade does not change."""


@dataclass(frozen=True, eq=False)
class Line:
    """A grade line at enough points to look smooth, among them every one where cut turns to fill."""

    station: Floats
    elevation: Floats
    ground: Floats
    grade: Floats


def curves_of(profile: Profile) -> Curves:
    grade = 100 * profile.grades
    change = np.r_[0, np.diff(grade), 0]
    bends = np.abs(change) >= STRAIGHT
    k = profile.curve_length / np.where(bends, np.abs(change), np.nan)
    kind = np.where(bends, np.where(change < 0, "crest", "sag"), "").tolist()
    start, end = profile.station - profile.before, profile.station + profile.after
    return Curves(profile.station, profile.elevation, start, end, grade, k, kind)


def line_of(
    profile: Profile, station: Floats, ground: Floats, breaks: Floats | None = None, depth: Floats | float = 0
) -> Line:
    """`depth` is that of the formation below the profile, at each station."""
    knots = profile.knots
    piece, rank = np.divmod(np.arange(6 * (len(knots) - 1)), 6)
    along = np.r_[knots[piece] + np.diff(knots)[piece] * rank / 6, () if breaks is None else breaks]
    at = np.unique(np.r_[station, along[(along > station[0]) & (along < station[-1])]].round(4))
    offset = profile.elevation_at(at) - np.interp(at, station, ground + depth)
    crosses = np.flatnonzero(offset[:-1] * offset[1:] < 0)
    share = offset[crosses] / (offset[crosses] - offset[crosses + 1])
    at = np.insert(at, crosses + 1, at[crosses] + share * np.diff(at)[crosses])
    return Line(at, profile.elevation_at(at), np.interp(at, station, ground), 100 * profile.grade_at(at))
