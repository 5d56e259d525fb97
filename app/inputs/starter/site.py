"""From the user's files to the tables of a project that name them, with a note on each choice."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS, Units
from gradeline.core.files.choices import AmbiguityError, Choice
from gradeline.core.plan.offsets import offset_lines
from gradeline.core.plan.smoothing import advised_smoothing
from gradeline.core.settings.inputs import TableSource
from gradeline.inputs.project_file import parse_table
from gradeline.inputs.starter.mending import fitted
from gradeline.inputs.starter.pairing import (
    Files,
    Keys,
    Pairing,
    TerrainError,
    blaming_terrain,
    first_file,
    ground_span,
    is_landxml,
)
from gradeline.inputs.starter.toml import inline
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.vocabulary import SURFACE
from gradeline.plugins.readers.tables.sheets import SUFFIXES as TABLES

# Each alignment that is read by itself gets its own entry in the project.
MOST_APART = 200
# In metres: ground that stops no farther short of a road's end than this is carried on.
SHORT_GROUND = 1.0
# A second surface is joined to the first if it brings this share more of the roads onto the terrain.
WORTH_JOINING = 0.02
NO_ROADS = (
    "Give --roads, or --targets. Only LandXML with alignments, or a table of the ground by station, can do without. "
    "To draw the roads in the editor, give --draw."
)
IN_FEET = "The files' lengths are in feet, so the project is in US units."
NO_UNITS = "No file states its units, so metres are assumed. If they are feet, use --units us."


@dataclass
class Site:
    """The part of a project that says where things are."""

    units: Units
    terrain: Keys | None
    roads: list[Keys]
    """The `[[roads]]` entries."""
    network: Keys
    offered: dict[str, list[str]] = field(default_factory=dict)
    """The "surfaces" and the "layers" that there were to choose from."""
    notes: list[str] = field(default_factory=list)
    is_apart: bool = False
    """True if no road lies on the terrain."""
    targets: list[Keys] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)


def site_of(files: Files, terrain: Keys, roads: list[str], keys: Keys, units: str | None) -> Site:
    """`keys` are for each file of `roads`. With none, the terrain's file brings them, as alignments or as stations."""
    if not roads and is_landxml(terrain) and files.contents("centrelines", terrain):
        roads = [str(first_file(terrain))]
    is_table = first_file(terrain).suffix.lower() in TABLES
    if roads:
        try:
            return _on_the_map(files, terrain, [{"file": name} | keys for name in roads], units)
        except TerrainError as error:
            if not is_table or isinstance(error, AmbiguityError) or _faults_by_station(files, terrain):
                raise
    elif not is_table:
        raise InputError(NO_ROADS)
    elif faults := _faults_by_station(files, terrain):
        raise TerrainError(NO_ROADS, *faults)
    return _along_a_table(terrain, roads, units)


def _on_the_map(files: Files, terrain: Keys, roads: list[Keys], units: str | None) -> Site:
    with blaming_terrain():
        surfaces = files.contents("terrain", terrain)
        brings_ground = is_landxml(terrain) and not surfaces and any(_same_file(terrain, each) for each in roads)
        terrains: list[Keys | None] = [None] if brings_ground else [*files.options("terrain", terrain)]

    pairings: list[Pairing] = []
    notes: list[str] = []
    chosen = units
    for table in roads:
        pairings += _pairings(files, terrains, table, chosen, notes)
        if len(pairings) == 1 and "surface" not in terrain:
            pairings[0] = _with_more_surfaces(files, pairings[0], surfaces)
        terrains, chosen = [pairings[0].terrain], pairings[0].units.name
    first = pairings[0]
    if units is None and (chosen == "us" or not first.stated):
        notes.insert(0, IN_FEET if first.stated else NO_UNITS)
    site = Site(first.units, first.terrain, [], files.network.model_dump(exclude_unset=True), notes=notes)
    site.is_apart = not any(pairing.coverage for pairing in pairings)
    _note_choices(site, files, first, terrain, roads[0])
    _add_roads(site, pairings)
    return site


def _same_file(one: Keys, other: Keys) -> bool:
    return first_file(one).resolve() == first_file(other).resolve()


def _faults_by_station(files: Files, table: Keys) -> tuple[str, ...]:
    """What keeps the file from being a table of the ground along one road."""
    try:
        source = parse_table(TableSource, table, str(first_file(table)))
        files.sources.read("ground", source, files.context(UNITS["metric"]), files.registry)
    except AmbiguityError:
        with blaming_terrain():
            raise
    except InputError as error:
        return error.problems
    return ()


def _along_a_table(table: Keys, roads: list[str], units: str | None) -> Site:
    path = first_file(table)
    notes = [f"{path.name} has the ground by station, so {Path(each).name} is not used." for each in roads]
    notes += [] if units else ["The project is in metres. For feet, use --units us."]
    road = {"name": path.stem.strip()[:200] or "Road", "ground": table}
    return Site(UNITS[units or "metric"], None, [road], {}, notes=notes)


