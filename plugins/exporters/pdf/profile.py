"""A stretch of a road's profile, over its table of heights."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import astuple
from itertools import pairwise, product
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.key_points import STRAIGHT, profile_points
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen, Stroke, label, spaced, width_of
from gradeline.plugins.exporters.roads import NOTHING, Road, elements

HEADINGS = 28.0
"""The width of the table's first column."""
ROWS = {"Station": 14.0, "Ground": 11.5, "Profile": 11.5, "Cut -, fill +": 9.0, "Grades": 5.0, "Plan": 5.0}
"""From the bottom up, with their heights."""
TIER = 8.5
"""PVIs are labelled in two tiers of this height above the profile."""
CLEAR = 3.0
"""Between the lines and the top or the bottom of their grid."""
BANKING, BANKING_ROW = "Superelevation", 14.0
LEFT_EDGE, RIGHT_EDGE = Stroke(ink.INK, 0.25), Stroke(ink.BLUE, 0.25, (1.5, 0.7))


def rows_of(road: Road) -> dict[str, float]:
    return ROWS | {BANKING: BANKING_ROW} if road.built.banking else ROWS


def grid_height(box: Box, road: Road) -> float:
    return box.height - sum(rows_of(road).values()) - 2 * TIER


class Heights:
    """A road's ground and profile, at enough stations to draw."""

    def __init__(self, job: Job, position: int) -> None:
        road, ground_line = job.roads[position], job.ground_line(job.roads[position])
        self.station = np.union1d(ground_line[0], road.profile_stations())
        self.ground, self.design = np.interp(self.station, *ground_line), road.profile.elevation_at(self.station)
        self.points = profile_points(road)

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
        rows = rows_of(self.road)
        bottoms = box.bottom + np.cumsum([0, *rows.values()])
        left, right = self.across(self.start), self.across(self.end)
        self.rows = {
            name: Box(left, low, right, high) for name, (low, high) in zip(rows, pairwise(bottoms), strict=True)
        }
        self.grid = Box(left, bottoms[-1], right, box.top - 2 * TIER)
        self._drawn: list[Callable] = []

    def across(self, station: Any) -> Any:
        return self.box.left + HEADINGS + 3 + (station - self.start) * self.along

    def draw(self, pen: Pen) -> None:
        for start, end in pairwise(self.breaks):
            self._panel(pen, start, end)
        self._pvi_labels(pen)
        self._marks(pen)
        self._key_points(pen)
        self._walls(pen)
        for name, row in self.rows.items():
            pen.line(row._replace(left=self.box.left, right=row.right + 3).ring, ink.RULE)
            words = name if name in ("Grades", "Plan", "Station", BANKING) else f"{name} ({self.job.units.length})"
            pen.text(words, complex(self.box.left + 2, row.middle.imag), ink.TEXT, 0)
        pen.line(self.box.left + HEADINGS + 1j * np.array([self.box.bottom, self.grid.bottom]), ink.RULE)
        self._columns(pen)
        self._grades(pen)
        self._plan_elements(pen)
        if BANKING in self.rows:
            self._banking(pen)

    def _panel(self, pen: Pen, start: float, end: float) -> None:
        station, ground, design = self.heights.between(start, end)
        box = self.grid._replace(left=self.across(start), right=self.across(end))
        middle = (min(ground.min(), design.min()) + max(ground.max(), design.max())) / 2

        def drawn(at: Any, height: Any) -> Any:
            return self.across(at) + 1j * (box.middle.imag + (height - middle) * self.up)

        self._drawn.append(drawn)
        half = box.height / 2 / self.up
        levels = multiples(round_step(8 / self.up), middle - half, middle + half)
        pen.lines(drawn(np.array([start, end]), levels[:, None]), ink.GRID)
        stations = self.road.round_stations(self.job.paper.step / self.along, start, end)
        pen.lines(self.across(stations)[:, None] + 1j * np.array(box[1::2]), ink.GRID)
        with pen.inside(box.ring):
            self._lines(pen, drawn, station, ground, design)
        pen.line(box.ring, ink.RULE)
        first = start == self.start
        for level in levels[np.abs(levels - middle) < half - 1.5 / self.up]:
            at = drawn(start, level) + (-1 if first else 1)
            pen.place([label(f"{level:g}", at, align=float(first), backed=not first)], self.box)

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
        for at, _ in self.job.structure_ends[self.position]:
            pen.line(drawn(at, np.array([np.interp(at, station, line) for line in (ground, design)])), ink.WALL)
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
        profile = self.road.profile
        for pvi in self._bends():
            across, length = self.across(profile.station[pvi]), profile.curve_length[pvi]
            k = length / abs(profile.grades[pvi] - profile.grades[pvi - 1]) / 100
            lines = (
                f"L {length:.1f}, K {k:.1f}" if length else "No curve",
                f"El {self.job.height(profile.elevation[pvi])}",
                f"PVI {self.job.label(self.road, profile.station[pvi])}",
            )
            choices = (
                [
                    label(words, complex(across + aside, self.grid.top + tier * TIER + 1.7 + 2.4 * rank))
                    for rank, words in enumerate(lines)
                ]
                for aside, tier in product((0, 5, -5, 9, -9), (0, 1))
            )
            pen.place(choices, self.box)

    def _key_points(self, pen: Pen) -> None:
        """The ends of the vertical curves under the line, and the high and low points over it, where there is room."""
        for station, name in (point for point in self.heights.points if self.start <= point.station <= self.end):
            height, is_end = float(self.road.profile.elevation_at(station)), name not in ("High", "Low")
            drawn, near = self._drawn[max(bisect_left(self.breaks, station) - 1, 0)], 3 / self.along
            point, around = drawn(station, height), np.hstack(self.heights.between(station - near, station + near)[1:])
            # Clear of the ground and the formation if there is room, and otherwise over them.
            depth = np.interp(station, self.road.station, self.road.built.depth)
            below, above = drawn(station, np.array([min(around.min(), height - depth), around.max()]))
            starts = [*[(below, -1), (above, 1)][:: 1 if is_end else -1], (point, -1), (point, 1)]
            spots = [(start + 1.5j * way + aside, way) for aside in (0, 2.2, -2.2, 4.4, -4.4) for start, way in starts]
            lines = f"{name} {self.job.label(self.road, station)}", f"El {self.job.height(height)}"
            style: dict[str, Any] = {"turn": np.pi / 2, "colour": ink.INK if is_end else ink.BLUE, "backed": True}
            choices = (
                [label(words, at + 2.1 * rank - 1, 1.9, float(way < 0), **style) for rank, words in enumerate(lines)]
                for at, way in spots
            )
            pen.line(point + np.array([-1j, 1j]), ink.RULE)
            if (rank := pen.place(choices, self.grid)) is not None:
                pen.line([point, spots[rank][0]], ink.HAIR)

    def _marks(self, pen: Pen) -> None:
        job, position = self.job, self.position
        marks = [*job.equations[position], *job.junctions[position], *job.pits[position], *job.culverts[position]]
        marks += job.structure_ends[position]
        for station, words in (mark for mark in marks if self.start <= mark.station <= self.end):
            across, grid = self.across(station), self.grid
            pen.line(across + 1j * np.array(grid[1::2]), ink.STREAM._replace(width=0.13))
            style: dict[str, Any] = {"turn": np.pi / 2, "colour": ink.BLUE, "room": grid.height - 3, "backed": True}
            spots = product((1.6, -1.6, 4.2, -4.2, 6.8, -6.8), ((grid.bottom + 1, 0), (grid.top - 1, 1)))
            pen.place((label(words, complex(across + by, up), align=end, **style) for by, (up, end) in spots), grid)

    def _banking(self, pen: Pen) -> None:
        """The crossfall of each side, rising outward above the middle of the row."""
        row, curves = self.rows[BANKING], self.road.built.banking
        turns = [at for curve in curves for at in astuple(curve)[:-1] if self.start < at < self.end]
        along = np.union1d(np.linspace(self.start, self.end, 400), turns)
        rise = self.road.built.surface_at(along).crossfall
        up = (row.height / 2 - 3) / max(np.abs(rise).max(), *(abs(curve.rate) for curve in curves))
        pen.line(np.array([row.left, row.right]) + 1j * row.middle.imag, ink.GRID)
        for side, (words, stroke) in enumerate((("left", LEFT_EDGE), ("right", RIGHT_EDGE))):
            pen.line(self.across(along) + 1j * (row.middle.imag + up * rise[:, side]), stroke)
            key = complex(self.box.left + 2 + 12.5 * side, row.bottom + 2.8)
            pen.line(key + np.array([0, 4.5]), stroke)
            pen.text(words, key + 5.2, align=0)
        for curve in curves:
            if (first := max(curve.full_from, self.start)) <= (last := min(curve.full_to, self.end)):
                at = complex(self.across((first + last) / 2), row.top - 1.5)
                pen.place((label(f"{abs(curve.rate):.1%}", at + by) for by in (0, 3, -3)), row)
        for station in (
            at for curve in curves for at in (curve.full_from, curve.full_to) if self.start <= at <= self.end
        ):
            pen.line(self.across(station) + 1j * np.array([row.bottom + 2.6, row.top - 3]), ink.HAIR)
            at = complex(self.across(station), row.bottom + 1.4)
            pen.place((label(self.job.label(self.road, station), at, 1.8, align) for align in (0.5, 0, 1)), row)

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
                pen.place([label(words, complex((left + right) / 2, up - 2))], self.grid)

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
