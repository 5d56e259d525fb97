import json

import numpy as np
import pytest
from made_terrain import on_terrain
from shapely import LineString

from gradeline import Traverse

# The same line, less 100 at its start and with a dog-leg of 3-4-5 triangles: 20 more from x = 220 on.
MOVED = LineString([(100, 0), (140, 0), (180, 30), (220, 0), (400, 0)])
STRAIGHT = LineString([(0, 0), (400, 0)])


def slope(x, y):
    return 100 + 0.02 * x


def test_stations_stay_with_their_place_on_the_ground():
    keys = {
        "controls": [{"station": 300, "elevation": 106}, {"station": 400, "elevation": 108}],
        "ranges": [{"from": -50, "to": 120, "max_grade": 5}, {"from": 250, "to": 900, "max_grade": 6}],
        "clearances": [{"station": 180, "clearance": 0}],
        "quantities": [{"station": 110, "fill": 10}],
        "barriers": [350],
    }
    pits = [{"name": "tip", "kind": "waste", "road": "A", "station": 260}]
    moved = on_terrain(slope, {"A": (STRAIGHT, keys)}, pits=pits).with_plans({"A": MOVED}).settings
    road = moved.roads[0]
    assert [control.station for control in road.controls] == [220, 320]
    assert [(each.start, each.end) for each in road.ranges] == [(0, 20), (170, 320)]
    assert road.clearances[0].station in (72, 108)
    assert (road.quantities[0].station, road.barriers, moved.pits[0].station) == (10, [270], 180)


def test_a_listed_junction_follows_the_end_of_its_side_road():
    listed = [{"at": [{"road": "A", "station": 300}, {"road": "B", "station": 0}]}]
    project = on_terrain(slope, {"A": STRAIGHT, "B": LineString([(300, 0), (300, 90)])}, junctions=listed)
    moved = project.with_plans({"A": MOVED, "B": Traverse.through([(330, 0), (300, 90)], radius=0)})
    assert [[place.station for place in junction.at] for junction in moved.junctions] == [[250, 0]]


def test_a_crossing_stays_where_the_roads_cross():
    crossings = [{"over": {"road": "A", "station": 300}, "under": {"road": "B"}}]
    project = on_terrain(slope, {"A": STRAIGHT, "B": LineString([(300, -40), (300, 40)])}, crossings=crossings)
    moved = project.with_plans({"B": LineString([(300, -40), (360, 40)])})
    assert (moved.survey.crossings[0].over.station, moved.survey.crossings[0].under.station) == pytest.approx((330, 50))
    assert not moved.junctions


def test_an_entry_for_a_whole_file_is_carried_road_by_road(tmp_path):
    lines = {"A": [(5e5, 0), (5e5 + 400, 0)], "B": [(5e5, 200), (5e5 + 400, 200)]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "LineString", "coordinates": line}}
        for name, line in lines.items()
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32610"}}
    (tmp_path / "roads.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    entry = {"centreline": str(tmp_path / "roads.geojson"), "to": 350, "barriers": [300]}
    project = on_terrain(lambda x, y: 100, {"A": STRAIGHT}).with_changes({"roads": [entry]})
    moved = project.with_plans({"A": LineString(np.add(MOVED.coords, (5e5, 0)))})
    assert moved.extents == [(0, 320), (0, 350)]
    assert [(road, at) for road, _, at in moved.items("barriers")] == [(0, 220), (1, 300)]


def test_a_project_gives_each_road_by_its_pis():
    designed = Traverse.through([(0, 0), (150, 20), (300, -30)], radius=120, transition=20)
    found = on_terrain(slope, {"A": designed.plan()}).traverse("A")
    assert found.points == pytest.approx(designed.points)
    assert found.radius[1] == pytest.approx(120)
