"""The routes that a result keeps, against figures by hand and against the conservation of earth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gradeline
from gradeline.core.earthwork import routes

OFFSETS = np.array([-5.0, 0, 5])
TRUCK = {"name": "truck", "loading": 0.5, "rate": 0.001}


def level_result(grounds, junctions, hauls, **entries):
    """Level roads at a height of 10, with stations 100 apart. A unit of offset is 10 of area."""

    def table(ground):
        rows = [
            (100 * number, height, offset, max(-10 * offset, 0), max(10 * offset, 0))
            for number, height in enumerate(ground)
            for offset in OFFSETS
        ]
        return pd.DataFrame(rows, columns=["station", "ground", "offset", "cut_soil", "fill"])

    document = {
        "format": 1,
        "units": "metric",
        "design": {"max_grade": 5, "segment_length": 100, "ends": "free"},
        "materials": [{"name": "soil", "excavation": 4, "embankment": 2}],
        "hauls": hauls,
        "roads": [{"name": name, "sections": table(grounds[name])} | entries.get(name, {}) for name in grounds],
        "junctions": [{"at": [{"road": road, "station": at} for road, at in places]} for places in junctions],
        "roadside": {"borrow": 50, "waste": 50},
    }
    lines = {name: gradeline.Profile.symmetric([0, 100 * len(grounds[name]) - 100], [10, 10]) for name in grounds}
    return gradeline.price(gradeline.Project.from_dict(document), lines)


def ahead_less_back(result, road):
    carried = result.traffic["carried"].sum(["haul", "material"])
    return (carried.sel(direction="ahead") - carried.sel(direction="back")).values[result.traffic["road"] == road]


@pytest.mark.parametrize("limit", [{}, {"max_distance": 900}])
def test_earth_goes_round_a_barrier_by_a_road_just_as_long(limit, tmp_path):
    result = level_result(
        {"Main": [10, 11, 10, 10, 10, 9, 10], "Bypass": [10, 10, 10]},
        [[("Main", 200), ("Bypass", 200)], [("Main", 400), ("Bypass", 0)]],
        [TRUCK | limit],
        Main={"barriers": [250]},
    )
    # Version 0.1 saved no routes.
    replace(result, traffic=None).to_netcdf(tmp_path / "bare.nc")
    result.to_netcdf(tmp_path / "whole.nc")
    for found in (result, *(gradeline.open_result(tmp_path / name) for name in ("bare.nc", "whole.nc"))):
        assert ahead_less_back(found, "Main") == pytest.approx([0, 1000, 0, 0, 1000, 0, 0])
        assert ahead_less_back(found, "Bypass") == pytest.approx([-1000, -1000, 0])


def test_kept_routes_need_no_search(monkeypatch):
    monkeypatch.delattr(routes, "_add_shortest")
    result = level_result({"A": [10, 11, 10], "B": [10, 9, 10]}, [[("A", 200), ("B", 0)]], [TRUCK])
    assert ahead_less_back(result, "B") == pytest.approx([1000, 0, 0])


@settings(max_examples=10)
@given(st.integers(0, 1000), st.sampled_from([{}, {"max_distance": 300}]), st.booleans())
def test_what_passes_is_conserved_and_as_long_as_the_moves(seed, limit, kept):
    random = np.random.default_rng(seed)
    result = level_result(
        {name: 10 + random.uniform(-2, 2, 7) for name in "ABC"},
        [[("A", 100), ("B", 0)], [("A", 500), ("B", 600)], [("C", 300), ("B", 300)], [("C", 600), ("A", 300)]],
        [{"name": "dozer", "loading": 0, "rate": 0.003} | limit, TRUCK],
    )
    hauls, project = result.hauls.to_dataframe(), result.project
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(routes, "DISTANCES_AT_ONCE", 1)
        carried = (result.traffic if kept else routes.traffic_of(project, result.hauls, None))["carried"]
    for haul in ("dozer", "truck"):
        moves = hauls[hauls["haul"] == haul]
        passing = carried.sel(haul=haul).sum("material").values
        assert 100 * passing.sum() == pytest.approx(moves["volume"] @ moves["distance"], abs=20)
        left = np.diff(passing[:, 0] - passing[:, 1], prepend=0)
        for side, sign in (("from", -1), ("to", 1)):
            section = 7 * moves[f"{side}_road"].map("ABC".index) + moves[f"{side}_station"] // 100
            np.add.at(left, section.to_numpy(int), sign * moves["volume"].to_numpy())
        assert np.bincount(project.data["owner"].values, left) == pytest.approx(0, abs=0.05)
