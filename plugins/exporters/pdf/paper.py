"""The sheet itself: its size, the standard scales, its border and its title block."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count, pairwise

import numpy as np

from gradeline.plugin import VERSION, Result
from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.pdf.pen import BORDER, GREY, INK, LARGE, RULE, SMALL, TEXT, Box, Pen, wrapped

TITLE_HEIGHT = 16.0
BINDING, MARGIN = 20.0, 10.0
LONGEST_BAR = 55.0


@dataclass(frozen=True)
class Paper:
    """A scale is the number after "1:"."""

    name: str
    width: float
    height: float
    unit: float
    """Millimetres in the project's unit of length."""
    step: float
    """Millimetres between the lines of a profile's grid: a round length at every standard scale."""
    scales: tuple[int, ...]
    """The largest standard scales. The last three go on in tens."""
    plan_scales: tuple[int, int, int]
    """For a road that fits on one sheet, for most roads, and for a very large network."""

    @property
    def frame(self) -> Box:
        return Box(BINDING, MARGIN, self.width - MARGIN, self.height - MARGIN)

    @property
    def body(self) -> Box:
        return self.frame._replace(bottom=MARGIN + TITLE_HEIGHT)

    def scales_from(self, largest: float) -> Iterator[int]:
        """Without end."""
        yield from (scale for scale in self.scales if scale >= largest)
        for power in count(1):
            yield from (scale * 10**power for scale in self.scales[-3:] if scale * 10**power >= largest)

    def scale_text(self, scale: int) -> str:
        return f"1:{scale}" if self is METRIC else f"1 in = {scale // 12} ft"


METRIC = Paper("A3", 420, 297, 1000, 20, (50, 100, 200, 500), (500, 1000, 2000))
US = Paper("11 x 17 in", 431.8, 279.4, 304.8, 25.4, (60, 120, 240, 600), (600, 1200, 2400))
PAPERS = {"metric": METRIC, "us": US}


@dataclass(frozen=True)
class Sheet:
    road: str
    title: str
    scale: int | None
    draw: Callable[[Pen], None]
    vertical: int | None = None
    """The scale of heights, where it is another."""


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10 and so on that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - 1e-9))


def multiples(step: float, low: float, high: float) -> Floats:
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step + 0.0


def draw_frame(pen: Pen, paper: Paper, result: Result, sheets: Sequence[Sheet], number: int) -> None:
    """The border and the title block of the sheet that has this number, counted from 1."""
    sheet, frame, settings = sheets[number - 1], paper.frame, result.project.settings
    scales = ["None"] if sheet.scale is None else [paper.scale_text(sheet.scale)]
    if sheet.vertical:
        scales = [f"Horizontal {scales[0]}", f"Vertical {paper.scale_text(sheet.vertical)}"]
    # A long name takes two lines.
    name = wrapped(settings.name, frame.width * 0.2, LARGE, bold=True)
    name = name if not name[1:] else wrapped(settings.name, frame.width * 0.2, TEXT)
    # A heading, its lines, the size of the first, and the cell's share of the width.
    cells = [
        ("Project", [name[0], " ".join(name[1:])][: len(name)], TEXT if name[1:] else LARGE, 21),
        ("Drawing", [sheet.road, sheet.title], 3.2, 26),
        (f"Scale on {paper.name}", scales, TEXT, 10),
        ("", [], TEXT, 18),
        ("Drawn", [f"Gradeline {VERSION}", date.today().isoformat()], TEXT, 8),
        ("Checked", [], TEXT, 8),
        ("Sheet", [f"{number} of {len(sheets)}"], LARGE, 9),
    ]
    left, top = frame.left, paper.body.bottom
    for heading, lines, size, share in cells:
        cell = Box(left, frame.bottom, left + frame.width * share / 100, top)
        pen.line(cell.ring, RULE)
        pen.text(heading, complex(left + 2, top - 2.5), SMALL, 0, colour=GREY)
        for rank, words in enumerate(lines):
            at, leading = complex(left + 2, top - (7.5 + 5 * rank if lines[1:] else 9.5)), not rank and size > TEXT
            pen.text(words, at, TEXT if rank else size, 0, bold=leading, room=cell.width - 4)
        if not heading and sheet.scale:
            _scale_bar(pen, cell, paper.unit / sheet.scale, result.project.units.length)
        left = cell.right
    pen.lines([frame.ring, paper.body.ring[:2]], BORDER)


def _scale_bar(pen: Pen, cell: Box, per_unit: float, unit: str) -> None:
    """It stays true on a reduced copy."""
    steps = multiples(round_step(LONGEST_BAR / per_unit / 5), 0, LONGEST_BAR / per_unit)
    across, up = cell.left + 5 + steps * per_unit, cell.middle.imag
    blocks = [Box(left, up - 2, right, up - 0.5).ring for left, right in pairwise(across)]
    pen.area(blocks[::2], INK)
    pen.lines(blocks, RULE)
    for step, at in zip(steps, across, strict=True):
        pen.text(f"{step:.10g}", complex(at, up + 1.5))
    pen.text(unit, complex(across[-1] + 2, up - 1.3), align=0)
