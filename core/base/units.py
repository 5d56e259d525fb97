"""The two unit systems."""

from dataclasses import dataclass

FOOT = 0.3048
"""Metres in an international foot."""
US_SURVEY_FOOT = 1200 / 3937
"""Metres in a US survey foot."""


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

    @property
    def station_tolerance(self) -> float:
        """Stations within 1 cm of each other are one station. The hair on top absorbs rounding."""
        return 0.010001 / self.metres


UNITS = {
    "metric": Units("metric", "m", "m2", "m3", "km/h", 1.0, 1.0),
    "us": Units("us", "ft", "ft2", "yd3", "mph", FOOT, 27.0),
}
"""The two systems, by the name that a project file gives."""
