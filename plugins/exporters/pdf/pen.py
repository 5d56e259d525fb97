"""Drawing on paper. Lengths are millimetres, and a point is a complex number: across + i up."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from gradeline.plugins.arrays import Floats, xy
from gradeline.plugins.exporters.pdf import fonts

INK, GREY, BROWN, RED, BLUE = "#000000", "#666666", "#7a5c2e", "#c00000", "#0a5c96"
CUT, FILL, FORMATION, WHITE = "#f3c6a5", "#d3e9f7", "#e3e3e3", "#ffffff"
SMALL, TEXT, LARGE = 2.1, 2.6, 4.0
"""Sizes of type."""
CAPITAL = 0.72
"""A capital's height, as a share of the type's size."""
STROKE, FILL_EVEN_ODD, CLIP = "S", "f*", "W* n"
NO_LETTER = "A ? stands for a letter that no TrueType font on this computer has."


class Stroke(NamedTuple):
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


BORDER, RULE, HAIR = Stroke(INK, 0.5), Stroke(INK, 0.18), Stroke(GREY, 0.1)
GRID, LEADER = Stroke("#d9d9d9", 0.1), Stroke(GREY, 0.13, (1, 0.8))
GROUND, LAYER = Stroke(BROWN, 0.25, (2, 0.8)), Stroke(BROWN, 0.13, (0.4, 0.6))
DESIGN, CENTRELINE = Stroke(RED, 0.45), Stroke(RED, 0.3, (5, 0.8, 0.8, 0.8))
WALL, CULVERT, STREAM = Stroke(INK, 0.9), Stroke(BLUE, 1.0), Stroke(BLUE, 0.25)
ZONE, STRUCTURE = Stroke("#00785a", 0.3, (2.5, 1)), Stroke(GREY, 1.6)
BUILT, GUARDRAIL = Stroke("#8c8c8c", 0.7), Stroke("#7b3fa0", 0.45, (1.6, 0.5))
STRIPPING, MATCH = Stroke("#3f7d20", 0.18, (1, 0.5)), Stroke(INK, 0.4, (3, 1))
COURSES = ("#4d4d4d", "#c9b88a", "#a9a9a9", "#d8d2c0", "#8a8f98", "#bfae9c")
"""The pavement's, from the top down, and then round again."""


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def middle(self) -> complex:
        return complex(self.left + self.right, self.bottom + self.top) / 2

    @property
    def ring(self) -> Floats:
        left, bottom, right, top = self
        return np.array(
            [left + 1j * bottom, right + 1j * bottom, right + 1j * top, left + 1j * top, left + 1j * bottom]
        )

    def inset(self, by: float) -> "Box":
        return Box(self.left + by, self.bottom + by, self.right - by, self.top - by)

    def holds(self, point: Any) -> Any:
        across, up = point.real, point.imag
        return (self.left <= across) & (across <= self.right) & (self.bottom <= up) & (up <= self.top)


class Label(NamedTuple):
    words: str
    start: complex
    size: float
    turn: float
    colour: str
    bold: bool
    backed: bool
    ring: Floats
    """Round the words, with a little air at their ends."""


def label(
    words: str,
    at: complex,
    size: float = SMALL,
    align: float = 0.5,
    *,
    turn: float = 0,
    colour: str = INK,
    bold: bool = False,
    room: float = np.inf,
    backed: bool = False,
) -> Label:
    """`at` is halfway up the capitals, and the share `align` of the way along. `turn` is in radians.

    Words that are longer than `room` are set smaller, and only past half their size cut short. `backed` ones stand on
    white.
    """
    size *= np.clip(room / max(width_of(words, size, bold), 1e-9), 0.5, 1)
    while len(words) > 1 and (excess := width_of(words, size, bold) / room) > 1 + 1e-9:
        words = words[: min(int(len(words) / excess), len(words) - 2)] + "\N{HORIZONTAL ELLIPSIS}"
    width, along = width_of(words, size, bold), np.exp(1j * turn)
    start = at - align * width * along
    ring = start + along * Box(-0.2, -0.6 * size, width + 0.2, 0.47 * size).ring
    return Label(words, start, size, turn, colour, bold, backed, ring)


