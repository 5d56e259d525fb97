"""Everything that is drawn along a road, for the page and the figures alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gradeline.plugin import Result, as_built
from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.report.curves import Curves, Line, curves_of, line_of
from gradeline.plugins.report.earth import SPECK, Arrows, MassHaul, haul_arrows, mass_haul
from gradeline.plugins.report.rules import Rules, band, rules_by_road
from gradeline.plugins.report.style import number, station_text, unit_labels
from gradeline.plugins.report.traffic import lay_out_traffic

ABUTMENT_STEP = 0.01
"""A point this far to each side of an abutment makes the shading end square."""


@dataclass(frozen=True)
class Landmark:
    """A junction or a pit, as one road meets it."""

    kind: str
    """Junction, borrow or waste."""
    label: str
    station: float
    text: str
    gives: float
    """The bank volume that it gives this road."""
    takes: float


@dataclass(frozen=True, eq=False)
class RoadView:
    """Where there is no profile, it has only the ground and the rules."""

    name: str
    station: Floats
    ground: Floats
    layer_top: Floats | None
    """(material, station)"""
    depth: Floats
    """Of the formation below the profile."""
    lowest: Floats
    """The band, as offsets."""
    highest: Floats
    rules: Rules
    landmarks: list[Landmark]
    line: Line | None
    earthwork: Floats | None
    """At the line's points, the height to which the ground is cut or filled: its own under a structure."""
    curves: Curves | None
    against: Line | None
    existing: Line | None
    mass: MassHaul | None
    arrows: list[Arrows]
    equations: list[tuple[float, float, int]]
    """For each station equation: its true station, the label ahead, and 1, or -1 where labels count down from it."""


class Network:
    """A result, ready to draw. What all roads share is worked out once."""

    def __init__(self, result: Result) -> None:
        self.result, self.project = result, result.project
        self.units = unit_labels(self.project.units)
        self.traffic = lay_out_traffic(result)
        first, last = self.project.sections.span(np.arange(len(self.project.roads)))
        self.slices = [slice(start, end + 1) for start, end in zip(first.tolist(), last.tolist(), strict=True)]
        self.band = band(self.project)
        self.depth = np.zeros(len(self.project.sections))
        if result.stations is not None:
            self.depth = np.concatenate([road.depth for road in as_built(result).roads])
        self.rules = rules_by_road(result)
        self._fill_yield = np.array([material.fill_factor for material in self.project.settings.materials])
        # A material that is not usable still goes into a fill of its own.
        self._fill_yield = self._fill_yield * self.project.data["accepts"].values.any(axis=0)

    @cached_property
    def junctions(self) -> dict[str, Ints]:
        """The sections that meet, the owner first, by a label that counts as the project's junctions do."""
        project, owner = self.project, self.project.data["owner"].values
        joined = np.flatnonzero(owner != np.arange(len(owner)))
        labels: dict[int, str] = {}
        first_listed = project.sections_at([junction.at[0] for junction in project.junctions])
        for count, lead in enumerate(owner[first_listed].tolist(), 1):
            labels.setdefault(lead, f"J{count}")
        return {label: np.r_[lead, joined[owner[joined] == lead]] for lead, label in labels.items()}

    def exchange(self, section: int) -> tuple[float, float]:
        """What a road takes from the others at a junction, and what it gives them."""
        if self.traffic is None:
            return 0.0, 0.0
        gained = self.traffic.gained[section]
        return float(gained[gained > 0].sum()), float(-gained[gained < 0].sum())

    def station(self, road: int, station: float) -> str:
        """As the plans label it."""
        return station_text(float(self.project.labels(road, station)))

    def place(self, section: int) -> str:
        sections = self.project.sections
        road = sections.road[section]
        return f"{self.project.roads[road]} at {self.station(road, sections.station[section])}"

    @cached_property
    def _landmarks(self) -> list[list[Landmark]]:
        project, sections = self.project, self.project.sections
        found: list[list[Landmark]] = [[] for _ in project.roads]

        def add(section: int, kind: str, label: str, text: str, gives: float, takes: float) -> None:
            for volume, words in ((gives, "come onto this road"), (takes, "leave this road")):
                text += f"; {number(volume)} {self.units['volume']} {words}" if volume >= SPECK else ""
            # Rounded as the page rounds its stations, so that a mark at the end lies on the road.
            station = sections.station[section].round(4)
            found[sections.road[section]].append(Landmark(kind, label, station, text, gives, takes))

        for label, members in self.junctions.items():
            for section in members:
                others = " and ".join(self.place(other) for other in members if other != section)
                add(section, "junction", label, f"Junction {label} with {others}", *self.exchange(section))
        used = self.traffic.pit_use if self.traffic else np.zeros(len(project.settings.pits))
        for pit, section, volume in zip(project.settings.pits, project.data["pit_section"].values, used, strict=True):
            moved = (volume, 0.0) if pit.kind == "borrow" else (0.0, volume)
            add(section, pit.kind, pit.name, f"{pit.name}, a {pit.kind} pit", *moved)
        return found

    @cached_property
    def _surplus(self) -> Floats:
        stations = self.result.stations
        assert stations is not None
        return stations["cut"].values @ self._fill_yield - stations["fill"].values

    def mass_haul(self, position: int) -> MassHaul:
        sections, station = self.slices[position], self.project.survey.roads[position].table.station
        return mass_haul(station, self._surplus[sections], self._fill_yield, self.traffic, sections)

    def road(self, position: int) -> RoadView:
        survey, sections, rules = self.project.survey.roads[position], self.slices[position], self.rules[position]
        station, ground, depth = survey.table.station, survey.table.ground, self.depth[sections]
        line = earthwork = curves = mass = None
        if profile := self.result.profiles.get(survey.name):
            abutments = np.array([(span.start, span.end) for span in rules.structures]).reshape(-1, 2)
            beside_abutments = np.add.outer(abutments, [-ABUTMENT_STEP, ABUTMENT_STEP]).ravel()
            line = line_of(profile, station, ground, beside_abutments, depth)
            spanned = ((line.station >= abutments[:, :1]) & (line.station <= abutments[:, 1:])).any(axis=0)
            earthwork = np.where(spanned, line.ground, line.elevation - np.interp(line.station, station, depth))
            curves = curves_of(profile)
            mass = self.mass_haul(position)
        busy = [mark.station for mark in self._landmarks[position] if mark.gives + mark.takes >= SPECK]
        stops = np.isin(station.round(4), busy)
        plan = survey.centreline.plan if survey.centreline else None
        other = self.result.against.profiles.get(survey.name) if self.result.against else None
        return RoadView(
            survey.name,
            station,
            ground,
            None if survey.layer_top is None else survey.layer_top.T,
            depth,
            self.band[0][sections],
            self.band[1][sections],
            rules,
            self._landmarks[position],
            line,
            earthwork,
            curves,
            line_of(other, station, ground) if other else None,
            line_of(survey.existing, station, ground) if survey.existing else None,
            mass,
            haul_arrows(station, self.traffic, sections, stops) if self.traffic else [],
            [(at, ahead, -1 if at in plan.counting_down else 1) for at, ahead in sorted(plan.equations)]
            if plan
            else [],
        )
