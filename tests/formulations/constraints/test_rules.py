"""Each rule binds, is kept when the profile is read independently, and is reported by `price` when it is broken."""

import numpy as np
import pytest
from small_projects import BASE, CASES, FLAT, HILL, Line, from_document, on_ground, solved

import gradeline
from gradeline.builtin import registry

TEE = [{"at": [{"road": "B", "station": 200}, {"road": "A", "station": 0}]}]
END_TO_END = {"at": [{"road": "A", "station": 400}, {"road": "B", "station": 400}]}


def in_range(**keys):
    return {"road": {"ranges": [{"from": 135, "to": 265, **keys}]}}


def control(**keys):
    return {"road": {"controls": [{"station": 155, **keys}]}}


def offsets(line, start, end):
    """Every 25 cm, so between the stations too."""
    return (line.height - np.interp(line.station, list(HILL), list(HILL.values())))[line.over(start, end)]


def mean_grades(line, length):
    starts = line.station[line.station <= 400 - length]
    return 100 * np.abs(line.at(starts + length) - line.at(starts)) / length


# By constraint set: the rule, the quantity that it limits, and its limit. `others` is the project without the rule.
RULES = {
    "grade_limits": [
        ({"design": {"max_grade": 3}}, lambda a, _: np.abs(a.grade).max(), 3),
        ({"design": {"max_downgrade": 2}}, lambda a, _: -a.grade.min(), 2),
        (in_range(max_grade=1), lambda a, _: np.abs(a.grade[a.over(135, 265)]).max(), 1),
        (in_range(max_downgrade=1), lambda a, _: -a.grade[a.over(135, 265)].min(), 1),
    ],
    "drainage": [
        (in_range(min_upgrade=0.5), lambda a, _: a.grade[a.over(135, 265)].min(), 0.5),
        (in_range(min_downgrade=0.5), lambda a, _: a.grade[a.over(135, 265)].max(), -0.5),
    ],
    "curvature": [
        ({"design": {"min_k_crest": 20}}, lambda a, _: -1 / a.bend.min(), 20),
        ({"design": {"min_k_sag": 40}}, lambda a, _: 1 / a.bend.max(), 40),
        ({"road": {"design": {"design_speed": 80}}}, lambda a, _: -1 / a.bend.min(), 26),
        (in_range(min_k_crest=30), lambda a, _: -1 / a.bend[a.over(135, 265)].min(), 30),
    ],
    "sustained_grade": [
        ({"design": {"max_sustained_grade": 4, "sustained_length": 95}}, lambda a, _: mean_grades(a, 95).max(), 4),
    ],
    "junction_approaches": [
        (
            {
                "others": {"junctions": TEE},
                "grounds": {"A": {0: 100, 100: 107, 400: 100}, "B": FLAT},
                "junctions": [TEE[0] | {"approach_grade": 2, "approach_length": 35}],
            },
            lambda a, _: a.grade[a.over(0, 35)].max(),
            2,
        ),
        (
            {
                "others": {"junctions": TEE},
                "grounds": {"A": {0: 100, 100: 107, 400: 100}, "B": FLAT},
                "design": {"approach_grade": 2, "approach_length": 35},
            },
            lambda a, _: a.grade[a.over(0, 35)].max(),
            2,
        ),
    ],
    "controls": [
        (control(elevation=103), lambda a, _: a.at(155), 103),
        (control(min_elevation=107), lambda a, _: a.at(155), 107),
        (control(max_elevation=103), lambda a, _: a.at(155), 103),
        (control(grade=-1), lambda a, _: a.grade[a.over(155, 155)][0], -1),
    ],
    "grounded_ends": [
        (
            {"others": {"design": {"max_grade": 2}}, "design": {"max_grade": 2, "ends": "ground"}},
            lambda a, _: a.at(0) + a.at(400),
            200,
        ),
    ],
    "clearances": [
        ({"road": {"clearances": [{"station": 50, "clearance": 1.5}]}}, lambda a, _: a.at(50), 102),
        ({"road": {"clearances": [{"station": 55, "clearance": 1.5, "elevation": 101}]}}, lambda a, _: a.at(55), 102.5),
    ],
    "crossings": [
        (
            {
                "grounds": {"B": FLAT},
                "crossings": [
                    {"over": {"road": "A", "station": 100}, "under": {"road": "B", "station": 250}, "clearance": 5}
                ],
            },
            lambda a, b: a.at(100) - b.at(250),
            5,
        ),
    ],
    "existing_road": [
        (
            {"road": {"existing": {"file": "old.csv", "max_raise": 0.5, "max_lower": 0.3}}},
            lambda a, _: (a.height - np.interp(a.station, [0, 205, 400], [100, 105, 100])).max(),
            0.5,
        ),
    ],
    "junction_elevations": [
        ({"grounds": {"B": {0: 102, 400: 102}}, "junctions": TEE}, lambda a, b: a.at(0) - b.at(200), 0)
    ],
    "smooth_junctions": [
        (
            {
                "others": {"junctions": [END_TO_END]},
                "grounds": {"B": {0: 108, 400: 100}},
                "junctions": [END_TO_END | {"smooth": True}],
            },
            lambda a, b: a.grade[-1] + b.grade[-1],
            0,
        ),
    ],
    "offset_band": [
        ({"design": {"max_cut": 0.1}}, lambda a, _: -offsets(a, 0, 400).min(), 0.1),
        (in_range(max_fill=0.02), lambda a, _: offsets(a, 135, 265).max(), 0.02),
    ],
    "least_depth": [
        (in_range(min_cut=1), lambda a, _: offsets(a, 135, 265).max(), -1),
        (in_range(min_fill=1), lambda a, _: offsets(a, 135, 265).min(), 1),
    ],
    # On ground that is level across, a full bench is no fill at all.
    "full_bench": [(in_range(full_bench=True), lambda a, _: offsets(a, 135, 265).max(), 0)],
    # The cut slopes are 1, and the fill slopes 1.5.
    "slope_reach": [
        ({"template": {"max_reach": 0.6}}, lambda a, _: np.outer(offsets(a, 0, 400), [-1, 1.5]).max(), 0.6)
    ],
    # 6 m of formation, and cut slopes of 1 that may each reach 1.7 m.
    "right_of_way": [
        (
            in_range(right_of_way=9.4) | {"design": {"max_grade": 4}, "others": {"design": {"max_grade": 4}}},
            lambda a, _: offsets(a, 135, 265).min(),
            -1.7,
        )
    ],
}
EVERY_RULE = [
    pytest.param(*rule, id=f"{name}-{rank}") for name, rules in RULES.items() for rank, rule in enumerate(rules)
]


