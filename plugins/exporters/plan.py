"""LandXML 1.2 with the plans alone, which a result has even if it has no profile."""

from pathlib import Path

import numpy as np

from gradeline.plugin import BuiltRoad, Profile, Result
from gradeline.plugins.exporters.landxml import add_alignment
from gradeline.plugins.exporters.landxml_document import add, document, file_scale, save
from gradeline.plugins.exporters.roads import Road, writable


def write(result: Result, path: Path) -> None:
    root, metre = document(result), 1 / result.project.units.metres
    alignments = add(root, "Alignments", name=result.project.settings.name)
    for survey, settings in zip(result.project.survey.roads, result.project.road_settings, strict=True):
        if survey.centreline:
            ground, level = (
                Profile.symmetric(survey.table.station, survey.table.ground),
                np.zeros(len(survey.table.ground)),
            )
            unbuilt = BuiltRoad(survey, settings, ground, level, level > 0)
            road = Road(writable(survey.name), unbuilt, survey.centreline.plan, ground, metre)
            add_alignment(alignments, road.scaled(file_scale(result)))
    save(root, path)
