"""The plugins that come with Gradeline."""

from collections.abc import Iterable
from importlib import import_module

from gradeline.core.extension.registry import Registry

MODULES = (
    "gradeline.formulations",
    "gradeline.formulations.horizontal",
    "gradeline.backends",
    "gradeline.plugins.readers.tables",
    "gradeline.plugins.readers.landxml",
    "gradeline.plugins.readers.ifc",
    "gradeline.plugins.readers.raster",
    "gradeline.plugins.readers.surveyed",
    "gradeline.plugins.readers.cloud",
    "gradeline.plugins.readers.vector",
    "gradeline.plugins.readers.shapes",
    "gradeline.plugins.exporters",
    "gradeline.plugins.report",
    "gradeline.plugins.trace",
)


def registry(extra: Iterable[object] = (), kept: Iterable[object] = ()) -> Registry:
    """A new registry of the built-in plugins, the installed ones and these."""
    return Registry([import_module(name) for name in MODULES], extra, kept)
