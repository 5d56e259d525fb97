"""Validation errors as sentences, each with its place and remedy."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gradeline.core.base.errors import suggest
from gradeline.core.settings.project import Settings
from gradeline.inputs.project_file.syntax import KeyPath

Problem = tuple[KeyPath, str]
"""A place in the file, and the rest of a sentence of which that place is the subject."""

REQUIREMENTS = {
    "greater_than_equal": "must be {ge:g} or more",
    "greater_than": "must be more than {gt:g}",
    "less_than_equal": "must be {le:g} or less",
    "less_than": "must be less than {lt:g}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number, without quotes or a unit",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "string_too_long": "must have at most {max_length} characters",
    "literal_error": "must be {expected}",
    "model_type": "must be a table of keys: under a heading in brackets, or as {{ key = value }}",
    "dict_type": "must be a table of keys, as {{ key = value }}",
    "list_type": "must be a list: in square brackets, or as tables under headings in double brackets",
}
MISSING = {
    "format": "Add format = 1 at the top of the file.",
    "units": 'Add units = "metric" or units = "us" at the top of the file.',
    "materials": "Add a [[materials]] table.",
    "hauls": "Add a [[hauls]] table.",
    "roads": "Add a [[roads]] table.",
}


def explain(error: ValidationError, model: type[BaseModel], also_known: Iterable[str] = ()) -> Iterator[Problem]:
    for detail in error.errors(include_url=False):
        place = tuple(key for key in detail["loc"] if key not in ("<table>", "<number>"))
        kind, given, context = detail["type"], detail["input"], detail.get("ctx", {})
        if kind == "extra_forbidden":
            known = [*_keys(model, place[:-1]), *(also_known if len(place) == 1 else ())]
            yield place, unknown_key(str(place[-1]), known)
        elif kind == "missing":
            yield place, f"is missing. {MISSING.get(str(place[0]), 'Add it.') if len(place) == 1 else 'Add it.'}"
        elif kind == "too_short":
            yield place, f"needs {context['min_length']} or more entries. Add what is missing."
        elif kind == "too_long":
            yield place, f"may have at most {context['max_length']} entries. Merge or remove some."
        elif kind in REQUIREMENTS:
            yield place, f"is {_shown(given)}, but {REQUIREMENTS[kind].format(**context)}."
        elif kind == "value_error":
            yield place, f"{str(context['error']).rstrip('.')}."
        else:
            yield place, f"is {_shown(given)}. {detail['msg']}."


def unknown_key(key: str, known: list[str]) -> str:
    advice = suggest(str(key)[:100], known)
    if not advice.startswith("Did you mean"):
        # In TOML a key belongs to the heading above it, so a known key easily lands in the wrong table.
        if key in Settings.model_fields:
            advice = "It belongs at the top level of the file, not under this heading."
        elif homes := [name for name in Settings.model_fields if key in _keys(Settings, (name,))]:
            advice = f"It belongs in {' or '.join(homes)}. {advice}"
    return f"is an unknown key. {advice}"


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 10**40:
        return "too large"
    return repr(value[:60]) if isinstance(value, str) else str(value)[:60]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _keys(model: type[BaseModel], place: KeyPath) -> list[str]:
    """The keys of the table at this place."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, key in enumerate(place, 1):
        if isinstance(key, str) and key in fields:
            return [known for inner in _models(fields[key].annotation) for known in _keys(inner, place[depth:])]
    return list(fields)


def describe(problems: list[Problem], document: dict[str, Any], origin: str, lines: Mapping[KeyPath, int]) -> list[str]:
    """Whole sentences, in the order of the file."""
    found = []
    for place, sentence in problems:
        line = next((lines[place[:depth]] for depth in range(len(place), 0, -1) if place[:depth] in lines), 0)
        found.append((line, f"{origin}{f', line {line}' if line else ''}: {_label(place, document)} {sentence}"))
    return [sentence for _, sentence in sorted(found, key=lambda pair: pair[0])]


def _label(place: KeyPath, document: Any) -> str:
    """A key's path. A list's member goes by its name, or else by its number from 1: roads['R2'].controls[1]."""
    label, inside = "", document
    for key in place:
        try:
            inside = inside[key]
        except (LookupError, TypeError):
            inside = None
        if isinstance(key, int):
            name = inside.get("name") if isinstance(inside, dict) else None
            label += f"[{name[:60]!r}]" if isinstance(name, str) and name else f"[{key + 1}]"
        else:
            label += f".{key}" if key.isidentifier() and len(key) < 100 else f".{key[:100]!r}"
    return label.removeprefix(".") or "the project"
