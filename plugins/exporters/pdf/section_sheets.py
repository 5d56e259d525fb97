"""Sheets of cross-sections."""

import math
from functools import partial
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import Sheet, multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen

MOST_SECTIONS = 3000
"""In all. Past it, every second or third station is drawn."""
LARGEST_SCALE, FEWEST_ON_A_SHEET, USUAL = 100, 9, 0.95
"""A road's scale is the largest at which a sheet holds so many sections, each as large as this share of them."""
# In millimetres: what a cell needs round its section, for the heading, the levels and the table.
ABOVE, BELOW, LEFT, RIGHT, AIR, NARROWEST = 6.0, 13.5, 11.0, 3.0, 10.0, 90.0
LAYERS_SHOWN = 1.9
"""In metres under the section. A drawing lays absent layers just below this."""
SIDE, CORNER = [0, 0, 0, 1, 1], [-1, 1, 0, 1, -1]
POINTS = ("Daylight", "Edge", "Centre", "Edge", "Daylight")


def station_step(job: Job) -> int:
    return max(math.ceil(sum(len(road.station) for road in job.roads if road.built.survey.sampled) / MOST_SECTIONS), 1)


class SectionSheets:
    """Of one road that has sections."""

    def __init__(self, job: Job, position: int) -> None:
        self.job, self.road, built = job, job.roads[position], job.built.roads[position]
        assert built.drawing and built.at_stations and built.areas is not None
        self.drawing, self.outlines, self.areas = built.drawing, built.at_stations, built.areas
        self.index = np.flatnonzero(built.has_earthwork)[:: station_step(job)]
        self.body = job.paper.body.inset(2)
        self.profile = self.road.ground + built.offset
        corners = np.hstack([self.outlines.height, self.outlines.ground]).reshape(len(self.profile), -1)
        self.low, self.high = corners.min(axis=1), np.maximum(corners.max(axis=1), self.profile)
        self.left, self.right = self.outlines.distance[..., -1].T

    def _grid(self, width: Any, height: Any, scale: int) -> tuple[Any, Any]:
        """How many columns and rows of sections of this size a sheet holds."""
        per_unit = self.job.paper.unit / scale
        columns = self.body.width // np.maximum(width * per_unit + LEFT + RIGHT + AIR, NARROWEST)
        return columns.astype(int), (self.body.height // (height * per_unit + ABOVE + BELOW + AIR)).astype(int)

    def sheets(self) -> list[Sheet]:
        width, height, waiting = self.left + self.right, self.high - self.low, self.index
        if not len(waiting):
            return []
        usual = np.quantile(width[waiting], USUAL), np.quantile(height[waiting], USUAL)
        scales = self.job.paper.scales_from
        largest = next(at for at in scales(LARGEST_SCALE) if math.prod(self._grid(*usual, at)) >= FEWEST_ON_A_SHEET)
        sheets = []
        while len(waiting):
            # The cells of a sheet are alike, and a section too large for any gets a smaller scale.
            sizes = np.maximum.accumulate(width[waiting]), np.maximum.accumulate(height[waiting])
            scale = next(at for at in scales(largest) if math.prod(self._grid(sizes[0][0], sizes[1][0], at)))
            columns, rows = self._grid(*sizes, scale)
            count = int((columns * rows > np.arange(len(waiting))).sum())
            shown, waiting = waiting[:count], waiting[count:]
            first, last = (self.job.label(self.road, at) for at in self.road.station[shown[[0, -1]]])
            draw = partial(self._draw, shown, columns[count - 1], rows[count - 1], self.job.paper.unit / scale)
            sheets.append(Sheet(self.road.name, f"Cross-sections, {first} to {last}", scale, draw))
        return sheets

    def _draw(self, shown: Ints, columns: int, rows: int, per_unit: float, pen: Pen) -> None:
        width, height = self.body.width / columns, self.body.height / rows
        for rank, index in enumerate(shown.tolist()):
            left, top = self.body.left + rank % columns * width, self.body.top - rank // columns * height
            box = Box(left + LEFT, top - height + BELOW, left + width - RIGHT, top - ABOVE)
            self._section(pen, index, box, per_unit)
            self._figures(pen, index, box)

    def _section(self, pen: Pen, index: int, box: Box, per_unit: float) -> None:
        middle = complex(self.right[index] - self.left[index], self.low[index] + self.high[index]) / 2

        def drawn(across: Any, height: Any) -> Any:
            return box.middle + (across + 1j * height - middle) * per_unit

        low, high = middle + (box.ring[[0, 2]] - box.middle) / per_unit
        step = round_step(max(5 / per_unit, 1))
        levels, offsets = multiples(step, low.imag, high.imag), multiples(step, low.real, high.real)
        pen.lines(drawn(np.array([low.real, high.real]), levels[:, None]), ink.GRID)
        pen.lines(drawn(offsets[:, None], np.array([low.imag, high.imag])), ink.GRID)
        for level in levels:
            pen.text(f"{level:g}", drawn(low.real, level) - 0.8, 1.8, 1, colour=ink.GREY)
        for offset in offsets[np.rint(offsets / step) % 2 == 0]:
            pen.text(f"{offset:g}", drawn(offset, low.imag) - 1.4j, 1.8, colour=ink.GREY)

        across, tops = self.drawing.across[index], self.drawing.tops[index].T
        outline = drawn(self.drawing.outline_across[index], self.drawing.outline_height[index])
        ground = drawn(across, tops[0])
        worked = np.r_[outline, ground[(across > -self.left[index]) & (across < self.right[index])][::-1]]
        with pen.inside(box.ring):
            pen.area([worked], ink.FILL)
            with pen.inside(np.r_[ground, ground[[-1, 0]].real]):
                pen.area([worked], ink.CUT)
            floor = min(self.low[index], tops[0].min()) - LAYERS_SHOWN * self.job.built.metre
            pen.lines([drawn(across, np.where(top > floor, top, np.nan)) for top in tops[1:]], ink.LAYER)
            pen.line(ground, ink.GROUND)
            pen.line(drawn(0, np.array([low.imag, high.imag])), ink.LEADER)
            pen.line(outline, ink.DESIGN._replace(width=0.35))
            for side in () if self.drawing.wall is None else np.flatnonzero(self.drawing.wall[index]):
                at = (2 * side - 1) * self.outlines.distance[index, side, -1]
                pen.line(drawn(at, self.outlines.height[index, side, -2:]), ink.WALL)
            pen.circle(drawn(0, self.profile[index]), 0.45)
            self._crossfall(pen, index, drawn(self.outlines.distance[index, :, 1] * [-0.5, 0.5], self.profile[index]))
        pen.line(box.ring, ink.HAIR)

    def _crossfall(self, pen: Pen, index: int, at: Floats) -> None:
        if (crossfall := self.outlines.crossfall[index].round(4)).any() and np.ptp(at.real) > 8:
            for point, rise in zip(at, crossfall, strict=True):
                pen.text(f"{rise:+z.1%}", point + 2j, 1.8)

    def _figures(self, pen: Pen, index: int, box: Box) -> None:
        job, areas, above = self.job, self.areas[index], box.top + 2.2
        pen.text(job.label(self.road, self.road.station[index]), complex(box.left, above), ink.TEXT, 0, bold=True)
        words = f"Profile {job.height(self.profile[index])}    "
        words += f"Cut {areas[:-1].sum():.1f} {job.area}    Fill {areas[-1]:.1f} {job.area}"
        pen.text(words, complex(box.right, above), align=1)
        offset = self.outlines.distance[index, SIDE, CORNER] * (2 * np.array(SIDE) - 1)
        height = self.outlines.height[index, SIDE, CORNER]
        rows = {"": POINTS, "Offset": [f"{at:z.2f}" for at in offset], "Height": list(map(job.height, height))}
        for rank, (heading, cells) in enumerate(rows.items()):
            up = box.bottom - 4.2 - 2.5 * rank
            pen.text(heading, complex(box.left - 0.8, up), align=1, colour=ink.GREY)
            for across, words in zip(box.left + box.width * np.linspace(0.1, 0.9, 5), cells, strict=True):
                pen.text(words, complex(across, up), colour=ink.INK if heading else ink.GREY)