class Pen:
    """Draws lines and areas at once, and gathers a sheet's words so that none covers another."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.lacks_letters = canvas, False
        self._labels: list[Label] = []
        self._waiting: list[tuple[list[Label | Sequence[Label]], Box]] = []
        self._taken: list[Floats] = []
        self._bounds: list[tuple[float, float, float, float]] = []

    def _trace(self, lines: Iterable[Any], paint: str) -> None:
        """With one of PDF's operators for painting a path. A NaN lifts the pen.

        The library's own paths take several times as long to write their numbers.
        """
        steps = ["0 0 m"]
        for line in lines:
            down = False
            for point in (np.asarray(line, complex) * mm).tolist():
                if known := point == point:
                    steps.append(f"{point.real:.2f} {point.imag:.2f} {'l' if down else 'm'}")
                down = known
        self.canvas.addLiteral("\n".join([*steps, paint]))

    def lines(self, lines: Iterable[Any], stroke: Stroke) -> None:
        self.canvas.setStrokeColor(HexColor(stroke.colour))
        self.canvas.setLineWidth(stroke.width * mm)
        self.canvas.setDash([dash * mm for dash in stroke.dashes])
        self.canvas.setLineJoin(1)
        self._trace(lines, STROKE)

    def line(self, points: Any, stroke: Stroke) -> None:
        self.lines([points], stroke)

    def area(self, rings: Iterable[Any], colour: str) -> None:
        """A ring inside another is a hole."""
        self.canvas.setFillColor(HexColor(colour))
        self._trace(rings, FILL_EVEN_ODD)

    def circle(self, centre: complex, radius: float) -> None:
        ring = centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, 17))
        self.area([ring], WHITE)
        self.line(ring, RULE)

    @contextmanager
    def inside(self, ring: Floats) -> Iterator[None]:
        self.canvas.saveState()
        self._trace([ring], CLIP)
        yield
        self.canvas.restoreState()

    def text(self, words: str, at: complex, size: float = SMALL, align: float = 0.5, **style: Any) -> None:
        """Words whose place is kept free for them. The arguments are those of `label`."""
        self._put(label(words, at, size, align, **style))

    def place(self, choices: Iterable[Label | Sequence[Label]], within: Box) -> int | None:
        """The first of these labels, or groups of labels, that lies inside the box and covers no other.

        Returns its position. If none does, nothing is written.
        """
        for rank, choice in enumerate(choices):
            group = [choice] if isinstance(choice, Label) else choice
            if all(within.holds(each.ring).all() and self.is_free(each.ring) for each in group):
                for each in group:
                    self._put(each)
                return rank
        return None

    def place_last(self, choices: Iterable[Label | Sequence[Label]], within: Box) -> None:
        """The same for words that matter least, once all the sheet's others have their places."""
        self._waiting.append((list(choices), within))

    def reserve(self, ring: Floats) -> None:
        """Keep labels off this shape."""
        self._taken.append(ring)
        self._bounds.append((ring.real.min(), ring.imag.min(), ring.real.max(), ring.imag.max()))

    def is_free(self, ring: Floats) -> bool:
        low, high = complex(ring.real.min(), ring.imag.min()), complex(ring.real.max(), ring.imag.max())
        near = (
            taken
            for taken, (left, bottom, right, top) in zip(self._taken, self._bounds, strict=True)
            if left < high.real and right > low.real and bottom < high.imag and top > low.imag
        )
        return not any(shapely.intersects(*shapely.polygons(xy(np.array([ring, taken])))) for taken in near)

    def _put(self, words: Label) -> None:
        if words.words:
            self._labels.append(words)
            self.reserve(words.ring)

    def end_sheet(self) -> None:
        """The words are written last, so that no line or area covers them."""
        for choices, within in self._waiting:
            self.place(choices, within)
        if any(font is None for each in self._labels for _, font in fonts.runs(each.words, each.bold)):
            self.lacks_letters = True
            self.text(NO_LETTER, 20 + 7j, align=0)
        for each in self._labels:
            self._write(each)
        self._labels, self._waiting, self._taken, self._bounds = [], [], [], []
        self.canvas.showPage()

    def _write(self, words: Label) -> None:
        if words.backed:
            self.area([words.ring], WHITE)
        self.canvas.saveState()
        self.canvas.translate(words.start.real * mm, words.start.imag * mm)
        self.canvas.rotate(np.degrees(words.turn))
        self.canvas.setFillColor(HexColor(words.colour))
        text = self.canvas.beginText(0, -CAPITAL / 2 * words.size * mm)
        for letters, font in fonts.runs(words.words, words.bold):
            text.setFont(font or fonts.plain(words.bold), words.size * mm)
            text.textOut(letters)
        self.canvas.drawText(text)
        self.canvas.restoreState()


def width_of(words: str, size: float = SMALL, bold: bool = False) -> float:
    return fonts.width(words, size, bold)


def wrapped(words: str, room: float, size: float = TEXT, bold: bool = False) -> list[str]:
    """In lines that fit. A word that is longer than a line is broken."""
    lines = [""]
    for word in words.split(" "):
        if width_of(joined := f"{lines[-1]} {word}" if lines[-1] else word, size, bold) <= room:
            lines[-1] = joined
            continue
        lines += [""] * bool(lines[-1])
        for letter in word:
            if lines[-1] and width_of(lines[-1] + letter, size, bold) > room:
                lines.append("")
            lines[-1] += letter
    return lines


def spaced(places: Floats, gap: float) -> list[int]:
    """Which of these rising places get a label, so that no two are closer than `gap`. The last always does."""
    kept: list[int] = []
    for index, place in enumerate(places.tolist()):
        if not kept or place - places[kept[-1]] >= gap:
            kept.append(index)
    return [*kept[:-1], len(places) - 1] if kept else []
