"""Checks between tables. They read the raw document, so that a fault elsewhere in it does not hide them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gradeline.core.base.errors import suggest
from gradeline.inputs.project_file.messages import Problem
from gradeline.inputs.project_file.syntax import KeyPath

Document = dict[str, Any]
Found = tuple[KeyPath, Document]

SOURCES = ("sections", "ground", "centreline")
PAIRS = (("max_sustained_grade", "sustained_length"), ("approach_grade", "approach_length"))
# Each suggestion compares a word with every known name.
MOST_OF_A_KIND = 200


def cross_check(document: Document) -> list[Problem]:
    checks = (_duplicates, _materials, _roads, _pairs)
    return [problem for check in checks for problem in islice(check(document), MOST_OF_A_KIND)]


def _tables(inside: Any, *keys: str, place: KeyPath = ()) -> Iterator[Found]:
    """Every table that these keys lead to, through lists too."""
    if isinstance(inside, list):
        for index, member in enumerate(inside):
            yield from _tables(member, *keys, place=(*place, index))
    elif isinstance(inside, dict):
        if keys:
            yield from _tables(inside.get(keys[0]), *keys[1:], place=(*place, keys[0]))
        else:
            yield place, inside


def _text(table: Any, key: str) -> str | None:
    value = table.get(key) if isinstance(table, dict) else None
    return value if isinstance(value, str) else None


def _has_source(road: Document) -> bool:
    return any(road.get(key) is not None for key in SOURCES)


def _road_name(road: Document) -> str | None:
    return _text(road, "name") or _text(road.get("centreline"), "name")


def _brings_unnamed_roads(road: Document) -> bool:
    return road.get("centreline") is not None and _text(road["centreline"], "name") is None


def _duplicates(document: Document) -> Iterator[Problem]:
    for kind in ("materials", "hauls", "pits", "roads"):
        seen = set()
        for place, table in _tables(document, kind):
            name = _road_name(table) if kind == "roads" else _text(table, "name")
            if name is None or (kind == "roads" and not _has_source(table)):
                continue
            if name in seen:
                yield place, f"repeats the name of an earlier {kind[:-1]}. Give each its own name."
            seen.add(name)


def _materials(document: Document) -> Iterator[Problem]:
    names = [_text(table, "name") for _, table in _tables(document, "materials")]
    known = [name for name in names if name is not None]
    if not known or len(known) < len(names):
        return
    for place, table in (*_tables(document, "pits"), *_tables(document, "roads", "quantities")):
        if (name := _text(table, "material")) is not None and name not in known:
            yield (*place, "material"), f"names the unknown material {name[:200]!r}. {suggest(name[:200], known)}"
    for place, prices in (*_tables(document, "hauls", "loading"), *_tables(document, "hauls", "rate")):
        for name in (str(name) for name in prices if name not in known):
            yield (*place, name), f"is an unknown material. {suggest(name[:200], known)}"
        if missing := [name for name in known if name not in prices]:
            yield place, f"has no price for {', '.join(map(repr, missing))}. Give one for every material."


def _roads(document: Document) -> Iterator[Problem]:
    roads = list(_tables(document, "roads"))
    if document.get("roads", []) == []:
        if not (document.get("targets") or document.get("terrain")):
            yield ("roads",), "is missing. Add a [[roads]] entry, or the [[targets]] that route is to join."
        for key in (key for key in ("pits", "junctions", "crossings") if document.get(key)):
            yield (key,), "lie on roads, and there are none yet. Add them to the project that route writes."
    if not roads or any(_brings_unnamed_roads(road) or _road_name(road) is None for _, road in roads):
        return
    known = dict.fromkeys(_road_name(road) or "" for _, road in roads if _has_source(road))
    for place, road in roads:
        if _road_name(road) not in known:
            known[_road_name(road) or ""] = None
            yield place, "has no source. Give it one of 'sections', 'ground' and 'centreline'."
    for keys in (("pits",), ("junctions", "at"), ("crossings", "over"), ("crossings", "under")):
        for place, table in _tables(document, *keys):
            if (name := _text(table, "road")) is not None and name not in known:
                yield (*place, "road"), f"names the unknown road {name[:200]!r}. {suggest(name[:200], known)}"


def _inheritance(document: Document) -> dict[object, list[Found]]:
    """For each road, or file of roads, the `design` tables that may apply to it."""
    project = list(_tables(document, "design"))
    chains: dict[object, list[Found]] = defaultdict(lambda: list(project))
    roads = list(_tables(document, "roads"))
    whole_files = [
        design
        for place, road in roads
        if _brings_unnamed_roads(road)
        for design in _tables(road, "design", place=place)
    ]
    sourced = {_road_name(road) for _, road in roads if _has_source(road)}
    for place, road in roads:
        name = _road_name(road)
        chains[name or place] += [*_tables(road, "design", place=place), *([] if name in sourced else whole_files)]
    return chains or {None: project}


def _pairs(document: Document) -> Iterator[Problem]:
    """A grade needs its length wherever it applies. A length needs its grade on at least one road."""
    chains = _inheritance(document)
    project = list(_tables(document, "design"))
    for grade, length in PAIRS:
        groups = list(chains.values())
        for place, junction in _tables(document, "junctions"):
            if junction.get(grade) is not None or junction.get(length) is not None:
                names = [_text(at, "road") for _, at in _tables(junction, "at")]
                unnamed = [table for key, chain in chains.items() if not isinstance(key, str) for table in chain]
                inherited = [table for name in names for table in chains.get(name, project + unnamed)]
                groups.append([(place, junction), *inherited])
        alone: dict[KeyPath, None] = {}
        paired: set[KeyPath] = set()
        for group in groups:
            grades = [place for place, table in group if table.get(grade) is not None]
            lengths = [place for place, table in group if table.get(length) is not None]
            if grades and not lengths:
                yield (*grades[-1], grade), f"needs '{length}' too. Add it beside this key."
            alone |= dict.fromkeys(lengths)
            paired.update(lengths if grades else ())
        for place in (place for place in alone if place not in paired):
            yield (*place, length), f"does nothing without '{grade}'. Add that, or remove this key."
