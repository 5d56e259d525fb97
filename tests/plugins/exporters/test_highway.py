"""The bill, the stakes, the surfaces and the CAD drawing of a highway."""

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
from lxml import etree
from made_terrain import arcs, on_terrain, straight_profile

import gradeline
from gradeline.plugin import as_built

LANES = [{"name": "lane", "width": 3, "crossfall": 2}, {"name": "walk", "width": 2, "step": 0.2}]


def sheet(folder, title):
    headings, *rows = openpyxl.load_workbook(folder / "design.xlsx")[title].values
    return pd.DataFrame(rows, columns=headings)


def straight(folder, export, first, last=None, keys=None, **tables):
    """100 long and 6 wide on level ground, with fills at 1.5:1."""
    project = on_terrain(lambda x, y: 100, {"A": (arcs((100, 0)), keys or {})}, **tables)
    result = gradeline.price(project, {"A": straight_profile(project, "A", first, last)})
    result.write(folder, export=export, report=False)
    return result


def test_the_bill_has_codes_masses_and_the_bridge_by_length(highway):
    bill = sheet(highway.folder, "Bill of quantities")
    coded = bill.dropna(subset="Code")
    assert coded.Code.tolist() == ["401", "201.10", "606", "B-1", "B-1"]
    # 500 m off the bridge, 7 m wide and 0.1 m thick.
    assert coded.iloc[0][["Quantity", "Mass (t)", "Rate per t"]].tolist() == pytest.approx([350, 840, 100])
    assert coded.iloc[3:][["Quantity", "Unit", "Rate"]].values.tolist() == [[60, "m", 9000], [2, "each", 40_000]]
    assert bill.Amount[:-1].sum() == pytest.approx(highway.result.cost)
    assert sum(rail.length for rail in as_built(highway.result).guardrails) == pytest.approx(coded.Quantity.iloc[2])


@pytest.mark.parametrize("density", [2.025, 150])
def test_us_pay_units(tmp_path, density):
    course = {"name": "asphalt", "thickness": 0.5, "price": 100, "density": density}
    straight(tmp_path, "xlsx", 98, 102, units="us", clearing={"price": 0.1}, surfacing=[course])
    bill = sheet(tmp_path, "Bill of quantities").set_index("Section")
    # The footprint is 8 wide on average in the cut, and 9 on the fill.
    assert bill.loc["Clearing", ["Quantity", "Rate"]].tolist() == pytest.approx([850 / 43560, 4356])
    assert bill.Unit[["Clearing", "Hauling"]].tolist() == ["acre", "yd3 x mi"]
    assert bill.loc["Surfacing", "Mass (ton)"] == pytest.approx(300 * 150 / 2000)


def test_end_areas_stand_beside_the_solid(tmp_path):
    straight(tmp_path, "xlsx", 100, 104, design={"station_spacing": 50})
    *rows, total = sheet(tmp_path, "End areas").values
    assert [row[3] for row in rows] == pytest.approx([0, 18, 48])
    assert [total[5], total[7]] == pytest.approx([25 * 18 + 25 * 66, 100 * (12 + 8)], rel=1e-4)


def test_stations_read_the_same_across_an_equation(highway):
    assert sheet(highway.folder, "Curves").query("Road == 'Valley road'")["PVI station (m)"].tolist() == pytest.approx(
        [0, 180, 1163.37, 1323.37]
    )
    gentle = highway.result.project.with_changes({"design.min_k_sag": 50})
    [*_, sag] = gradeline.price(gentle, highway.result.profiles).violations
    assert "1113.4 to 1213.4 (350 to 450 without equations)" in sag.sentence
    assert 1163.37 in highway.result.profile.label.values.round(2)
    stakes = pd.read_csv(highway.folder / "staking.csv").query("road == 'Valley road'")
    centre = stakes.query("point == 'centreline' and station > 240").label.tolist()
    assert centre[:4] == [1013.37, 1040, 1080, 1120]


