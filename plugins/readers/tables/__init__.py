"""Area tables, ground profiles, cross-sections and design profiles, from delimited text and workbooks."""

from gradeline.plugin import Reader, hookimpl
from gradeline.plugins.readers.tables.areas import read_areas
from gradeline.plugins.readers.tables.ground import read_ground
from gradeline.plugins.readers.tables.profiles import read_profiles
from gradeline.plugins.readers.tables.sheets import SUFFIXES


@hookimpl
def gradeline_readers() -> list[Reader]:
    return [
        Reader("area-table", "sections", SUFFIXES, read_areas),
        Reader("ground-table", "ground", SUFFIXES, read_ground),
        Reader("profile-table", "profiles", SUFFIXES, read_profiles),
    ]