def _pairings(
    files: Files, terrains: list[Keys | None], roads: Keys, units: str | None, notes: list[str]
) -> list[Pairing]:
    """One for the whole file. Where a faulty alignment spoils that, one for each of the others."""
    try:
        pairing, mended = fitted(files, terrains, files.options("centrelines", roads), units)
    except TerrainError:
        raise
    except InputError as error:
        names = files.contents("centrelines", roads) if is_landxml(roads) and "name" not in roads else []
        sound: list[Pairing] = []
        for name in names if 1 < len(names) <= MOST_APART else ():
            with suppress(InputError):
                one = files.best([sound[0].terrain] if sound else terrains, [roads | {"name": name}], units)
                sound += [one] if one.coverage else []
        if not sound:
            raise
        notes += [f"An alignment cannot be read, and is left out. {problem}" for problem in error.problems]
        return sound
    if not pairing.joined:
        raise InputError(f"{roads['file']}: no line is long enough to be a road. Choose with 'layer', or give 'unit'.")
    if pairing.terrain is None and not pairing.coverage:
        raise InputError(
            f"{roads['file']}: it has no surface, and no ground profile or ground cross-sections. "
            "Give --terrain a file of the ground.",
            *(remark for line in pairing.joined[:1] for remark in line.ground_remarks),
        )
    notes += mended
    return [pairing]


def _with_more_surfaces(files: Files, pairing: Pairing, surfaces: list[str]) -> Pairing:
    """A long job may have its ground in several surfaces, such as 'EG north' and 'EG south'."""
    for name in (name for name in surfaces if SURFACE.standing(name) > 0):
        if pairing.terrain is None or not 0 < pairing.coverage < 1 - WORTH_JOINING:
            break
        chosen = pairing.terrain.get("surface", name)
        joined = pairing.terrain | {"surface": [*([chosen] if isinstance(chosen, str) else chosen), name]}
        with suppress(InputError):
            wider = files.best([joined], [pairing.roads], pairing.units.name)
            pairing = wider if wider.agrees and wider.coverage > pairing.coverage + WORTH_JOINING else pairing
    return pairing


def _note_choices(site: Site, files: Files, chosen: Pairing, terrain: Keys, roads: Keys) -> None:
    if chosen.terrain is None:
        site.notes.append(f"{first_file(terrain).name} has no surface, so its ground along each road is used.")
    note_choice(site, files, "terrain", terrain, chosen.terrain or {})
    note_choice(site, files, "centrelines", roads, chosen.roads)


def note_choice(site: Site, files: Files, kind: str, given: Keys, used: Keys) -> None:
    """Of a terrain's surface or of the roads' layer, unless the user named it."""
    key = "surface" if kind == "terrain" else "layer"
    if key in used and key not in given:
        file, taken = first_file(given), used[key] if isinstance(used[key], list) else [used[key]]
        names = site.offered[f"{key}s"] = files.contents(kind, given)
        using = " and ".join(f"'{name}'" for name in taken)
        sentence = f"{file.name} has {len(names)} {key}s: {listed(names)}. Using {using}; --{key} picks another."
        site.choices.append(
            Choice(str(file), key, used[key], tuple(name for name in names if name not in taken), sentence)
        )


def _add_roads(site: Site, pairings: list[Pairing]) -> None:
    lines = [line for pairing in pairings for line in pairing.lines]
    edges = {offset.name for offset in offset_lines(lines, site.units) if offset.named}
    for pairing in pairings:
        table, name = dict(pairing.roads), first_file(pairing.roads).name
        offsets = [line.name for line in pairing.lines if line.name in edges and "leave_out" not in table]
        bare = [line.name for line in pairing.joined if site.terrain is None and ground_span(line) is None]
        for left_out, why in ((offsets, "only runs beside a road, as an edge does"), (bare, "has no ground")):
            if left_out:
                site.notes.append(f"Left out of {name}, since each {why}: {listed(left_out)}. See 'leave_out'.")
                table["leave_out"] = list(dict.fromkeys([*table.get("leave_out", []), *left_out]))
        if "smooth" not in table and (length := advised_smoothing(pairing.joined, site.units)):
            table["smooth"] = length
            site.notes.append(
                f"A line in {name} zigzags, as a GPS track does, so the project has smooth = {inline(length)} to iron "
                "that out. --smooth 0 keeps it."
            )
        if len(offsets) < len(pairing.lines):
            site.roads += [{"centreline": table}, *(_within_ground(site, pairing) if site.terrain is None else ())]
    if site.terrain is not None and any(pairing.coverage < 1 for pairing in pairings):
        site.network["clip"] = True


def _within_ground(site: Site, pairing: Pairing) -> list[Keys]:
    """Entries that limit the roads to the stations at which their own file gives ground."""
    entries = []
    for line in pairing.joined:
        start, end = ground_span(line) or (line.plan.start_station, line.plan.end_station)
        if max(start - line.plan.start_station, line.plan.end_station - end) * site.units.metres > SHORT_GROUND:
            entries.append({"name": line.name, "from": round(start, 3), "to": round(end, 3)})
            site.notes.append(f"'{line.name}' is limited to stations {start:.2f} to {end:.2f}, which have ground.")
    return entries
