"""Cross-sections that take one row each, with columns for the offsets and the heights on either side."""

import re
from dataclasses import replace

import numpy as np

from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.choosing.headings import tokens
from gradeline.plugins.readers.choosing.vocabulary import GROUND_COLUMN, LEFT, RIGHT, Z
from gradeline.plugins.readers.tables.matching import Layout
from gradeline.plugins.readers.tables.table import Table

SENSES = {"left": -1, "right": 1}
SIDE_WORDS = " ".join((*LEFT, *RIGHT))
DISTANCE = Column(
    "distance",
    "length",
    required=False,
    may_be_blank=True,
    within=("offset, off, offs, os, distance, dist, abstand, déport, distancia, distanza",),
    qualifiers=SIDE_WORDS,
)
HEIGHT = replace(
    DISTANCE,
    key="height",
    within=GROUND_COLUMN.within,
    qualifiers=f"{SIDE_WORDS} {GROUND_COLUMN.fillers}",
    against=Z.against,
)


def side_columns(layout: Layout) -> dict[Column, int]:
    """Those whose headings name a side, by number from 1. Each side's distances and heights pair up in their order."""
    found = {}
    for side, names in (("left", LEFT), ("right", RIGHT)):
        on_side = [at for at, heading in enumerate(layout.headings) if set(tokens(heading)) & set(names)]
        distances, heights = (
            [at for at in on_side if at not in layout.index.values() and _is_named(column, layout.headings[at])]
            for column in (DISTANCE, HEIGHT)
        )
        for pair, numbers in enumerate(zip(distances, heights, strict=True) if len(distances) == len(heights) else ()):
            for column, at in zip((DISTANCE, HEIGHT), numbers, strict=True):
                found[replace(column, key=f"{side} {column.key} {pair + 1}")] = at + 1
    return found


def _is_named(column: Column, heading: str) -> bool:
    return bool((fit := column.match(heading)) and fit.understood)


def side_points(table: Table) -> tuple[Floats, Floats]:
    """(row, point): the offsets, positive to the right, and the heights, with the centreline's. NaN where blank."""
    across, height = [np.zeros(len(table.numbers["ground"]))], [table.numbers["ground"]]
    for key, distance in table.numbers.items():
        if pair := re.fullmatch(r"(left|right) distance (\d+)", key):
            across.append(SENSES[pair[1]] * np.abs(distance))
            height.append(table.numbers[f"{pair[1]} height {pair[2]}"])
    return np.column_stack(across), np.column_stack(height)
