"""A stretch of a road's profile, over its table of heights."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen, spaced, width_of
from gradeline.plugins.exporters.roads import NOTHING, elements

HEADINGS = 28.0
"""The width of the table's first column."""
ROWS = {"Station": 14.0, "Ground": 11.5, "Profile": 11.5, "Cut -, fill +": 9.0, "Grades": 5.0, "Plan": 5.0}
"""From the bottom up, with their heights."""
TIER, PVI_LABEL = 8.5, 20.0
"""PVIs are labelled in two tiers of this height above the profile, and each label is this wide."""
CLEAR = 3.0
"""Between the lines and the top or the bottom of their grid."""
STRAIGHT = 5e-5
"""A change of grade too small to show at two decimals of a percent."""


def grid_height(box: Box) -> float:
    return box.height - sum(ROWS.values()) - 2 * TIER


class Heights:
    """A road's ground and profile, at enough stations to draw."""

    def __init__(self, job: Job, position: int) -> None:
        road, ground_line = job.roads[position], job.ground_line(job.roads[position])
        self.station = np.union1d(ground_line[0], road.profile_stations())
        self.ground, self.design = np.interp(self.station, *ground_line), road.profile.elevation_at(self.station)

    def between(self, start: float, end: float) -> tuple[Floats, Floats, Floats]:
        """Stations, ground and profile."""
        at: Floats = np.r_[start, self.station[slice(*np.searchsorted(self.station, [start, end]))], end]
        return at, np.interp(at, self.station, self.ground), np.interp(at, self.station, self.design)

    def panels(self, start: float, end: float, step: float, room: float) -> list[float] | None:
        """The stations at which the datum must change to keep within a height of `room`, with both ends."""
        marks = np.unique(np.r_[start, multiples(step, start + NOTHING, end - NOTHING), end]).tolist()
        breaks = [start]
        for previous, mark in pairwise(marks):
            if np.ptp(self.between(previous, mark)[1:]) > room:
                return None
            if np.ptp(self.between(breaks[-1], mark)[1:]) > room:
                breaks.append(previous)
        return [*breaks, end]


