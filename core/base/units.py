"""The two unit systems."""

from dataclasses import dataclass
from typing import ClassVar

FOOT = 0.3048
"""Metres in an international foot."""
US_SURVEY_FOOT = 1200 / 3937
"""Metres in a US survey foot."""
METRES: dict[str, float] = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": FOOT, "us-ft": US_SURVEY_FOOT, "in": FOOT / 12}
"""Metres in each unit that the keys `unit` and `height_unit` may name."""


@dataclass(frozen=True)
class Units:
    """A system of units: their names and their sizes."""

    name: str
    length: str
    area: str
    volume: str
    speed: str
    metres: float
    """Metres in one unit of length."""
    cubes_per_volume: float
    """Cubed units of length in one unit of volume."""

    FOOT: ClassVar[float] = FOOT
    """Metres in an international foot."""
    US_SURVEY_FOOT: ClassVar[float] = US_SURVEY_FOOT
    """Metres in a US survey foot."""

    @staticmethod
    def named(name: str) -> "Units":
        """The system that a project file calls "metric" or "us"."""
        return UNITS[name]

    @staticmethod
    def metres_in(unit: str | None) -> float | None:
        """Metres in a unit as the keys `unit` and `height_unit` name it; None for None."""
        return None if unit is None else METRES[unit]

    @staticmethod
    def name_of(metres: float) -> str:
        """The unit of this many metres as a message names it, such as "US survey feet"."""
        names = {1.0: "metres", 0.3048: "feet", 0.30480061: "US survey feet", 0.001: "millimetres", 0.0254: "inches"}
        return names.get(round(metres, 8), f"units of {metres:g} m")

    @property
    def station_tolerance(self) -> float:
        """Stations within 1 cm of each other are one station. The hair on top absorbs rounding."""
        return 0.010001 / self.metres


UNITS = {
    "metric": Units("metric", "m", "m2", "m3", "km/h", 1.0, 1.0),
    "us": Units("us", "ft", "ft2", "yd3", "mph", FOOT, 27.0),
}
"""The two systems, by the name that a project file gives."""