def test_stakes_have_names_ditches_slopes_and_curve_points(highway):
    stakes = pd.read_csv(highway.folder / "staking.csv")
    assert stakes.name.is_unique
    cut = stakes.query("road == 'Valley road' and station == 160 and side == 'left'").set_index("point")
    assert cut.offset[["ditch back", "ditch", "edge", "break"]].tolist() == [-8.5, -7.9, -5.9, -3.5]
    assert cut.slope[["daylight", "ditch"]].tolist() == [1, 4]
    points = stakes.set_index("point").station
    assert points[["TS", "SC", "CS", "ST", "PC", "PT", "High"]].tolist() == [60, 120, 200, 260, 290, 360, 205.714]


def test_the_drawing_has_true_arcs_ditches_and_upright_text(highway):
    space = ezdxf.readfile(highway.folder / "design.dxf").modelspace()
    assert [arc.dxf.radius for arc in space.query("ARC")] == [260, 200]
    [line] = space.query('LWPOLYLINE[layer=="ALIGNMENT-Valley road"]')
    plan = highway.result.project.survey.roads[highway.result.project.roads.index("Valley road")].centreline.plan
    x, y, _ = plan.locate(np.linspace(0, 560, 5601))
    for piece in line.explode():
        middle = piece.dxf.start if piece.dxftype() == "LINE" else list(piece.vertices(piece.angles(3)))[1]
        assert np.hypot(x - middle.x, y - middle.y).min() < 0.051
    assert space.query('POLYLINE[layer=="DITCH-Valley road"]') and space.query('POLYLINE[layer=="GUARDRAIL"]')
    assert all(-90 <= text.dxf.rotation <= 90 for text in space.query("TEXT"))
    assert "0+250.00 back = 1+013.37 ahead" in [text.dxf.text for text in space.query("TEXT")]


def test_the_drawing_names_its_coordinate_system(job):
    assert ezdxf.readfile(job.folder / "design.dxf").modelspace().get_geodata().get_crs() == (25832, True)


@pytest.mark.slow
def test_the_surfaces_are_the_formation_and_the_finished_road(tmp_path):
    straight(tmp_path, "surface", 102, template={"width": None, "parts": LANES, "depth": 0.5})
    for name, tin, top in (
        ("design.tif", "design-surface.xml", 101.5),
        ("finished-road.tif", "finished-road.xml", 102),
    ):
        with rasterio.open(tmp_path / name) as raster:
            heights = [value[0] for value in raster.sample([(50.1, 1.1), (50.1, -4.1)])]
        assert heights == pytest.approx([top - 0.0225, top + 0.14], abs=1e-4)
        lines = {
            line.get("name").rpartition(" ")[0]: line[0].text.split()
            for line in etree.parse(tmp_path / tin).iter("{*}Breakline")
        }
        assert np.array(lines["centreline"], float)[2::3] == pytest.approx(top)
        assert np.array(lines["left daylight"], float)[::3] == pytest.approx(5 + 1.5 * 1.64, abs=0.021)


def test_a_bridge_warns_of_water_on_its_deck_and_of_unpriced_abutments():
    bridge = {"from": 30, "to": 70, "structure": "bridge", "price": 100}
    project = on_terrain(lambda x, y: 100, {"A": (arcs((100, 0)), {"ranges": [bridge]})})
    sag = gradeline.Profile.symmetric([0, 50, 100], [104, 102, 104], [0, 20, 0])
    low, abutments = gradeline.price(project, {"A": sag}).warnings
    assert "on the deck of the bridge, at 50" in low and "2.8 m high at 30 and 2.8 m high at 70" in abutments
    priced = project.with_changes({"roads.0.ranges.0.end_price": 500})
    assert not gradeline.price(priced, {"A": straight_profile(project, "A", 102, 104)}).warnings
    assert gradeline.price(priced, {"A": sag}).costs["structures"] == 5000


def test_landxml_has_the_finished_road(highway):
    [section] = (
        each for each in etree.parse(highway.folder / "design.xml").iter("{*}CrossSect") if each.get("sta") == "0"
    )
    points = np.array(section[2][0].text.split(), float).reshape(-1, 2)
    assert points[[0, -1]] == pytest.approx(np.array([[-5, 99.8525], [5.65, 100.1025]]))
