import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_projects import CASES, FLAT, HILL, edited, on_ground, solved

import gradeline
from gradeline.core.diagnostics.findings import changes_of
from gradeline.solving.checking import check_rules
from gradeline.testing import side_hill_network


def mended(project, result):
    return edited(project, changes_of(result.clashes))


def test_two_controls_too_far_apart(tmp_path):
    controls = [{"station": 200, "elevation": 100}, {"station": 240, "elevation": 109.1}]
    spur = ({0: 60, 200: 100, 240: 109, 400: 140}, {"controls": controls})
    project = on_ground(tmp_path, {"Main": FLAT, "Spur 2": spur}, design={"max_cut": 40, "max_fill": 40})
    result = gradeline.solve(project)
    (sentence,) = result.conflicts
    assert sentence.startswith("Spur 2 must climb 9.1 m between the controls at 200 and 240, which needs 22.8%;")
    assert (result.status, result.clashes[0].setting, result.clashes[0].mended) == (
        "infeasible",
        "design.max_grade",
        22.8,
    )
    assert check_rules(edited(project, {"design.max_grade": 22.7})).clashes


@settings(max_examples=30)
@given(
    st.integers(0, 999),
    st.integers(0, 3),
    st.sampled_from(["climb", "band", "crest", "depth", "drain"]),
    st.floats(1, 2),
)
def test_a_planted_clash_is_named_and_its_change_mends_it(seed, road, kind, size):
    project = side_hill_network(seed, 80, 4, slabs=6, materials=1)
    ground, path = project.survey.roads[road].table.ground.tolist(), f"roads.{road}"
    plant = {
        "climb": {
            "controls": [
                {"station": 160, "elevation": ground[8] - 2.2 * size},
                {"station": 200, "elevation": ground[8] + 2.2 * size},
            ]
        },
        "band": {"controls": [{"station": 160, "min_elevation": ground[8] + 3 * size}], "design": {"max_fill": 2.5}},
        "crest": {"controls": [{"station": 160, "grade": 3 * size}, {"station": 180, "grade": -3}]},
        "depth": {"ranges": [{"from": 100, "to": 200, "min_cut": 2 * size}, {"from": 180, "to": 260, "max_cut": 1.5}]},
        "drain": {"ranges": [{"from": 100, "to": 200, "min_upgrade": 2 * size, "max_grade": 1.5}]},
    }[kind]
    project = edited(project, {f"{path}.{key}": value for key, value in plant.items()})
    result = gradeline.solve(project)
    assert result.status == "infeasible"
    assert {rule.road for rule in result.clashes[0].rules} == {f"R{road + 1}"}
    assert any(rule.setting.startswith(path) for rule in result.clashes[0].rules)
    assert len(result.clashes) <= 3
    assert gradeline.solve(mended(project, result), gap=0.5).cost is not None


def test_a_clash_through_a_junction_names_both_roads_and_no_other(tmp_path):
    roads = {
        "Main": (FLAT, {"controls": [{"station": 200, "elevation": 100}]}),
        "Spur": (FLAT, {"controls": [{"station": 40, "elevation": 106}]}),
        "Other": FLAT,
    }
    junctions = [
        {"at": [{"road": "Main", "station": station}, {"road": name, "station": 0}]}
        for name, station in (("Spur", 200), ("Other", 300))
    ]
    result = gradeline.solve(project := on_ground(tmp_path, roads, junctions=junctions))
    (sentence,) = result.conflicts
    assert "Spur, at 0, meets Main" in sentence and "Other" not in sentence
    assert gradeline.solve(mended(project, result)).cost


def test_clashes_on_separate_roads_are_each_named(tmp_path):
    project = on_ground(tmp_path, {"A": {0: 0, 400: 60}, "B": FLAT, "C": {0: 80, 400: 0}}, design={"ends": "ground"})
    result = gradeline.solve(project)
    assert sorted({rule.road for rule in clash.rules}.pop() for clash in result.clashes) == ["A", "C"]
    assert {clash.mended for clash in result.clashes} == {20}
    assert solved(mended(project, result))


