"""Sheets of cross-sections."""

import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from gradeline.plugins.arrays import Floats, Ints
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import Sheet, multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen, label
from gradeline.plugins.exporters.pdf.section_parts import Drawn, draw_pavement, label_slopes

MOST_SECTIONS = 3000
"""In all. Past it, every second or third station is drawn."""
LARGEST_SCALE, FEWEST_ON_A_SHEET, USUAL = 100, 8, 0.8
"""A road has the largest scale if a sheet then holds so many sections, each as large as this share of them.

Otherwise it has the next, and no smaller but for a section that would not fit on a sheet.
"""
FINE = 1.9
"""The size of the type inside a section."""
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
        self.job, self.road, built = job, job.roads[position], job.roads[position].built
        assert built.drawing and built.at_stations and built.areas is not None
        self.drawing, self.outlines, self.areas = built.drawing, built.at_stations, built.areas
        self.index = np.flatnonzero(built.has_earthwork)[:: station_step(job)]
        self.body = job.paper.body.inset(2)
        self.profile = self.road.ground + built.offset
        corners = np.hstack([self.outlines.height, self.outlines.ground]).reshape(len(self.profile), -1)
        self.low, self.high = corners.min(axis=1), np.maximum(corners.max(axis=1), self.profile)
        self.left, self.right = self.outlines.distance[..., -1].T
        self.slope = self.outlines.slope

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
        first_two = list(islice(scales(LARGEST_SCALE), 2))
        largest = first_two[int(math.prod(self._grid(*usual, first_two[0])) < FEWEST_ON_A_SHEET)]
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
            self._figures(pen, index, box)
            self._section(pen, index, box, per_unit)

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
            pen.place([label(f"{level:g}", drawn(low.real, level) - 0.8, FINE, 1, colour=ink.GREY)], self.body)
        for offset in offsets[np.rint(offsets / step) % 2 == 0]:
            pen.place([label(f"{offset:g}", drawn(offset, low.imag) - 1.5j, FINE, colour=ink.GREY)], self.body)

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
            stripped = self._stripping(index)
            pen.line(drawn(stripped.real, stripped.imag), ink.STRIPPING)
            if surface := self.road.built.surface:
                draw_pavement(pen, self.job, surface, index, drawn)
            pen.line(drawn(0, np.array([low.imag, high.imag])), ink.LEADER)
            pen.line(outline, ink.DESIGN._replace(width=0.35))
            for side in () if self.drawing.wall is None else np.flatnonzero(self.drawing.wall[index]):
                at = (2 * side - 1) * self.outlines.distance[index, side, -1]
                pen.line(drawn(at, self.outlines.height[index, side, -2:]), ink.WALL)
            pen.circle(drawn(0, self.profile[index]), 0.45)
        self._crossfall(pen, index, box, drawn)
        label_slopes(
            pen, self.outlines.distance[index], self.outlines.height[index], self.slope[index], drawn, box, FINE
        )
        pen.line(box.ring, ink.HAIR)

    def _crossfall(self, pen: Pen, index: int, box: Box, drawn: Drawn) -> None:
        """Over each part of the road that is wide enough."""
        if (surface := self.road.built.surface) is None:
            return
        width, rise, (end, level) = surface.part_width[index], surface.part_rise[index], surface.part_edges
        for side, part in np.argwhere((width > 0) & (rise.round(4) != 0)).tolist():
            half = width[side, part] / 2
            at = drawn(
                (2 * side - 1) * (end[index, side, part] - half), level[index, side, part] - rise[side, part] * half
            )
            pen.place([label(f"{rise[side, part]:+z.1%}", at + 1.8j, FINE)], box)

    def _stripping(self, index: int) -> Floats:
        """The underside of the stripping, as offsets + i heights."""
        surface, across, ground = self.road.built.surface, self.drawing.across[index], self.drawing.tops[index, :, 0]
        if surface is None or not (depth := surface.stripping[index]):
            return np.zeros(0)
        reach = self.outlines.distance[index, :, -1]
        if not self.job.project.settings.topsoil:
            # It stops at the formation's edge beside a cut.
            is_fill = (self.outlines.height - self.outlines.ground)[index, :, 1] > 0
            reach = np.where(is_fill, reach, self.outlines.distance[index, :, 1])
        at = np.r_[-reach[0], -reach[0], across[(across > -reach[0]) & (across < reach[1])], reach[1], reach[1]]
        return at + 1j * (np.interp(at, across, ground) - depth * np.r_[0, np.ones(len(at) - 2), 0])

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
