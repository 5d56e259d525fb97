from pathlib import Path

import numpy as np
import pytest
import shapely
from gis_files import centrelines, context_in
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError
from gradeline.core.plan.centreline import Centreline
from gradeline.core.plan.joining import UnnamedCentreline, join_lines
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.topology import find_junctions
from gradeline.core.settings.centrelines import Network
from gradeline.core.settings.project import Settings

BARE = {
    "format": 1,
    "units": "metric",
    "materials": [{"name": "soil", "excavation": 1, "embankment": 1}],
    "hauls": [{"name": "truck", "loading": 1, "rate": 1}],
    "roads": [{"centreline": "roads.gpkg"}],
}


def line(name, *points):
    """A drawn line. A name that starts with '?' is a made-up one."""
    return (UnnamedCentreline if name.startswith("?") else Centreline)(
        name, Plan.through(np.array(points, float)), drawn=True
    )


def join(*lines):
    context = context_in(Path())
    roads = join_lines(list(lines), context, Network())
    return {road.name: round(road.plan.end_station, 3) for road in roads}, context.warnings


def junctions(*lines, **tables):
    context = context_in(Path(), tables.get("units", "metric"))
    found, crossings = find_junctions(list(lines), Settings.model_validate(BARE | tables), context)
    return [[(at.road, round(at.station, 3)) for at in each.at] for each in found], crossings, context.warnings


MAIN = line("Main", (0, 0), (100, 0))


def test_pieces_join_in_any_order_and_direction():
    pieces = line("?1", (50, 0), (100, 0)), line("?2", (50, 0), (0, 0)), line("?3", (100.2, 0), (100.2, 30))
    [road] = join_lines(list(pieces), context_in(Path()), Network())
    x, y, _ = road.plan.locate(np.array([0, 70, 130.2]))
    assert (road.name, *x, *y) == pytest.approx(("?1", 0, 70, 100.2, 0, 0, 30))


def test_a_reversed_arc_keeps_its_shape():
    quarter = Plan(*(np.array([value]) for value in (110.0, 10.0, -np.pi / 2, 5 * np.pi, -0.1, -0.1)))
    [road] = join_lines([MAIN, UnnamedCentreline("?", quarter, drawn=True)], context_in(Path()), Network())
    x, y, heading = road.plan.locate(np.array([100 + 5 * np.pi]))
    assert (x[0], y[0], np.sin(heading[0])) == pytest.approx((110, 10, 1))


def test_a_name_carries_through_a_junction_and_no_name_does_not():
    spur = line("?3", (100, 0), (100, 40))
    assert join(MAIN, line("Main", (100, 0), (150, 0)), spur)[0] == {"Main": 150, "?3": 40}
    assert len(join(line("?1", (0, 0), (100, 0)), line("?2", (100, 0), (150, 0)), spur)[0]) == 3


def test_a_change_of_name_is_a_smooth_junction():
    roads = MAIN, line("Next", (100, 0), (150, 5))
    assert list(join(*roads)[0]) == ["Main", "Next"]
    [junction], _ = find_junctions(list(roads), Settings.model_validate(BARE), context_in(Path()))
    assert junction.smooth


def test_a_fork_is_not_one_road():
    assert len(join(line("?1", (0, 0), (100, 0)), line("?2", (0, 0), (100, 30)))[0]) == 2


def test_slivers_and_duplicates():
    copies = line("?1", (100, 0.1), (0, 0.1)), line("?2", (20, 0), (60, 0)), line("?3", (50, 9), (50.1, 9))
    roads, warnings = join(*copies, MAIN)
    assert roads == {"Main": 100}
    assert sorted("sliver" in warning for warning in warnings) == [False, False, True]


def test_short_strokes_are_not_slivers():
    assert join(*(line(f"?{at}", (at / 5, 0), (at / 5 + 0.2, 0)) for at in range(50))) == ({"?0": 10}, [])


def test_separate_lines_of_one_name():
    roads, warnings = join(MAIN, line("Main", (0, 50), (30, 50)), line("Main (2)", (0, 90), (20, 90)))
    assert roads == {"Main": 100, "Main (3)": 30, "Main (2)": 20}
    assert len(warnings) == 1


@pytest.mark.parametrize("reach", [-0.4, 0, 0.4])
def test_the_through_road_comes_first(reach):
    assert junctions(line("A", (30, 40), (30, reach)), MAIN) == ([[("Main", 30), ("A", 40 - reach)]], (), [])


def test_a_shallow_overshoot_is_one_junction():
    [found], _, _ = junctions(line("A", (0, 9.6), (80, -0.4)), MAIN)
    assert found[0] == ("Main", 80)


def test_four_roads_at_a_point():
    lines = line("Z", (50, -20), (50, 20)), MAIN, line("B", (50.1, 0.1), (80, 40)), line("A", (20, 40), (50, 0))
    [found], _, _ = junctions(*lines)
    assert [road for road, _ in found] == ["Main", "Z", "A", "B"]


def test_loops():
    crescent = line("C", (20, 0), (20, 30), (70, 30), (70, 0))
    assert junctions(MAIN, crescent)[0] == [[("Main", 20), ("C", 0)], [("Main", 70), ("C", 110)]]
    assert junctions(line("O", (0, 0), (30, 0), (30, 40), (0, 0)))[0] == [[("O", 0), ("O", 120)]]
    assert junctions(line("P", (0, 0), (50, 0), (50, 40), (20, 0)))[0] == [[("P", 20), ("P", 140)]]
    assert junctions(line("X", (0, 0), (50, 0), (50, 20), (20, 20), (20, -30)))[0] == [[("X", 20), ("X", 120)]]


