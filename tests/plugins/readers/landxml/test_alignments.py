import numpy as np
import pyproj
import pytest
from landxml_files import (
    FEET,
    METRES,
    alignment,
    curve,
    design,
    document,
    ground,
    line,
    point,
    read_text,
    spiral,
)
from scipy.special import fresnel

from gradeline.core.base.errors import InputError


def plan_of(folder, geometry, more="", before="", **keys):
    [found], _ = read_text(folder, "centrelines", document(before, alignment(geometry, more)), **keys)
    return found.plan


def end_of(plan):
    return [float(each) for each in plan.locate(np.array(plan.end_station))[:2]]


def clothoid(length, radius, at):
    scale = np.sqrt(np.pi * radius * length)
    return scale * np.array(fresnel(at / scale)[::-1])


def test_points_are_northing_first(tmp_path):
    plan = plan_of(tmp_path, "<Line><Start>5000 100</Start><End>5040 130 7</End></Line>")
    assert (plan.x[0], plan.y[0], plan.end_station) == (100, 5000, 50)
    assert end_of(plan) == pytest.approx([130, 5040])


@pytest.mark.parametrize("straight", ["INF", "-INF", "0"])
@pytest.mark.parametrize(("rot", "side"), [("ccw", 1), ("cw", -1)])
def test_a_spiral_from_a_straight(tmp_path, straight, rot, side):
    keys = f'length="80" radiusStart="{straight}" radiusEnd="100" rot="{rot}" spiType="clothoid"'
    plan = plan_of(tmp_path, spiral((0, 0), clothoid(80, 100, 80) * (1, side), keys))
    assert plan.locate(np.array(30.0))[:2] == pytest.approx(clothoid(80, 100, 30) * (1, side), abs=1e-6)


def test_a_spiral_between_two_radii(tmp_path):
    keys = 'length="40" radiusStart="200" radiusEnd="100" rot="ccw"'
    plan = plan_of(tmp_path, spiral(clothoid(80, 100, 40), clothoid(80, 100, 80), keys))
    assert plan.locate(np.array(15.0))[:2] == pytest.approx(clothoid(80, 100, 55), abs=1e-6)


def test_a_spiral_with_equal_radii_is_an_arc(tmp_path):
    keys = f'length="{25 * np.pi}" radiusStart="50" radiusEnd="50" rot="ccw" spiType="clothoid"'
    plan = plan_of(tmp_path, spiral((0, 0), (50, 50), keys))
    assert plan.locate(np.array(25 * np.pi / 3))[:2] == pytest.approx([25, 50 - 25 * 3**0.5])
    assert end_of(plan) == pytest.approx([50, 50])


@pytest.mark.parametrize(
    "nothing",
    [
        line((10, 0), (10, 0)),
        curve((10, 0), (10, 50), (10, 0), 'rot="ccw" length="0"'),
        curve((10, 0), (10, 50), (10 - 1e-6, 0)),
        spiral((10, 0), (10, 0), 'length="0" radiusStart="INF" radiusEnd="50" rot="cw" spiType="clothoid"'),
    ],
)
def test_elements_of_no_length(tmp_path, nothing):
    plan = plan_of(tmp_path, line((0, 0), (10, 0)) + nothing + line((10, 0), (30, 0)))
    assert [plan.end_station, *end_of(plan)] == pytest.approx([30, 30, 0])


@pytest.mark.parametrize(
    ("geometry", "length", "end"),
    [
        (curve((0, 0), (0, 10), (0, 0)), 20 * np.pi, (0, 0)),
        (line((-5, 0), (0, 0)) + curve((0, 0), (0, 10), (0, 0), 'rot="ccw" length="62.832"'), 5 + 20 * np.pi, (0, 0)),
        (curve((0, 0), (0, 10), (10, 10), 'rot="cw"'), 15 * np.pi, (10, 10)),
        (f'<Curve rot="ccw" radius="10">{point("Start", (0, 0))}{point("End", (10, 10))}</Curve>', 5 * np.pi, (10, 10)),
        (
            "<IrregularLine><Start>0 0</Start><End>4 13</End><PntList2D>0 0 4 3 4 13</PntList2D></IrregularLine>",
            15,
            (13, 4),
        ),
        ("<IrregularLine><Start>0 0</Start><End>4 13</End><PntList3D>4 3 99</PntList3D></IrregularLine>", 15, (13, 4)),
        ('<Line><Start pntRef="a"/><End pntRef="c"/></Line>', 5, (3, 4)),
        ("<Chain>a b a</Chain>", 10, (0, 0)),
    ],
)
def test_kinds_of_element(tmp_path, geometry, length, end):
    points = '<CgPoint name="a">0 0</CgPoint><CgPoint name="b">4 3 1</CgPoint><CgPoint name="c" pntRef="b"/>'
    plan = plan_of(tmp_path, geometry, before=f"<CgPoints>{points}</CgPoints>")
    assert [plan.end_station, *end_of(plan)] == pytest.approx([length, *end], abs=1e-6)


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (
            spiral((0, 0), (40, 1), 'length="40" radiusStart="INF" radiusEnd="300" rot="ccw" spiType="radioid"'),
            "radioid",
        ),
        (spiral((0, 0), (45, 1), 'length="40" radiusStart="INF" radiusEnd="300" rot="ccw"'), "misses its <End>"),
        (spiral((0, 0), (1, 1), 'length="4e9" radiusStart="1" radiusEnd="1" rot="ccw"'), "winds"),
        (line((0, 0), (10, 0)) + line((12, 0), (30, 0)), "starts 2.000 m from"),
        (curve((0, 0), (0, 10), (10, 10), 'rot="cw" length="15.708"'), "47.124 by its points"),
        (line((-5, 0), (0, 0)) + curve((0, 0), (0, 10), (10, 10), 'rot="cw"'), "doubles back"),
        (curve((0, 0), (0, 10), (12, 10)), "not on one circle"),
        ("<Line><Start>0,5 0</Start><End>1 1</End></Line>", "decimal point"),
        ("<Line><Start>NaN 0</Start><End>1 1</End></Line>", "not a usable number"),
        ('<Line><Start pntRef="x"/><End>1 1</End></Line>', "no CgPoint 'x'"),
        ("<Bezier/>", "<Bezier> is not supported"),
        ("<Feature/>", "no plan"),
    ],
)
def test_a_plan_that_does_not_hold_together_is_refused(tmp_path, geometry, cause):
    with pytest.raises(InputError, match=f"job.xml, line 3, alignment 'A': .*{cause}"):
        plan_of(tmp_path, geometry)


