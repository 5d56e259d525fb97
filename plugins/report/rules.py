"""The design rules along each road, in the form in which they are drawn."""

from dataclasses import dataclass, field

import numpy as np

from gradeline.core.arrays import Floats
from gradeline.core.findings import Finding
from gradeline.core.project import Project
from gradeline.plugins.report.style import station_text
from gradeline.result import Result


@dataclass(frozen=True)
class Control:
    station: float
    elevation: float
    kind: str
    """The profile passes "at", "above" or "below" it, or has a fixed "grade" there."""
    text: str


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    label: str
    text: str = ""


@dataclass(frozen=True)
class Rules:
    """Of one road."""

    controls: list[Control] = field(default_factory=list)
    structures: list[Span] = field(default_factory=list)
    flags: list[Span] = field(default_factory=list)
    """The stretches of rules that clash or are broken, labelled with their numbers in the report's list."""
    grade_limits: list[tuple[float, float, float]] = field(default_factory=list)
    """Start, end and percent; negative for a downgrade."""
    limits: dict[str, list[float]] = field(default_factory=dict)
    """The values that each key of `design` takes along the road."""


def band(project: Project) -> tuple[Floats, Floats]:
    """The least and the greatest offset that the rules allow at each section. NaN where nothing limits it."""
    data, roads = project.data, project.survey.roads
    tabled = np.array([not road.sampled for road in roads])[project.sections.road]
    limits = np.where(tabled[:, None], data["row_offset"].values[:, [0, -1]], np.nan)
    for road, first in zip(roads, project.sections.span(np.arange(len(roads)))[0], strict=True):
        if road.right_of_way is not None:
            limits[first : first + len(road.right_of_way)] = road.right_of_way
    low, high = np.where(np.isfinite(limits), limits, np.nan).T

    def narrow(tighter: np.ufunc, side: Floats, key: str, sign: int) -> None:
        points, section = project.stretches(key).covered(project.sections, project.units.station_tolerance)
        tighter.at(side, section, sign * points.value)

    narrow(np.fmax, low, "max_cut", -1)
    narrow(np.fmin, high, "max_fill", 1)
    low[data["on_structure"].values] = high[data["on_structure"].values] = np.nan
    narrow(np.fmax, low, "min_fill", 1)
    narrow(np.fmin, high, "min_cut", -1)
    return low, high


def flagged(result: Result) -> list[tuple[str, tuple[Finding, ...]]]:
    """Each clash or breach, as its sentence and the rules to mark."""
    clashes = [(clash.sentence, clash.rules) for clash in result.clashes]
    return clashes + [(finding.sentence, (finding,)) for finding in result.violations]


def rules_by_road(result: Result) -> list[Rules]:
    project = result.project
    rules = [Rules() for _ in project.roads]
    for key in ("max_grade", "max_downgrade", "min_k_crest", "min_k_sag", "max_cut", "max_fill"):
        own = project.stretches(key)
        for road, start, end, value in zip(own.road, own.start, own.end, own.value.tolist(), strict=True):
            rules[road].limits.setdefault(key, []).append(value)
            if key.endswith("grade"):
                rules[road].grade_limits.append((start, end, value if key == "max_grade" else -value))
    for road, _, stretch in project.items("ranges"):
        if stretch.structure:
            start, end = np.clip([stretch.start, stretch.end], *project.extents[road])
            rules[road].structures.append(Span(start, end, stretch.structure))
    for count, (_, findings) in enumerate(flagged(result), 1):
        for finding in findings:
            if finding.road in project.road_position and finding.start is not None:
                end = finding.start if finding.end is None else finding.end
                span = Span(finding.start, end, str(count), finding.sentence)
                rules[project.road_position[finding.road]].flags.append(span)
    _add_controls(result, rules)
    return rules


def _add_controls(result: Result, rules: list[Rules]) -> None:
    project, unit = result.project, result.project.units.length

    def ground(road: int, station: float) -> float:
        table = project.survey.roads[road].table
        return float(np.interp(station, table.station, table.ground))

    def add(road: int, station: float, elevation: float, kind: str, text: str) -> None:
        rules[road].controls.append(Control(station, elevation, kind, f"{text} at station {station_text(station)}"))

    kinds = {"elevation": ("at", ""), "min_elevation": ("above", "at least "), "max_elevation": ("below", "at most ")}
    for road, _, control in project.items("controls"):
        for key, (kind, words) in kinds.items():
            if (height := getattr(control, key)) is not None:
                add(road, control.station, height, kind, f"Control: {words}{height:.3f} {unit}")
        if control.grade is not None:
            profile = result.profiles.get(project.roads[road])
            height = float(profile.elevation_at(control.station)) if profile else ground(road, control.station)
            add(road, control.station, height, "grade", f"Control: a grade of {control.grade:g}%")
    for road, _, cover in project.items("clearances"):
        top = ground(road, cover.station) if cover.elevation is None else cover.elevation
        text = f"{cover.name or 'Clearance'}: {cover.clearance:g} {unit} of cover"
        add(road, cover.station, top + cover.clearance, "above", text)
