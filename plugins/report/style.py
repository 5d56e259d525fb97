"""Colours and the writing of numbers, shared by the pages and the figures."""

from math import isfinite

from gradeline.plugin import Units

# After Okabe and Ito's palette for colour blindness. Cut is much darker than fill, so they differ in greyscale too.
COLOURS = {
    "ink": "#1b2530",
    "muted": "#5d6975",
    "grid": "#e7eaed",
    "ground": "#6b5636",
    "cut": "#c8500a",
    "fill": "#7cc4ef",
    "level": "#ffffff",
    "band": "#8b959e",
    "surfacing": "#b9c0c6",
    "borrow": "#f0e442",
    "control": "#00785a",
    "flag": "#a3195b",
    "against": "#7b3fa0",
    "structure": "#59636e",
    "cut_area": "#efb891",
    "fill_area": "#c3e2f6",
    "formation_area": "#d5d9dc",
    "wall": "#7b3fa0",
    "guardrail": "#c2571a",
    "stream": "#2f8fd0",
    "culvert": "#08306b",
    "mass": "#0a5c96",
    "mass_area": "#dbe8f2",
}
SHADES = ("#a9b0a2", "#dfe3d6", "#fbfcf6")
"""Of terrain, from shadow to light."""
SERIES = ("#0072b2", "#d55e00", "#009e73", "#1b2530", "#cc79a7", "#e69f00", "#56b4e9")


def layer_colours(count: int) -> list[str]:
    """Pale, so that cut and fill stand out. Tints of earth alternate, and the deepest of several layers is grey."""
    earth = [("#f5efe0", "#e2d3b0")[layer % 2] for layer in range(max(count - 1, 1))]
    return [*reversed(earth), "#dfe1e4"][:count]


def unit_labels(units: Units) -> dict[str, str]:
    return {"length": units.length, "area": units.area.replace("2", "²"), "volume": units.volume.replace("3", "³")}


def number(value: float | None, decimals: int = 0) -> str:
    """With thousands separated, no negative zero, and a dash for no value."""
    return f"{value:z,.{decimals}f}" if value is not None and isfinite(value) else "\N{EN DASH}"


def station_text(station: float) -> str:
    """As one would type it in the project file."""
    return f"{station:z.2f}".rstrip("0").rstrip(".")


def percent(fraction: float | None, decimals: int = 3) -> str:
    return number(None) if fraction is None or not isfinite(fraction) else f"{number(100 * fraction, decimals)}%"
