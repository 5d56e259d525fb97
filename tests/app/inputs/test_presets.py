"""The rules and prices that `init` writes."""

import tomllib

import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, grid, write_lines, write_raster

import gradeline
from gradeline.inputs.starter.presets import PRESETS

FOOT = 0.3048
ROAD = shapely.LineString([(EAST + 20, NORTH + 100), (EAST + 220, NORTH + 100)])


def started(folder, across, name="project.toml", **options):
    """A project on a hillside that climbs 3% along the road. `across` gives the side slope from the distance along."""

    def hillside(x, y):
        return 500 + 0.03 * (x - EAST) + across(x - EAST - 20) * (y - NORTH - 100)

    terrain = write_raster(folder / "dem.tif", *grid(columns=120, rows=100, surface=hillside))
    gradeline.init(terrain, write_lines(folder / "road.gpkg", [ROAD]), folder / name, **options)
    return folder / name


def written(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_the_same_road_in_feet_as_in_metres(tmp_path, preset):
    costs = []
    for units, metres in (("metric", 1), ("us", FOOT)):
        project = gradeline.load(started(tmp_path, lambda at: 0.15, f"{units}.toml", preset=preset, units=units))
        on_the_ground = gradeline.Profile.symmetric(np.array([0, 200]) / metres, np.array([500.6, 506.6]) / metres)
        priced = gradeline.price(project, {project.roads[0]: on_the_ground})
        assert not priced.violations
        costs.append([priced.costs[item] for item in ("excavation", "surfacing", "clearing", "topsoil")])
    assert min(costs[0]) > 0
    assert costs[1] == pytest.approx(costs[0], rel=0.1)


@pytest.mark.slow
def test_the_forest_road_pays_for_its_gravel(tmp_path):
    result = gradeline.solve(started(tmp_path, lambda at: 0.2))
    assert result.costs["surfacing"] == pytest.approx(200 * 5 * 0.3 * 30, rel=1e-3)
    assert not gradeline.price(result.project, result.profiles).violations


@pytest.mark.slow
def test_on_level_ground_the_road_still_drains(tmp_path):
    terrain = write_raster(tmp_path / "dem.tif", *grid(columns=120, rows=100, surface=lambda x, y: 500 + 0 * x))
    gradeline.init(terrain, write_lines(tmp_path / "road.gpkg", [ROAD]), tmp_path)
    [profile] = gradeline.solve(tmp_path).profiles.values()
    assert np.abs(profile.grades[[0, -1]]).min() > 0.0099
    assert (np.abs(profile.grade_at(np.arange(200.0))) < 0.002).mean() < 0.2


@pytest.mark.parametrize(
    ("across", "fill", "bench"),
    [
        (lambda at: 0.1, 2, None),
        (lambda at: 0.35, 1.5, None),
        (lambda at: 0.65 * np.sin(np.pi * at / 200), 1.33, 60),
        (lambda at: 0.65, 1.33, None),
    ],
    ids=["gentle", "steep", "steepest in the middle", "too steep to bench the ends"],
)
def test_the_slopes_suit_the_ground(tmp_path, across, fill, bench):
    template = written(started(tmp_path, across))["template"]
    assert (template["fill_slope"], template.get("full_bench_above")) == (fill, bench)


def test_an_unknown_preset_is_answered_with_the_nearest(tmp_path):
    with pytest.raises(gradeline.InputError, match="Did you mean 'wind-farm'"):
        started(tmp_path, lambda at: 0, preset="windfarm")


def test_the_highway_has_asphalt_on_its_lanes_and_keeps_topsoil_out_of_its_fills(tmp_path):
    project = gradeline.load(started(tmp_path, lambda at: 0, preset="highway"))
    # 3 m of fill at the formation's edges, which are 5.9 m out and 0.6335 m under the profile.
    priced = gradeline.price(project, {project.roads[0]: gradeline.Profile.symmetric([0, 200], [504.2335, 510.2335])})
    amounts = {line.name: line.amount for line in priced.bill}
    assert [amounts["asphalt"], amounts["gravel"]] == pytest.approx([200 * 7 * 0.1, 200 * 11.1 * 0.35])
    assert [priced.volumes["topsoil"], priced.volumes["cut"]] == pytest.approx([200 * 0.2 * (11.8 + 18), 0], rel=1e-3)
