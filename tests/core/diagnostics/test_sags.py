import pytest
import shapely
from made_terrain import arcs, on_terrain
from small_projects import FLAT, on_ground

import gradeline
from gradeline import Profile

SAG = Profile.symmetric([0, 200, 400], [102, 98, 102], [0, 40, 0])
"""Its low point is at 200, 0.2 m above the PVI."""


def sags(project, **profiles):
    return [warning for warning in gradeline.price(project, profiles).warnings if "drain" in warning]


def test_a_sag_in_a_cut_is_named_with_its_depth(tmp_path):
    [warning] = sags(on_ground(tmp_path, {"A": FLAT}), A=SAG)
    assert warning.startswith("A sag lies in a cut, with nowhere to drain: A at 200 (1.8 m deep).")


@pytest.mark.parametrize(
    "road",
    [
        {0: 97, 400: 97},
        (FLAT, {"clearances": [{"station": 210, "clearance": 0.5, "elevation": 97}]}),
        (FLAT, {"ranges": [{"from": 180, "to": 220, "structure": "bridge", "price": 1}]}),
    ],
)
def test_a_fill_a_culvert_or_a_bridge_drains_it(tmp_path, road):
    assert not sags(on_ground(tmp_path, {"A": road}), A=SAG)


@pytest.mark.parametrize(("side_slope", "warned"), [(0.1, True), (0.65, False)])
def test_one_side_in_fill_drains_it(side_slope, warned):
    assert bool(sags(on_terrain(lambda x, y: 100 + side_slope * y, {"A": arcs((400, 0))}), A=SAG)) == warned


def test_the_culvert_of_a_stream_drains_it():
    brook = {"file": shapely.LineString([(213, -50), (213, 50)]), "clearance": 0.5, "price": 1, "price_per_length": 1}
    assert not sags(on_terrain(lambda x, y: 100, {"A": arcs((400, 0))}, streams=[brook]), A=SAG)


def test_a_level_hollow_is_one_sag_and_a_loose_end_is_none(tmp_path):
    project = on_ground(tmp_path, {"A": FLAT})
    assert "A sag lies" in sags(project, A=Profile.symmetric([0, 100, 300, 400], [101, 99, 99, 101]))[0]
    assert not sags(project, A=Profile.symmetric([0, 400], [100, 96]))


@pytest.mark.parametrize(("far_end", "warned"), [(96, False), (101, True)])
def test_a_side_road_that_falls_away_drains_it(tmp_path, far_end, warned):
    junction = {"at": [{"road": "A", "station": 200}, {"road": "B", "station": 0}]}
    project = on_ground(tmp_path, {"A": FLAT, "B": FLAT}, junctions=[junction])
    assert bool(sags(project, A=SAG, B=Profile.symmetric([0, 400], [98.2, far_end]))) == warned
