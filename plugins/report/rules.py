"""The design rules along each road, in the form in which they are drawn."""

from dataclasses import dataclass, field

import numpy as np

from gradeline.plugin import Finding, Project, Result
from gradeline.plugins.arrays import Floats
from gradeline.plugins.report.style import station_text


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


@dataclass(frozen=True)
class Flag:
    """The stretch of a rule that clashes or is broken."""

    start: float
    end: float
    number: int
    """In the report's list."""
    clash: bool
    label: str
    text: str
    slope: tuple[float, float] | None
    """For a limit on the grade, the heights at both ends of the steepest line that it allows from a control."""


@dataclass(frozen=True)
class Rules:
    """Of one road."""

    controls: list[Control] = field(default_factory=list)
    structures: list[Span] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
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

    _narrow_by_sections(project, low, high)
    narrow(np.fmax, low, "max_cut", -1)
    narrow(np.fmin, high, "max_fill", 1)
    low[data["on_structure"].values] = high[data["on_structure"].values] = np.nan
    narrow(np.fmax, low, "min_fill", 1)
    narrow(np.fmin, high, "min_cut", -1)
    return low, high


def _narrow_by_sections(project: Project, low: Floats, high: Floats) -> None:
    """By the rules that depend on the section, such as the reach of the slopes, where they hold at a station."""
    for position, by_key in project.offset_limits.items():
        for limits in by_key.values():
            section = project.sections.nearest(np.full(len(limits.station), position), limits.station)
            there = np.abs(project.sections.station[section] - limits.station) <= project.units.station_tolerance
            for tighter, side, limit in ((np.fmax, low, limits.lowest), (np.fmin, high, limits.highest)):
                tighter.at(side, section[there], np.where(np.isfinite(limit), limit, np.nan)[there])


def flagged(result: Result) -> list[tuple[str, tuple[Finding, ...]]]:
    """Each clash or breach, as its sentence and the rules to mark."""
    clashes = [(clash.sentence, clash.rules) for clash in result.clashes]
    return clashes + [(finding.sentence, (finding,)) for finding in result.violations]


def rules_by_road(result: Result) -> list[Rules]:
    project = result.project
    rules = [Rules() for _ in project.roads]
    for key in ("max_grade", "max_downgrade", "min_k_crest", "min_k_sag", "max_cut", "max_fill"):
        limit = project.stretches(key)
        for road, start, end, value in zip(limit.road, limit.start, limit.end, limit.value.tolist(), strict=True):
            rules[road].limits.setdefault(key, []).append(value)
            if key.endswith("grade"):
                rules[road].grade_limits.append((start, end, value if key == "max_grade" else -value))
    for road, _, stretch in project.items("ranges"):
        if stretch.structure:
            start, end = np.clip([stretch.start, stretch.end], *project.extents[road])
            rules[road].structures.append(Span(start, end, stretch.structure))
    _add_controls(result, rules)
    for count, (_, findings) in enumerate(flagged(result), 1):
        for finding in findings:
            if finding.road in project.road_position and finding.start is not None:
                marked = rules[project.road_position[finding.road]]
                marked.flags.append(_flag(finding, count, count <= len(result.clashes), marked.controls))
    return rules


def _flag(finding: Finding, count: int, clash: bool, controls: list[Control]) -> Flag:
    """A clash's few rules are spelt out on the drawing. A breach gets only its number."""
    start = finding.start or 0.0
    end = start if finding.end is None else finding.end
    label, slope = str(count), None
    if clash and finding.quantity:
        demand = finding.sentence.rpartition(finding.quantity)[2].partition(" (")[0]
        label += f": {finding.quantity.removeprefix('the ')}{demand}"[:70]
    sign = {"the upgrade": 1, "the downgrade": -1}.get(finding.quantity)
    heights = [control for control in controls if control.kind != "grade"]
    anchors = [control for control in heights if np.isclose(control.station, (start, end)).any()]
    if clash and sign and anchors and finding.limit is not None:
        anchor = min(anchors, key=lambda control: control.station)
        first, last = (anchor.elevation + sign * finding.limit / 100 * (at - anchor.station) for at in (start, end))
        slope = (first, last)
    return Flag(start, end, count, clash, label, finding.sentence, slope)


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
    for road, survey in enumerate(project.survey.roads):
        if crossings := survey.solid and survey.solid.culverts:
            for station, bed, number in zip(crossings.station, crossings.bed, crossings.stream, strict=True):
                stream = project.settings.streams[number]
                text = f"{stream.name or 'Stream'}: {stream.clearance:g} {unit} over the bed"
                add(road, station, bed + stream.clearance, "above", text)
    for road, _, cover in project.items("clearances"):
        top = ground(road, cover.station) if cover.elevation is None else cover.elevation
        text = f"{cover.name or 'Clearance'}: {cover.clearance:g} {unit} of cover"
        add(road, cover.station, top + cover.clearance, "above", text)
