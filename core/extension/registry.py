"""Everything that the plugins of one run have registered."""

import os
import sys
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from gradeline.core.base.errors import InputError, suggest
from gradeline.core.extension import hooks

KINDS = ("constraint_sets", "formulations", "choices", "aligners", "backends", "readers", "exporters")


class Registry:
    """Built-in plugins, then installed ones, then `extra`. A third party's fault costs a warning.

    `kept` are the plugins that a project was loaded with. They give way to any that is passed again.
    """

    def __init__(self, built_in: Iterable[object], extra: Iterable[object] = (), kept: Iterable[object] = ()) -> None:
        self.warnings: list[str] = []
        self.origins: dict[tuple[str, str], str] = {}
        self._found: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
        for plugin in built_in:
            self._add(_built_in_offers(plugin), "built in")
        for entry in installed():
            try:
                self._add(_offers(entry.load()), entry.name)
            except (Exception, SystemExit) as error:
                self.warnings.append(f"The plugin '{entry.name}' was left out: {type(error).__name__}: {error}")
        for plugin in extra:
            self._add(_offers(plugin), _name_of(plugin))
        for plugin in kept:
            self._add(_offers(plugin), _name_of(plugin), yielding=True)

    def _add(self, offers: Iterable[tuple[str, Any]], origin: str, yielding: bool = False) -> None:
        """Take all that a plugin offers, or nothing."""
        offered: dict[tuple[str, str], Any] = {}
        for kind, item in offers:
            if yielding and item.name in self._found[kind]:
                continue
            if item.name in self._found[kind] or (kind, item.name) in offered:
                raise InputError(f"The name '{item.name}' is already taken among the {kind}.")
            offered[kind, item.name] = item
        for (kind, name), item in offered.items():
            self._found[kind][name] = item
            self.origins[kind, name] = origin

    def all(self, kind: str) -> Mapping[str, Any]:
        return self._found[kind]

    def get(self, kind: str, name: str) -> Any:
        if name not in self._found[kind]:
            raise InputError(f"There is no {kind[:-1].replace('_', ' ')} '{name}'. {suggest(name, self._found[kind])}")
        return self._found[kind][name]


def _offers(plugin: object) -> list[tuple[str, Any]]:
    """What a plugin's hooks return, each with its kind. It is asked alone, so that a fault is laid at its door."""
    manager = pluggy.PluginManager("gradeline")
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    manager.check_pending()
    return [(kind, item) for kind in KINDS for items in getattr(manager.hook, f"gradeline_{kind}")() for item in items]


_built_in_offers = cache(_offers)


def installed() -> tuple[EntryPoint, ...]:
    """The installed plugins. Finding them reads every package's metadata, so it is done again only after a change."""
    return _entries(tuple((folder, _changed_at(folder)) for folder in sys.path))


@lru_cache(maxsize=1)
def _entries(_folders: object) -> tuple[EntryPoint, ...]:
    return tuple(entry_points(group="gradeline"))


def _changed_at(folder: str) -> int | None:
    """Installing or removing a package changes the time of the folder that it is in."""
    try:
        return os.stat(folder or ".").st_mtime_ns  # noqa: PTH116 (a Path takes longer to make than the call)
    except OSError:
        return None


def _name_of(plugin: object) -> str:
    return getattr(plugin, "__name__", type(plugin).__name__)
