"""What the readers of one project share. A reader converts all that it returns to the context's frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gradeline.core.base.arrays import Floats
from gradeline.core.base.errors import InputError
from gradeline.core.base.units import Units
from gradeline.core.files import text
from gradeline.core.files.choices import AmbiguityError, Choice
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.joining import join_lines
from gradeline.core.terrain import crs as frames
from gradeline.core.terrain.crs import FrameConversion


@dataclass
class ReadContext:
    """One project's reading, shared by all its readers."""

    folder: Path
    units: Units
    materials: tuple[str, ...] = ()
    crs: str | None = None
    """WKT of the projected system to work in. Coordinates are that system's, scaled to the project's unit of length.

    The project may state it. If not, the first file that has one sets it, and the terrain is read first.
    """
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    notes: dict[str, Any] = field(default_factory=dict)
    """What the files so far have said of their systems and units, as plain data."""
    cache: dict[Any, Any] = field(default_factory=dict)
    """For a reader to parse a file once, though it serves as terrain and as centrelines."""
    choices: list[Choice] = field(default_factory=list)

    # Every reader opens its file, and names its system, by the same rules and with the same messages.
    check_size = staticmethod(text.check_size)
    read_bytes = staticmethod(text.read_bytes)
    read_utf8 = staticmethod(text.read_utf8)
    parse_crs = staticmethod(frames.parse_crs)

    def chose(
        self,
        file: object,
        key: str,
        value: Any,
        passed_over: Sequence[Any],
        sentence: str,
        *,
        warn: bool = True,
        doubt: str = "",
    ) -> None:
        """Record what was chosen where the file left it open. `init` writes `key = value` into the project.

        `doubt` names the candidates where only custom spoke for the choice. `init` then stops with it.
        """
        choice = Choice(str(file), key, value, tuple(passed_over), sentence, doubt)
        if choice not in self.choices:
            self.choices.append(choice)
            self.warnings += [choice.warning] if warn or doubt else []

    @staticmethod
    def ambiguity(file: object, key: str, candidates: Sequence[Any], sentence: str) -> InputError:
        """The error to raise where nothing tells between these values of a key. It adds the remedy to the sentence."""
        return AmbiguityError.between(file, key, candidates, sentence)

    def to_frame(
        self,
        x: Floats,
        y: Floats,
        z: Floats | None,
        crs: Any,
        file: object,
        unit: float | None = None,
        height_unit: float | None = None,
    ) -> tuple[Floats, Floats, Any]:
        """A file's eastings, northings and heights in the project's frame. The units are in metres, where stated."""
        return frames.to_frame(x, y, z, crs, self, file, unit, height_unit)

    def conversion_to_frame(
        self, crs: Any, x: Floats, y: Floats, file: object, unit: float | None = None
    ) -> FrameConversion:
        """For a file in `crs` (or None) that holds these points, and that is converted a part at a time."""
        return frames.conversion_to_frame(crs, x, y, self, file, unit)

    def coordinate_unit(self, unit: float, crs: Any, file: object) -> float:
        """Metres in the unit of a file's coordinates, given the `unit` that it states: a foot is the map's kind."""
        return frames.coordinate_unit(unit, crs, self, file)

    def height_scale(self, change: FrameConversion, file: object, stated: float | None) -> float:
        """Project units in one of the file's units of height. Warns where that unit is a guess."""
        return frames.height_scale(change, self, file, stated)

    @property
    def map_scale(self) -> float:
        """The factor from the project's coordinates to those of its `crs`."""
        return frames.map_scale(self.crs, None, self.units)

    def place_on_map(self, x: float, y: float) -> str:
        """A point of the frame as a message gives it, in the coordinates that the user's files have."""
        return frames.place_on_map(x, y, self)

    def join_lines(self, lines: list[Centreline]) -> list[Centreline]:
        """Join the `drawn` lines that continue one another into roads, each with a different name."""
        return join_lines(lines, self)
