import numpy as np
import pytest
from made_terrain import arcs, on_terrain, straight_profile
from small_projects import FLAT, Line, on_ground

import gradeline

PLAN = arcs((95, 0), (40, 1 / 30), (65, 0), (40, -1 / 80), (60, 0))
LIMITS = [{"radius": 100, "max_grade": 7}, {"radius": 30, "max_grade": 4}]


def climbing(**keys):
    return on_terrain(lambda x, y: 0.09 * x + 0.03 * y, {"A": (PLAN, keys)}, design={"curve_grades": LIMITS})


def test_each_curve_keeps_the_limit_of_its_radius():
    result = gradeline.solve(climbing(), gap=0.01)
    line = Line(result)
    assert np.abs(line.grade[line.over(95, 135)]).max() == pytest.approx(4, abs=0.01)
    assert np.abs(line.grade[line.over(200, 240)]).max() <= 7.01 < line.grade.max()


def test_a_breach_names_its_entry():
    project = climbing()
    broken = gradeline.price(project, {"A": straight_profile(project, "A", 0, 15)}).violations
    [finding] = [one for one in broken if "curve_grades" in one.setting]
    assert (finding.setting, finding.limit) == ("design.curve_grades.1.max_grade", 4)
    assert (finding.start, finding.end, finding.value) == pytest.approx((95, 135, 5))


def test_a_clash_is_mended_by_the_entry():
    result = gradeline.solve(climbing(controls=[{"station": 110, "grade": 6}]))
    assert result.status == "infeasible"
    assert "design.curve_grades[2].max_grade to 6" in result.conflicts[0]


def test_a_road_with_no_plan_is_named(tmp_path):
    project = on_ground(tmp_path, {"A": FLAT}, design={"curve_grades": LIMITS, "min_radius": 20})
    assert any("min_radius and curve_grades have no effect on A" in warning for warning in project.warnings)
