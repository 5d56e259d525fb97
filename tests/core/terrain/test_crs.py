"""Map coordinates leave as they came in, and a system that would falsify the work is not used in silence."""

import re

import ezdxf
import ifcopenshell
import numpy as np
import openpyxl
import pandas as pd
import pyogrio.raw
import pyproj
import pytest
import shapely
from gis_files import EAST, NORTH, UTM, centrelines, context_in, grid, terrain, write_lines, write_raster
from lxml import etree
from small_projects import BASE

import gradeline
from gradeline.core.base.errors import InputError

WEST, SOUTH = 2_100_000, 13_800_400
START = (WEST + 20, SOUTH + 100)


def slope(x, y):
    return 400 + 0.05 * (x - WEST) + 0.2 * (y - SOUTH)


def write_alignment(folder, unit, code=None):
    system = f'<CoordinateSystem epsgCode="{code}"/>' if code else ""
    (folder / "road.xml").write_text(
        f'<LandXML><Units><Imperial linearUnit="{unit}"/></Units>{system}<Alignments><Alignment name="A"><CoordGeom>'
        f"<Line><Start>{START[1]} {START[0]}</Start><End>{START[1]} {START[0] + 200}</End></Line>"
        "</CoordGeom></Alignment></Alignments></LandXML>"
    )


def project(folder, units, ground, road):
    design = BASE["design"] | {"max_cut": 3, "max_fill": 3}
    tables = {"units": units, "design": design, "terrain": ground, "roads": [{"centreline": road}]}
    return gradeline.Project.from_dict(BASE | tables, base=folder)


def starts(folder):
    """The road's first point in each file."""
    table, rows = (
        pd.read_csv(folder / "stations.csv"),
        list(openpyxl.load_workbook(folder / "design.xlsx")["Stations"].values),
    )
    model = ifcopenshell.open(folder / "design.ifc")
    return {
        "csv": (table["x"][0], table["y"][0]),
        "xlsx": rows[1][2:4],
        "landxml": tuple(map(float, etree.parse(folder / "design.xml").findtext(".//{*}Start").split()))[::-1],
        "ifc": model.by_type("IfcAlignmentHorizontalSegment")[0].StartPoint.Coordinates,
        "dxf": next(ezdxf.readfile(folder / "design.dxf").modelspace().query("POLYLINE")[0].points()).xyz[:2],
        "gpkg": shapely.from_wkb(pyogrio.raw.read(folder / "design.gpkg", layer="stations")[2][0]).coords[0][:2],
    }


@pytest.mark.slow
@pytest.mark.parametrize(("units", "crs"), [("us", "EPSG:2278"), ("metric", "EPSG:2278"), ("us", None)])
def test_coordinates_leave_as_they_came_in(tmp_path, units, crs):
    write_raster(tmp_path / "dem.tif", *grid(WEST, SOUTH, 30, 25, 8, slope), crs)
    write_alignment(tmp_path, "USSurveyFoot")
    result = gradeline.solve(site := project(tmp_path, units, "dem.tif", "road.xml"), gap=0.5)
    result.write(tmp_path / "out", export=["landxml", "ifc", "dxf", "xlsx", "gpkg"], report=False)
    for file, start in starts(tmp_path / "out").items():
        assert start == pytest.approx(START, abs=1e-3), file
    assert etree.parse(tmp_path / "out/design.xml").find(".//{*}Imperial").get("linearUnit") == "USSurveyFoot"
    assert gradeline.price(site, tmp_path / "out/design.xml").cost == pytest.approx(result.cost, rel=1e-4, abs=0.01)


@pytest.mark.parametrize(
    ("units", "ground", "unit", "code"),
    [
        ("us", "points.xyz", "USSurveyFoot", None),
        ("us", "points.xyz", "foot", 2278),
        ("us", "dem.tif", "foot", 2278),
        ("us", "dem.tif", "foot", None),
        ("metric", "dem.tif", "foot", None),
        ("metric", {"file": "points.xyz", "unit": "ft"}, "USSurveyFoot", None),
        ("us", {"file": "dem.tif", "unit": "ft"}, "USSurveyFoot", 2278),
    ],
)
def test_a_project_has_one_kind_of_foot(tmp_path, units, ground, unit, code):
    """The other kind would slide the road 28 ft up the slope."""
    write_raster(tmp_path / "dem.tif", *grid(WEST, SOUTH, 30, 25, 8, slope), "EPSG:2278")
    np.savetxt(tmp_path / "points.xyz", [(x, y, slope(x, y)) for x in (WEST, WEST + 240) for y in (SOUTH, SOUTH + 200)])
    write_alignment(tmp_path, unit, code)
    site = project(tmp_path, units, ground, "road.xml")
    assert site.data["ground"].values[[0, -1]] * site.units.metres / 0.3048 == pytest.approx([421, 431], abs=0.002)


@pytest.mark.parametrize("stated", ["EPSG:3857", "EPSG:32637"])
def test_a_stated_system_that_distorts_is_refused(tmp_path, stated):
    with pytest.raises(InputError, match=r"\[network\] crs: .* distorts lengths by .*\"EPSG:32632\""):
        terrain(write_raster(tmp_path / "a.tif", *grid()), context_in(tmp_path, crs=stated))


def test_files_that_take_the_stated_system_are_checked_too(tmp_path):
    path = write_raster(tmp_path / "a.tif", *grid(1_000_000, 6_000_000, surface=lambda x, y: 0 * x + 9), None)
    with pytest.raises(InputError, match="distorts lengths by 47"):
        terrain(path, context_in(tmp_path, crs="EPSG:3857"))


def test_the_next_zone_and_a_wide_terrain_pass(tmp_path):
    terrain(write_raster(tmp_path / "a.tif", *grid()), context := context_in(tmp_path, crs="EPSG:32633"))
    wide = write_raster(tmp_path / "b.tif", *grid(5, 40, 40, 10, 1, lambda x, y: 0 * x + 9), "EPSG:4326")
    terrain(wide, context_in(tmp_path, crs=UTM))
    assert not context.warnings


@pytest.mark.parametrize(
    ("crs", "doubt"),
    [
        ("EPSG:4326", None),
        ("EPSG:32633", None),
        ("EPSG:25832", None),
        ("EPSG:31467", r"accurate only to about \d m"),
        ("+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel", "100 m or more"),
    ],
)
def test_a_poor_datum_shift_is_warned_of(tmp_path, crs, doubt):
    line = np.array(pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform([EAST, EAST + 90], [NORTH] * 2)).T
    context = context_in(tmp_path, crs=UTM)
    centrelines(write_lines(tmp_path / "a.gpkg", shapely.linestrings([line]), crs=crs), context)
    assert len(context.warnings) == bool(doubt)
    assert doubt is None or re.search(doubt, context.warnings[0])
