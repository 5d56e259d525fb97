"""A result's roads, each with its plan, its profile and its stations, as the exporters need them."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gradeline.plugin import BuiltRoad, Plan, Profile, as_built
from gradeline.plugins.arrays import Floats, xy

if TYPE_CHECKING:
    from gradeline.plugin import Result

STAND_IN = "This road has no coordinates. Its plan is a straight stand-in of the right length."
# In metres: how far apart the stand-ins lie, how far a chord may stray, and a length that counts as none.
STAND_IN_SPACING = 100.0
CHORD_TOLERANCE = 0.005
NOTHING = 1e-4
STRAIGHT = 1e-10
"""A curvature below this is rounding."""
NO_LENGTH = 1e-7
"""An element or a vertical curve this short would be written with a length of 0."""
JUST_SHORT = 1e-9
"""How far before its end an element is read, since the end itself belongs to the next."""
NO_TURN = 1e-6
"""In radians, or as a change of grade: less than any format's reader tells from straight."""

UNWRITABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False)
class Road:
    name: str
    built: BuiltRoad
    """Always in the project's unit."""
    plan: Plan
    """From the first station to the last."""
    profile: Profile
    metre: float
    """One metre in the road's unit of length."""
    scale: float = 1.0
    """The road's units of length in one of the project's."""

    def scaled(self, scale: float) -> "Road":
        """The same road in another unit: its coordinates, stations and heights alike."""
        plan, profile = self.plan, self.profile
        plan = replace(
            plan,
            x=plan.x * scale,
            y=plan.y * scale,
            length=plan.length * scale,
            start_curvature=plan.start_curvature / scale,
            end_curvature=plan.end_curvature / scale,
            start_station=plan.start_station * scale,
            equations=tuple((at * scale, label * scale) for at, label in plan.equations),
            counting_down=tuple(at * scale for at in plan.counting_down),
        )
        profile = Profile(*np.array([profile.station, profile.elevation, profile.before, profile.after]) * scale)
        return replace(self, plan=plan, profile=profile, metre=self.metre * scale, scale=self.scale * scale)

    @property
    def located(self) -> bool:
        """False if the plan is a stand-in."""
        return self.built.survey.centreline is not None

    @property
    def station(self) -> Floats:
        return self.built.survey.table.station * self.scale

    @property
    def ground(self) -> Floats:
        return self.built.survey.table.ground * self.scale

    def _spanning(self, station: Floats) -> Floats:
        """The road's ends, and these stations between them, without near twins."""
        start, end, least = self.station[0], self.station[-1], NOTHING * self.metre
        inner = np.sort(station[(station > start + least) & (station < end - least)])
        return np.r_[start, inner[np.diff(inner, prepend=start) > least], end]

    def vertical_pieces(self) -> tuple[Floats, Floats, Floats]:
        """The stations between which the profile is one line or parabola, and each piece's first and last grade."""
        knots = self._spanning(self.profile.knots)
        # Inside the piece, since the grade at a kink belongs to one side only.
        early, late = (self.profile.grade_at(knots[:-1] + share * np.diff(knots)) for share in (0.25, 0.75))
        return knots, early - (late - early) / 2, late + (late - early) / 2

    def profile_stations(self) -> Floats:
        """The stations of a polyline that follows the profile closely."""
        knots, entry, leave = self.vertical_pieces()
        length = np.diff(knots)
        chords = np.sqrt(np.abs(leave - entry) * length / (8 * CHORD_TOLERANCE * self.metre)).astype(int) + 1
        piece = np.repeat(np.arange(len(chords)), chords)
        rank = np.arange(len(piece)) - np.searchsorted(piece, piece)
        return self._spanning(np.r_[knots[piece] + rank * (length / chords)[piece], self.station])

    def points(self, station: Floats) -> Floats:
        """(station, 3): easting, northing and the profile's height."""
        return np.column_stack([*self.plan.locate(station)[:2], self.profile.elevation_at(station)])

    def centreline(self) -> Floats:
        bends = self.plan.vertices(CHORD_TOLERANCE * self.metre)[0]
        return self.points(self._spanning(np.r_[bends, self.profile_stations()]))

    def beside(self, corner: int) -> Iterator[Floats]:
        """(point, 3) lines through a corner of the outline: left and right, for each stretch between structures."""
        for run in self.built.corridor.runs() if self.built.corridor else ():
            for side in range(2):
                yield np.column_stack([xy(run.points[:, side, corner]), run.height[:, side, corner]]) * self.scale

    def ditches(self) -> Iterator[Floats]:
        """(point, 3) lines along the bottom of each ditch, and along both its sides where it is flat."""
        for run in self.built.corridor.runs() if self.built.corridor else ():
            for side, corner in ((side, corner) for side in (0, 1) for corner in (2, 3)):
                wider = run.distance[:, side, corner] > run.distance[:, side, corner - 1]
                yield from self._lines(run, side, corner, run.has_ditch[:, side] & wider)

    def part_edges(self) -> Iterator[Floats]:
        """(point, 3) lines on the finished road, along the edges of its lanes, shoulders, kerbs and other parts."""
        for run in self.built.finished.runs() if self.built.finished else ():
            for side, corner in ((side, corner) for side in (0, 1) for corner in range(1, run.edge)):
                apart = np.hypot(
                    *(np.diff(values[:, side, corner - 1 : corner + 1]) for values in (run.distance, run.height))
                )
                yield from self._lines(run, side, corner, apart[:, 0] > NOTHING)

    def _lines(self, run: Any, side: int, corner: int, where: Any) -> Iterator[Floats]:
        line = np.column_stack([xy(run.points[:, side, corner]), run.height[:, side, corner]]) * self.scale
        ends = np.flatnonzero(np.diff(np.r_[False, where, False])).reshape(-1, 2)
        yield from (line[start:stop] for start, stop in ends if stop - start > 1)

    def round_stations(self, step: float, start: float = -np.inf, end: float = np.inf) -> Floats:
        """The true stations on the road, and between these two, whose labels are multiples of the step."""
        start, end, found = max(start, self.station[0]), min(end, self.station[-1]), []
        for first, last in pairwise([start, *(at for at, *_ in self.equations() if start < at < end), end]):
            label, middle = self.plan.labels(np.array([first, (first + last) / 2]))
            # Where the labels count down, their negatives count up.
            origin = first - (label if middle >= label else -label)
            reach = (last - origin) / step + (1e-9 if last == end else -1e-9)
            found.append(origin + step * np.arange(math.ceil((first - origin) / step - 1e-9), math.floor(reach) + 1))
        return np.concatenate(found)

    def equations(self) -> Iterator[tuple[float, float, float, bool]]:
        """True station, label behind, label ahead, and whether labels rise from there.

        Where the road was clipped past an equation, one at its start takes that equation's place.
        """
        plan, (start, end) = self.plan, self.station[[0, -1]]
        since, label, sense = 0.0, 0.0, 1
        found = {}
        for at, ahead in sorted(plan.equations):
            back, sense = label + sense * (at - since), -1 if at in plan.counting_down else 1
            since, label = at, ahead
            if at <= start:
                found[start] = (start, ahead + sense * (start - at), sense > 0)
            elif at < end:
                found[at] = (back, ahead, sense > 0)
        yield from ((float(at), float(back), float(ahead), up) for at, (back, ahead, up) in found.items())


