"""Reads the alignments of IFC 4.3, with their design profiles."""

from gradeline.plugin import Reader, hookimpl
from gradeline.plugins.readers.ifc.reading import read_centrelines, read_profiles

SUFFIXES = (".ifc", ".ifczip")


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [
        Reader("ifc-centrelines", "centrelines", SUFFIXES, read_centrelines),
        Reader("ifc-profiles", "profiles", SUFFIXES, read_profiles),
    ]
