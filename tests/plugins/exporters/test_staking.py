import made
import numpy as np
import pandas as pd
import pytest
import shapely
from made_terrain import on_terrain, straight_profile

import gradeline


def staked(folder, ground, roads, **tables):
    project = on_terrain(ground, roads, **tables)
    result = gradeline.price(project, {road: straight_profile(project, road, 100.3) for road in roads})
    result.write(folder, export=["staking"], report=False)
    return pd.read_csv(folder / "staking.csv")


def test_a_side_hill_by_hand(tmp_path):
    """Heading east, with the ground rising to the north at 40%. The formation is 0.3 m under the profile."""
    roads = {"A": shapely.LineString([(500, 0), (540, 0)])}
    table = staked(tmp_path, lambda x, y: 100 + 0.4 * y, roads, template={"depth": 0.3})
    rows = table[table.station == 20]
    assert list(rows.side + " " + rows.point) == [
        "left daylight",
        "left edge",
        "centre centreline",
        "right edge",
        "right daylight",
    ]
    expected = {
        "offset": [-5, -3, 0, 3, 7.5],
        "x": [520] * 5,
        "y": [5, 3, 0, -3, -7.5],
        "elevation": [102, 100, 100, 100, 97],
        "ground": [102, 101.2, 100, 98.8, 97],
        "cut": [0, 1.2, 0, 0, 0],
        "fill": [0, 0, 0, 1.2, 0],
        "to_edge": [-2, np.nan, np.nan, np.nan, 3],
        "profile": [100.3] * 5,
    }
    for key, values in expected.items():
        assert rows[key].tolist() == pytest.approx(values, abs=1e-3, nan_ok=True), key
    assert table.note.isna().all()


def test_stakes_in_another_road_and_on_a_bridge_are_marked(tmp_path):
    bridge = {"ranges": [{"from": 20, "to": 40, "structure": "bridge", "price": 9}]}
    roads = {"A": shapely.LineString([(0, 0), (60, 0)]), "B": (shapely.LineString([(30, 0), (30, 60)]), bridge)}
    noted = staked(tmp_path, lambda x, y: 99, roads).dropna(subset="note")
    assert noted[["road", "station", "side", "point", "note"]].values.tolist() == [
        ["A", 30, "left", "daylight", "in other earthwork"],
        ["B", 0, "left", "daylight", "in other earthwork"],
        ["B", 0, "right", "daylight", "in other earthwork"],
        ["B", 30, "centre", "centreline", "bridge or tunnel"],
    ]


def test_coordinates_are_the_maps_and_the_rest_the_projects(job):
    table = pd.read_csv(job.folder / "staking.csv")
    first = table[table.road == made.DRAWN].iloc[0]
    reach = made.WIDTH / 2 + 2 * made.FILL_SLOPE
    assert [first.x, first.y] == pytest.approx([made.CORNERS[0].real, made.CORNERS[0].imag + reach], rel=0, abs=1e-3)
    assert [first.offset * job.metres, first.elevation * job.metres] == pytest.approx([-reach, 100], abs=1e-3)
    assert f"'{made.CURVED}" in set(table.road)
    unplaced = table[table.road == made.TABLED]
    assert unplaced.x.isna().all() and unplaced.offset.notna().all()


def test_an_area_table_has_only_its_centreline(tabled):
    table = pd.read_csv(tabled.folder / "staking.csv")
    assert set(table.point + ", " + table.note) == {"centreline, no section"}
    assert (table.fill - table.cut).values == pytest.approx(tabled.result.stations.offset.values, abs=1e-3)
