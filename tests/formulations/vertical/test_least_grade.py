from itertools import product
from threading import Event

import numpy as np
import pytest
from made_terrain import arcs, on_terrain
from scipy.optimize import linprog
from small_projects import FLAT, Line, edited, heights, on_ground

import gradeline
from gradeline import Profile
from gradeline.core.diagnostics.findings import changes_of

RULE = {"min_grade": 2}
ROLLING = [100, 100.2, 100.3, 100.2, 100.2, 100.9, 101.5, 101.6, 101.6, 101.5, 101.4]


def assert_drains(result, least=2, road="A", start=-np.inf, end=np.inf):
    """Read every 25 cm, each stretch that is flatter than the least grade goes from up to down, or back."""
    line = Line(result, road)
    grade = line.grade[line.over(start, end)]
    flat = np.flatnonzero(np.abs(grade) < least - 0.03)
    for run in np.split(flat, np.flatnonzero(np.diff(flat) > 1) + 1) if len(flat) else ():
        assert run[0] > 0 and run[-1] < len(grade) - 1 and grade[run[0] - 1] * grade[run[-1] + 1] < 0
    assert not gradeline.price(result.project, result.profiles).violations


def vee(folder, ground):
    """Cut and fill of 6 m2 a metre, at 6 a unit, and a haul too dear to use. A metre costs 36 times its offset."""
    areas = [(-3, 18, 0), (0, 0, 0), (3, 0, 18)]
    rows = [f"{20 * at},{z},{u},{cut},{fill}\n" for at, z in enumerate(ground) for u, cut, fill in areas]
    (folder / "vee.csv").write_text("station,ground,offset,cut_soil,fill\n" + "".join(rows))
    project = on_ground(folder, {"A": FLAT}, design=RULE, hauls=[{"name": "dozer", "loading": 0, "rate": 100}])
    return edited(project, {"roads": [{"name": "A", "sections": "vee.csv"}]})


def brute_force(ground):
    """The least cost over every choice of senses, each by its own linear programme."""
    station = 20.0 * np.arange(len(ground))
    at = np.r_[0, station[1::2], station[-1]]
    length, one = np.r_[0, np.full(len(at) - 2, 40), 0], np.eye(len(at))
    basis = np.array([heights({"station": at, "elevation": z, "curve_length": length}, station) for z in one]).T
    grade, offsets = 100 * np.diff(one, axis=0) / np.diff(at)[:, None], np.eye(len(station))
    cost = np.r_[0 * at, 36 * np.r_[10, np.full(len(station) - 2, 20), 10]]
    best = np.inf
    for senses in product((1, 0, -1), repeat=len(grade)):
        around = (0, *senses, 0)
        if any(sense == 0 and around[k] * around[k + 2] != -1 for k, sense in enumerate(senses)):
            continue
        held = np.array(senses) != 0
        rules = np.vstack([grade, -grade, np.diff(grade, axis=0), -np.diff(grade, axis=0), -(grade.T * senses).T[held]])
        limits = np.r_[np.full(2 * len(grade), 10), np.full(2 * len(grade) - 2, 40 / 3), np.full(held.sum(), -2)]
        rows = np.block([[basis, -offsets], [-basis, -offsets], [rules, np.zeros((len(rules), len(station)))]])
        found = linprog(cost, rows, np.r_[ground, -ground, limits], bounds=[(None, None)] * len(at) + [(0, 3)] * 7)
        best = min(best, found.fun) if found.success else best
    return best


@pytest.mark.parametrize(("seed", "formulation"), [(0, "exact"), (1, "exact"), (3, "uva")])
@pytest.mark.slow
def test_a_tiny_road_costs_what_brute_force_finds(tmp_path, seed, formulation):
    ground = np.round(100 + np.cumsum(np.random.default_rng(seed).normal(0, 0.2, 7)), 3)
    result, least = gradeline.solve(vee(tmp_path, ground), formulation=formulation), brute_force(ground)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(least, rel=1e-3) and result.lower_bound <= least * (1 + 1e-6)
    assert_drains(result)


def test_one_level_segment_by_hand(tmp_path):
    # From 2% up to 2% down over 40 m, the middle lies 0.2 m above the ends. Either has 20 m of road.
    assert gradeline.solve(vee(tmp_path, [100] * 3)).cost == pytest.approx(36 * 20 * 0.2, rel=1e-4)


def test_a_crest_at_a_knot_costs_nothing(tmp_path):
    project = vee(tmp_path, 100 - (np.arange(0, 241, 20) - 120) ** 2 / 3200)
    result = gradeline.solve(edited(project, {"roads.0.controls": [{"station": 120, "grade": 0}]}))
    assert result.status == "optimal" and result.cost < 0.1
    assert_drains(result)


