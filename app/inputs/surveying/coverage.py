"""Whether a road lies on its ground, and what is done where it does not."""

from dataclasses import replace

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.plan import Plan
from gradeline.core.settings.inputs import METRES
from gradeline.core.settings.project import RoadSettings
from gradeline.core.terrain.surface import Surface
from gradeline.inputs.surveying.stations import MOST_STATIONS, inside_structures, plain, runs, spoken

SWAPPED = (
    "it would lie on the terrain if easting and northing were swapped. Swap them in the centreline's file or in the "
    "terrain's; LandXML writes northing first, and most other formats easting first."
)
# Swapped coordinates are suspected where they put this much more of a line on the terrain.
TELLING_GAIN = 0.45
# In metres: the widest gap in the terrain that `clip` carries a road across. A wider one is no river.
WIDEST_GAP = 500.0
# A file's true unit, and the one that it was read in, as a drawing's template may state it.
MISTAKEN_UNITS = (
    ("m", "in"),
    ("m", "mm"),
    ("m", "ft"),
    ("m", "cm"),
    ("ft", "in"),
    ("ft", "mm"),
    ("ft", "m"),
    ("mm", "m"),
)


def _on(terrain: Surface, plan: Plan, station: Floats) -> Bools:
    return ~np.isnan(terrain.heights(*plan.locate(station)[:2]))


def _edge(terrain: Surface, plan: Plan, on: float, off: float) -> float:
    """The last station on the terrain, on the way from one that is on it to one that is not."""
    for _ in range(3):
        trial = np.linspace(on, off, 33)
        first_off = max(int(np.argmin(np.r_[_on(terrain, plan, trial[:-1]), False])), 1)
        on, off = trial[first_off - 1], trial[first_off]
    return float(on)


def _is_swapped(terrain: Surface, x: Floats, y: Floats, on: Bools) -> bool:
    return bool(on.mean() < 0.5 and (~np.isnan(terrain.heights(y, x))).mean() > on.mean() + TELLING_GAIN)


def _apart(terrain: Surface, x: Floats, y: Floats) -> str:
    west, south, east, north = terrain.bounds
    spans = (
        f"It spans eastings {x.min():.0f} to {x.max():.0f} and northings {y.min():.0f} to {y.max():.0f}, and the "
        f"terrain {west:.0f} to {east:.0f} and {south:.0f} to {north:.0f}."
    )
    for true, taken in MISTAKEN_UNITS:
        scale = METRES[true] / METRES[taken]
        if (~np.isnan(terrain.heights(x * scale, y * scale))).mean() > TELLING_GAIN:
            return (
                f"{spans} It would lie on the terrain if its file were in {true}, not {taken}: "
                f'give unit = "{true}" beside the file\'s name.'
            )
    return spans


