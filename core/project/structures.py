"""Bridges and tunnels."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Structure:
    """The part of a bridge or a tunnel that lies on its road."""

    road: int
    """Its road's position."""
    kind: str
    """Either "bridge" or "tunnel"."""
    start: float
    end: float
    price: float
    """For each unit of length."""
    ends: tuple[float, ...]
    """The stations of its abutments or portals. It has none where the road ends, or another structure follows."""
    end_price: float | None
    item: str | None
    setting: str
    """The path of its range."""

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def cost(self) -> float:
        return self.price * self.length + (self.end_price or 0) * len(self.ends)
