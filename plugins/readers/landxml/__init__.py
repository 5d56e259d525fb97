"""Reads LandXML 1.0 to 2.0 and Inframodel: surfaces, alignments, ground and design profiles."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from gradeline.plugin import Reader, hookimpl

SUFFIXES = (".xml", ".landxml")


def _deferred(function: str) -> Callable[..., Any]:
    """Keeps lxml out of the runs that read no LandXML."""
    return lambda *arguments: getattr(import_module(f"{__name__}.reading"), function)(*arguments)


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [
        Reader("landxml-terrain", "terrain", SUFFIXES, _deferred("read_terrain"), _deferred("surface_names")),
        Reader(
            "landxml-centrelines", "centrelines", SUFFIXES, _deferred("read_centrelines"), _deferred("alignment_names")
        ),
        Reader("landxml-ground", "ground", SUFFIXES, _deferred("read_ground"), _deferred("alignment_names")),
        Reader("landxml-profiles", "profiles", SUFFIXES, _deferred("read_profiles"), _deferred("alignment_names")),
    ]