def clipped(line: Centreline, terrain: Surface, road: RoadSettings, remarks: list[str]) -> Centreline | None:
    """The line without the ends that are off the terrain, with its stationing kept. It carries on across gaps."""
    plan, spacing, tolerance = line.plan, road.design("station_spacing"), road.project.unit.station_tolerance
    steps = int(min(np.ceil(plan.length.sum() / spacing * 8), MOST_STATIONS))
    station = np.linspace(plan.start_station, plan.end_station, max(steps, 8) + 1)
    x, y, _ = plan.locate(station)
    on = ~np.isnan(terrain.heights(x, y))
    if _is_swapped(terrain, x, y, on):
        raise InputError(SWAPPED)
    carried = on | inside_structures(station, road)
    # A scrap of terrain is not worth crossing a gap for, unless the gap is as small.
    banks = [(first, last) for first, last in runs(carried) if station[last] - station[first] >= spacing]
    for first, last in runs(~carried):
        between_banks = bool(banks) and banks[0][1] < first and last < banks[-1][0]
        widest = max(WIDEST_GAP / road.project.unit.metres, spacing) if between_banks else spacing
        if first > 0 and last < len(station) - 1 and station[last + 1] - station[first] < widest:
            carried[first : last + 1] = True
    if carried.all() and on.any():
        return line
    stretches = [(first, last) for first, last in runs(carried) if last > first and on[first : last + 1].any()]
    if not stretches:
        remarks.append(f"it lies wholly off the terrain, and was left out. {_apart(terrain, x, y)}")
        return None
    first, last = max(stretches, key=lambda run: run[1] - run[0])
    start = _edge(terrain, plan, station[first], station[first - 1]) + tolerance if first else plan.start_station
    end = (
        station[-1] if last == len(station) - 1 else _edge(terrain, plan, station[last], station[last + 1]) - tolerance
    )
    if end - start <= tolerance:
        remarks.append("it only touches the terrain, and was left out.")
        return None
    others = ""
    if stretches[1:]:
        carried[first : last + 1] = False
        others = (
            f" It is on the terrain again at {spoken(station, carried & on)}, but only the longest stretch is kept. "
            "To keep more, declare a bridge over the gap in 'ranges'; to choose another, give 'from' and 'to'."
        )
    remarks.append(
        f"it was clipped to the terrain, and runs from station {plain(start)} to {plain(end)} instead of "
        f"{plain(plan.start_station)} to {plain(plan.end_station)}.{others}"
    )
    return replace(line, plan=plan.between(start, end))


def on_terrain(
    terrain: Surface, plan: Plan, station: Floats, road: RoadSettings, remarks: list[str]
) -> tuple[Ints, Floats]:
    """For each station, the station whose section it takes, and its ground height."""
    x, y, _ = plan.locate(station)
    ground, units, spacing = terrain.heights(x, y), road.project.unit, road.design("station_spacing")
    on, taken = ~np.isnan(ground), np.arange(len(station))
    if on.all():
        return taken, ground
    if _is_swapped(terrain, x, y, on):
        raise InputError(SWAPPED)
    if not on.any():
        raise InputError(
            f"its centreline is off the terrain at all {spoken(station, ~on)}. {_apart(terrain, x, y)} "
            "Check that the two files have the same coordinate system and units."
        )
    off = ~on & ~inside_structures(station, road)
    first, last = np.flatnonzero(on)[[0, -1]]
    for word, end, nearest, beyond in (("start", 0, first, slice(first)), ("end", -1, last, slice(last + 1, None))):
        if not off[end]:
            continue
        overhang = abs(station[end] - _edge(terrain, plan, station[nearest], station[nearest + (1 if end else -1)]))
        if overhang < spacing:
            taken[beyond], off[beyond] = nearest, False
            remarks.append(
                f"its {word} (station {plain(station[end])}) is {overhang:.2f} {units.length} off the terrain, so it "
                f"takes the section at station {plain(station[nearest])}."
            )
    if off.any() and not road.project.network.clip:
        raise InputError(
            f"its centreline is off the terrain at {spoken(station, off)}. Extend the terrain, shorten the line, "
            "span the gap with a bridge in 'ranges', or set clip = true in [network]."
        )
    if off.any():
        gap = max(runs(off), key=lambda run: station[run[1]] - station[run[0]])
        start, end = station[max(gap[0] - 1, 0)], station[min(gap[1] + 1, len(station) - 1)]
        remarks.append(
            f"the terrain has a gap at {spoken(station, off)}, where the ground is interpolated, so the earthwork "
            "there is a guess. If it is water, declare a bridge on the road: "
            f'ranges = [{{ from = {plain(start)}, to = {plain(end)}, structure = "bridge", price = ... }}].'
        )
    return taken, np.interp(station, station[on], ground[on])


def shortfall(covered: Floats, station: Floats) -> float:
    """How far a road reaches past the stations that something covers, at the worse end."""
    return float(max(covered[0] - station[0], station[-1] - covered[-1]))


def both_ranges(what: str, covered: Floats, station: Floats) -> str:
    return (
        f"{what} covers stations {plain(covered[0])} to {plain(covered[-1])}, but the road runs from "
        f"{plain(station[0])} to {plain(station[-1])}."
    )