def test_near_misses_and_snap():
    spur = line("A", (30, 2), (30, 40))
    found, _, [warning] = junctions(MAIN, spur)
    assert not found
    assert "2.00 m from 'Main' (station 30.00)" in warning
    assert junctions(MAIN, spur, network={"snap": 2.5}) == ([[("Main", 30), ("A", 0)]], (), [])
    listed = [{"at": [{"road": "Main", "station": 30}, {"road": "A", "station": 0}]}]
    assert junctions(MAIN, spur, junctions=listed) == ([], (), [])


def test_overlap():
    found, _, warnings = junctions(MAIN, line("A", (20, 30), (20, 0), (60, 0), (60, -30)))
    assert found == [[("A", 30), ("Main", 20)], [("A", 70), ("Main", 60)]]
    assert "overlap" in warnings[0]


def test_a_listed_junction_is_not_found_again_but_may_gain_a_road():
    listed = [{"at": [{"road": "Main", "station": 30.2}, {"road": "A", "station": 0}]}]
    roads = MAIN, line("A", (30, 0), (30, 40))
    assert junctions(*roads, junctions=listed)[0] == []
    assert junctions(*roads, line("B", (30, 0), (30, -40)), junctions=listed)[0] == [[("Main", 30.2), ("B", 0)]]


def test_crossings():
    arch = line("A", (20, -10), (20, 30), (70, 30), (70, -10))
    found, [crossing], _ = junctions(
        MAIN, arch, crossings=[{"over": {"road": "A"}, "under": {"road": "Main", "station": 70}}]
    )
    assert found == [[("A", 10), ("Main", 20)]]
    assert crossing.over.station == pytest.approx(120)
    unplaced = [{"over": {"road": "A"}, "under": {"road": "Main"}}]
    with pytest.raises(InputError, match=r"10\.00 over 20\.00; 120\.00 over 70\.00"):
        junctions(MAIN, arch, crossings=unplaced)
    with pytest.raises(InputError, match="do not cross"):
        junctions(MAIN, line("A", (0, 50), (9, 50)), crossings=unplaced)
    with pytest.raises(InputError, match="no centreline named 'A'"):
        junctions(crossings=unplaced)


def test_a_street_grid():
    steps = [(100 * i, 100 * j) for i in range(20) for j in range(21)]
    lines = [line(f"?e{x},{y}", (x, y), (x + 100, y)) for x, y in steps]
    lines += [line(f"?n{x},{y}", (y, x), (y, x + 100)) for x, y in steps]
    roads = join_lines(lines, context_in(Path()), Network())
    # The two pieces at each of the four corners become one road.
    assert (len(roads), len(junctions(*roads)[0])) == (840 - 4, 21 * 21 - 4)


POINT = st.tuples(*[st.sampled_from([0, 0.3, 1, 10, 10.004, 20, 35])] * 2)


@settings(max_examples=100)
@given(st.lists(st.tuples(st.sampled_from(["?", "A", "B"]), st.lists(POINT, min_size=2, max_size=4)), max_size=5))
def test_any_tangle_gives_junctions_where_roads_are_together(drawn):
    roads = join_lines([line(name, *points) for name, points in drawn], context_in(Path()), Network())
    plans = {road.name: road.plan for road in roads}
    assert len(plans) == len(roads)
    found = junctions(*roads)[0]
    places = [place for junction in found for place in junction]
    assert len(set(places)) == len(places)
    for junction in found:
        assert all(-0.001 <= station <= plans[road].end_station + 0.001 for road, station in junction)
        points = np.array([plans[road].locate(np.array([station]))[:2] for road, station in junction])
        assert np.ptp(points, axis=0).max() < 3


def test_subdivision(shared):
    path = shared / "data/subdivision/subdivision.xml"
    assert len(junctions(*centrelines(path, context_in(path.parent, "us")), units="us")[0]) == 10


def test_a_real_network_has_the_nodes_that_shapely_finds(shared):
    lines = centrelines(shared / "data/quebec-forest/roads.gpkg", layer="original")
    roads = join_lines(lines, context_in(Path()), Network())
    assert sum(road.plan.end_station for road in roads) == pytest.approx(69_000, rel=0.01)
    shapes = [shapely.linestrings(each.plan.vertices(1)[1]) for each in lines]
    edges = shapely.get_parts(shapely.union_all(shapes, grid_size=0.01))
    ends = shapely.get_coordinates([shapely.get_point(edges, 0), shapely.get_point(edges, -1)])
    last = {road.name: round(road.plan.end_station, 3) for road in roads}
    arms = [sum(2 if 0 < station < last[road] else 1 for road, station in found) for found in junctions(*roads)[0]]
    assert sum(count > 2 for count in arms) == np.sum(np.unique(ends, axis=0, return_counts=True)[1] > 2)


def test_broken_topology_is_reported(shared):
    path = shared / "data/quebec-forest/j53e_network.gpkg"
    assert not junctions(*centrelines(path, layer="original"))[2]
    assert any("Near miss" in warning for warning in junctions(*centrelines(path, layer="invalid_topology"))[2])
