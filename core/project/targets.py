"""The places that `route` joins."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """A named place that a road must reach, in the project's frame."""

    name: str
    x: float
    y: float

    @property
    def place(self) -> complex:
        return complex(self.x, self.y)