def test_a_faulty_alignment_does_not_keep_another_from_being_read(tmp_path):
    text = document(alignment("<Bezier/>", name="Bad"), alignment(name="Good"))
    assert [each.name for each in read_text(tmp_path, "centrelines", text, name="Good")[0]] == ["Good"]
    with pytest.raises(InputError, match="Did you mean 'Good'"):
        read_text(tmp_path, "centrelines", text, name="Goof")


@pytest.mark.parametrize(
    "equation",
    [
        '<StaEquation staInternal="40" staBack="40" staAhead="1000"/>',
        '<StaEquation staInternal="40" staAhead="1000"/>',
        '<StaEquation staBack="40" staAhead="1000"/>',
        '<x:StaEquation xmlns:x="urn:x" x:staInternal="40" x:staAhead="1000"/>',
    ],
)
def test_an_equation_changes_labels_and_not_distances(tmp_path, equation):
    plan = plan_of(tmp_path, None, equation)
    assert plan.end_station == 100
    assert plan.labels(np.array([30.0, 70])).tolist() == [30, 1030]


@pytest.mark.parametrize(
    ("unit", "metres"), [("USSurveyFoot", 1200 / 3937), ("foot", 0.3048), ("millimeter", 0.001), ("inch", 0.0254)]
)
def test_units_apply_to_coordinates_stations_and_heights(tmp_path, unit, metres):
    body = alignment(line((2e6, 0), (2e6 + 100, 0)), design("<PVI>500 30</PVI><PVI>600 40</PVI>"), start=500)
    text = document(body, units=f'<Units><Imperial linearUnit="{unit}"/></Units>')
    [found], _ = read_text(tmp_path, "centrelines", text)
    profile = read_text(tmp_path, "profiles", text)[0]["A"]
    read = [found.plan.x[0], found.plan.start_station, profile.station[1], profile.elevation[1]]
    assert read == pytest.approx(np.array([2e6, 500, 600, 40]) * metres, rel=1e-12)


def test_no_units_means_the_projects_with_a_warning(tmp_path):
    [found], context = read_text(tmp_path, "centrelines", document(alignment(), units=""), units="us")
    assert found.plan.end_station == 100
    assert "no units" in context.warnings[0]


def test_the_source_overrides_the_files_unit(tmp_path):
    [found], _ = read_text(tmp_path, "centrelines", document(alignment(), units=FEET), unit="m")
    assert found.plan.end_station == 100


def test_another_coordinate_system_is_reprojected_with_its_profile(tmp_path):
    east, north = 25_496_000, 6_673_000
    geometry = line((east, north), (east + 900, north)) + curve(
        (east + 900, north), (east + 900, north + 100), (east + 1000, north + 100)
    )
    body = alignment(geometry, design(f"<PVI>0 1</PVI><PVI>{900 + 50 * np.pi} 2</PVI>"))
    text = document(body, units=METRES + '<CoordinateSystem epsgCode="3879"/>')
    [found], context = read_text(tmp_path, "centrelines", text, frame="EPSG:3067")
    expected = pyproj.Transformer.from_crs(3879, 3067, always_xy=True).transform(east + 1000, north + 100)
    assert end_of(found.plan) == pytest.approx(expected, abs=1e-3)
    assert "stations are measured there" in context.warnings[0]
    profile = read_text(tmp_path, "profiles", text, frame="EPSG:3067")[0]["A"]
    assert profile.station[-1] == pytest.approx(found.plan.end_station)
    assert "GK25FIN" in read_text(tmp_path, "centrelines", text)[1].crs


def profile_of(folder, inner):
    return read_text(folder, "profiles", document(alignment(more=design(f"<PVI>0 10</PVI>{inner}<PVI>200 10</PVI>"))))


