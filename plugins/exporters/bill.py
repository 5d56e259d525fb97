"""The bill of quantities and the curve table."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gradeline.plugin import Result
from gradeline.plugins.exporters.roads import NO_TURN

SOURCES = {"cut": "from cut", "pit": "from borrow pits", "roadside": "from the roadside"}
DESTINATIONS = {"fill": "in fill", "pit": "in waste pits", "roadside": "at the roadside"}
EARTH_ITEMS = ("excavation", "embankment", "loading", "hauling", "pits", "roadside")
"""The items of cost that the rows for earth account for."""
HALF_CENT = 0.005


def bill(result: Result) -> list[tuple[Any, ...]]:
    """Items with their amounts, which sum to the true cost. A profile that does not balance has only quantities."""
    volume = result.project.units.volume
    if result.hauls is None or result.cost is None:
        names = [material.name for material in result.project.settings.materials]
        cuts = [("Excavation", f"{name}, from cut", result.volumes[f"cut_{name}"]) for name in names]
        return [(*row, volume, None, None) for row in [*cuts, ("Embankment", "Fill", result.volumes["fill"])]]
    moves = pd.DataFrame({key: values.values for key, values in result.hauls.items()})
    rows: list[tuple[Any, ...]] = [(*item, item[2] * item[4]) for item in _earth(result, moves)]
    if surcharge := result.costs.get("roadside"):
        # Ranges may have surcharges of their own, so the rate is a mean.
        quantity = result.volumes["roadside_borrow"] + result.volumes["roadside_waste"]
        rate = surcharge / quantity if quantity else None
        rows.append(("Roadside", "Surcharge on borrow and waste, mean", quantity, volume, rate, surcharge))
    rows += [(_title(line.item), line.name, line.amount, line.unit, line.price, line.cost) for line in result.bill]
    for item, cost in result.costs.items():
        lump = cost - sum(line.cost for line in result.bill if line.item == item)
        if item not in EARTH_ITEMS and abs(lump) >= HALF_CENT:
            rows.append((_title(item), "Lump sum", None, None, None, lump))
    if abs(rest := result.cost - sum(row[-1] for row in rows)) >= HALF_CENT:
        rows.append(("Rounding", "Moves too small to list", None, None, None, rest))
    return rows


def _title(item: str) -> str:
    return item.replace("_", " ").capitalize()


def _earth(result: Result, moves: pd.DataFrame) -> Iterator[tuple[str, str, float, str, float]]:
    """Section, description, quantity, unit and rate. Quantities are bank volumes, on which all prices are paid."""
    settings, data, units = result.project.settings, result.project.data, result.project.units
    for key, side, places in (("excavation", "from_kind", SOURCES), ("embankment", "to_kind", DESTINATIONS)):
        volumes = moves.groupby(["material", side])["volume"].sum()
        for material in settings.materials:
            for kind, words in places.items():
                if quantity := volumes.get((material.name, kind)):
                    yield key.capitalize(), f"{material.name}, {words}", quantity, units.volume, getattr(material, key)
    hauled = moves.assign(haulage=moves["volume"] * moves["distance"]).groupby(["haul", "material"])
    for section, column, price, unit in (
        ("Loading", "volume", "loading", units.volume),
        ("Hauling", "haulage", "rate", f"{units.volume} x {units.length}"),
    ):
        for (haul, name), quantity in hauled[column].sum().items():
            if quantity:
                yield section, f"{name}, by {haul}", quantity, unit, float(data[price].loc[haul, name])
    for pit in settings.pits:
        side = "from" if pit.kind == "borrow" else "to"
        if quantity := moves["volume"][(moves[f"{side}_kind"] == "pit") & (moves[f"{side}_pit"] == pit.name)].sum():
            yield "Pits", f"{pit.name}, {pit.kind}", quantity, units.volume, pit.price


def curves(result: Result) -> Iterator[tuple[Any, ...]]:
    """Road, PVI station and elevation, grades in and out (percent), kind, length, K, and the curve's two ends."""
    for name, profile in result.profiles.items():
        grade = np.r_[np.nan, 100 * profile.grades, np.nan]
        change, length = np.diff(grade), profile.curve_length
        bent = np.abs(change) > NO_TURN
        kind = np.where(bent, np.where(length > 0, np.where(change < 0, "crest", "sag"), "kink"), "")
        k = np.divide(length, np.abs(change), out=np.full(len(length), np.nan), where=bent & (length > 0))
        ends = np.where(length > 0, [profile.station - profile.before, profile.station + profile.after], np.nan)
        heights = np.where(length > 0, profile.elevation_at(np.nan_to_num(ends)), np.nan)
        columns = [profile.station, profile.elevation, grade[:-1], grade[1:], kind, length, k]
        columns += [ends[0], heights[0], ends[1], heights[1]]
        yield from ((name, *row) for row in zip(*(column.tolist() for column in columns), strict=True))
