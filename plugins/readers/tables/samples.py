"""Recovering a profile's curves from its height and its grade at each station, as stations.csv has them."""

import numpy as np

from gradeline.plugin import Profile
from gradeline.plugins.arrays import Floats

# In units of length: what heights to four decimals can be out by, with room for grades to four decimals of a percent.
HEIGHT_ROUNDING = 2e-4
# A grade this close to the line through its neighbours' is on their parabola.
GRADE_ROUNDING = 1.5e-6
# A curve that takes less of an interval than this is a kink at its end.
LEAST_SHARE = 0.01


def profile_through(station: Floats, height: Floats, grade: Floats) -> Profile | None:
    """The parabolas that have these heights and grades, or None if the rows are not samples of a smooth line.

    That is so in a table of PVIs, whose grades are those from each to the next.
    """
    if np.isnan(grade).any() or not are_samples(station, height, grade):
        return None
    run, excess = np.diff(station), _excess(station, height, grade)
    is_plain = np.abs(excess) < HEIGHT_ROUNDING
    # One row for each parabola: where it starts, its height and its grade there, and the grade at its end.
    pieces = np.column_stack([station[:-1], height[:-1], grade[:-1], grade[1:]])
    curvature = np.r_[np.nan, np.where(is_plain, np.diff(grade) / run, np.nan), np.nan]
    second_halves = []
    for at in np.flatnonzero(~is_plain):
        share = _share_before_knot(run[at], grade[at + 1] - grade[at], excess[at], curvature[at], curvature[at + 2])
        first, second = share * run[at], (1 - share) * run[at]
        between = (2 * (height[at + 1] - height[at]) - grade[at] * first - grade[at + 1] * second) / run[at]
        pieces[at, 3] = between
        if second:
            rise = first * (grade[at] + between) / 2
            second_halves.append([station[at] + first, height[at] + rise, between, grade[at + 1]])
    pieces = np.vstack([pieces, *second_halves])
    profile = _as_pvis(_merged(pieces[np.argsort(pieces[:, 0])], station[-1]), station[-1], height[-1])
    return profile if np.abs(profile.elevation_at(station) - height).max() < 10 * HEIGHT_ROUNDING else None


def are_samples(station: Floats, height: Floats, grade: Floats) -> bool:
    """Whether most rows lie on one parabola with the next. A grade that is NaN has no say."""
    excess = _excess(station, height, grade)
    known = ~np.isnan(excess)
    if not known.any() or (np.abs(excess[known]) < HEIGHT_ROUNDING).mean() <= 0.5:
        return False
    off_chords = (np.diff(height) - np.diff(station) * chord for chord in (grade[:-1], grade[1:]))
    return all(np.abs(off[known]).max() >= HEIGHT_ROUNDING for off in off_chords)


def _excess(station: Floats, height: Floats, grade: Floats) -> Floats:
    """How much more each row rises to the next than one parabola with their grades would."""
    return np.diff(height) - np.diff(station) * (grade[:-1] + grade[1:]) / 2


def _share_before_knot(run: float, turn: float, excess: float, behind: float, ahead: float) -> float:
    """Where two parabolas meet between two stations: so that one carries on a neighbour's curvature, if it can."""
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = 2 * excess / (run * (behind * run - turn)), 1 - 2 * excess / (run * (turn - ahead * run))
    share = next((float(share) for share in shares if LEAST_SHARE < share < 1 + LEAST_SHARE), 0.5)
    return 1.0 if share > 1 - LEAST_SHARE else share


def _merged(pieces: Floats, end: float) -> Floats:
    """One row for each run of pieces that lie on one parabola."""
    import shapely

    start, _, entry, leave = pieces.T
    # Along a parabola the grade is a straight line, so the corners of that diagram are the knots.
    diagram = np.column_stack([start, entry, np.r_[start[1:], end], leave]).reshape(-1, 2)
    corners = shapely.simplify(shapely.linestrings(diagram), GRADE_ROUNDING, preserve_topology=False)
    is_knot = np.isin(start, shapely.get_coordinates(corners)[:, 0])
    is_knot[1:] |= np.abs(entry[1:] - leave[:-1]) > GRADE_ROUNDING
    first = np.flatnonzero(is_knot)
    return np.column_stack([pieces[first, :3], leave[np.r_[first[1:], len(start)] - 1]])


def _as_pvis(pieces: Floats, end: float, last_height: float) -> Profile:
    start, height, entry, leave = pieces.T
    length, next_height = np.diff(start, append=end), np.r_[height[1:], last_height]
    curved = np.abs(leave - entry) > GRADE_ROUNDING
    corner = np.r_[True, np.abs(entry[1:] - leave[:-1]) > GRADE_ROUNDING]
    apex = (height + next_height) / 2 + (entry - leave) * length / 4
    rows = np.vstack(
        [
            np.column_stack([start, height, 0 * start])[corner],
            np.column_stack([start + length / 2, apex, length])[curved],
            [end, last_height, 0],
        ]
    )
    return Profile.symmetric(*rows[np.argsort(rows[:, 0])].T)
