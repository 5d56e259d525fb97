"""Everything that the plugins of one run have registered."""

from collections.abc import Iterable, Mapping
from importlib.metadata import entry_points
from typing import Any

import pluggy

from gradeline.core.base.errors import InputError, suggest
from gradeline.core.extension import hooks

KINDS = ("constraint_sets", "formulations", "backends", "readers", "exporters")


class Registry:
    """Built-in plugins, then installed ones, then `extra`. A third party's fault costs a warning.

    `kept` are the plugins that a project was loaded with. They give way to any that is passed again.
    """

    def __init__(self, built_in: Iterable[object], extra: Iterable[object] = (), kept: Iterable[object] = ()) -> None:
        self.warnings: list[str] = []
        self.origins: dict[tuple[str, str], str] = {}
        self._found: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
        self._manager = pluggy.PluginManager("gradeline")
        self._manager.add_hookspecs(hooks)
        for plugin in built_in:
            self._add(plugin, "built in")
        for entry in entry_points(group="gradeline"):
            try:
                self._add(entry.load(), entry.name)
            except (Exception, SystemExit) as error:
                self.warnings.append(f"The plugin '{entry.name}' was left out: {type(error).__name__}: {error}")
        for plugin in extra:
            self._add(plugin, _name_of(plugin))
        for plugin in kept:
            self._add(plugin, _name_of(plugin), yielding=True)

    def _add(self, plugin: object, origin: str, yielding: bool = False) -> None:
        """Take all that a plugin offers, or nothing."""
        offered: dict[tuple[str, str], Any] = {}
        try:
            self._manager.register(plugin)
            self._manager.check_pending()
            for kind in KINDS:
                for items in getattr(self._manager.hook, f"gradeline_{kind}")():
                    for item in items:
                        if yielding and item.name in self._found[kind]:
                            continue
                        if item.name in self._found[kind] or (kind, item.name) in offered:
                            raise InputError(f"The name '{item.name}' is already taken among the {kind}.")
                        offered[kind, item.name] = item
        finally:
            # One plugin at a time, so that a fault is laid at the right door.
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
        for (kind, name), item in offered.items():
            self._found[kind][name] = item
            self.origins[kind, name] = origin

    def all(self, kind: str) -> Mapping[str, Any]:
        return self._found[kind]

    def get(self, kind: str, name: str) -> Any:
        if name not in self._found[kind]:
            raise InputError(f"There is no {kind[:-1].replace('_', ' ')} '{name}'. {suggest(name, self._found[kind])}")
        return self._found[kind][name]


def _name_of(plugin: object) -> str:
    return getattr(plugin, "__name__", type(plugin).__name__)
