"""Telling whether a worker on another machine runs the same code as the sweep. A version number alone cannot."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from pathlib import Path

from gradeline.core.base.errors import UnsupportedError
from gradeline.core.base.version import VERSION

# In an editable install, each of these may have a folder of its own.
GRADELINE = ("gradeline", "gradeline.core", "gradeline.formulations", "gradeline.backends", "gradeline.plugins")


def code_digest(*packages: str) -> str:
    """A short digest of the Python files of these packages or modules, whatever their line endings."""
    files: dict[str, Path] = {}
    for package in packages:
        try:
            spec = find_spec(package)
        except (ImportError, ValueError):
            spec = None
        if spec and spec.submodule_search_locations:
            for folder in map(Path, spec.submodule_search_locations):
                for file in folder.rglob("*.py"):
                    *parents, _ = parts = file.relative_to(folder).parts
                    # Not an editor's copies, which cannot be imported.
                    if all(name.isidentifier() for name in (*parents, file.stem)):
                        files[".".join([package, *parts])] = file
        elif spec and spec.origin:
            files[package] = Path(spec.origin)
    digest = hashlib.sha256()
    for name in sorted(files):
        if files[name].is_file():
            digest.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


_as_first_seen = cache(code_digest)
"""A worker goes on running the code that it imported, whatever is installed after that."""


def versions(plugins: Iterable[object], digest: Callable[..., str] = code_digest) -> dict[str, str]:
    """The version of Gradeline, of each installed plugin, and of the package of each of these plugins."""
    found = {}
    for plugin in plugins:
        module = plugin.__name__ if inspect.ismodule(plugin) else getattr(plugin, "__module__", "__main__")
        if (package := module.partition(".")[0]) not in ("__main__", "gradeline") and package in sys.modules:
            found[f"the package '{package}'"] = f"code {digest(package)}"
    for entry in entry_points(group="gradeline"):
        number = entry.dist.version if entry.dist else "?"
        found[f"the plugin '{entry.name}'"] = f"{number} (code {digest(entry.module.partition('.')[0])})"
    return {"Gradeline": f"{VERSION} (code {digest(*GRADELINE)})", **found}


def check_worker(wanted: Mapping[str, str], plugins: Iterable[object] = ()) -> None:
    """On the worker: refuse to solve with other code than the sweep has. `plugins` are the ones that it was sent."""
    here = versions(plugins, _as_first_seen)
    # A plugin that was passed, and whose package is not imported here, came with its code.
    names = [name for name in {**wanted, **here} if not name.startswith("the package") or name in here]
    if differences := [
        f"Of {name}, the worker has {here.get(name, 'none')}, and the sweep {wanted.get(name, 'none')}."
        for name in names
        if here.get(name) != wanted.get(name)
    ]:
        raise UnsupportedError(*differences, "Install the same on every machine, and start the workers again.")
