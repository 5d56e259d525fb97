"""What is drawn, against figures worked out by hand and against the conservation of earth."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from made_terrain import on_terrain

import gradeline
from gradeline.core.base.errors import InputError
from gradeline.plugins.report import terrain, traffic
from gradeline.plugins.report.curves import curves_of
from gradeline.plugins.report.plan import plan_view
from gradeline.plugins.report.roads import Network
from gradeline.plugins.report.rules import band
from gradeline.testing import side_hill_network


def junction(*places):
    return {"at": [{"road": road, "station": station} for road, station in places]}


def arrows(road):
    return [arrow for row in road.arrows for arrow in zip(row.start, row.end, row.volume.round(), strict=True)]


def test_earth_crosses_a_junction_and_reaches_a_pit(flat, level):
    # Main has 3,000 of cut at 100. Spur needs 1,000 at 200, and the rest goes to the pit at Main's end.
    project = flat(
        {"Main": [10, 13, 10, 10, 10], "Spur": [10, 10, 9, 10]},
        junctions=[junction(("Main", 200), ("Spur", 0))],
        pits=[{"name": "Dump", "kind": "waste", "road": "Main", "station": 400, "dead_haul": 70}],
        roadside={"borrow": False, "waste": False},
    )
    network = Network(level(project))
    main, spur = network.road(0), network.road(1)
    assert main.mass.surplus == pytest.approx([0, 0, 3000, 3000, 3000, 3000])
    assert main.mass.hauled == pytest.approx([0, 0, 3000, 2000, 2000, 0])
    assert spur.mass.hauled == pytest.approx([0, 1000, 1000, 0, 0])
    assert (arrows(main), arrows(spur)) == ([(100, 200, 3000), (200, 400, 2000)], [(0, 200, 1000)])
    exchanges = [(mark.label, round(mark.gives), round(mark.takes)) for mark in main.landmarks + spur.landmarks]
    assert exchanges == [("J1", 0, 1000), ("Dump", 0, 2000), ("J1", 1000, 0)]


def test_earth_that_a_side_road_loads_at_a_junction_is_its_own(flat, level):
    # The pit stands on Spur at the junction. Main needs 1,000 of it, and Spur 2,000.
    project = flat(
        {"Main": [10, 9, 10, 10], "Spur": [10, 10, 8, 10]},
        junctions=[junction(("Main", 200), ("Spur", 0))],
        pits=[{"name": "Quarry", "kind": "borrow", "material": "soil", "road": "Spur", "station": 0}],
        roadside={"borrow": False, "waste": False},
    )
    network = Network(level(project))
    marks = network.road(0).landmarks + network.road(1).landmarks
    exchanges = [(mark.label, round(mark.gives), round(mark.takes)) for mark in marks]
    assert exchanges == [("J1", 1000, 0), ("J1", 0, 1000), ("Quarry", 3000, 0)]


def test_a_short_cut_carries_earth_between_two_stations_of_one_road(flat, level):
    project = flat(
        {"Loop": [10, 9, 10, 10, 10, 10, 10, 11, 10], "Link": [10, 10]},
        junctions=[junction(("Loop", 200), ("Link", 0)), junction(("Loop", 600), ("Link", 100))],
    )
    network = Network(level(project))
    assert arrows(network.road(0)) == [(200, 100, 1000), (700, 600, 1000)]
    assert arrows(network.road(1)) == [(100, 0, 1000)]


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(1, 5), st.sampled_from(["ordinary", "surplus", "layered-fill"]))
def test_the_traffic_is_as_long_as_the_moves(seed, roads, kind):
    project = side_hill_network(seed, 14 * roads, roads, kind=kind)
    lines = {
        road.name: gradeline.Profile.symmetric(road.table.station, road.table.ground) for road in project.survey.roads
    }
    result = gradeline.price(
        project, {name: replace(line, elevation=line.elevation - 0.2) for name, line in lines.items()}
    )
    laid = traffic.lay_out_traffic(result)
    dead = sum(pit.dead_haul * used for pit, used in zip(project.settings.pits, laid.pit_use, strict=True))
    assert 20 * laid.carried.sum() + dead == pytest.approx(float((result.hauls.volume * result.hauls.distance).sum()))


def test_the_mass_haul_counts_usable_earth_as_compacted(demo_result):
    stations = demo_result.stations.isel(section=demo_result.stations.road.values == "Mainline")
    cut = stations.cut.sum("section")
    surplus = 0.9 * cut.sel(material="soil") + 1.25 * cut.sel(material="rock") - stations.fill.sum()
    assert Network(demo_result).road(0).mass.surplus[-1] == pytest.approx(float(surplus))


def test_curves_have_their_k_and_a_tangent_has_none():
    profile = gradeline.Profile.symmetric([0, 100, 300, 400, 500], [0, 4, 0, -2, 1], [0, 120, 40, 0, 0])
    curves = curves_of(profile)
    assert curves.grade == pytest.approx([4, -2, -2, 3])
    assert curves.kind == ["", "crest", "", "sag", ""]
    assert curves.k == pytest.approx([np.nan, 20, np.nan, 0, np.nan], nan_ok=True)


def test_the_band_is_the_tightest_rule_and_none_on_a_bridge(flat):
    ranges = [{"from": 0, "to": 100, "min_cut": 1}, {"from": 250, "to": 350, "structure": "bridge", "price": 1}]
    low, high = band(flat({"A": [10] * 5}, entries={"A": {"design": {"max_cut": 3, "max_fill": 8}, "ranges": ranges}}))
    assert low == pytest.approx([-3, -3, -3, np.nan, -3], nan_ok=True)
    assert high == pytest.approx([-1, -1, 5, np.nan, 5], nan_ok=True)


def test_cut_is_shaded_down_to_the_formation(demo_result):
    road = Network(demo_result).road(0)
    assert road.line.elevation - road.earthwork == pytest.approx(0.3)


def test_a_schematic_lines_up_junctions_and_colours_cut_and_fill(flat, level):
    grounds = {"Main": [10, 10, 10, 10], "Deep": [13, 13, 13], "Apart": [9, 9]}
    plan = plan_view(Network(level(flat(grounds, junctions=[junction(("Main", 300), ("Deep", 100))]))))
    assert [(track.x[0], track.x[-1]) for track in plan.tracks] == [(0, 300), (200, 400), (0, 100)]
    rows = {stroke.label: set(stroke.y[np.isfinite(stroke.y)]) for stroke in plan.strokes}
    assert rows == {"At grade (±0.15 m)": {0}, "Cut over 2 m": {-1}, "Fill": {-2}}


class Ridge:
    """Runs north and south along x = 500."""

    bounds, resolution = (0, 0, 1000, 1000), 1.0

    def heights(self, x, y):
        return 100 - 0.2 * np.abs(x - 500)


def test_terrain_is_lit_from_the_west_and_a_huge_one_is_read_only_near_the_roads():
    along, ridge = np.linspace(100, 900, 200), Ridge()
    whole = terrain.relief(ridge, along, along)
    assert whole.light[:, whole.x < 490].min() > whole.light[:, whole.x > 510].max()
    ridge.resolution = 0.01
    near = terrain.relief(ridge, along, along)
    row, column = np.nonzero(np.isfinite(near.height))
    assert 0 < np.abs(near.x[column] - near.y[row]).max() < 50


def test_terrain_that_cannot_be_read_is_left_out():
    class Damaged(Ridge):
        def heights(self, x, y):
            raise InputError("A tile is cut short.")

    assert terrain.relief(Damaged(), np.array([100.0, 900]), np.array([100.0, 900])) is None


def test_the_band_keeps_the_slopes_within_their_reach():
    """On level ground, 3 m of reach allows 3 m of cut at 1:1 and 2 m of fill at 1.5:1."""
    road = {"A": shapely.LineString([(0, 0), (40, 0)])}
    low, high = band(on_terrain(lambda x, y: 100, road, template={"max_reach": 3}))
    assert (low, high) == (pytest.approx([-3] * 5, abs=0.01), pytest.approx([2] * 5, abs=0.01))
