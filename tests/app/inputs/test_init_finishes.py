"""`init` on the files that people bring: it mends what the files settle, and has a flag for what it advises."""

import re
import shlex
import tomllib

import ezdxf
import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, grid, plane, write_lines, write_raster
from landxml_files import alignment, document, ground, line, surface

import gradeline
from gradeline.cli import run, starting
from gradeline.core.settings.centrelines import CentrelineSource
from gradeline.core.settings.terrain import SurfaceSource

ENDS = [(EAST + 20, NORTH + 100), (EAST + 180, NORTH + 100)]
# The plane's heights at the road's ends.
GROUND = [110.8, 117.2]
POINTS = [(EAST + x, NORTH + y, plane(EAST + x, NORTH + y)) for x in (0, 100, 200) for y in (0, 100, 200)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster(tmp_path / "dem.tif", *grid(columns=100, rows=100))
    write_lines(tmp_path / "road.gpkg", [shapely.LineString(ENDS)])
    return tmp_path


def init(flags):
    return run(["init", "--out", "project.toml", *shlex.split(flags)])


def started(flags):
    assert init(flags) == 0
    return gradeline.load(".")


def ground_at_ends(project):
    return project.survey.roads[0].table.ground[[0, -1]]


def write_points(path, row, heading=""):
    rows = "".join(f"{row.format(n=n, x=x, y=y, z=z)}\n" for n, (x, y, z) in enumerate(POINTS, 1))
    path.write_text(heading + rows, encoding="utf-8")


def test_every_key_of_the_files_has_a_flag():
    assert set(starting.TERRAIN) == set(SurfaceSource.model_fields) - {"file", "tiles", "fallback"}
    assert set(starting.ROADS) == set(CentrelineSource.model_fields) - {"file"}


@pytest.mark.parametrize(
    ("row", "heading"),
    [
        ("{n},{y},{x},{z},EP 2", ""),
        ("{n} {x} {y} {z} TOP OF BANK", ""),
        ("{y},{x},{z}", ""),
        ("{n},{y},{x},7,{z}", "Point,X,Y,Code,Z\n"),
    ],
)
def test_the_roads_settle_the_order_of_the_columns(folder, row, heading):
    write_points(folder / "points.csv", row, heading)
    project = started("--terrain points.csv --roads road.gpkg")
    assert ground_at_ends(project) == pytest.approx(GROUND)
    assert not project.warnings


def test_an_order_that_the_roads_do_not_settle_stays_in_doubt(folder, capsys):
    corners = [(0, 0), (0, 200), (200, 0), (200, 200)]
    (folder / "points.csv").write_text(
        "".join(f"{n},{a},{b},{9 + a / 50},GND\n" for n, (a, b) in enumerate(corners, 1))
    )
    (folder / "road.csv").write_text("x,y\n20,100\n180,100\n")
    assert "for the other order" in started("--terrain points.csv --roads road.csv").warnings[0]


def test_an_error_advises_the_flag_of_the_file_at_fault(folder, capsys):
    write_points(folder / "points.csv", "{x};{y};{z}", "Itä;Pohj;Korkeus\n")
    (folder / "road.csv").write_text("Itä;Pohj\n" + "".join(f"{x};{y}\n" for x, y in ENDS), encoding="utf-8")
    flags = "--terrain points.csv --roads road.csv"
    for flag, value in (("--columns", "x=1,y=2,z=Korkeus"), ("--roads-columns", "x=1,y=2")):
        assert init(flags) == 2
        assert re.findall(r"--[\w-]+", capsys.readouterr().err) == [flag]
        flags += f" {flag} {value}"
    assert ground_at_ends(started(flags)) == pytest.approx(GROUND)


@pytest.mark.parametrize("stated", [ezdxf.units.IN, ezdxf.units.MM, ezdxf.units.FT])
def test_a_drawing_with_its_templates_unit(folder, capsys, stated):
    drawing = ezdxf.new(units=stated)
    drawing.modelspace().add_line(*ENDS)
    drawing.saveas(folder / "road.dxf")
    project = started("--terrain dem.tif --roads road.dxf")
    assert (project.units.name, project.extents) == ("metric", [(0, pytest.approx(160))])
    assert "read in metres" in capsys.readouterr().out


def test_degrees_under_the_headings_x_and_y(folder):
    (folder / "road.csv").write_text("x,y\n9.0005,47.8542\n9.0020,47.8542\n")
    # A degree of longitude is 74.8 km long at this latitude.
    assert started("--terrain dem.tif --roads road.csv").extents[0][1] == pytest.approx(112.2, abs=0.2)


@pytest.mark.parametrize(
    "flags", ["--terrain tiles/a.tif --terrain tiles/b.tif", "--terrain tiles/*.tif", "--terrain tiles"]
)
def test_tiles(folder, flags):
    (folder / "tiles").mkdir()
    (folder / "tiles/readme.txt").write_text("Flown in May.")
    for name, west in (("a", EAST), ("b", EAST + 100)):
        write_raster(folder / f"tiles/{name}.tif", *grid(west, columns=50, rows=100))
    assert ground_at_ends(started(f"{flags} --roads road.gpkg")) == pytest.approx(GROUND)


def test_roads_from_two_files_meet(folder):
    write_lines(folder / "spur.gpkg", [shapely.LineString([(EAST + 90, NORTH + 100), (EAST + 90, NORTH + 160)])], ["S"])
    project = started("--terrain dem.tif --roads road.gpkg --roads spur.gpkg")
    assert (len(project.roads), len(project.junctions)) == (2, 1)


def test_both_banks_of_a_river_are_kept(folder, capsys):
    heights, transform = grid(columns=100, rows=100)
    heights[:, 40:60] = np.nan
    write_raster(folder / "dem.tif", heights, transform)
    assert ground_at_ends(started("--terrain dem.tif --roads road.gpkg")) == pytest.approx(GROUND)
    assert 'structure = "bridge"' in capsys.readouterr().out


def test_a_gps_track_is_smoothed_unless_the_flag_says_not(folder):
    noisy = [(EAST + 20 + 2 * step, NORTH + 100 + 1.5 * (-1) ** step) for step in range(81)]
    write_lines(folder / "track.gpkg", [shapely.LineString(noisy)])
    assert started("--terrain dem.tif --roads track.gpkg").extents[0][1] == pytest.approx(160, rel=0.02)
    (folder / "project.toml").unlink()
    assert started("--terrain dem.tif --roads track.gpkg --smooth 0").extents[0][1] == pytest.approx(80 * 13**0.5)


def level(x, y):
    return 50


def test_edges_and_a_broken_alignment_are_left_out(folder, capsys):
    edges = [alignment(line((0, y), (100, y)), name=f"A-{side}") for side, y in (("Left", 3), ("Right", -3))]
    for broken in ("", alignment("<Line><Start>0 0</Start></Line>", name="Broken")):
        (folder / "job.xml").write_text(document(surface(level), alignment(), *edges, broken))
        assert started("--terrain job.xml --roads job.xml").roads == ("A",)
        said = capsys.readouterr().out
        assert "'A-Left'" in said and ("'Broken'" in said) == bool(broken)
        (folder / "project.toml").unlink()


def test_with_no_surface_the_roads_keep_to_their_own_ground(folder):
    bare = alignment(line((0, 50), (90, 90)), name="B")
    (folder / "job.xml").write_text(document(alignment(more=ground("20 50 80 53")), bare))
    project = started("--terrain job.xml --roads job.xml")
    assert (project.roads, project.extents) == (("A",), [(20, 80)])
    assert ground_at_ends(project) == pytest.approx([50, 53])


def test_surfaces_that_each_cover_a_part_are_joined(folder):
    parts = (surface(level, xs, name=name) for name, xs in (("EG west", (-50, 60)), ("EG east", (60, 150))))
    (folder / "job.xml").write_text(document(*parts, surface(lambda x, y: 70, name="FG"), alignment()))
    project = started("--terrain job.xml")
    assert project.extents == [(0, 100)]
    assert project.survey.roads[0].table.ground == pytest.approx(50)


def test_the_roads_flags_apply_where_the_terrains_file_brings_them(folder):
    (folder / "job.xml").write_text(document(surface(level), alignment(), alignment(line((0, 50), (90, 90)), name="B")))
    assert started("--terrain job.xml --name B").roads == ("B",)


def test_a_wrong_system_is_mended_by_the_flag_that_is_advised(folder, capsys):
    write_lines(folder / "wrong.gpkg", [shapely.LineString(ENDS)], crs="EPSG:32633")
    assert init("--terrain dem.tif --roads wrong.gpkg") == 2
    assert "--roads-crs" in capsys.readouterr().err
    assert ground_at_ends(started("--terrain dem.tif --roads wrong.gpkg --roads-crs EPSG:32632")) == pytest.approx(
        GROUND
    )


def test_a_table_of_cross_sections_needs_no_plan(folder):
    rows = "".join(f"{at},{across},{100 + at / 50 + 0.5 * across}\n" for at in (0, 200) for across in (-30, 0, 30))
    (folder / "levels.csv").write_text(f"Station,Offset,Elevation\n{rows}")
    assert ground_at_ends(started("--terrain levels.csv")) == pytest.approx([100, 104])
    assert tomllib.loads((folder / "project.toml").read_text())["template"]["fill_slope"] == 1.33