class ProfileDrawing:
    """`breaks` are from `Heights.panels`. `along` and `up` are millimetres for a unit of station and of height."""

    def __init__(
        self, job: Job, position: int, heights: Heights, box: Box, breaks: list[float], along: float, up: float
    ) -> None:
        self.job, self.position, self.road, self.heights = job, position, job.roads[position], heights
        self.box, self.breaks, self.along, self.up = box, breaks, along, up
        self.start, self.end = breaks[0], breaks[-1]
        bottoms = box.bottom + np.cumsum([0, *ROWS.values()])
        left, right = self.across(self.start), self.across(self.end)
        self.rows = {
            name: Box(left, low, right, high) for name, (low, high) in zip(ROWS, pairwise(bottoms), strict=True)
        }
        self.grid = Box(left, bottoms[-1], right, box.top - 2 * TIER)

    def across(self, station: Any) -> Any:
        return self.box.left + HEADINGS + 3 + (station - self.start) * self.along

    def draw(self, pen: Pen) -> None:
        for start, end in pairwise(self.breaks):
            self._panel(pen, start, end)
        self._pvi_labels(pen)
        self._marks(pen)
        self._walls(pen)
        for name, row in self.rows.items():
            pen.line(row._replace(left=self.box.left, right=row.right + 3).ring, ink.RULE)
            words = name if name in ("Grades", "Plan", "Station") else f"{name} ({self.job.units.length})"
            pen.text(words, complex(self.box.left + 2, row.middle.imag), ink.TEXT, 0)
        pen.line(self.box.left + HEADINGS + 1j * np.array([self.box.bottom, self.grid.bottom]), ink.RULE)
        self._columns(pen)
        self._grades(pen)
        self._plan_elements(pen)

    def _panel(self, pen: Pen, start: float, end: float) -> None:
        station, ground, design = self.heights.between(start, end)
        box = self.grid._replace(left=self.across(start), right=self.across(end))
        middle = (min(ground.min(), design.min()) + max(ground.max(), design.max())) / 2

        def drawn(at: Any, height: Any) -> Any:
            return self.across(at) + 1j * (box.middle.imag + (height - middle) * self.up)

        half = box.height / 2 / self.up
        levels = multiples(round_step(8 / self.up), middle - half, middle + half)
        pen.lines(drawn(np.array([start, end]), levels[:, None]), ink.GRID)
        stations = multiples(self.job.paper.step / self.along, start, end)
        pen.lines(self.across(stations)[:, None] + 1j * np.array(box[1::2]), ink.GRID)
        with pen.inside(box.ring):
            self._lines(pen, drawn, station, ground, design)
        pen.line(box.ring, ink.RULE)
        first = start == self.start
        for level in levels[np.abs(levels - middle) < half - 1.5 / self.up]:
            pen.text(f"{level:g}", drawn(start, level) + (-1 if first else 1), align=float(first), backed=not first)

    def _lines(self, pen: Pen, drawn: Callable, station: Floats, ground: Floats, design: Floats) -> None:
        road, spans = self.road, self.job.structures[self.position]
        formation = design - np.interp(station, road.station, road.built.depth)
        worked = formation.copy()
        for start, end, _ in spans:
            worked = np.where((station > start) & (station < end), ground, worked)
        for pick, colour in ((np.minimum, ink.CUT), (np.maximum, ink.FILL)):
            pen.area([np.r_[drawn(station, ground), drawn(station, pick(worked, ground))[::-1]]], colour)
        for start, end, _ in spans:
            pen.line(drawn(station, design)[(station >= start) & (station <= end)] - 0.8j, ink.STRUCTURE)
        for top in () if road.built.survey.layer_top is None else road.built.survey.layer_top.T[1:]:
            pen.line(drawn(station, ground - np.interp(station, road.station, road.ground - top)), ink.LAYER)
        pen.line(drawn(station, ground), ink.GROUND)
        pen.line(drawn(station, formation), ink.HAIR)
        profile = road.profile
        first, last = np.searchsorted(profile.station, station[[0, -1]])
        pvis = drawn(profile.station, profile.elevation)[max(first - 1, 0) : last + 1]
        pen.line(pvis, ink.HAIR)
        pen.line(drawn(station, design), ink.DESIGN)
        for at, height in zip(profile.station[self._bends()], profile.elevation[self._bends()], strict=True):
            pen.line([drawn(at, height), complex(self.across(at), self.grid.top)], ink.LEADER)
            pen.circle(drawn(at, height), 0.5)

    def _bends(self) -> Any:
        """The numbers of the PVIs on this sheet at which the grade changes."""
        profile = self.road.profile
        bends = np.r_[False, np.abs(np.diff(profile.grades)) >= STRAIGHT, False]
        return np.flatnonzero(bends & (profile.station >= self.start) & (profile.station <= self.end))

    def _pvi_labels(self, pen: Pen) -> None:
        profile, free = self.road.profile, [-np.inf, -np.inf]
        for pvi in self._bends():
            across = self.across(profile.station[pvi])
            if (tier := next((tier for tier in (0, 1) if across >= free[tier]), None)) is None:
                continue
            free[tier], length = across + PVI_LABEL, profile.curve_length[pvi]
            k = length / abs(profile.grades[pvi] - profile.grades[pvi - 1]) / 100
            lines = (
                f"L {length:.1f}, K {k:.1f}" if length else "No curve",
                f"El {self.job.height(profile.elevation[pvi])}",
                f"PVI {self.job.label(self.road, profile.station[pvi])}",
            )
            for rank, words in enumerate(lines):
                pen.text(words, complex(across, self.grid.top + tier * TIER + 1.7 + 2.4 * rank))

    def _marks(self, pen: Pen) -> None:
        job, position = self.job, self.position
        spans = [((start + end) / 2, kind) for start, end, kind in job.structures[position]]
        marks = sorted([*job.junctions[position], *job.pits[position], *job.culverts[position], *spans])
        free = -np.inf
        for station, words in (mark for mark in marks if self.start <= mark[0] <= self.end):
            across = self.across(station)
            pen.line(across + 1j * np.array(self.grid[1::2]), ink.STREAM._replace(width=0.13))
            free = max(across + (-1.6 if station > self.end - 3 / self.along else 1.6), free + 2.6)
            at, room = complex(free, self.grid.bottom + 1), self.grid.height - 2
            pen.text(words, at, align=0, turn=np.pi / 2, colour=ink.BLUE, room=room)

    def _walls(self, pen: Pen) -> None:
        """As bars along the top of the grid, with the left side's above the right's."""
        for wall in self.job.built.walls:
            left, right = self.across(np.clip(wall.station[[0, -1]], self.start, self.end))
            if wall.road == self.road.built.survey.name and left < right:
                up = self.grid.top - (1.5 if wall.side == "left" else 6)
                pen.line(np.array([left, right]) + 1j * up, ink.WALL)
                height = f"{wall.height:.1f} {self.job.units.length}"
                wordings = (f"Wall on the {wall.side}, up to {height} high", f"Wall, {wall.side}", "")
                words = next(words for words in wordings if width_of(words) <= right - left + 4)
                pen.text(words, complex((left + right) / 2, up - 2))

    def _columns(self, pen: Pen) -> None:
        road, job = self.road, self.job
        shown = np.flatnonzero((road.station >= self.start - NOTHING) & (road.station <= self.end + NOTHING))
        for index in shown[spaced(self.across(road.station[shown]), ink.SMALL + 0.4)]:
            station, ground, offset = road.station[index], road.ground[index], road.built.offset[index]
            work = f"{offset - road.built.depth[index]:+z.2f}" * int(road.built.has_earthwork[index])
            figures = (job.label(road, station), job.height(ground), job.height(ground + offset), work)
            for (name, row), words in zip(self.rows.items(), figures, strict=False):
                colour = {"Ground": ink.BROWN, "Profile": ink.RED}.get(name, ink.INK)
                pen.text(words, complex(self.across(station), row.middle.imag), turn=np.pi / 2, colour=colour)

    def _cell(self, pen: Pen, row: Box, start: float, end: float, *wordings: str) -> None:
        """A stretch of a row, with the first wording that fits."""
        if end <= self.start or start >= self.end:
            return
        left, right = self.across(np.clip([start, end], self.start, self.end))
        ends = [at for at in (start, end) if self.start <= at <= self.end]
        pen.lines([self.across(at) + 1j * np.array(row[1::2]) for at in ends], ink.HAIR)
        if words := next((words for words in wordings if width_of(words) < right - left - 0.5), None):
            pen.text(words, complex((left + right) / 2, row.middle.imag))

    def _grades(self, pen: Pen) -> None:
        profile = self.road.profile
        kept = np.r_[True, np.abs(np.diff(profile.grades)) >= STRAIGHT, True]
        station = profile.station[kept]
        for (start, end), grade in zip(
            pairwise(station), np.diff(profile.elevation[kept]) / np.diff(station), strict=True
        ):
            self._cell(pen, self.rows["Grades"], start, end, f"{grade:+z.2%}", f"{100 * grade:+z.1f}")

    def _plan_elements(self, pen: Pen) -> None:
        plan, row = self.road.plan, self.rows["Plan"]
        if not self.road.located:
            self._cell(pen, row, self.start, self.end, "No coordinates")
        elif len(plan.length) > 1 and not (plan.start_curvature.any() or plan.end_curvature.any()):
            self._cell(pen, row, self.start, self.end, "A line of straight pieces, with no curves")
        else:
            for station, *_, length, opening, closing in elements(plan):
                wordings = ["Clothoid", "Cl."] if opening != closing else ["Straight"]
                if opening == closing != 0:
                    radius = f"R {1 / abs(opening):.0f}"
                    wordings = [f"{radius} {'left' if opening > 0 else 'right'}", radius]
                self._cell(pen, row, station, station + length, *wordings)
