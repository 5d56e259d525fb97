"""Zones that are drawn by their outlines or their corners, and profiles in the plans' stations."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, context_in, grid, write_raster

import gradeline
from gradeline.core.plan.centreline import Centreline
from gradeline.inputs.labelled_stations import in_true_stations

SQUARE = [(EAST + x, NORTH + y) for x, y in ((20, 5), (40, 5), (40, 15), (20, 15), (20, 5))]


@pytest.mark.parametrize(
    ("shape", "area", "warning"),
    [
        (shapely.Polygon(SQUARE), 200, None),
        (shapely.LineString(SQUARE), 200, "outlines of areas"),
        (shapely.MultiPoint([*SQUARE, *(np.array(SQUARE) + 25)]), 400, "corners of an area"),
        (shapely.MultiPoint(SQUARE[:4]), 0, "4 of its 4 shapes are points or lines, which have no area"),
        (shapely.MultiLineString([SQUARE[:3], SQUARE[2:]]), 0, "enclose an area"),
    ],
)
def test_a_zone_counts_its_inside_or_says_that_it_does_not(tmp_path, shape, area, warning):
    road = shapely.LineString([(EAST + 5, NORTH + 50), (EAST + 35, NORTH + 50)])
    project = gradeline.Project.from_dict(
        {
            "units": "metric",
            "terrain": {"file": write_raster(tmp_path / "t.tif", *grid())},
            "template": {"width": 5, "fill_slope": 1.5},
            "design": {"max_grade": 10, "max_cut": 1, "max_fill": 1},
            "materials": [{"name": "soil", "excavation": 4, "embankment": 2, "cut_slope": 1}],
            "hauls": [{"name": "dozer", "loading": 0, "rate": 0.01}],
            "roads": [{"name": "A", "centreline": road}],
            "zones": [{"file": shape, "forbid": True}],
        }
    )
    assert project.survey.zones[0].geometry.area == pytest.approx(area)
    said = " ".join(each for each in project.warnings if each.startswith("zones[1]"))
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("ahead", "given", "true", "warning"),
    [
        (120, [0, 170, 220], [0, 150, 200], "read as theirs"),
        (80, [0, 60, 130, 180], [0, 60, 150, 200], "read as theirs"),
        (120, [0, 170, 200], [0, 170, 200], None),
        (120, [0, 50, 90], [0, 50, 90], None),
        (120, [0, 110, 220], [0, 110, 220], "true distances"),
        (80, [0, 90, 180], [0, 90, 180], "true distances"),
        (120, [0, 90, 170], [0, 90, 170], "true distances"),
    ],
)
def test_a_table_of_pvis_beside_a_station_equation(tmp_path, ahead, given, true, warning):
    plan = replace(gradeline.Plan.through(np.array([[0.0, 0], [200, 0]])), equations=((100, ahead),))
    profile, context = gradeline.Profile.symmetric(np.array(given, float), np.zeros(len(given))), context_in(tmp_path)
    assert in_true_stations(profile, Centreline("A", plan), "p.csv", context).station.tolist() == true
    assert warning in context.warnings[0] if warning else not context.warnings