def with_and_without(folder, rule):
    rule = dict(rule)
    (folder / "old.csv").write_text("station,elevation\n0,100\n205,105\n400,100\n")
    grounds, others, road = {"A": HILL} | rule.pop("grounds", {}), rule.pop("others", {}), rule.pop("road", {})
    return on_ground(folder, grounds | {"A": (grounds["A"], road)}, **others | rule), on_ground(
        folder, grounds, **others
    )


def measured(result, quantity):
    return quantity(Line(result), Line(result, result.project.roads[-1]))


def test_every_design_rule_is_listed_here():
    design_rules = {name for name, rule in registry().all("constraint_sets").items() if rule.stage == "design"}
    # These need a terrain or a plan, so they are tested with the solid, the junctions, the works and the curves.
    elsewhere = {"steep_ground", "through_routes", "overlapping_formations"}
    elsewhere |= {"surfacing", "clearing", "walls", "wall_height", "culverts", "priced_zones", "forbidden_zones"}
    elsewhere |= {"steep_surfacing", "topsoil", "guardrail"}
    assert set(RULES) | elsewhere | {"curve_grades", "least_grade"} == design_rules


@pytest.mark.parametrize(("rule", "quantity", "limit"), EVERY_RULE)
def test_a_rule_binds_is_kept_and_is_checked(tmp_path, rule, quantity, limit):
    ruled, free = with_and_without(tmp_path, rule)
    result, unruled = solved(ruled), solved(free)
    assert measured(result, quantity) == pytest.approx(limit, abs=0.012)
    assert measured(unruled, quantity) != pytest.approx(limit, abs=0.03)
    assert not gradeline.price(ruled, result.profiles).violations
    assert gradeline.price(ruled, unruled.profiles).violations
    assert result.lower_bound <= result.cost


@pytest.mark.parametrize(
    "options",
    [
        {"formulation": "cuva-quadratic", "backend": "clarabel"},
        {"formulation": "cuva-linear", "backend": "highs"},
        {"tidy": 10, "gap": 0.05},
    ],
)
@pytest.mark.parametrize("name", RULES)
def test_other_formulations_and_tidying_keep_each_rule(tmp_path, name, options):
    ruled, _ = with_and_without(tmp_path, RULES[name][0][0])
    assert not gradeline.price(ruled, gradeline.solve(ruled, **options).profiles).violations


def test_a_range_can_loosen_a_rule_for_a_short_pitch(tmp_path):
    ranges = [{"from": 100, "to": 200, "max_grade": 5}]
    line = Line(solved(on_ground(tmp_path, {"A": (HILL, {"ranges": ranges})}, design={"max_grade": 2})))
    assert line.grade[line.over(100, 200)].max() == pytest.approx(5, abs=0.01)
    assert np.abs(line.grade[~line.over(100.1, 199.9)]).max() == pytest.approx(2, abs=0.01)


