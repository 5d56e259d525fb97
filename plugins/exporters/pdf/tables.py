"""Tables and paragraphs that flow down columns, and on to further sheets."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.pen import Box, Pen, width_of, wrapped

LINE, GAP, GUTTER, PADDING = 3.6, 3.5, 8.0, 3.0
"""From one line to the next, before a heading, between two columns of a sheet, and between two cells."""


class Line(NamedTuple):
    height: float
    draw: Callable[[Pen, Box], None]


class Block(NamedTuple):
    """The `head` is repeated in each column that the `body` runs on into."""

    head: list[Line]
    body: list[Line]


def heading(words: str, colour: str = ink.INK) -> Line:
    def draw(pen: Pen, box: Box) -> None:
        pen.text(words, complex(box.left, box.bottom + 2.6), 3.2, 0, bold=True, colour=colour, room=box.width)

    return Line(5 + GAP, draw)


def paragraphs(title: str, texts: Iterable[str], width: float, colour: str = ink.INK) -> Block:
    def draw(words: str, number: str, pen: Pen, box: Box) -> None:
        pen.text(number, complex(box.left, box.middle.imag), ink.TEXT, 0, colour=colour, room=5.4)
        pen.text(words, complex(box.left + 6, box.middle.imag), ink.TEXT, 0, colour=colour)

    body = [
        Line(LINE, partial(draw, words, "" if rank else f"{number}."))
        for number, text in enumerate(texts, 1)
        for rank, words in enumerate(wrapped(text, width - 6))
    ]
    return Block([heading(title, colour)], body)


class Grid(NamedTuple):
    """The columns of a table."""

    widths: list[float]
    aligns: str
    """An l or an r for each."""
    size: float

    @classmethod
    def of(
        cls, rows: Sequence[Sequence[str]], aligns: str, width: float | None = None, size: float = ink.TEXT
    ) -> "Grid":
        """As wide as its words, or else `width`: then the widest column of words gives way, and after it the type."""
        widths = np.array([max(width_of(row[at], size, True) for row in rows) + PADDING for at in range(len(aligns))])
        if width is None:
            return cls(widths.tolist(), aligns, size)
        if "l" in aligns:
            widest = np.argmax(widths * [align == "l" for align in aligns])
            widths[widest] -= np.clip(widths.sum() - width, 0, max(widths[widest] - width / 4, 0))
        return cls((widths * width / widths.sum()).tolist(), aligns, size * min(width / widths.sum(), 1))

    def row(self, cells: Sequence[str], bold: bool = False, colour: str = ink.INK, rule: int = 0) -> Line:
        """With a rule above it (1) or below it (-1). Long words take further lines."""
        lines = [
            wrapped(words, room - PADDING + 0.01, self.size, bold) if align == "l" else [words]
            for words, room, align in zip(cells, self.widths, self.aligns, strict=True)
        ]
        pitch = LINE * self.size / ink.TEXT

        def draw(pen: Pen, box: Box) -> None:
            for left, room, align, cell in zip(
                np.cumsum([box.left, *self.widths]), self.widths, self.aligns, lines, strict=False
            ):
                across = (
                    left + (PADDING / 4 if left == box.left else 0.75 * PADDING)
                    if align == "l"
                    else left + room - PADDING / 4
                )
                for rank, words in enumerate(cell):
                    at = complex(across, box.top - pitch * (rank + 0.5))
                    pen.text(words, at, self.size, float(align == "r"), bold=bold, colour=colour)
            if rule:
                pen.line(np.array([box.left, box.right]) + 1j * (box.top if rule > 0 else box.bottom), ink.HAIR)

        return Line(pitch * max(map(len, lines)), draw)


def table(
    title: str,
    headings: Sequence[str],
    aligns: str,
    rows: Sequence[Sequence[str]],
    width: float,
    total: Sequence[str] = (),
) -> Block:
    """A heading has a line for each part between its bars."""
    parts = [words.split("|") for words in headings]
    top = [[(each + [""] * 3)[rank] for each in parts] for rank in range(max(map(len, parts)))]
    grid = Grid.of([*top, *rows, *([total] if total else [])], aligns, width)
    head = [grid.row(cells, colour=ink.GREY, rule=-(cells is top[-1])) for cells in top]
    body = [grid.row(cells) for cells in rows] + ([grid.row(total, bold=True, rule=1)] if total and rows else [])
    return Block([heading(title), *head], body)


Placed = list[tuple[Line, Box]]


def flowed(blocks: Iterable[Block], sheets: Iterator[Sequence[Box]]) -> list[Placed]:
    """The lines of each sheet with their places. `sheets` gives the columns of one after another, without end."""
    placed: list[Placed] = []
    columns: list[Box] = []
    room = Box(0, 0, 0, 0)
    for head, body in blocks:
        for rank, line in enumerate(body):
            lines = [line] if rank else [*head, line]
            # A heading keeps a few of its lines with it.
            if sum(each.height for each in (*lines, *body[1 : 0 if rank else 3])) > room.height:
                if not columns:
                    columns = list(next(sheets))
                    placed.append([])
                room, lines = columns.pop(0), [*head, line]
            for each in lines:
                placed[-1].append((each, room._replace(bottom=room.top - each.height)))
                room = room._replace(top=room.top - each.height)
    return placed


def columns_of(box: Box, count: int) -> list[Box]:
    width = (box.width - GUTTER * (count - 1)) / count
    return [box._replace(left=left, right=left + width) for left in box.left + (width + GUTTER) * np.arange(count)]


def draw_lines(placed: Placed, pen: Pen) -> None:
    for line, box in placed:
        line.draw(pen, box)
