"""Pricing the profile that a user brings: part of a road, one of several, or heights and grades at stations."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from landxml_files import alignment, design, document, line, surface
from small_projects import BASE, FLAT, heights, on_ground

import gradeline
from gradeline.cli import run
from gradeline.plugins.readers.tables.samples import profile_through

PROJECT = """format = 1
units = "metric"
terrain = "site.xml"
roads = [{ centreline = "site.xml" }]
design = { max_grade = 10 }
template = { width = 6, fill_slope = 1.5 }
materials = [{ name = "soil", excavation = 4, embankment = 2, cut_slope = 1 }]
hauls = [{ name = "dozer", loading = 0, rate = 0.008 }]
"""
# A fill 1 high on level ground has 6 + 1.5 m2, and each m3 is dug beside the road for 4 and placed for 2.
COST_OF_A_METRE = 7.5 * 6


@pytest.fixture
def site(tmp_path, monkeypatch):
    def write(*profiles):
        road = alignment(line((0, 0), (200, 0)), "".join(profiles))
        (tmp_path / "site.xml").write_text(document(surface(lambda x, y: 100, xs=(-50, 250)), road))

    (tmp_path / "project.toml").write_text(PROJECT)
    monkeypatch.chdir(tmp_path)
    return write


def priced(tmp_path, *flags, file="site.xml"):
    assert run(["price", ".", "--profile", file, "--out", "out", "--no-report", *flags]) == 0
    return json.loads((tmp_path / "out/summary.json").read_text())


def test_the_part_that_a_profile_covers_is_priced(tmp_path, site, capsys):
    site(design("<PVI>43 101</PVI><PVI>160 101</PVI>"))
    summary = priced(tmp_path)
    assert (summary["cost"], summary["violations"]) == (pytest.approx(117 * COST_OF_A_METRE), [])
    assert "stations 43 to 160 are priced" in capsys.readouterr().err
    assert run(["solve", ".", "--against", "site.xml", "--out", "both"]) == 2
    assert "from = 43 and to = 160" in capsys.readouterr().err


def test_what_lies_beyond_the_part_is_dropped_but_a_pit_is_still_reached(tmp_path):
    beyond = {"controls": [{"station": 10, "elevation": 90}], "ranges": [{"from": 0, "to": 50, "max_fill": 0}]}
    pit = {"name": "p", "kind": "borrow", "material": "soil", "road": "A", "station": 0, "dead_haul": 30}
    project = on_ground(tmp_path, {"A": (FLAT, beyond)}, pits=[pit], roadside={"borrow": False})
    (tmp_path / "mine.csv").write_text("station,elevation\n100,101\n500,101\n600,90\n")
    result = gradeline.price(project, tmp_path / "mine.csv")
    # The middle of the 300 that are priced is 250 along the road from the pit.
    assert result.cost == pytest.approx(300 * 7.5 * (6 + BASE["hauls"][0]["rate"] * (30 + 250)))
    assert not result.violations


@pytest.mark.parametrize("rows", ["1000,101\n1200,101", "100,101\n500,101"], ids=["apart", "shifted"])
def test_a_profile_with_other_stationing_is_refused(tmp_path, rows):
    (tmp_path / "mine.csv").write_text(f"station,elevation\n{rows}\n")
    with pytest.raises(gradeline.InputError, match="Give it the road's stationing"):
        gradeline.price(on_ground(tmp_path, {"A": FLAT}), tmp_path / "mine.csv")


def test_a_flag_chooses_among_profiles(tmp_path, site, capsys):
    site(design("<PVI>0 100</PVI><PVI>200 100</PVI>", "One"), design("<PVI>0 101</PVI><PVI>200 101</PVI>", "Two"))
    assert priced(tmp_path)["cost"] == 0
    assert 'Choose with --profile-name "..."' in capsys.readouterr().err
    assert priced(tmp_path, "--profile-name", "Two")["cost"] == pytest.approx(200 * COST_OF_A_METRE)
    assert gradeline.price(".", "site.xml", profile_name="Two").cost == pytest.approx(200 * COST_OF_A_METRE)
    with pytest.raises(gradeline.InputError, match="Did you mean 'Two'"):
        gradeline.price(".", "site.xml", profile_name="two")


def test_price_has_the_flags_that_a_table_may_need(tmp_path, site, capsys):
    site()
    (tmp_path / "mine.csv").write_text("station;Koht\n0;101\n200;101\n")
    assert run(["price", ".", "--profile", "mine.csv", "--out", "out"]) == 2
    assert '--columns "elevation=its heading"' in capsys.readouterr().err
    summary = priced(tmp_path, "--columns", "elevation=Koht", file="mine.csv")
    assert summary["cost"] == pytest.approx(200 * COST_OF_A_METRE)


def test_a_table_of_stations_gives_back_curves_that_end_between_them(tmp_path):
    project = on_ground(tmp_path, {"A": FLAT})
    mine = gradeline.Profile.symmetric([0, 103, 250, 337, 400], [100, 104, 98, 101, 100], [0, 75, 0, 61, 0])
    first = gradeline.price(project, {"A": mine})
    first.write(tmp_path / "out", report=False)
    again = gradeline.price(project, tmp_path / "out/stations.csv")
    assert again.profiles["A"].station == pytest.approx(mine.station, abs=0.05)
    assert again.profiles["A"].curve_length == pytest.approx(mine.curve_length, abs=0.1)
    assert again.cost == pytest.approx(first.cost, rel=1e-5)


def test_the_grades_in_a_table_of_pvis_make_no_curves():
    station, height = np.array([0.0, 100, 200, 300, 400]), np.array([0.0, 1, 2, 3, 0])
    assert profile_through(station, height, np.array([0.01, 0.01, 0.01, -0.03, -0.03])) is None
    assert profile_through(station, height, np.array([0.01, 0.01, 0.01, 0.01, -0.03])) is None


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 6), st.floats(-3, 3)), min_size=2, max_size=8))
def test_parabolas_that_meet_at_stations_are_recovered(segments):
    length = 10.0 * np.array([count for count, _ in segments])
    at = np.r_[0, np.cumsum(length) - length / 2, length.sum()]
    pvis = {"station": at, "elevation": [0, *(z for _, z in segments), 4], "curve_length": [0, *length, 0]}
    station, fine = np.arange(0, at[-1] + 1, 10), np.arange(0, at[-1], 0.7)
    grade = gradeline.Profile.symmetric(*pvis.values()).grade_at(station)
    found = profile_through(station, heights(pvis, station).round(4), grade.round(6))
    assert found.elevation_at(fine) == pytest.approx(heights(pvis, fine), abs=3e-4)


def test_names_match_whatever_their_spaces_and_accents_are_stored_as(tmp_path):
    project = on_ground(tmp_path, {"Côte 2": FLAT, "B": FLAT})
    rows = "Co\u0302te\xa02,0,101\nCôte  2,400,101\nB,0,100\nB,400,100\n"
    (tmp_path / "mine.csv").write_text(f"road,station,elevation\n{rows}", encoding="utf-8")
    assert gradeline.price(project, tmp_path / "mine.csv").cost == pytest.approx(400 * COST_OF_A_METRE)