def test_a_clash_of_millimetres_is_still_found(tmp_path):
    road = (FLAT, {"controls": [{"station": 200, "min_elevation": 100.004, "max_elevation": 100}]})
    for backend in ("auto", "piqp", "clarabel"):
        result = gradeline.solve(on_ground(tmp_path, {"A": road}), backend=backend)
        assert result.status == "infeasible" and "100.004 m" in result.conflicts[0]


def test_earth_with_nowhere_to_go_names_the_material_the_volume_and_the_full_pit(tmp_path):
    road = (FLAT, {"quantities": [{"station": 100, "cut": 500, "material": "soil"}]})
    pits = [{"name": "old quarry", "kind": "waste", "road": "A", "station": 300, "capacity": 120}]
    project = on_ground(
        tmp_path, {"A": road}, pits=pits, roadside={"waste": False}, design={"max_cut": 0, "max_fill": 0}
    )
    result = gradeline.solve(project)
    assert result.status == "infeasible"
    assert (
        result.conflicts[0].startswith("380 m3 of soil has nowhere to go")
        and "'old quarry' (120) is full" in result.conflicts[0]
    )
    assert solved(mended(project, result)).cost == pytest.approx(500 * (6 + 0.008 * 200))


def test_a_pit_behind_a_barrier_is_not_enlarged_and_the_range_that_closes_the_roadside_is_opened(tmp_path):
    keys = {
        "quantities": [{"station": at, "cut": volume, "material": "soil"} for at, volume in ((100, 500), (350, 120))],
        "barriers": [205],
        "ranges": [{"from": 0, "to": 400, "roadside": {"waste": False}}],
    }
    pits = [{"name": "old quarry", "kind": "waste", "road": "A", "station": 300, "capacity": 120}]
    project = on_ground(tmp_path, {"A": (FLAT, keys)}, pits=pits, design={"max_cut": 0, "max_fill": 0})
    result = gradeline.solve(project)
    assert changes_of(result.clashes) == {"roads.0.ranges.0.roadside.waste": 0}
    assert solved(mended(project, result)).cost == pytest.approx(620 * 6)


def test_full_pits_on_a_network_are_mended_by_the_suggested_capacities():
    project = edited(gradeline.load(CASES / "pits"), {"pits.1.capacity": 100})
    result = gradeline.solve(project)
    assert result.status == "infeasible" and "topsoil" in result.conflicts[0]
    assert gradeline.solve(mended(project, result), gap=0.1).cost


def test_la_rioja_is_too_steep_and_the_change_mends_it(shared, tmp_path):
    folder = shared / "data" / "la-rioja"
    gradeline.init(next(folder.glob("*.tif")), next(folder.glob("*.shp")), tmp_path / "project.toml")
    project = gradeline.load(tmp_path).with_changes({"design.knots": "fixed", "solve.tidy": None})
    result = gradeline.solve(project)
    assert result.status == "infeasible" and "max_grade" in result.conflicts[0]
    assert gradeline.solve(mended(project, result), gap=0.5).cost


@pytest.mark.parametrize(
    ("road", "design", "setting", "step"),
    [
        ({}, {"max_grade": 3}, "design.max_grade", 0.01),
        ({}, {"min_k_crest": 25}, "design.min_k_crest", -0.05),
        ({}, {"max_grade": 3, "max_cut": 1}, "design.max_cut", 0.003),
        ({"controls": [{"station": 200, "elevation": 104}]}, {}, "roads.0.controls.0.elevation", 0.005),
        ({"ranges": [{"from": 40, "to": 90, "min_fill": 1}]}, {}, "roads.0.ranges.0.min_fill", -0.005),
    ],
)
def test_what_a_rule_costs_is_what_loosening_it_saves(tmp_path, road, design, setting, step):
    project = on_ground(tmp_path, {"A": (HILL, road)}, design=design)
    result = solved(project, gap=5e-5)
    findings = [finding for finding in result.binding if finding.setting == setting]
    loosened = edited(project, {setting: findings[0].limit + step}, project.survey)
    saving = (result.cost - solved(loosened, gap=5e-5).cost) / abs(step)
    assert sum(finding.value for finding in findings) == pytest.approx(saving, rel=0.05)
    assert "at the margin" in findings[0].sentence


def test_rules_that_do_not_bind_cost_nothing(tmp_path):
    assert not solved(on_ground(tmp_path, {"A": HILL}, design={"max_grade": 30})).binding
