"""Files that were misread or refused, each through `init` and the project that it writes.

Unless a case says otherwise, the ground is the plane 400 + 0.05 (E - 512,000) + 0.10 (N - 5,430,000), and the road runs
200 m east from (512,040, 5,430,100).
"""

import math
import shutil
from pathlib import Path

import numpy as np
import pyproj
import pytest
from gis_files import centrelines

import gradeline

FAULTS = Path(__file__).parents[2] / "faults" / "inputs"
GATE_AND_TURBINES = [(512_040, 5_430_100), (512_240, 5_430_100), (512_200, 5_430_250)]


@pytest.fixture
def start(tmp_path):
    def run(case, terrain, roads=None, **more):
        shutil.copytree(FAULTS / case, tmp_path, dirs_exist_ok=True)
        more = {key: tmp_path / name for key, name in more.items()}
        notes = gradeline.init(tmp_path / terrain, roads and tmp_path / roads, tmp_path / "new.toml", **more)
        return notes, gradeline.load(tmp_path / "new.toml")

    return run


@pytest.mark.parametrize(
    ("case", "terrain", "passed_over"),
    [
        ("contours-level-field", "contours.shp", "LEVEL"),
        ("contours-zero-field", "contours.shp", "Elevation"),
        ("contours-z-in-feet", "contours.shp", None),
        ("contours-text-field", "contours.shp", "CONTOUR"),
        ("points-ground-and-height", "points.csv", "Height"),
        ("points-zero-z", "points.csv", "Z"),
        ("points-ellipsoid-height", "points.csv", "h"),
        ("points-grid-headings", "points.csv", None),
        *(
            ("points-grid-headings", f"more/{name}.csv", None)
            for name in ("acad", "leica", "local", "ost", "pelev", "utm", "xc")
        ),
        *(("points-datum-in-heading", name, None) for name in ("points.csv", "mga.csv")),
        *(
            ("points-xyz-extra-columns", name, None)
            for name in ("ground.xyz", "scan.pts", "intensity.xyz", "coded.csv")
        ),
        *(("points-repeated-number", name, None) for name in ("points.csv", "tens.csv")),
        ("points-blank-grid-columns", "points.csv", "Easting"),
        ("dxf-one-roof-face", "topo.dxf", "BUILDINGS"),
        ("dxf-raised-block", "topo.dxf", None),
        *(("dxf-levels-in-attributes", name, None) for name in ("topo.dxf", "text.dxf")),
        ("dxf-frozen-layer", "topo.dxf", "CONTOURS_OLD"),
        ("dxf-frozen-layer", "proposed.dxf", "C-TOPO-MAJR-N"),
        ("las-zero-points", "g.las", None),
    ],
)
def test_the_ground(start, case, terrain, passed_over):
    notes, project = start(case, terrain, next((FAULTS / case).glob("road.*")).name)
    table = project.survey.roads[0].table
    assert table.ground == pytest.approx(412 + 0.05 * table.station, abs=0.01)
    assert table.station[-1] == pytest.approx(200, abs=0.01)
    assert not passed_over or f"'{passed_over}'" in " ".join(notes)
    # The project holds the choices, so none is left to make.
    assert not [choice for choice in project.choices if choice.key]


@pytest.mark.parametrize(
    ("case", "roads", "first", "length"),
    [
        ("centreline-radius-heading", "road.csv", 0, 280 + 40 * math.pi),
        ("centreline-radius-heading", "rc.csv", 0, 280 + 40 * math.pi),
        ("centreline-pi-station", "road.csv", 1000, 280 + 40 * math.pi),
        ("centreline-string-report", "road.csv", 0, 239.97),
        ("centreline-no-break-space", "road.csv", 0, 200),
        ("gpx-basecamp-route", "road.gpx", 0, 36 * 200 * math.sin(math.pi / 72)),
    ],
)
def test_the_centreline(start, case, roads, first, length):
    assert start(case, "dem.tif", roads)[1].extents == [pytest.approx((first, first + length), abs=0.01)]


def test_spirals_under_another_heading_are_refused(start):
    with pytest.raises(gradeline.InputError, match="line 3: spirals are not read"):
        start("centreline-transition-column", "dem.tif", "road.csv")


