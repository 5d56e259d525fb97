"""Roads that stand already."""

import numpy as np
import pytest
import shapely
from made_terrain import on_terrain

import gradeline

OLD = shapely.LineString([(0, 0), (300, 0)])
SPUR = shapely.LineString([(140, 0), (140, 200)])
GRAVEL = [{"name": "gravel", "thickness": 0.25, "price": 20}]


def rough(x, y):
    """Far too steep and too wavy for the rules along the old road, and level along the spur."""
    return 100 + 3 * np.sin((x - 140) / 10) * (np.abs(x - 140) > 30)


def network(height=rough, old=None, spur=SPUR, **tables):
    return on_terrain(height, {"old": (OLD, {"built": True} | (old or {})), "new": spur}, surfacing=GRAVEL, **tables)


def on(result, road):
    return result.stations.isel(section=result.stations.road.values == road)


@pytest.mark.parametrize(("design", "tidy"), [({}, None), ({"knots": "free", "min_radius": 30}, 1)])
def test_a_built_road_lies_on_the_ground_and_costs_nothing(design, tidy):
    result = gradeline.solve(network(design=design), tidy=tidy)
    old = on(result, "old")
    assert old.elevation.values == pytest.approx(rough(old.x.values, 0))
    assert old.cut.sum() == old.fill.sum() == 0
    assert result.cost == pytest.approx(200 * 6 * 0.25 * 20, rel=0.011)
    assert not result.warnings


def test_a_new_road_meets_it_at_the_ground():
    """Its own cheapest profile would cut through the ridge that the old road runs on."""
    result = gradeline.solve(network(lambda x, y: 100 + 2 * np.exp(-(y**2) / 200)))
    assert on(result, "new").elevation.values[0] == pytest.approx(102, abs=1e-4)


def test_a_new_road_that_runs_through_is_held_to_the_end_of_a_built_one():
    across = shapely.LineString([(300, -100), (300, 100)])
    new = on(gradeline.solve(network(lambda x, y: 100 + 2 * np.exp(-(y**2) / 200), spur=across)), "new")
    assert new.elevation.values[new.station.values == 100] == pytest.approx([102], abs=1e-4)


def test_earth_is_hauled_along_it():
    pit = {"name": "tip", "kind": "waste", "road": "old", "station": 0}
    spur = SPUR, {"quantities": [{"station": 100, "cut": 500, "material": "soil"}], "design": {"max_fill": 0.05}}
    result = gradeline.solve(network(spur=spur, pits=[pit], roadside={"waste": False}))
    tipped = result.hauls.isel(move=result.hauls.to_pit.values == "tip")
    assert tipped.volume.values.max() > 400
    assert tipped.distance.values[tipped.volume.values.argmax()] == pytest.approx(100 + 140)


def test_a_profile_is_priced_with_none_for_the_built_road():
    priced = gradeline.price(network(), {"new": gradeline.Profile.symmetric([0, 200], [100, 100])})
    assert priced.cost == pytest.approx(6000)
    assert not priced.violations


def test_a_network_that_is_all_built_is_free():
    assert gradeline.solve(on_terrain(rough, {"old": (OLD, {"built": True})}, surfacing=GRAVEL)).cost == 0


def test_its_controls_are_idle_and_a_warning_says_so():
    result = gradeline.solve(network(old={"controls": [{"station": 50, "elevation": 120}]}))
    assert result.status == "optimal"
    assert "'old' is built" in result.warnings[0]


def test_building_a_road_samples_it_again():
    project = network(lambda x, y: 100 + 0 * x).with_changes({"roads.old.built": False})
    assert gradeline.solve(project).cost == pytest.approx(500 * 6 * 0.25 * 20, rel=0.01)


@pytest.mark.slow
def test_it_is_written_drawn_and_read_back(tmp_path):
    project = network()
    result = gradeline.solve(project)
    result.write(tmp_path, export="landxml,dxf,xlsx,gpkg,staking,pdf,surface,netcdf")
    for name in ("stations.csv", "profile.csv"):
        assert gradeline.price(project, tmp_path / name).cost == pytest.approx(result.cost, rel=1e-4)
    assert gradeline.open_result(tmp_path / "result.nc").project.is_built.tolist() == [True, False]
