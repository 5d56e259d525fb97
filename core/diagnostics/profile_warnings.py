"""What an engineer should be told of any priced profile."""

from gradeline.core.diagnostics.sags import sag_warnings
from gradeline.core.diagnostics.slopes import slope_warnings
from gradeline.core.diagnostics.structures import structure_warnings
from gradeline.core.earthwork.pricing import Priced
from gradeline.core.project.project import Project


def profile_warnings(project: Project, priced: Priced) -> list[str]:
    structures = structure_warnings(project, priced.profiles)
    return [*slope_warnings(project, priced), *sag_warnings(project, priced), *structures]