@pytest.mark.parametrize(
    ("inner", "expected"),
    [
        ("<PVI>100 14</PVI>", 14),
        ('<ParaCurve length="80">100 14</ParaCurve>', 14 - 0.08 * 80 / 8),
        ('<UnsymParaCurve lengthIn="20" lengthOut="60">100 14</UnsymParaCurve>', 14 - 0.08 * 20 * 60 / 160),
        ('<CircCurve length="79.96" radius="1000">100 14</CircCurve>', 14 - 1000 * (np.hypot(1, 0.04) - 1)),
        ('<CircCurve length="79.96" radius="-1000">100 14</CircCurve>', 14 - 1000 * (np.hypot(1, 0.04) - 1)),
        ('<PVI>100 14</PVI><ParaCurve length="80">100 14</ParaCurve>', 13.2),
    ],
)
def test_kinds_of_vertical_curve(tmp_path, inner, expected):
    assert profile_of(tmp_path, inner)[0]["A"].elevation_at(100) == pytest.approx(expected, abs=1e-3)


def test_curves_that_overlap_are_shortened_with_a_warning(tmp_path):
    found, context = profile_of(
        tmp_path, '<ParaCurve length="50">80 14</ParaCurve><ParaCurve length="50">120 9</ParaCurve>'
    )
    assert found["A"].curve_length.tolist() == [0, 40, 40, 0]
    assert "overlap by 10.00 m" in context.warnings[0]


@pytest.mark.parametrize(
    ("inner", "cause"),
    [
        ("<PVI>300 14</PVI>", "in order"),
        ("<ParaCurve>100 14</ParaCurve>", "no 'length'"),
        ("<Cubic>100 14</Cubic>", "<Cubic>"),
    ],
)
def test_a_faulty_profile_is_never_dropped_in_silence(tmp_path, inner, cause):
    with pytest.raises(InputError, match=cause):
        profile_of(tmp_path, inner)


def test_choosing_among_design_profiles(tmp_path):
    both = design("<PVI>0 1</PVI><PVI>100 1</PVI>", "Old") + design("<PVI>0 2</PVI><PVI>100 2</PVI>", "New")
    text = document(alignment(more=both))
    first, context = read_text(tmp_path, "profiles", text)
    assert first["A"].elevation[0] == 1
    assert "not 'New'" in context.warnings[0]
    chosen, context = read_text(tmp_path, "profiles", text, profile="New")
    assert (chosen["A"].elevation[0], context.warnings) == (2, [])


def test_the_ground_profile_is_the_existing_one_and_its_gaps_are_reported(tmp_path):
    more = ground("0 9 100 9", attributes='name="Top" state="proposed"') + ground("0 1 40 5", "60 7 100 3")
    found, context = read_text(tmp_path, "ground", document(alignment(more=more)))
    assert found.elevation_at([20, 50]).tolist() == [3, 6]
    assert any("40.00 to 60.00" in warning for warning in context.warnings)


@pytest.mark.parametrize(
    ("surfaces", "more", "expected"),
    [
        ({'name="a"': 1, 'name="b" state="existing"': 2}, "", 2),
        ({'name="Subgrade"': 1, 'name="Existing Ground"': 2}, "", 2),
        ({'name="50"': 1, 'name="10"': 2}, ground("0 2 100 2"), 2),
        ({'name="a"': 1}, "", 1),
        ({'name="Subgrade"': 1}, ground("0 2 100 2"), None),
        ({'name="Subgrade"': 1}, design("<PVI>0 1</PVI><PVI>100 1</PVI>"), None),
    ],
)
def test_only_the_ground_is_taken_from_cross_sections(tmp_path, surfaces, more, expected):
    inside = "".join(
        f"<CrossSectSurf {keys}><PntList2D>-9 {z} 9 {z}</PntList2D></CrossSectSurf>" for keys, z in surfaces.items()
    )
    sections = "".join(f'<CrossSect sta="{station}">{inside}</CrossSect>' for station in (0, 100))
    [found], _ = read_text(
        tmp_path, "centrelines", document(alignment(more=f"{more}<CrossSects>{sections}</CrossSects>"))
    )
    assert (found.ground_sections and found.ground_sections.height[0][0]) == expected
    assert bool(found.ground_remarks) == (expected is None)


def test_the_roads_own_profile_is_preferred_to_its_ditch(tmp_path):
    both = design("<PVI>0 1</PVI><PVI>100 1</PVI>", "Ditch Left") + design("<PVI>0 2</PVI><PVI>100 2</PVI>", "FG_CL")
    found, context = read_text(tmp_path, "profiles", document(alignment(more=both)))
    assert found["A"].elevation[0] == 2
    assert "'FG_CL' is used, not 'Ditch Left'" in context.warnings[0]


def test_an_empty_alignment_is_left_out(tmp_path):
    [found], context = read_text(tmp_path, "centrelines", document(alignment(), alignment("<Feature/>", name="Stray")))
    assert found.name == "A"
    assert "'Stray': it has no plan, and was left out" in context.warnings[0]
