"""A search must not find the gaps in its own model: its answer is measured again on an independent grid."""

import numpy as np
import pytest
import shapely
from made_terrain import arcs, nearest_heights, on_terrain, on_the_grid, reported, straight_profile
from small_projects import HILL, Line, heights, on_ground, solved

import gradeline
from gradeline.builtin import registry
from gradeline.core.files.context import ReadContext
from gradeline.inputs.demo import write_demo
from gradeline.inputs.surveying import read
from gradeline.plugin import as_built

STRAIGHT = shapely.LineString([(0, 0), (200, 0)])
PLACEHOLDERS = {
    "units": "metric",
    "design": {"max_grade": 12, "design_speed": 30, "segment_length": 30, "max_cut": 8, "max_fill": 8},
    "template": {"width": 6, "fill_slope": 2},
    "materials": [{"name": "earth", "cut_slope": 1.5, "excavation": 4, "embankment": 2}],
    "hauls": [{"name": "dozer", "loading": 0, "rate": 0.008}, {"name": "truck", "loading": 2, "rate": 0.002}],
}
SPACINGS = pytest.mark.parametrize("spacing", [10, 20])


def bumpy(x, y):
    """Its bumps are 20 m apart, so stations at 10 or 20 m see none of them."""
    return 100 + 0.25 * y + 0.6 * np.sin(np.pi * x / 10) + 2 * np.sin(x / 45)


def at_spacing(project, spacing, **options):
    return gradeline.solve(project.with_changes({"design.station_spacing": spacing}), **options)


@SPACINGS
def test_a_hairpin_on_a_steep_slope(spacing):
    project = on_terrain(lambda x, y: 100 + 0.4 * y, {"A": arcs((60, 0), (15 * np.pi, 1 / 15), (60, 0))})
    result = at_spacing(project, spacing)
    assert result.status == "optimal"
    assert reported(result) == pytest.approx(on_the_grid(result), rel=0.01)


@pytest.mark.slow
def test_the_demo(tmp_path):
    result = at_spacing(gradeline.load(write_demo(tmp_path)), 20)
    assert result.status == "optimal"
    assert reported(result) == pytest.approx(on_the_grid(result, cell=1.0, reach=28), rel=0.01)


@pytest.mark.slow
@SPACINGS
def test_a_forest_road_on_lidar(shared, spacing):
    line = {"file": "j5gr_centerline_971487.gpkg", "layer": "corrected"}
    site = {"terrain": "j5gr_dtm.tif", "roads": [{"centreline": line}]}
    result = at_spacing(gradeline.Project.from_dict(PLACEHOLDERS | site, shared / "data/quebec-forest"), spacing)
    assert reported(result) == pytest.approx(on_the_grid(result, cell=0.35, reach=16), rel=0.01)


@pytest.mark.slow
def test_soil_and_rock_under_a_built_road(shared):
    project = gradeline.load(shared / "cases/m3")
    context = ReadContext(project.path.parent, project.units, crs=project.survey.crs)
    rock = read("terrain", project.settings.materials[1].top, context, registry())

    def tops(x, y):
        ground = nearest_heights(project.survey.terrain, x, y)
        return np.array([ground, np.minimum(np.nan_to_num(rock.heights(x, y), nan=-np.inf), ground)])

    result = at_spacing(project, 20)
    assert reported(result) == pytest.approx(on_the_grid(result, cell=0.5, reach=16, tops=tops), rel=0.01)


@pytest.mark.slow
def test_a_fork_on_a_hillside_where_fills_barely_catch(shared):
    result = gradeline.solve(shared / "faults/between-stations", gap=0.01)
    assert result.status == "optimal"
    assert reported(result) == pytest.approx(on_the_grid(result, cell=0.7, reach=85), rel=0.03)
    assert any("The fill slopes" in warning for warning in result.warnings)


def test_a_profile_has_one_cost_and_none_is_under_the_bound():
    project = on_terrain(bumpy, {"A": STRAIGHT}, design={"station_spacing": 20})
    best = solved(project)
    others = [gradeline.solve(project, formulation=name) for name in ("uva", "cuva-quadratic")]
    for result in (best, *others):
        assert gradeline.price(project, result.profiles).cost == pytest.approx(result.cost, rel=1e-6)
    assert others[0].status == "optimal" and others[0].cost == pytest.approx(best.cost, rel=1e-3)

    pvis, random = best.profiles["A"], np.random.default_rng(0)
    for size in (0.003, 0.01, 0.03, 0.1):
        moved = pvis.elevation + random.normal(0, size, len(pvis.station))
        nearby = gradeline.price(project, {"A": gradeline.Profile.symmetric(pvis.station, moved, pvis.curve_length)})
        assert nearby.cost >= best.lower_bound


def test_the_optimum_does_not_depend_on_the_station_spacing():
    """The knots are 40 m apart at each spacing. Hauling is free here, since its distances run between stations."""
    project = on_terrain(bumpy, {"A": STRAIGHT}, hauls=[{"name": "dozer", "loading": 0, "rate": 0}])
    costs = [at_spacing(project, spacing).cost for spacing in (5, 20, 40)]
    assert costs == pytest.approx([costs[0]] * 3, rel=2e-3)


def test_with_a_closed_roadside_the_solid_itself_balances():
    result = solved(on_terrain(bumpy, {"A": STRAIGHT}, roadside={"borrow": False, "waste": False}), gap=0.01)
    assert result.volumes["cut"] == pytest.approx(result.volumes["fill"], rel=3e-4)


