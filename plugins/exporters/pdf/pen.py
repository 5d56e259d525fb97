"""Drawing on paper. Lengths are millimetres, and a point is a complex number: across + i up."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas

from gradeline.plugins.arrays import Floats
from gradeline.plugins.exporters.roads import writable

INK, GREY, BROWN, RED, BLUE = "#000000", "#666666", "#7a5c2e", "#c00000", "#0a5c96"
CUT, FILL, FORMATION, WHITE = "#f3c6a5", "#d3e9f7", "#e3e3e3", "#ffffff"
SMALL, TEXT, LARGE = 2.1, 2.6, 4.0
"""Sizes of type."""
CAPITAL = 0.72
"""A capital's height, as a share of the type's size."""
STROKE, FILL_EVEN_ODD, CLIP = "S", "f*", "W* n"
SYSTEM_FONTS = ("DejaVuSans.ttf", "arial.ttf", "Arial Unicode.ttf")
"""Of Linux, Windows and macOS, for names with letters that PDF's built-in Helvetica lacks."""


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
        across, up = np.array(self)[[[0, 2, 2, 0, 0], [1, 1, 3, 3, 1]]]
        return across + 1j * up

    def inset(self, by: float) -> "Box":
        return Box(self.left + by, self.bottom + by, self.right - by, self.top - by)

    def holds(self, point: Any) -> Any:
        across, up = point.real, point.imag
        return (self.left <= across) & (across <= self.right) & (self.bottom <= up) & (up <= self.top)


class Pen:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas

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

    def text(
        self,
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
    ) -> None:
        """`at` is halfway up the capitals, and the share `align` of the way along. `turn` is in radians.

        Words that are longer than `room` are cut short, and `backed` ones stand on white.
        """
        words, font = _in_font(words, bold)
        while len(words) > 1 and (excess := stringWidth(words, font, size) / room) > 1:
            words = words[: min(int(len(words) / excess), len(words) - 2)] + "\N{HORIZONTAL ELLIPSIS}"
        width = stringWidth(words, font, size)
        self.canvas.saveState()
        self.canvas.translate(at.real * mm, at.imag * mm)
        self.canvas.rotate(np.degrees(turn))
        if backed:
            self.area([Box(-align * width, -size / 2, (1 - align) * width, size / 2).inset(-0.2).ring], WHITE)
        self.canvas.setFillColor(HexColor(colour))
        self.canvas.setFont(font, size * mm)
        self.canvas.drawString(-align * width * mm, -CAPITAL / 2 * size * mm, words)
        self.canvas.restoreState()


def width_of(words: str, size: float = SMALL) -> float:
    return float(stringWidth(*_in_font(words, False), size))


def spaced(places: Floats, gap: float) -> list[int]:
    """Which of these rising places get a label, so that no two are closer than `gap`. The last always does."""
    kept: list[int] = []
    for index, place in enumerate(places.tolist()):
        if not kept or place - places[kept[-1]] >= gap:
            kept.append(index)
    return [*kept[:-1], len(places) - 1] if kept else []


def _in_font(words: str, bold: bool) -> tuple[str, str]:
    """The words and their font. A letter that no font at hand has becomes a question mark."""
    words = writable(words)
    western = words.encode("cp1252", "replace").decode("cp1252")
    if western == words or (font := _system_font()) is None:
        return western, "Helvetica-Bold" if bold else "Helvetica"
    return "".join(letter if ord(letter) in font.face.charToGlyph else "?" for letter in words), font.fontName


@cache
def _system_font() -> TTFont | None:
    for file in SYSTEM_FONTS:
        with suppress(TTFError, OSError):
            font = TTFont("Gradeline names", file)
            registerFont(font)
            return font
    return None
