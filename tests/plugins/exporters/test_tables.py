"""The workbook and the GeoPackage."""

import shutil
import tempfile
import zipfile
from dataclasses import replace

import made
import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely

import gradeline
from gradeline.plugins.exporters import xlsx


def rows(folder, title):
    return list(openpyxl.load_workbook(folder / "design.xlsx")[title].values)[1:]


def layer(folder, name):
    # pyogrio would take the job's folder for an archive.
    with tempfile.TemporaryDirectory() as plain:
        meta, _, shapes, fields = pyogrio.raw.read(shutil.copy(folder / "design.gpkg", plain), layer=name)
    return meta, None if shapes is None else shapely.from_wkb(shapes), dict(zip(meta["fields"], fields, strict=True))


def test_the_bill_adds_up_to_the_true_cost(job, tabled):
    for export in (job, tabled):
        *items, total = rows(export.folder, "Bill of quantities")
        assert total[-1] == pytest.approx(export.result.cost)
        for section in ("excavation", "embankment", "loading", "hauling", "pits", "roadside"):
            amount = sum(row[2] * row[4] for row in items if row[0].lower() == section)
            assert amount == pytest.approx(export.result.costs[section], rel=1e-4, abs=0.5)
        assert sum(row[-1] for row in items) == pytest.approx(total[-1], abs=0.01)
        assert sum(row[10] for row in rows(export.folder, "Haul schedule")) == pytest.approx(total[-1])


def test_the_curve_table(job):
    crest, kink, sag = rows(job.folder, "Curves")[1:4]
    assert (crest[5], kink[5], sag[5]) == ("crest", "kink", "sag")
    assert crest[3:5] == pytest.approx((300 / 70, -5))
    assert np.array(sag[6:]) * job.metres == pytest.approx([50, 50 / 6.5, 2105, 100, 4995, 99.625, 1180])
    assert (crest[8] * job.metres, crest[10] * job.metres) == pytest.approx((2000, 2060))


def test_no_cell_is_a_formula(job):
    book = openpyxl.load_workbook(job.folder / "design.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*made.NAMES, "#N/A", "+pit", "@soil", "=SUM(1) <b>&'é"} <= {cell.value for cell in cells}
    with zipfile.ZipFile(job.folder / "design.xlsx") as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_long_table_goes_on_in_another_sheet(clipped, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 15)
    xlsx.write(clipped.result, tmp_path / "design.xlsx")
    assert rows(tmp_path, "Stations") + rows(tmp_path, "Stations 2") == rows(clipped.folder, "Stations")


def test_an_unbalanced_profile_has_quantities_and_no_prices(job, tmp_path):
    result = replace(job.result, status="unbalanced", cost=None, costs={}, hauls=None)
    result.write(tmp_path, export=["xlsx", "gpkg"], report=False)
    *items, total = rows(tmp_path, "Bill of quantities")
    assert items[-1][2] == pytest.approx(job.result.volumes["fill"])
    assert "cannot all be placed" in total[1] and total[-1] is None
    assert "hauls" not in pyogrio.list_layers(tmp_path / "design.gpkg")[:, 0]


def test_stations_lie_on_the_map_in_its_own_unit(job):
    meta, points, fields = layer(job.folder, "stations")
    assert meta["crs"] == "EPSG:25832"
    assert list(dict.fromkeys(fields["road"])) == made.NAMES
    assert {"cut_@soil", "cut_@Soil_2", "label"} <= set(fields)
    curved = fields["road"] == made.CURVED
    x, y, z = shapely.get_coordinates(points[curved], include_z=True).T
    station = fields["station"][curved] * job.metres
    assert np.abs(x + 1j * y - [made.point_at(at - 1000) for at in station]).max() < 1e-4
    assert z == pytest.approx(made.height_at(made.CURVED, station))
    assert shapely.is_missing(points[fields["road"] == made.TABLED]).all()


def test_hauls_run_between_their_stations(job):
    _, lines, fields = layer(job.folder, "hauls")
    assert fields["cost"].sum() == pytest.approx(job.result.cost)
    assert shapely.is_valid(lines[fields["from_road"] != made.TABLED]).all()
    moving = np.flatnonzero((fields["from_road"] == made.CURVED) & (fields["distance"] > 0))
    assert len(moving)
    for move in moving:
        expected = [made.point_at(fields[key][move] * job.metres - 1000) for key in ("from_station", "to_station")]
        assert np.abs(shapely.get_coordinates(lines[move]) @ [1, 1j] - expected).max() < 1e-4


def test_the_footprint(job):
    _, shapes, fields = layer(job.folder, "footprint")
    assert shapely.is_valid(shapes[:2]).all() and shapes[2] is None
    # 160 m of fill, 2 m high and 14 m wide at its foot, less the chord across its one corner.
    assert shapes[1].area == pytest.approx(160 * 14, rel=0.03)
    assert fields["area"][1] * job.metres**2 == pytest.approx(shapes[1].area)


def test_a_bridge_has_no_footprint_and_is_billed(tmp_path):
    path = made.write_job(tmp_path)
    bridge = 'ranges = [{ from = 1040, to = 1100, structure = "bridge", price = 500 }]'
    path.write_text(f'{path.read_text("utf-8")}[[roads]]\nname = "{made.CURVED}"\n{bridge}\n', "utf-8")
    made.priced(path).write(tmp_path / "out", export=["gpkg", "xlsx"], report=False)
    footprint = layer(tmp_path / "out", "footprint")[1][0]
    on, off = made.point_at(20), made.point_at(70)
    assert len(footprint.geoms) == 2
    assert list(shapely.contains_xy(footprint, [on.real, off.real], [on.imag, off.imag])) == [True, False]
    assert [row[-1] for row in rows(tmp_path / "out", "Bill of quantities") if row[0] == "Structures"] == [30_000]


def test_roads_with_no_coordinates_give_tables(tabled):
    layers = dict(pyogrio.list_layers(tabled.folder / "design.gpkg"))
    assert layers == dict.fromkeys(["stations", "centrelines", "hauls", "footprint"])
    info = pyogrio.read_info(tabled.folder / "design.gpkg", layer="stations")
    assert info["features"] == tabled.result.stations.sizes["section"]
    assert "no coordinates" in info["layer_metadata"]["DESCRIPTION"]


def test_a_road_that_moves_no_earth_exports_and_opens(tmp_path):
    path = made.write_job(tmp_path)
    path.write_text(path.read_text("utf-8").partition("[[roads]]\nname")[0], "utf-8")
    level = {name: gradeline.Profile.symmetric([0, 1300], [100, 100]) for name in made.NAMES[:2]}
    result = gradeline.price(gradeline.load(path), level)
    assert result.hauls.sizes["move"] == 0
    result.write(tmp_path / "out", export="landxml,ifc,dxf,xlsx,gpkg,netcdf", report=False)
    assert gradeline.open_result(tmp_path / "out").hauls.identical(result.hauls)