def roads_of(result: "Result", staked: bool = False) -> list[Road]:
    """`staked` roads have their sections at round labels, past station equations too."""
    project, metre, roads = result.project, as_built(result).metre, []
    for position, built in enumerate(as_built(result).roads):
        survey = built.survey
        start, end = project.extents[position]
        if survey.centreline is None:
            north = position * STAND_IN_SPACING * metre
            # A road of one station still needs a line.
            line = np.array([[0, north], [max(end - start, NOTHING), north]])
            plan = replace(Plan.through(line), start_station=start)
        else:
            plan = survey.centreline.plan
            if max(start - plan.start_station, plan.end_station - end) > NOTHING:
                plan = plan.between(start, end)
        roads.append(Road(writable(survey.name), built.staked if staked else built, plan, built.profile, metre))
    return roads


def elements(plan: Plan) -> Iterator[tuple[float, complex, complex, float, float, float, float]]:
    """Each element's station, start and end (east + i north), heading, length, and first and last curvature."""
    x, y, _ = plan.locate(plan.starts + np.maximum(plan.length - JUST_SHORT, 0))
    curvature = (np.where(np.abs(end) < STRAIGHT, 0.0, end) for end in (plan.start_curvature, plan.end_curvature))
    columns = (plan.starts, plan.x + 1j * plan.y, x + 1j * y, plan.heading, plan.length, *curvature)
    yield from zip(*(column[plan.length > NO_LENGTH].tolist() for column in columns), strict=True)


def writable(text: str) -> str:
    """Without the control characters that a name from a data file may hold, and that no format takes."""
    return UNWRITABLE.sub("\ufffd", text)


def distinct(names: Iterable[str]) -> list[str]:
    """These names, numbered where they repeat in any letter case."""
    taken: dict[str, str] = {}
    for name in names:
        numbered, number = name, 1
        while numbered.casefold() in taken:
            number += 1
            numbered = f"{name}_{number}"
        taken[numbered.casefold()] = numbered
    return list(taken.values())


def station_text(station: float, units: str) -> str:
    """Such as 1+234.50 in metres and 12+34.50 in feet."""
    digits = 3 if units == "metric" else 2
    whole, rest = divmod(round(abs(station) * 100), 10 ** (digits + 2))
    return f"{'-' if station <= -0.005 else ''}{whole}+{rest / 100:0{digits + 3}.2f}"


def equation_text(back: float, ahead: float, units: str) -> str:
    return f"{station_text(back, units)} back = {station_text(ahead, units)} ahead"


def map_unit(result: "Result") -> float:
    """Metres in the unit of the project's coordinate system, which need not be the project's own unit."""
    return result.project.units.metres / to_map(result)


def to_map(result: "Result") -> float:
    return result.project.map_scale


def epsg_code(crs: Any) -> int | None:
    """Of a pyproj system. One with a datum shift in its WKT is "bound", and has only the code of the system inside."""
    return (crs.source_crs if crs.is_bound else crs).to_epsg(min_confidence=90)


def named_unit(metres: float, units: Iterable[float]) -> float | None:
    """The one of these units that this is, if any."""
    return next((unit for unit in units if math.isclose(unit, metres)), None)


def station_columns(result: "Result") -> dict[str, np.ndarray]:
    """The stations' table, with a column for each material."""
    stations = result.stations
    assert stations is not None
    keys = ("road", "station", "label", "x", "y", "ground", "elevation", "offset", "grade")
    columns = {key: stations[key].values for key in keys if key in stations}
    # From the project, since a result that release 0.1.0 stored has them in the project's unit.
    columns |= {key: result.project.data[key].values * to_map(result) for key in ("x", "y")}
    columns |= zip((f"cut_{name}" for name in stations["material"].values), stations["cut"].values.T, strict=True)
    return columns | dict(zip(map(str, stations["fill_kind"].values), stations["fill_by"].values.T, strict=True))
