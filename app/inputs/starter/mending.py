"""What is tried where the roads do not lie on the terrain: the usual mistakes in what a file says of itself."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gradeline.core.base.errors import InputError
from gradeline.core.files.choices import AmbiguityError
from gradeline.core.settings.inputs import METRES
from gradeline.core.terrain.crs import unit_name
from gradeline.inputs.starter.pairing import Files, Keys, Pairing, TerrainError, first_file
from gradeline.inputs.starter.toml import inline
from gradeline.plugins.readers.points import ORDER_GUESSED
from gradeline.plugins.readers.surveyed.table import SUFFIXES as TABLES

# A guess is taken only if it puts this share of the roads on the terrain, which chance does not.
TELLING = 0.25
# In metres. Too small a unit shrinks the roads to less than this, and near the origin they may then fit by chance.
SHORTEST_ROAD = 20.0
# Each trial reads a file again, so only the likeliest surfaces and layers get one.
MOST_MENDED = 3
# The columns of easting and northing in a table that has them the other way round, with and without point numbers.
ORDERS = ((2, 1), (1, 2), (3, 2), (2, 3))


class Mend(NamedTuple):
    terrain: Keys
    roads: Keys
    note: str


def fitted(
    files: Files, terrains: list[Keys | None], roads: list[Keys], units: str | None
) -> tuple[Pairing, list[str]]:
    """The best pairing, with any keys that it needs to put the roads on the terrain, and a note on those."""
    try:
        plain = files.best(terrains, roads, units)
    except (TerrainError, AmbiguityError):
        raise
    except InputError as error:
        degrees = Mend({}, {"crs": "EPSG:4326"}, f"{_name(roads[0])} fits the terrain as longitudes and latitudes")
        if degrees.roads["crs"] in str(error) and (found := _first_fit(files, terrains, roads, units, [degrees])):
            return found
        raise
    if plain.terrain is None:
        return plain, []
    if not plain.coverage or _is_tiny(plain):
        return _first_fit(
            files, terrains, roads, units, [*_other_coordinates(plain), *_mends(plain.terrain, plain.roads, units)]
        ) or (plain, [])
    if any(ORDER_GUESSED in warning for warning in plain.warnings):
        # The reader guessed at the order of the columns. The roads settle it, if they lie on the terrain only one way.
        orders = [mend for mend in _mends(plain.terrain, plain.roads, units) if "z" in mend.terrain.get("columns", ())]
        fits = [fit for mend in orders if (fit := _first_fit(files, [plain.terrain], [plain.roads], units, [mend]))]
        fits.sort(key=lambda fit: -fit[0].coverage)
        if fits and all(other.coverage < fits[0][0].coverage - TELLING for other, _ in fits[1:]):
            return fits[0]
    return plain, []


def _is_tiny(pairing: Pairing) -> bool:
    return sum(line.plan.length.sum() for line in pairing.joined) * pairing.units.metres < SHORTEST_ROAD


def _first_fit(
    files: Files, terrains: list[Keys | None], roads: list[Keys], units: str | None, mends: list[Mend]
) -> tuple[Pairing, list[str]] | None:
    for mend in mends:
        grounds = [table and table | mend.terrain for table in terrains[:MOST_MENDED]]
        with suppress(InputError):
            pairing = files.best(grounds, [table | mend.roads for table in roads[:MOST_MENDED]], units)
            if pairing.coverage > TELLING and not _is_tiny(pairing):
                [(key, value)] = (mend.terrain | mend.roads).items()
                return pairing, [f"{mend.note}, so the project has {key} = {inline(value)} for it."]
    return None


def _other_coordinates(pairing: Pairing) -> Iterator[Mend]:
    """A table may place its points twice, as in degrees and on a site's grid."""
    for table, is_terrain in ((pairing.terrain or {}, True), (pairing.roads, False)):
        others = {each.key: each.passed_over for each in pairing.choices if Path(each.file) == first_file(table)}
        for x, y in zip(others.get("columns.x", ()), others.get("columns.y", ()), strict=False):
            keys = {"columns": table.get("columns", {}) | {"x": x, "y": y}}
            note = f"{_name(table)} fits the other files with its other coordinates"
            yield Mend(keys, {}, note) if is_terrain else Mend({}, keys, note)


def _mends(terrain: Keys, roads: Keys, units: str | None) -> Iterator[Mend]:
    order = "with its columns in this order"
    if is_open_table(terrain):
        # Where the heights have a heading, they keep it.
        with_heights = ({"x": x, "y": y, "z": max(x, y) + 1} for x, y in ORDERS)
        for columns in (*({"x": x, "y": y} for x, y in ORDERS), *with_heights):
            yield Mend({"columns": columns}, {}, f"{_name(terrain)} lies under the roads {order}")
    if is_open_table(roads):
        for x, y in ORDERS:
            yield Mend({}, {"columns": {"x": x, "y": y}}, f"{_name(roads)} lies on the terrain {order}")
    for unit in ("ft", "m", "mm", "cm") if units == "us" else ("m", "ft", "mm", "cm"):
        reading = f"when it is read in {unit_name(METRES[unit])}"
        if "unit" not in roads:
            yield Mend({}, {"unit": unit}, f"{_name(roads)} lies on the terrain {reading}")
        # A drawing's unit is often only its template's. Other terrains are trusted, since their heights would change.
        if "unit" not in terrain and first_file(terrain).suffix.lower() == ".dxf":
            yield Mend({"unit": unit}, {}, f"{_name(terrain)} lies under the roads {reading}")


def is_open_table(table: Keys) -> bool:
    return first_file(table).suffix.lower() in TABLES and "columns" not in table


def _name(table: Keys) -> str:
    return first_file(table).name
