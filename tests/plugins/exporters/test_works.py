"""Walls, culverts, priced quantities and superelevation in the exports."""

import ezdxf
import made_works
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from lxml import etree
from made_terrain import arcs, on_terrain, straight_profile
from small_projects import BASE

import gradeline


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Written from the stored result, without the plugin."""
    folder = tmp_path_factory.mktemp("works")
    made_works.priced().to_netcdf(folder / "stored.nc")
    gradeline.open_result(folder / "stored.nc").write(folder, export="xlsx,dxf,gpkg,surface,staking,pdf", report=False)
    return folder


def layer(folder, name):
    meta, _, shapes, fields = pyogrio.raw.read(folder / "design.gpkg", layer=name)
    return shapely.from_wkb(shapes), pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)))


def test_the_bill_has_each_quantity_with_its_unit(folder):
    *rows, total = list(openpyxl.load_workbook(folder / "design.xlsx")["Bill of quantities"].values)[1:]
    assert [(row[0], row[1], round(row[2]), *row[3:5]) for row in rows[-7:]] == [
        ("Surfacing", "gravel", 240, "m3", 30),
        ("Clearing", "clearing", made_works.FOOTPRINT, "m2", 2),
        ("Walls", "walls", 80, "m2", 300),
        ("Culverts", "culverts, Brook", 1, "each", 400),
        ("Culverts", "culverts, Brook", 12, "m", 3),
        ("Zones", "<b>bog", 120, "m2", 5),
        ("Fencing", "deer fence", 400, "m", 7),
    ]
    assert sum(row[-1] for row in rows) == pytest.approx(total[-1])


def test_the_geopackage_has_walls_and_culverts(folder):
    lines, walls = layer(folder, "walls")
    assert walls[["side", "holds"]].values.tolist() == [["left", "fill"], ["right", "fill"]]
    assert walls.iloc[:, 3:].values == pytest.approx(np.tile([40, 80, 40, 1, 40], (2, 1)))
    ends = shapely.get_coordinates(lines[0], include_z=True)[[0, -1]]
    assert ends == pytest.approx(np.array([[540, 1004.5, 101], [580, 1004.5, 101]]))
    lines, culverts = layer(folder, "culverts")
    assert culverts.iloc[0].tolist() == ["A", "Brook", pytest.approx(103), 100, pytest.approx(12)]
    assert shapely.get_coordinates(lines) == pytest.approx(np.array([[603, 1006], [603, 994]]))
    assert layer(folder, "footprint")[0][0].area == pytest.approx(made_works.FOOTPRINT, rel=1e-3)


def test_the_drawing_has_them_too(folder):
    space = ezdxf.readfile(folder / "design.dxf").modelspace()
    walls, culverts = (
        [np.array(list(line.points())) for line in space.query(f'POLYLINE[layer=="{name}"]')]
        for name in ("WALLS", "CULVERTS")
    )
    assert np.array([line[0] for line in walls]) == pytest.approx(
        np.array([[540, y, z] for y in (1004.5, 995.5) for z in (101, 100)])
    )
    assert culverts[0] == pytest.approx(np.array([[603, 1006, 100], [603, 994, 100]]))
    (ring,) = space.query('LWPOLYLINE[layer=="FOOTPRINT"]')
    assert ring.closed
    assert shapely.Polygon(ring.get_points("xy")).area == pytest.approx(made_works.FOOTPRINT, rel=1e-3)


def test_the_surface_and_the_stakes_stop_at_the_wall(folder):
    with rasterio.open(folder / "design.tif") as raster:
        fill = (raster.read(1, masked=True) - 100).sum() * raster.res[0] ** 2
    assert fill == pytest.approx(200 * 18 - 40 * 1.5, rel=1e-3)
    stakes = pd.read_csv(folder / "staking.csv").query("station == 60")
    assert stakes.offset.tolist() == [-4.5, -3, 0, 3, 4.5]
    assert stakes.note.fillna("").tolist() == ["wall", "", "", "", "wall"]


@pytest.fixture(scope="module")
def banked(tmp_path_factory):
    """At 50 km/h a radius of 100 m takes the full 6%, and an edge 3 m out rises by 0.65%: 1% in 4.6 m."""
    tables = {"template": {"crossfall": 2, "superelevation": 6}, "design": {"design_speed": 50}}
    plan = arcs((100, 0), (60, 1 / 100), (120, 0), (60, -1 / 100), (100, 0))
    project, folder = on_terrain(lambda x, y: 100, {"A": plan}, **tables), tmp_path_factory.mktemp("banked")
    gradeline.price(project, {"A": straight_profile(project, "A", 102)}).write(folder, export="landxml", report=False)
    return folder / "design.xml"


def test_landxml_has_the_superelevation_of_each_curve(banked):
    left, right = ([float(part.text) for part in curve] for curve in etree.parse(banked).iter("{*}Superelevation"))
    percent = 3 / 0.65
    # Two thirds of the runoff lie before the arc.
    into, out_of = np.array([-6, -4, 2]) * percent, np.array([-2, 4, 6]) * percent
    assert left == pytest.approx([*(100 + into), -6, *(160 + out_of)], abs=0.6)
    assert right == pytest.approx([*(280 + into), 6, *(340 + out_of)], abs=0.6)
    assert (left[3], right[3]) == (-6, 6)


def test_landxml_has_the_real_sections(banked):
    (section,) = (each for each in etree.parse(banked).iter("{*}CrossSect") if each.get("sta") == "130")
    ground, built = (np.array(surface[0].text.split(), float).reshape(-1, 2) for surface in section)
    assert [surface.get("state") for surface in section] == ["existing", "proposed"]
    assert set(ground[:, 1]) == {100} and ground[0, 0] < -6 and ground[-1, 0] > 7
    expected = [[-3 - 1.5 * 1.82, 100], [-3, 101.82], [0, 102], [3, 102.18], [3 + 1.5 * 2.18, 100]]
    assert built == pytest.approx(np.array(expected))
    assert float(section.get("areaFill")) == pytest.approx(shapely.Polygon(expected).area, abs=1e-3)


def test_superelevation_is_valid_landxml(shared, banked):
    etree.XMLSchema(etree.parse(shared / "data/schema/LandXML-1.2.xsd")).assertValid(etree.parse(banked))


def test_its_sections_read_back_as_the_ground(tmp_path):
    project = on_terrain(lambda x, y: 100 + 0.3 * y, {"A": shapely.LineString([(0, 0), (60, 0)])})
    result = gradeline.price(project, {"A": straight_profile(project, "A", 100.2)})
    result.write(tmp_path, export="landxml", report=False)
    document = BASE | {"roads": [{"centreline": str(tmp_path / "design.xml")}]}
    again = gradeline.price(gradeline.Project.from_dict(document), tmp_path / "design.xml")
    assert again.cost == pytest.approx(result.cost, rel=1e-3)