def test_a_gentle_k_passes_through_level_over_several_segments(tmp_path):
    # This hill has a K of 30, so it takes three segments to turn from 2% up to 2% down.
    project = vee(tmp_path, 100 - (np.arange(0, 401, 20) - 220) ** 2 / 6000)
    result = gradeline.solve(edited(project, {"design.min_k_crest": 30, "design.min_k_sag": 30}))
    assert result.cost < 0.1
    assert_drains(result)


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ({}, {"tidy": 20}),
        ({"design.knots": "free"}, {}),
        ({"design.knots": "free"}, {"tidy": 20}),
        ({}, {"formulation": "cuva-quadratic", "backend": "clarabel"}),
    ],
)
@pytest.mark.slow
def test_it_holds_however_the_road_is_solved(tmp_path, design, options):
    result = gradeline.solve(edited(vee(tmp_path, ROLLING), design), gap=0.05, **options)
    assert_drains(result)


def test_a_written_result_keeps_it_when_it_is_priced(tmp_path):
    result = gradeline.solve(vee(tmp_path, ROLLING))
    result.write(tmp_path / "out")
    for name in ("stations.csv", "profile.csv"):
        assert not gradeline.price(result.project, tmp_path / "out" / name).violations


def test_a_cancelled_search_gives_a_profile_that_drains(tmp_path):
    cancel = Event()
    assert_drains(
        gradeline.solve(vee(tmp_path, ROLLING), cancel=cancel, progress=lambda step: "hull" in step and cancel.set())
    )


def test_earth_that_only_this_rule_strands_is_named(tmp_path):
    closed = {"roadside.borrow": False, "roadside.waste": False, "materials.0.usable": False}
    result = gradeline.solve(edited(vee(tmp_path, [100] * 5), closed))
    assert result.status == "infeasible" and "m3" in result.conflicts[0]


def test_a_start_that_lingers_is_not_kept(tmp_path):
    project = vee(tmp_path, ROLLING)
    level = gradeline.solve(edited(project, {"design.min_grade": None}))
    assert_drains(gradeline.solve(project, start=level, gap=0.05))
    assert_drains(gradeline.solve(edited(project, {"design.knots": "free"}), start=level, gap=0.05))


def test_a_range_lifts_it_or_raises_it(tmp_path):
    ranges = [{"from": 95, "to": 205, "min_grade": 0}, {"from": 205, "to": 400, "min_grade": 3}]
    result = gradeline.solve(on_ground(tmp_path, {"A": (FLAT, {"ranges": ranges})}, design=RULE))
    assert_drains(result, end=95)
    assert_drains(result, 3, start=205)
    level_between = Profile.symmetric([0, 110, 190, 400], [97, 100, 100, 93], [0, 20, 20, 0])
    assert not gradeline.price(result.project, {"A": level_between}).violations


@pytest.mark.slow
def test_it_holds_on_a_sampled_network_with_a_smooth_junction():
    roads = {"A": arcs((160, 0)), "B": arcs((120, 0), x=160), "C": arcs((120, 0), x=80, heading=np.pi / 2)}
    smooth = {"at": [{"road": "A", "station": 160}, {"road": "B", "station": 0}], "smooth": True}
    project = on_terrain(lambda x, y: 0.004 * x, roads, design=RULE, junctions=[smooth])
    result = gradeline.solve(project)
    for road in roads:
        assert_drains(result, road=road)
    # The ground is too flat to drain, so the rule must cost something, and the bound must know it.
    free = gradeline.solve(project.with_changes({"design.min_grade": None}))
    assert 2 * free.cost < result.lower_bound <= result.cost


@pytest.mark.parametrize(
    ("design", "keys"),
    [
        ({"max_grade": 1.5}, {}),
        ({}, {"controls": [{"station": 0, "grade": 0.5}]}),
        ({"max_cut": 0.05, "max_fill": 0.05}, {}),
    ],
)
@pytest.mark.slow
def test_a_clash_names_the_rule_and_its_change_mends_it(tmp_path, design, keys):
    project = on_ground(tmp_path, {"A": ({0: 100, 160: 100}, keys)}, design=RULE | design)
    result = gradeline.solve(project)
    assert result.status == "infeasible"
    assert "design.min_grade" in result.conflicts[0] and "min_grade = 0" in result.conflicts[0]
    assert gradeline.solve(edited(project, changes_of(result.clashes))).cost is not None


@pytest.mark.parametrize(
    ("pvis", "breaches"),
    [
        (([0, 200, 400], [96, 102, 96], [0, 300, 0]), []),
        (([0, 200, 400], [96, 102, 96], 0), []),
        (([0, 100, 300, 400], [96, 99, 100, 97], [0, 40, 40, 0]), [(120, 280, 0.5)]),
        (([0, 180, 220, 400], [94, 99.4, 99.4, 104.8], [0, 40, 40, 0]), [(200, 200, 0)]),
        (([0, 400], [98, 102], 0), [(0, 400, 1)]),
    ],
    ids=["long crest", "kink", "flat tangent", "level step", "too flat throughout"],
)
def test_price_lists_where_a_profile_lingers(tmp_path, pvis, breaches):
    project = on_ground(tmp_path, {"A": FLAT}, design=RULE)
    found = gradeline.price(project, {"A": Profile.symmetric(*pvis)}).violations
    found = [(one.start, one.end, one.value) for one in found if one.setting == "design.min_grade"]
    assert np.ravel(found) == pytest.approx(np.ravel(breaches), abs=1e-6)
