import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import h5py
import made
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

import gradeline
from gradeline.core.diagnostics.findings import Clash, Finding
from gradeline.core.extension.hooks import hookimpl
from gradeline.core.modelling.constraint_set import ConstraintSet
from gradeline.testing import side_hill_network

STORED = Path(__file__).with_name("format-1.nc")


def assert_same(loaded, result):
    for name in (field.name for field in fields(result)):
        ours, theirs = getattr(loaded, name), getattr(result, name)
        if isinstance(theirs, xr.Dataset):
            xr.testing.assert_identical(ours, theirs)
        elif name == "against" and theirs is not None:
            assert_same(ours, theirs)
        elif name != "project":
            assert ours == theirs
    assert loaded.project.settings.document() == result.project.settings.document()
    assert loaded.project.junctions == result.project.junctions
    xr.testing.assert_identical(loaded.project.data, result.project.data)


def test_a_result_loads_back_whole(job, tabled):
    for export in (job, tabled):
        assert_same(gradeline.open_result(export.folder), export.result)


def test_it_writes_and_solves_without_its_input_files(tmp_path):
    path = made.write_job(tmp_path / "job")
    result = replace(gradeline.solve(path, time_limit=5), against=made.priced(path))
    result.write(tmp_path / "first", export="dxf,netcdf", report=False)
    shutil.rmtree(tmp_path / "job")
    loaded = gradeline.open_result(tmp_path / "first/result.nc")
    assert_same(loaded, result)
    loaded.write(tmp_path / "second", export="dxf,netcdf")
    for name in ("stations.csv", "profile.csv", "hauls.csv"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "second" / name).read_bytes()
    assert b"DAYLIGHT" in (tmp_path / "second/design.dxf").read_bytes()
    assert gradeline.solve(loaded.project, time_limit=5).cost == pytest.approx(result.cost, rel=2e-3)


def test_an_unnamed_line_from_a_gis_file(tmp_path):
    path = made.write_job(tmp_path)
    line = {"type": "LineString", "coordinates": [[corner.real, corner.imag] for corner in made.CORNERS]}
    system = {"type": "name", "properties": {"name": "EPSG:25832"}}
    features = [{"type": "Feature", "properties": {}, "geometry": line}]
    (tmp_path / "line.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "crs": system, "features": features})
    )
    path.write_text(
        path.read_text("utf-8").partition("pits =")[0] + 'roads = [{ centreline = "line.geojson" }]', "utf-8"
    )
    gradeline.Result(gradeline.load(path), "no_solution").to_netcdf(tmp_path / "result.nc")
    assert gradeline.open_result(tmp_path).project.survey.roads[0].centreline.plan.length == pytest.approx([60, 100])


def test_a_result_with_no_profile(tmp_path):
    rule = Finding("Too steep.", "design.max_grade", "R1", 0.0, 40.0, "the upgrade", 8.0, float("inf"))
    clashes = (Clash("They clash.", (rule,), "roadside.waste", False), Clash("So do these.", (), "design.ends", "free"))
    result = gradeline.Result(side_hill_network(stations=5), "infeasible", "exact", clashes=clashes)
    result.write(tmp_path, export=["netcdf", "landxml"], report=False)
    assert_same(gradeline.open_result(tmp_path), result)
    assert not (tmp_path / "design.xml").exists()


def test_xarray_opens_the_stations(job):
    with xr.open_dataset(job.folder / "result.nc", engine="h5netcdf") as stations:
        assert stations.attrs["gradeline_result_format"] == 1
        assert stations.attrs["cost"] == job.result.cost
        assert np.array_equal(stations["elevation"], job.result.stations["elevation"])


class Quiet(BaseModel):
    level: float


class Plugin:
    @hookimpl
    def gradeline_constraint_sets(self):
        return [ConstraintSet("quiet", lambda model: None, "design", settings=Quiet)]


def test_it_opens_without_its_plugin_and_keeps_the_table(tmp_path):
    path = made.write_job(tmp_path)
    path.write_text(path.read_text("utf-8") + "[quiet]\nlevel = 3.5\n", "utf-8")
    gradeline.Result(gradeline.load(path, plugins=[Plugin()]), "no_solution").to_netcdf(tmp_path / "a.nc")
    without = gradeline.open_result(tmp_path / "a.nc")
    assert "[quiet] is not installed" in without.project.warnings[-1]
    without.to_netcdf(tmp_path / "b.nc")
    tables = gradeline.open_result(tmp_path / "b.nc", plugins=[Plugin()]).project.settings.plugin_tables
    assert tables == {"quiet": Quiet(level=3.5)}


def test_refusals(tabled, tmp_path):
    newer = shutil.copy(tabled.folder / "result.nc", tmp_path / "newer.nc")
    with h5py.File(newer, "a") as file:
        file.attrs["gradeline_result_format"] = 2
    xr.Dataset({"a": ("b", [1])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    (tmp_path / "text.nc").write_text("station,ground")
    for name, words in {
        "newer.nc": "format 2.*Upgrade",
        "other.nc": "not a saved result",
        "text.nc": "not a saved result",
        "absent.nc": "no such file",
    }.items():
        with pytest.raises(gradeline.InputError, match=words):
            gradeline.open_result(tmp_path / name)


@given(st.floats(0, 0.999))
def test_a_truncated_file_is_refused(clipped, tmp_path_factory, share):
    data, path = (clipped.folder / "result.nc").read_bytes(), tmp_path_factory.mktemp("cut") / "result.nc"
    path.write_bytes(data[: int(share * len(data))])
    with pytest.raises(gradeline.InputError, match="damaged"):
        gradeline.open_result(path)


def test_saving_never_overwrites_an_input(clipped):
    before = clipped.result.project.path.read_bytes()
    with pytest.raises(gradeline.InputError, match="this is an input"):
        clipped.result.to_netcdf(clipped.result.project.path)
    assert clipped.result.project.path.read_bytes() == before


def test_format_1_still_opens(tmp_path):
    """The file was saved by the first release from the job in made.py. Never save it again."""
    result = gradeline.open_result(STORED)
    with xr.open_dataset(STORED, engine="h5netcdf") as plain:
        assert result.cost == plain.attrs["cost"]
    station = np.arange(1000, 1301, 10)
    assert result.against.profiles[made.CURVED].elevation_at(station) == pytest.approx(
        made.height_at(made.CURVED, station)
    )
    assert list(result.project.roads) == made.NAMES
    assert gradeline.price(result.project, result.profiles).cost == pytest.approx(result.cost, rel=1e-5)
    result.write(tmp_path, export="landxml,ifc,dxf,xlsx,gpkg,netcdf")
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["against"]["violations"]
