"""What the sheets say, and that all of it can be read."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from made_terrain import arcs, on_terrain, straight_profile

import gradeline
from gradeline.plugins.exporters import pdf
from gradeline.plugins.exporters.key_points import bearing_text
from gradeline.plugins.exporters.pdf import fonts
from gradeline.plugins.exporters.pdf.pen import Pen


def labels_of(result, folder):
    """By sheet, every label that is written."""
    sheets, write, end = [[]], Pen._write, Pen.end_sheet
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Pen, "_write", lambda pen, label: (sheets[-1].append(label), write(pen, label)))
        patch.setattr(Pen, "end_sheet", lambda pen: (end(pen), sheets.append([])))
        pdf.write(result, folder / "design.pdf")
    return sheets[:-1]


@pytest.fixture(scope="module")
def sheets(highway):
    return labels_of(highway.result, highway.folder)


def text(sheets, title):
    """All the words of the sheets whose title block has this title."""
    chosen = [sheet for sheet in sheets if any(each.words.startswith(title) and each.start.imag < 26 for each in sheet)]
    return " | ".join(label.words for sheet in chosen for label in sheet)


def assert_legible(sheets):
    for sheet in sheets:
        rings = np.array([label.ring for label in sheet])
        shapes = shapely.polygons(np.stack([rings.real, rings.imag], axis=2))
        assert shapely.within(shapes, shapely.box(20, 10, 410, 287)).all()
        pairs = shapely.STRtree(shapes).query(shapes, "overlaps").T
        assert not [(sheet[one].words, sheet[other].words) for one, other in pairs]
        assert not [label.words for label in sheet if "\N{HORIZONTAL ELLIPSIS}" in label.words]


@pytest.mark.slow
def test_no_label_is_cut_or_overlaps_another(sheets):
    assert_legible(sheets)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Title sheet", ["BREAKS ITS RULES", "the radius is under 252 m", "1053.4", "Old lane (existing)", "Quarry"]),
        ("Typical section", ["Formation 11.80 m", "footway", "-4.0%", "4:1", "asphalt", "bench 2 m wide"]),
        (
            "Plan and profile",
            [
                *("TS 0+060.00", "SC 0+120.00", "CS 0+200.00", "ST 1+023.37", "PC 1+053.37", "PT 1+123.37"),
                *("0+250.00 back = 1+013.37 ahead", "MATCH LINE 1+100.00", "See sheet 5", "090°00'00\"", "C2 right"),
                # The crest runs from 120 to 240, from +2.5% to -1%.
                *("BVC 0+120.00", "EVC 0+240.00", "High 0+205.71", "Low 1+146.70", "6.0%", "Bridge abutment 1+203.37"),
            ],
        ),
        ("Mass haul", ["Valley road: mass haul"]),
        ("Quantities", ["201.10", "Topsoil", "Guardrail", "840 t", "end areas"]),
        ("Cross-sections", ["1:200", "+6.0%", "1:1", "2:1", "1+080.00"]),
    ],
)
def test_each_kind_of_sheet_says_its_part(sheets, title, expected):
    assert not [words for words in expected if words not in text(sheets, title)]


@pytest.mark.slow
def test_a_crowded_road_keeps_its_labels_and_lists_every_breach(tmp_path):
    plan = arcs(*itertools.chain.from_iterable([(6, 0), (22, turn / 25)] for turn in [1, -1, -1, 1] * 3))
    name = "The long way round by the old mill, " * 2
    project = on_terrain(lambda x, y: 100, {name: plan}, name=name, design={"max_grade": 1, "station_spacing": 100})
    result = gradeline.price(project, {name: gradeline.Profile.symmetric(np.arange(43) * 8, 100 + np.arange(43) % 2)})
    result = replace(result, violations=result.violations * 10)
    sheets = labels_of(result, tmp_path)
    assert_legible(sheets)
    assert text(sheets, "Plan and profile").count("PC 0+") == 12
    assert f"| {len(result.violations)}. |" in text(sheets, "Notes")


def test_letters_run_in_their_own_direction_and_a_missing_one_is_reported(tmp_path, caplog):
    if fonts.runs("\N{ARABIC LETTER SHEEN}", False)[0][1] is None:
        pytest.skip("no font has Arabic letters")
    # The last letter is drawn first, and the first one last, in the form that opens a word.
    [(drawn, _)] = fonts.runs("شارع", False)
    assert (drawn[0], drawn[-1]) == ("\N{ARABIC LETTER AIN ISOLATED FORM}", "\N{ARABIC LETTER SHEEN INITIAL FORM}")
    name = "A\U0010fffd"
    project = on_terrain(lambda x, y: 100, {name: arcs((20, 0))})
    cover = labels_of(gradeline.price(project, {name: straight_profile(project, name, 101)}), tmp_path)[0]
    assert "no TrueType font" in caplog.text and "no TrueType font" in cover[-1].words


@pytest.mark.parametrize(
    ("degrees", "whole_circle", "quadrant"),
    [
        (90, "000°00'00\"", "N 00°00'00\" E"),
        (-30.5, "120°30'00\"", "S 59°30'00\" E"),
        (135, "315°00'00\"", "N 45°00'00\" W"),
    ],
)
def test_bearings(degrees, whole_circle, quadrant):
    assert [bearing_text(np.radians(degrees), units) for units in ("metric", "us")] == [whole_circle, quadrant]
