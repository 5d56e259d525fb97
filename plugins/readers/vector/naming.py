"""Choosing layers by name, and finding the names of their features."""

import math
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError
from gradeline.plugins.readers.tables.headings import plain

NAME_FIELDS = ("name", "roadname", "rdname", "road", "streetname", "street", "fullname", "nom", "nombre", "nome")


def chosen_layers(layers: Collection[str], wanted: str | None, what: str, path: Path) -> list[str]:
    """The only layer, or those that the name or pattern matches. `what` they hold is for the messages."""
    if wanted is None and len(layers) > 1:
        raise InputError(
            f"{path}: several layers hold {what}, so give 'layer' beside the file's name (\"*\" takes all). "
            f"{InputError.suggest('', layers)}"
        )
    if wanted is None or wanted in layers:
        return [wanted or next(iter(layers))]
    if not (chosen := [name for name in layers if fnmatchcase(name.casefold(), wanted.casefold())]):
        raise InputError(f"{path}: there is no layer of {what} named '{wanted}'. {InputError.suggest(wanted, layers)}")
    return chosen


def as_name(value: Any) -> str:
    if isinstance(value, float | np.floating):
        value = None if math.isnan(value) else f"{value:.15g}"
    text = "" if value is None else str(value)[:1000].encode(errors="replace").decode()
    return "".join(letter if letter >= " " else " " for letter in text).strip()[:180]


def feature_names(records: Sequence[Mapping[str, Any]], wanted: str | None, path: Path) -> list[str]:
    fields = list(dict.fromkeys(key for record in records for key in record))
    if wanted is None:
        chosen = [key for usual in NAME_FIELDS for key in fields if plain(key) == usual]
    else:
        chosen = [wanted] if wanted in fields else [key for key in fields if key.casefold() == wanted.casefold()]
        if not chosen:
            raise InputError(
                f"{path}: the lines have no field '{wanted}' for 'name_field'. {InputError.suggest(wanted, fields)}"
            )
    return [next(filter(None, (as_name(record.get(key)) for key in chosen)), "") for record in records]
