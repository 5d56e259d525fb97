"""The plugin, which runs in QGIS's own Python. That may be as old as 3.8, and cannot import Gradeline."""

from typing import Any


def classFactory(interface: Any) -> Any:
    from .provider import Plugin

    return Plugin(interface)