@pytest.mark.parametrize(
    ("case", "targets"),
    [
        *(("targets-two-heights", name) for name in ("targets.csv", "tbc.csv")),
        ("targets-degrees-minutes", "targets.csv"),
        *(("targets-names-lost", name) for name in ("targets.csv", "t.shp")),
        *(("targets-dxf-blocks", name) for name in ("turbines.dxf", "crosses.dxf")),
    ],
)
def test_the_targets(start, case, targets):
    found = start(case, "dem.tif", targets=targets)[1].survey.targets
    np.testing.assert_allclose([(each.x, each.y) for each in found], GATE_AND_TURBINES, rtol=0, atol=0.01)
    assert targets == "crosses.dxf" or [each.name for each in found] == ["Gate", "T1", "T2"]


def test_the_band(start):
    notes, project = start("wrong-band", "ground.tif", targets="t.csv")
    assert project.settings.terrain.surface == "elev"
    assert [(choice.key, choice.value, choice.passed_over) for choice in notes.choices] == [
        ("surface", "elev", ("slope",))
    ]


def test_a_title_in_a_heading(start):
    table = start("sections-title-in-heading", "xs.csv")[1].survey.roads[0].table
    assert table.ground == pytest.approx(400 + table.station / 20)


@pytest.mark.parametrize(
    ("project", "height", "code"),
    [
        *(
            (f"las-crs-drops-height-unit/{name}.toml", 1001 * 1200 / 3937, 26910)
            for name in ("project", "unit", "plain")
        ),
        *((f"las-wkt-bit-ignored/{name}.toml", 1001, 26910) for name in ("project", "zone")),
        ("las-user-defined-projection/project.toml", 1001, 32113),
        ("las-nested-vertcs/project.toml", 1001 * 1200 / 3937, 26910),
        ("towgs84-loses-epsg/project.toml", 1001, 25832),
    ],
)
def test_a_clouds_system(project, height, code):
    survey = gradeline.load(FAULTS / project).survey
    assert survey.roads[0].table.ground[0] == pytest.approx(height, abs=0.01)
    assert pyproj.CRS(survey.crs).to_epsg(min_confidence=90) == code


def priced(case):
    return gradeline.price(FAULTS / case / "project.toml", FAULTS / case / "profile.csv")


def test_sections_with_a_column_for_each_side():
    volumes = priced("sections-left-right-columns").summary()["volumes"]
    assert (volumes["cut"], volumes["fill"]) == pytest.approx((133.9, 170.5), abs=0.1)


@pytest.mark.parametrize("case", ["zone-closed-path", "zone-round-the-road"])
def test_a_closed_line_has_an_inside_unless_it_is_widened_and_then_a_warning_says_so(case):
    project = gradeline.load(FAULTS / case)
    assert "whose inside does not count" in " ".join(project.warnings)
    [band] = project.survey.zones[0].geometry.interiors
    assert project.with_changes({"zones.0.buffer": 0}).survey.zones[0].geometry.contains(band)


def test_a_table_of_corners_forbids_its_inside(command):
    status, printed, _ = command("check", FAULTS / "zone-corner-points" / "project.toml")
    assert status == 3 and "80 to 120" in printed


def test_a_profile_in_the_plans_stations():
    result = priced("profile-after-equation")
    profile = result.profiles["Spur"]
    assert (profile.station.tolist(), profile.elevation_at(1200)) == ([1000, 1150, 1200], pytest.approx(422))
    assert "station equation" in " ".join(result.warnings)


def test_blocks_in_rows_and_columns_are_all_ground():
    assert gradeline.load(FAULTS / "dxf-terrain-array").survey.terrain.points.shape[0] >= 2 * 63 - 7 * 8


def test_nested_blocks_are_counted_before_they_are_placed():
    with pytest.raises(gradeline.InputError, match="over 5,000,000 points"):
        gradeline.load(FAULTS / "dxf-terrain-nested")


def test_a_station_with_its_own_unit():
    assert centrelines(FAULTS / "ifc-station-own-unit" / "road.ifc")[0].plan.start_station == pytest.approx(1000)