def test_a_sparse_ground_table_is_filled_in(tmp_path):
    """The profile leaves the ground at 20 m and meets it at 110 m, so at the table's own stations it digs nothing."""
    ground, pvis = {0: 100, 20: 100.6, 110: 109}, ([0, 35, 110], [100, 101.05, 109], [0, 30, 0])
    project = on_ground(tmp_path, {"A": ground}).with_changes({"design.station_spacing": None})
    result = gradeline.price(project, {"A": gradeline.Profile.symmetric(*pvis)})
    station = np.linspace(0, 110, 11001)
    profile = heights(dict(zip(("station", "elevation", "curve_length"), pvis, strict=True)), station)
    depth = np.interp(station, list(ground), list(ground.values())) - profile
    assert result.cost == pytest.approx(6 * np.trapezoid(depth * (6 + depth), station), rel=1e-3)
    assert len(result.stations.station) == 11


def daylight(result, side):
    """Every 25 cm along a road on the x axis: how far out the earthwork ends, by walking down or up its slope."""
    line, run = Line(result), np.arange(0, 15, 0.01)
    above = line.height[:, None] - bumpy(line.station[:, None], side * (3 + run))
    gap = np.where(above[:, :1] > 0, above - run / 1.5, -above - run)
    return 3 + run[(gap <= 0).argmax(axis=1)]


@pytest.mark.parametrize(
    ("changes", "most"),
    [({"roads.0.ranges": [{"from": 0, "to": 200, "right_of_way": 12}]}, 6), ({"template.max_reach": 3}, 6)],
)
def test_slopes_keep_their_limit_between_stations(changes, most):
    free = on_terrain(bumpy, {"A": STRAIGHT}, design={"station_spacing": 20})
    ruled, unruled = solved(free.with_changes(changes)), solved(free)
    assert max(daylight(ruled, side).max() for side in (1, -1)) == pytest.approx(most, abs=0.04)
    assert max(daylight(unruled, side).max() for side in (1, -1)) > most + 0.2
    assert gradeline.price(ruled.project, unruled.profiles).violations


@pytest.mark.slow
def test_no_slice_slips_through_the_right_of_way_on_rough_ground(shared):
    result = gradeline.solve(shared / "faults/right-of-way", gap=0.01)
    outlines = as_built(result).roads[0].corridor
    assert outlines.distance[(outlines.station > 250) & (outlines.station < 420)].max() < 7.55


def test_a_long_tangent_that_is_too_steep_is_one_breach():
    project = on_terrain(lambda x, y: 100 + 0.12 * x, {"A": STRAIGHT})
    [breach] = gradeline.price(project, {"A": straight_profile(project, "A", 100, 124)}).violations
    assert (breach.setting, breach.start, breach.end) == ("design.max_grade", 0, 200)


@pytest.mark.parametrize(("key", "sign"), [("max_cut", -1), ("max_fill", 1)])
def test_the_band_holds_between_stations(key, sign):
    line = Line(solved(on_terrain(bumpy, {"A": STRAIGHT}, design={"station_spacing": 20, key: 0.3})))
    assert (sign * (line.height - bumpy(line.station, 0))).max() == pytest.approx(0.3, abs=0.01)


def test_there_is_no_fill_where_the_side_slope_is_steep():
    """The side slope grows from 0 to 60% along the road, and passes 45% at 150."""
    project = on_terrain(lambda x, y: 100 + 0.003 * x * y, {"A": STRAIGHT}, template={"full_bench_above": 45})
    line = Line(solved(project))
    over_the_low_edge = line.height - (100 - 0.003 * line.station * 3)
    assert over_the_low_edge[line.over(151, 200)].max() == pytest.approx(0, abs=0.005)
    assert over_the_low_edge[line.over(50, 120)].min() > 0.05
    breaches = gradeline.price(project, {"A": straight_profile(project, "A", 100)}).violations
    assert [(breach.setting, round(breach.start, -1)) for breach in breaches] == [("template.full_bench_above", 150)]


def test_a_fill_that_never_catches_is_named_with_its_share_and_a_remedy():
    """A fill slope of 2 falls at 50%, and from 100 on the hill falls at 55%."""
    project = on_terrain(
        lambda x, y: 100 + np.where(x > 100, 0.55, 0.1) * y, {"A": STRAIGHT}, template={"fill_slope": 2}
    )
    [warning] = gradeline.price(project, {"A": straight_profile(project, "A", 100)}).warnings
    for words in ("do not meet the ground", "A (100 to 200)", "about 100% of the cost", "fill_slope to 1.45 or less"):
        assert words in warning
    mended = project.with_changes({"template.fill_slope": 1.45})
    assert not gradeline.price(mended, {"A": straight_profile(project, "A", 100)}).warnings


def test_a_stored_result_prices_the_same_solid_without_its_terrain(tmp_path):
    result = solved(on_terrain(bumpy, {"A": STRAIGHT}, template={"max_reach": 6}))
    result.to_netcdf(tmp_path / "result.nc")
    opened = gradeline.open_result(tmp_path)
    assert opened.project.survey.terrain is None
    assert gradeline.price(opened.project, opened.profiles).cost == pytest.approx(result.cost, rel=1e-6)


@pytest.mark.parametrize(("gap", "status"), [(1e-3, "optimal"), (1e-6, "feasible")])
def test_a_gap_finer_than_the_tables_is_explained(tmp_path, monkeypatch, gap, status):
    monkeypatch.setattr("gradeline.formulations.vertical.solid.LEAST_STEP_METRES", 0.02)
    project = on_ground(tmp_path, {"A": (HILL, {"controls": [{"station": 200, "elevation": 104}]})})
    result = gradeline.solve(project, gap=gap)
    assert result.status == status and result.gap < 1e-3
    assert any("closer to the solid" in warning for warning in result.warnings) == (status == "feasible")
