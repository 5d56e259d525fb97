"""A grid of heights that can be read a window at a time, wherever it is kept."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gradeline.plugin import FrameConversion
from gradeline.plugins.arrays import Floats
from gradeline.plugins.readers.screening import is_height

Span = tuple[int, int]
"""The first row or column, and the one after the last."""


@dataclass(frozen=True, eq=False)
class Tile(ABC):
    name: str
    shape: tuple[int, int]
    transform: Floats
    """(3, 3): from (column, row, 1) to the file's coordinates."""
    crs: str | None
    conversion: FrameConversion
    metres: float
    """Metres in the project's unit of length."""

    def open(self) -> Any:
        """What `read` needs, if anything. It has a method `close`."""
        return None

    def stamp(self) -> Any:
        """Something that changes when its file does."""
        return None

    @abstractmethod
    def read(self, opened: Any, rows: Span, columns: Span, remarks: list[str]) -> Floats:
        """Heights in the project's units, and NaN where there are none. What is amiss goes into `remarks`."""

    def in_frame(self, column: Floats, row: Floats) -> Floats:
        x, y, _ = self.transform @ [column, row, np.ones_like(row)]
        points = np.array(self.conversion.forward(x, y))
        return np.where(np.isfinite(points), points, np.nan)

    @cached_property
    def cell(self) -> float:
        """A cell's shorter side, in the project's units."""
        x, y = self.in_frame(np.array([0.0, 1, 0]), np.array([0.0, 0, 1]))
        return float(np.hypot(x[1:] - x[0], y[1:] - y[0]).min())


@dataclass(frozen=True)
class Coding:
    """How stored values stand for heights."""

    nodata: tuple[float, ...]
    scale: float
    offset: float
    """The scale and the offset give the project's units."""
    zero_may_be_void: bool
    """False where the project has said which value means no height."""

    def heights(self, stored: np.ndarray, metres: float) -> Floats:
        written = stored.astype(float)
        height = written * self.scale + self.offset
        real = is_height(written, height * metres)
        for value in self.nodata:
            with np.errstate(over="ignore"):
                real &= written != (float(stored.dtype.type(value)) if stored.dtype.kind == "f" else value)
        return np.where(real, height, np.nan)