def test_design_speed_in_us_units(tmp_path):
    feet = {3 * station: 3 * height for station, height in HILL.items()}
    project = on_ground(
        tmp_path,
        {"A": (feet, {"design": {"design_speed": 60}})},
        units="us",
        design={"segment_length": 120, "station_spacing": 30},
    )
    assert -1 / Line(solved(project)).bend.min() == pytest.approx(151, rel=1e-3)


def test_an_end_with_a_control_or_a_junction_need_not_meet_the_ground(tmp_path):
    road = (FLAT, {"controls": [{"station": 400.004, "min_elevation": 102}]})
    result = solved(on_ground(tmp_path, {"A": road, "B": {0: 103, 400: 103}}, junctions=TEE, design={"ends": "ground"}))
    assert Line(result).at(400) == pytest.approx(102, abs=1e-4)
    assert Line(result).at(0) > 101
    assert Line(result, "B").at([0, 400]) == pytest.approx(103, abs=1e-4)


def test_a_bridge_has_its_price_and_no_earthwork(tmp_path):
    gorge = {0: 100, 150: 100, 200: 60, 250: 100, 400: 100}
    assert gradeline.solve(on_ground(tmp_path, {"A": gorge})).status == "infeasible"
    bridge = {"ranges": [{"from": 145, "to": 255, "structure": "bridge", "price": 900}]}
    for formulation in ("exact", "uva", "cuva-linear"):
        result = gradeline.solve(on_ground(tmp_path, {"A": (gorge, bridge)}), formulation=formulation)
        assert result.costs["structures"] == 110 * 900
        assert not Line(result).sections.fill.sel(station=slice(146, 254)).any()
    assert solved(result.project).cost == pytest.approx(110 * 900, rel=1e-5)


def held_level(folder, **road):
    """500 m3 to spare at 100 and 500 m3 needed at 300, where the roadside costs 20 more."""
    quantities = [{"station": 100, "cut": 500, "material": "soil"}, {"station": 300, "fill": 500}]
    tables = {"design": {"max_cut": 0, "max_fill": 0}, "roadside": {"borrow": 20, "waste": 20}} | road.pop("tables", {})
    return solved(on_ground(folder, {"A": (FLAT, {"quantities": quantities, **road})}, **tables))


def test_fixed_quantities_barriers_longest_hauls_and_roadside_ranges(tmp_path):
    assert held_level(tmp_path).cost == pytest.approx(500 * (6 + 0.008 * 200))
    assert held_level(tmp_path, barriers=[205]).cost == pytest.approx(2 * 500 * (6 + 20))
    hauls = [BASE["hauls"][0] | {"max_distance": 150}, {"name": "truck", "loading": 3, "rate": 0.002}]
    assert held_level(tmp_path, tables={"hauls": hauls}).cost == pytest.approx(500 * (6 + 3 + 0.002 * 200))
    free_tip = [{"from": 0, "to": 50, "roadside": {"waste": 0}}]
    assert held_level(tmp_path, barriers=[205], ranges=free_tip).cost == pytest.approx(500 * (6 + 0.008 * 50 + 26))


def test_a_range_has_its_own_template(tmp_path):
    road = {"ranges": [{"from": 100, "to": 200, "template": {"width": 10}}]}
    result = gradeline.price(
        on_ground(tmp_path, {"A": (FLAT, road)}, design={"max_fill": 1}),
        {"A": gradeline.Profile.symmetric([0, 400], [101, 101])},
    )
    assert Line(result).sections.fill.sel(station=[50, 150]).values == pytest.approx([75, 115])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"pits": [{"name": "p", "kind": "waste", "road": "A", "station": 130}]},
            r"pits\[1\]: 'A' has no section at station 130. Use 100 or 200",
        ),
        ({"road": {"controls": [{"station": 301, "elevation": 1}]}}, r"controls\[1\]: station 301 is not on 'A'"),
        ({"road": {"ranges": [{"from": 0, "to": 9, "right_of_way": 20}]}}, "need a sampled road"),
        (
            {"junctions": [{"at": [{"road": "A", "station": 0}, {"road": "A", "station": 100}], "smooth": True}]},
            "end to end",
        ),
    ],
)
def test_places_that_are_not_there(keys, words):
    road = {"name": "A", "sections": "A.csv"} | keys.get("road", {})
    with pytest.raises(gradeline.InputError, match=words):
        from_document(
            BASE | {"roads": [road]} | {key: own for key, own in keys.items() if key != "road"}, CASES / "by-hand"
        )
