"""Cross-sections against closed forms on planes, and against polygons clipped by shapely."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.sections.cross_sections import Sections
from gradeline.core.sections.shape import Shape, Strata
from gradeline.core.settings.template import Template

ONE = np.zeros(1, int)


def section(ground, slopes=(1.0,), thickness=(), tops=(), band=(-6.0, 6.0), **template):
    """One station, whose ground and surveyed tops are functions of the distance to the right."""
    samplers = [lambda at, across, height=height: height(across) for height in (ground, *tops)]
    shape = Shape.of(Template(**{"width": 6.0, "fill_slope": 2.0} | template))
    return Sections.sample(samplers, ground(np.zeros(1)), shape, Strata(slopes, thickness, 1.0), band)


def areas(sections, offset):
    cut, fill = sections.areas(ONE, np.array([offset]))
    return [*cut[0], fill[0]]


def plane(rise):
    return lambda across: 100 + rise * across


@pytest.mark.parametrize(
    ("template", "offset", "expected"),
    [
        ({}, -2, [6 * 2 + 2**2, 0]),
        ({}, 3, [0, 6 * 3 + 2 * 3**2]),
        ({}, 0, [0, 0]),
        ({}, -40, [6 * 40 + 40**2, 0]),
        ({"depth": 0.5}, -1.5, [16, 0]),
        ({"fill_slope": 0}, 3, [0, 18]),
        # The edges are 0.12 lower than the crown.
        ({"crossfall": 4}, -2, [6 * 2.06 + 2.12**2, 0]),
        ({"crossfall": 4, "crossfall_to": "left"}, 2, [0, 12 + 1.88**2 + 2.12**2]),
        # Each side: the ditch's inner side, its bottom, and the back slope.
        ({"ditch_depth": 0.5, "ditch_width": 1}, -2, [12 + 2 * (2.25 + 2.5 + 2.5**2 / 2), 0]),
        ({"ditch_depth": 0.5}, 0.2, [2 * 0.3**2 * (2 + 1) / 2, 6 * 0.2 + 2 * 0.2**2]),
        ({"ditch_depth": 0.5}, 3, [0, 36]),
        ({"ditch_depth": 0.5, "ditch_width": 1, "fill_slope": 0}, -2, [12 + 2 * (2.5 + 2.5**2 / 2), 0]),
        # The fill is 18 wide at its toes.
        ({"stripping": 0.3}, 3, [0.3 * 18, 36 + 0.3 * 18]),
        ({"stripping": 0.3}, -0.1, [0.3 * 6 + 0.1**2, 0.2 * 6]),
        ({"stripping": 0.3}, -2, [16, 0]),
    ],
)
def test_level_ground(template, offset, expected):
    assert areas(section(plane(0), **template), offset) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rise", [0.3, -0.3])
def test_a_side_hill_has_both_cut_and_fill(rise):
    cut_width, fill_width = 3 - 0.3 / 0.3, 3 + 0.3 / 0.3
    cut, fill = 0.3 * cut_width**2 / 2 / (1 - 0.3 * 1), 0.3 * fill_width**2 / 2 / (1 - 0.3 * 2)
    assert areas(section(plane(rise)), 0.3) == pytest.approx([cut, fill])


def test_the_cut_slope_changes_by_layer():
    sections = section(plane(0), slopes=(2.0, 1.0, 0.0), thickness=(0.5, 1.5))
    assert areas(sections, -5) == pytest.approx([9 * 0.5 + 2 * 0.5**2, 6 * 1.5 + 1.5**2, 6 * 3, 0])


def test_soil_too_steep_to_stand_is_stripped_off_the_rock():
    # The right side rises at 1:1 out to 20, and is level from there. The soil is 1 thick and stands at 2:1.
    sections = section(lambda across: 100 + np.clip(across, 0, 20), slopes=(2.0, 0.0), thickness=(1.0,))
    soil = (3 + 1) + 20 + 1
    # The samples round off the corner at 20.
    assert areas(sections, -1) == pytest.approx([soil, 3**2 / 2, 0], rel=0.025)
    drawing = sections.drawing(ONE, np.array([-1.0]))
    assert drawing.outline_across[0, -1] == pytest.approx(22, abs=0.5)
    assert np.interp(12, drawing.outline_across[0], drawing.outline_height[0]) == pytest.approx(111)


@pytest.mark.parametrize("seed", range(6))
def test_a_slope_takes_each_layers_angle_whenever_it_is_in_it(seed):
    phase, slopes = np.random.default_rng(seed).uniform(0, 6, 2), (2.0, 1.25, 0.4)

    def ground(at):
        return 0.3 * np.abs(at) + 1.5 * np.sin(np.abs(at) / 3 + phase[0])

    def rock(at):
        return 0.3 * np.abs(at) - 3 + 2.5 * np.sin(np.abs(at) / 2 + phase[1])

    across = np.arange(0.001, 60, 0.002)
    stone = np.minimum(rock(across), ground(across))
    tops = np.column_stack([ground(across), np.maximum(ground(across) - 0.6, stone), stone])
    height, line = ground(0) - 5, []
    for at, here in zip(across, tops.tolist(), strict=True):
        line.append(height)
        layers = sum(top > height for top in here)
        height += 0 if at < 3 else 0.002 / slopes[layers - 1] if layers else np.inf
    under = 2 * 0.002 * np.maximum(tops - np.array(line)[:, None], 0).sum(0)
    found = areas(section(ground, slopes, (0.6, None), [rock]), -5)
    assert found == pytest.approx([*-np.diff(under, append=0), 0], rel=0.015)


def test_stripping_cuts_each_layer_that_it_reaches():
    sections = section(plane(0), slopes=(1.0, 1.0), thickness=(0.2,), stripping=0.5)
    assert areas(sections, 1) == pytest.approx([0.2 * 10, 0.3 * 10, 8 + 0.5 * 10])


def test_a_layer_is_absent_outside_its_surface_and_never_above_the_ground():
    def rock(across):
        return np.where((across > -1.1) & (across < 2.03), 105.0, np.nan)

    sections = section(plane(0), slopes=(1.0, 1.0, 0.0), thickness=(0.5, None), tops=[rock])
    soil = (6 * 1.5 + 1.5**2) - 3.13 * 1.5
    assert areas(sections, -2) == pytest.approx([16 - soil - 3.13 * 2, soil, 3.13 * 2, 0], abs=1e-3)
    assert sections.layer_top().tolist() == [[100, 100, 100]]


def test_the_last_height_is_carried_outward_and_holes_are_bridged():
    def ground(across):
        return np.where((np.abs(across) > 3) | (np.abs(across - 1.5) < 0.6), np.nan, 100 + 0.1 * across)

    sections = section(ground)
    assert areas(sections, -2) == pytest.approx([12 + (1.7**2 + 2.3**2) / 2, 0])
    assert sections.known[0] == pytest.approx([3.25, 1.0])
    assert np.isinf(section(plane(0.1)).known).all()


def by_polygons(across, tops, offset, cut_slope, fill_slope):
    """Clip polygons: the earthwork is the part of a wedge that hangs together with the formation."""
    under = [shapely.Polygon([*zip(across, top, strict=True), (across[-1], -900), (across[0], -900)]) for top in tops]
    level, formation = offset, shapely.box(-3, -999, 3, 999)

    def joined(slope, sense, clip):
        wedge = [(-3, level), (3, level), (3 + 99 * slope, level + 99 * sense), (-3 - 99 * slope, level + 99 * sense)]
        parts = shapely.get_parts(clip(shapely.Polygon(wedge), under[0]))
        return shapely.union_all([part for part in parts if part.intersection(formation).area > 0])

    cut, fill = joined(cut_slope, 1, shapely.intersection), joined(fill_slope, -1, shapely.difference)
    return [*-np.diff([cut.intersection(each).area for each in under], append=0), fill.area]


@pytest.mark.parametrize("seed", range(12))
def test_rough_ground_and_rock_against_shapely(seed):
    random = np.random.default_rng(seed)
    across, phase, tilt = np.linspace(-250, 250, 10001), random.uniform(0, 6, 4), random.uniform(-0.3, 0.3)

    def ground(at):
        return tilt * at + 1.5 * np.sin(at / 3 + phase[0]) + 0.3 * np.sin(at + phase[1])

    def rock(at):
        return tilt * at - 3 + 2.5 * np.sin(at / 2 + phase[2])

    sections = section(ground, slopes=(1.5,) * 3, thickness=(0.4, None), tops=[rock])
    stone = np.minimum(rock(across), ground(across))
    tops = [ground(across), np.maximum(ground(across) - 0.4, stone), stone]
    for offset in random.uniform(-5, 4, 4):
        expected = by_polygons(across, tops, ground(0) + offset, 1.5, 2)
        assert areas(sections, offset) == pytest.approx(expected, rel=0.01, abs=0.05)


@given(
    rise=st.floats(-0.45, 0.45),
    offset=st.floats(-5, 5),
    ditch=st.sampled_from([0.0, 0.6]),
    slopes=st.tuples(st.sampled_from([0.0, 1.5]), st.sampled_from([0.0, 0.5])),
    fill_slope=st.sampled_from([0.0, 2.0]),
)
def test_the_drawing_encloses_the_areas(rise, offset, ditch, slopes, fill_slope):
    template = {"ditch_depth": ditch, "ditch_width": 0.5, "crossfall": 3.0, "fill_slope": fill_slope}
    sections = section(plane(rise), slopes, (1.0,), **template)
    drawing = sections.drawing(ONE, np.array([offset]))
    across, height = drawing.outline_across[0], drawing.outline_height[0]
    *cut, fill = areas(sections, offset)
    # A ditch's bottom is drawn level even where the ground dips under part of it.
    sliver = abs(rise) * 0.5**2 / 2 if ditch else 0
    assert np.trapezoid(100 + rise * across - height, across) == pytest.approx(sum(cut) - fill, abs=sliver + 1e-5)
    assert height[[0, -1]] == pytest.approx(100 + rise * across[[0, -1]])
    assert drawing.across[0, 0] <= across[0] < across[-1] <= drawing.across[0, -1]
    np.testing.assert_allclose(drawing.tops[0], 100 + rise * drawing.across[0][:, None] - [0, 1])


@pytest.mark.parametrize("rise", [0, 0.03, 0.4])
def test_a_table_spans_the_band_and_interpolates_closely(rise):
    sections = section(plane(rise), slopes=(1.5, 0.5), thickness=(1.2,), depth=0.3)
    table = sections.table(np.zeros(1), (-5.0, 4.0), np.array([True]))
    rows, offset = table.offset[0], np.linspace(-5, 4, 901)
    assert (rows[1], rows[-2]) == (-5, 4)
    assert (np.diff(rows) > 0).all()
    assert len(rows) < 55
    assert rows[table.fill[0] == 0].max() == pytest.approx(0.3 - 3 * rise, abs=1e-12)
    true = np.column_stack(sections.areas(np.zeros(901, int), offset))
    read = np.column_stack([np.interp(offset, rows, area) for area in (*table.cut[0].T, table.fill[0])])
    assert (np.abs(read - true).sum(1) / np.maximum(true.sum(1), 1)).mean() < 0.005


def test_offsets_within_a_right_of_way():
    sections = section(plane(0.2))
    # The uphill cut slope and the downhill fill slope each reach 8 from the centreline.
    assert sections.offsets_within(np.full((1, 2), 8.0), (-6, 6))[0] == pytest.approx([1.6 - 5, -1.6 + 2.5], abs=2e-4)
    assert sections.offsets_within(np.full((1, 2), np.inf), (-6, 6)).tolist() == [[-np.inf, np.inf]]
    for too_narrow in (2.5, 3.25):
        least, greatest = sections.offsets_within(np.full((1, 2), too_narrow), (-6, 6))[0]
        assert np.inf > least > greatest > -np.inf


SIZES = st.sampled_from([0.0, 1e-300, 1e-9, 0.3, 40.0])
SLOPES = st.sampled_from([0.0, 1e-12, 1e-6, 1.5, 100.0])


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(
    rise=st.sampled_from([0.0, 0.5, -3.0]),
    slopes=st.tuples(SLOPES, SLOPES),
    thickness=SIZES | st.just(1e12),
    band=st.tuples(SIZES, SIZES),
    template=st.fixed_dictionaries(
        {"width": st.sampled_from([5e-324, 1e-9, 6.0, 500.0]), "fill_slope": SLOPES}
        | dict.fromkeys(("depth", "ditch_depth", "ditch_width", "stripping"), SIZES)
    ),
)
def test_any_template_on_any_slope_gives_a_sound_table(rise, slopes, thickness, band, template):
    band = (-band[0], band[1])
    sections = section(plane(rise), slopes, (thickness,), band=band, **template)
    table = sections.table(np.zeros(1), band, np.array([True]))
    assert (np.diff(table.offset) > 0).all()
    assert table.offset.size < 200
    cut, fill = table.cut[0], table.fill[0]
    assert all((np.isfinite(area) & (area >= 0)).all() for area in (cut, fill))
    # Stripping adds as much to the cut as to the fill.
    for rising in (fill, fill - cut.sum(1)):
        assert (np.diff(rising) > -1e-6 * (1 + np.abs(rising).max())).all()
    assert np.isfinite(sections.drawing(ONE, np.array([band[1]])).outline_height).all()
