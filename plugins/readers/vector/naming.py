"""Choosing layers by name, and finding the names of their features."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from gradeline.plugin import InputError, ReadContext
from gradeline.plugins.readers.choosing.decision import listed
from gradeline.plugins.readers.choosing.headings import plain
from gradeline.plugins.readers.choosing.vocabulary import NAME
from gradeline.plugins.readers.tables.roads import ROAD, as_typed

NAME_FIELDS = ("name", "roadname", "rdname", "road", "streetname", "street", "fullname", "nom", "nombre", "nome")


IN_BLOCKS = "only inside blocks"
# A drawing's lines have these fields, and they name nothing.
OF_DRAWINGS = ("layer", "handle")


@dataclass(frozen=True)
class Unlikely:
    """Loads a drawing's layer that is not shown, or whose lines are all within blocks, as a title block's are."""

    load: Callable[[], Any]
    reason: str

    def __call__(self) -> Any:
        return self.load()


def is_hidden(load: Callable[[], Any]) -> bool:
    return isinstance(load, Unlikely) and load.reason != IN_BLOCKS


def chosen_layers(
    layers: Mapping[str, Callable[[], Any]], wanted: str | None, what: str, path: Path, context: ReadContext
) -> list[str]:
    """The only likely layer, or those that the name or pattern matches. `what` they hold is for the messages."""
    unlikely = {name: load.reason for name, load in layers.items() if isinstance(load, Unlikely)}
    if wanted is None and len(layers) > 1:
        likely = [name for name in layers if name not in unlikely] or [
            name for name in layers if not is_hidden(layers[name])
        ]
        if len(likely) != 1:
            sentence = f'{path}: several layers hold {what} ("*" takes all). {InputError.suggest("", layers)}'
            raise context.ambiguity(
                path, "layer", [*likely, *(name for name in layers if name not in likely)], sentence
            )
        others = [name for name in layers if name not in likely]
        sentence = f"{path}: the layer '{likely[0]}' is used."
        for reason in dict.fromkeys(unlikely[name] for name in others):
            names = listed([name for name in others if unlikely[name] == reason])
            sentence += (
                f" Blocks also have lines on {names}." if reason == IN_BLOCKS else f" Left out as {reason}: {names}."
            )
        context.chose(path, "layer", likely[0], others, sentence)
        return likely
    if wanted is not None and wanted in layers:
        return [wanted]
    if not (chosen := [name for name in layers if fnmatchcase(name.casefold(), (wanted or "*").casefold())]):
        hint = InputError.suggest(wanted or "", layers)
        raise InputError(f"{path}: there is no layer of {what} named '{wanted}'. {hint}")
    context.warnings += [
        f"{path}: the layer '{name}' is {unlikely[name]} in the drawing, but is read. Give 'layer' to choose."
        for name in chosen
        if is_hidden(layers[name])
    ]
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
                f"{path}: there is no field '{wanted}' for 'name_field'. {InputError.suggest(wanted, fields)}"
            )
    names = [next(filter(None, (as_name(record.get(key)) for key in chosen)), "") for record in records]
    spellings: dict[str, str] = {}
    return [spellings.setdefault(as_typed(name), name) for name in names]


def note_unused_names(records: Sequence[Mapping[str, Any]], path: Path, context: ReadContext) -> None:
    """Say which fields could name lines that have no names. They are not taken, since names decide what is joined."""
    fields = dict.fromkeys(key for record in records for key in record if key not in OF_DRAWINGS)
    named = [key for key in fields if any((fit := each.match(str(key))) and fit.understood for each in (ROAD, NAME))]
    texts = [key for key in named if any(isinstance(record.get(key), str) and record[key] for record in records)]
    if texts:
        sentence = f"{path}: its lines are numbered. To name them by {listed(texts)}, give 'name_field'."
        context.chose(path, "", None, texts, sentence, warn=False)
