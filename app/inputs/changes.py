"""Changing a project's settings by a path such as materials.rock.excavation."""

import re
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from os import PathLike
from typing import Any

import numpy as np

from gradeline.core.base.errors import InputError, suggest

SHORT_KEYS = ("formulation", "backend", "gap", "time_limit")
"""Keys of [solve] that may stand alone."""

STEP = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^.\[\]"']+))((?:\[\d{1,9}\])*)(?:\.(?!$)|$)""")

Steps = tuple[str | int, ...]


def steps_of(key: str) -> Steps:
    """Words, and positions from 0. A position in brackets counts from 1, as messages do."""
    if key in SHORT_KEYS:
        return "solve", key
    steps: list[str | int] = []
    at = 0
    while at < len(key) or not steps:
        if not (step := STEP.match(key, at)):
            raise InputError(
                f"{key!r} is not the path of a key. Write it like materials.rock.excavation, "
                "with a name in quotes if it holds a dot or a bracket."
            )
        steps += [step[1] or step[2] or step[3] or "", *(int(number) - 1 for number in re.findall(r"\d+", step[4]))]
        at = step.end()
    return tuple(steps)


def overridden(document: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the document with these values. None removes a key, and false closes a pit."""
    document = deepcopy(document)
    switches: list[tuple[dict[str, Any], bool]] = []
    places: dict[tuple[int, str | int], str] = {}
    # A whole table first, then the keys in it.
    for key in sorted(changes, key=lambda key: len(steps_of(key))):
        steps, value = steps_of(key), changes[key]
        for holder, last in _places(document, steps, key):
            if (other := places.setdefault((id(holder), last), key)) != key:
                raise InputError(f"{other} and {key} set the same key. Vary it once.")
            if holder is document.get("pits", ()) and isinstance(value, bool) and _field(holder[last], "name"):
                switches.append((holder[last], value))
            elif value is None and isinstance(holder, dict):
                holder.pop(last, None)
            else:
                holder[last] = deepcopy(value)
    for pit, is_open in switches:
        # Its station stays, so the scenarios with and without it share their sections, and compare fairly.
        pit |= {} if is_open else {"capacity": 0}
    return document


def _places(holder: Any, steps: Steps, key: str) -> Iterator[tuple[Any, Any]]:
    """Each table or list that the path ends in, with the key or position in it. Missing tables are made."""
    step, rest = steps[0], steps[1:]
    if isinstance(holder, list):
        found: Iterable[str | int] = _members(holder, step, key)
    elif isinstance(holder, dict) and isinstance(step, str):
        found = [step]
        if rest and holder.get(step) is None:
            if step in ("pits", "junctions", "crossings", "controls", "ranges", "clearances", "quantities", "barriers"):
                raise InputError(f"{key}: there are no {step} to change. Add one to the project file.")
            holder[step] = {}
    else:
        raise InputError(f"{key}: the path goes on past a single value. Shorten it, or set a whole table in braces.")
    for at in found:
        yield from _places(holder[at], rest, key) if rest else [(holder, at)]


def _field(table: Any, key: str) -> Any:
    return table.get(key) if isinstance(table, dict) else None


def _members(members: list[Any], step: str | int, key: str) -> Iterable[int]:
    if isinstance(step, int) and 0 <= step < len(members):
        # Looking through the names for each of thousands of controls would take minutes.
        return [step]
    lines = [_field(member, "centreline") for member in members]
    names = [_field(member, "name") or _field(line, "name") for member, line in zip(members, lines, strict=True)]
    if step in names:
        # A later entry for a road overrides an earlier one.
        return [len(names) - 1 - names[::-1].index(step)]
    if step == "*" and members:
        return range(len(members))
    numbered = isinstance(step, int) or (step.isdecimal() and len(step) < 10)
    if numbered and 0 <= int(step) < len(members):
        return [int(step)]
    if isinstance(step, str) and any(line and _field(line, "name") is None for line in lines):
        # Only the survey can tell whether a file brings this road.
        members.append({"name": step})
        return [len(members) - 1]
    if numbered:
        raise InputError(f"{key}: that list has {len(members)} members. Count from 0 after a dot, or from 1 in [].")
    known = [name for name in names if isinstance(name, str)]
    hint = suggest(str(step), known) if known else "Give its position, counted from 0."
    raise InputError(f"{key}: nothing in that list is named '{step}'. {hint}")


def plain_value(value: Any) -> Any:
    """As TOML would give it."""
    if isinstance(value, Mapping):
        return {key: plain_value(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain_value(member) for member in value]
    if isinstance(value, PathLike):
        return str(value)
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
