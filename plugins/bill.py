"""The bill of quantities, in the units in which such work is usually paid for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from gradeline.plugin import Result

SOURCES = {"cut": "from cut", "pit": "from borrow pits", "roadside": "from the roadside"}
DESTINATIONS = {"fill": "in fill", "pit": "in waste pits", "roadside": "at the roadside"}
HALF_CENT = 0.005
BY_MOVE = ("excavation", "embankment", "loading", "hauling", "pits", "roadside")
"""The costs that the moves carry."""
HAUL_UNITS = {"metric": ("m3 x km", 1000.0), "us": ("yd3 x mi", 5280.0)}
LAND_UNITS = {"metric": ("m2", 1.0), "us": ("acre", 43560.0)}
"""The name of each, and how many of the project's own units it holds."""
MASS_UNITS = {"metric": "t", "us": "ton"}
HEAVIEST = 10.0
"""No course weighs more tons for a unit of volume, so a higher density is in kg/m3 or lb/ft3."""
TONS = {"metric": 1 / 1000, "us": 27 / 2000}


class Item(NamedTuple):
    section: str
    words: str
    quantity: float | None
    unit: str | None
    rate: float | None
    amount: float | None
    code: str | None = None
    mass: float | None = None
    """In `MASS_UNITS`."""

    @property
    def detail(self) -> str:
        """Its words, without any that only repeat its section."""
        section = self.section.lower()
        return "" if self.words.replace("_", " ") == section else self.words.removeprefix(f"{section}, ")

    @property
    def mass_rate(self) -> float | None:
        return self.amount / self.mass if self.mass and self.amount is not None else None

    def paid_by(self, unit: str, size: float) -> "Item":
        assert self.quantity is not None and self.rate is not None
        return self._replace(quantity=self.quantity / size, unit=unit, rate=self.rate * size)


def _item(section: str, words: str, quantity: float, unit: str, rate: float, code: str | None) -> Item:
    return Item(section, words, quantity, unit, rate, quantity * rate, code)


def bill(result: Result) -> list[Item]:
    """Items with their amounts, which sum to the true cost. A profile that does not balance has only quantities."""
    settings, volume = result.project.settings, result.project.units.volume
    if result.hauls is None or result.cost is None:
        cuts = [
            Item(
                "Excavation",
                f"{each.name}, from cut",
                result.volumes[f"cut_{each.name}"],
                volume,
                None,
                None,
                each.item,
            )
            for each in settings.materials
        ]
        return [*cuts, Item("Embankment", "Fill", result.volumes["fill"], volume, None, None)]
    items = list(_earth(result, pd.DataFrame({key: values.values for key, values in result.hauls.items()})))
    if surcharge := result.costs.get("roadside"):
        # Ranges may have surcharges of their own, so the rate is a mean.
        quantity = result.volumes["roadside_borrow"] + result.volumes["roadside_waste"]
        rate, words = surcharge / quantity if quantity else None, "Surcharge on borrow and waste, mean"
        items.append(Item("Roadside", words, quantity, volume, rate, surcharge, settings.roadside.item))
    items += besides_earth(result)
    for key, cost in result.costs.items():
        lump = cost - sum(item.amount or 0 for item in items if item.section == _title(key))
        if key not in BY_MOVE and abs(lump) >= HALF_CENT:
            items.append(Item(_title(key), "Lump sum", None, None, None, lump))
    if abs(rest := result.cost - sum(item.amount or 0 for item in items)) >= HALF_CENT:
        items.append(Item("Rounding", "Moves too small to list", None, None, None, rest))
    return items


def besides_earth(result: Result) -> list[Item]:
    """The priced quantities, and then the bridges and tunnels."""
    project, items = result.project, []
    settings, system = project.settings, project.units.name
    # The project file's entries, in the order of their lines.
    entries: dict[str, list[Any]] = {
        key: [getattr(settings, key)] for key in ("topsoil", "guardrail", "clearing", "walls")
    }
    entries["surfacing"], entries["zones"] = (
        list(settings.surfacing),
        [z for z in settings.zones if z.price is not None],
    )
    entries["culverts"] = [stream for stream in settings.streams for _ in ("each", "by length")]
    for line in result.bill:
        entry = entries[line.item].pop(0) if entries.get(line.item) else None
        item = Item(_title(line.item), line.name, line.amount, line.unit, line.price, line.cost, entry and entry.item)
        if density := getattr(entry, "density", None):
            item = item._replace(mass=line.amount * density * (TONS[system] if density > HEAVIEST else 1))
        items.append(item.paid_by(*LAND_UNITS[system]) if entry and line.item in ("clearing", "zones") else item)
    for each in project.structures if result.cost is not None else ():
        start, end = (f"{at:.10g}" for at in project.labels(each.road, [each.start, each.end]).round(2))
        words = f"{each.kind} on {project.roads[each.road]}, {start} to {end}"
        items.append(_item("Structures", words, each.length, project.units.length, each.price, each.item))
        if each.ends and each.end_price is not None:
            ends = "abutments" if each.kind == "bridge" else "portals"
            items.append(
                _item("Structures", f"{ends} of the {words}", len(each.ends), "each", each.end_price, each.item)
            )
    return items


def _title(item: str) -> str:
    return item.replace("_", " ").capitalize()


def _earth(result: Result, moves: pd.DataFrame) -> Iterator[Item]:
    """Quantities are bank volumes, on which all prices are paid."""
    settings, data, units = result.project.settings, result.project.data, result.project.units
    for key, side, places in (("excavation", "from_kind", SOURCES), ("embankment", "to_kind", DESTINATIONS)):
        volumes = moves.groupby(["material", side])["volume"].sum()
        for material in settings.materials:
            code = (key == "embankment" and material.embankment_item) or material.item
            for kind, words in places.items():
                if quantity := volumes.get((material.name, kind)):
                    yield _item(
                        _title(key), f"{material.name}, {words}", quantity, units.volume, getattr(material, key), code
                    )
    hauled = moves.assign(haulage=moves["volume"] * moves["distance"]).groupby(["haul", "material"])
    codes = {haul.name: haul.item for haul in settings.hauls}
    for section, column, price, unit in (
        ("Loading", "volume", "loading", (units.volume, 1.0)),
        ("Hauling", "haulage", "rate", HAUL_UNITS[units.name]),
    ):
        for (haul, name), quantity in hauled[column].sum().items():
            if quantity:
                rate = float(data[price].loc[haul, name])
                yield _item(section, f"{name}, by {haul}", quantity, "", rate, codes[haul]).paid_by(*unit)
    for pit in settings.pits:
        side = "from" if pit.kind == "borrow" else "to"
        if quantity := moves["volume"][(moves[f"{side}_kind"] == "pit") & (moves[f"{side}_pit"] == pit.name)].sum():
            yield _item("Pits", f"{pit.name}, {pit.kind}", quantity, units.volume, pit.price, pit.item)
