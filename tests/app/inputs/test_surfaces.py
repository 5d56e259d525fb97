"""Terrain of every format in a whole project, and several surfaces as one."""

import ezdxf
import numpy as np
import pytest
import shapely
import xarray as xr
from cloud_files import returns, write_cloud
from gis_files import EAST, NORTH, context_in, grid, plane, terrain, write_lines, write_raster
from small_projects import BASE

import gradeline
from gradeline.core.base.errors import InputError

ROAD = shapely.LineString([(EAST + 10, NORTH + 30), (EAST + 70, NORTH + 30)])
CORNERS = [(x, y, plane(x, y)) for x, y in np.array([(0, 0), (80, 0), (80, 60), (0, 60)]) + np.array([EAST, NORTH])]


def project(folder, ground):
    design = BASE["design"] | {"max_cut": 3, "max_fill": 3}
    tables = {"design": design, "terrain": ground, "roads": [{"name": "A", "centreline": ROAD}]}
    return gradeline.Project.from_dict(BASE | tables, base=folder)


def write_faces(path, corners):
    document = ezdxf.new()
    document.modelspace().add_3dface(corners)
    document.saveas(path)
    return path


def write_tin(path, corners):
    points = "".join(f'<P id="{at}">{y} {x} {z}</P>' for at, (x, y, z) in enumerate(corners, 1))
    path.write_text(
        '<LandXML><Units><Metric linearUnit="meter"/></Units><Surfaces><Surface name="EG"><Definition>'
        f"<Pnts>{points}</Pnts><Faces><F>1 2 3</F><F>1 3 4</F></Faces></Definition></Surface></Surfaces></LandXML>"
    )


def strip(west, east, raised):
    return [
        (EAST + x, NORTH + y, plane(EAST + x, NORTH + y) + raised)
        for x, y in ((west, 0), (east, 0), (east, 60), (west, 60))
    ]


def test_the_first_surface_with_a_height_gives_it(tmp_path):
    write_tin(tmp_path / "a.xml", strip(0, 10, 1))
    write_tin(tmp_path / "b.xml", strip(0, 20, 2))
    write_faces(tmp_path / "c.dxf", strip(0, 30, 3))
    np.savetxt(tmp_path / "d.xyz", strip(0, 40, 4))
    write_raster(tmp_path / "e.tif", *grid())
    np.savetxt(tmp_path / "f.xyz", np.array(strip(0, 100, 6)) / 0.3048)
    context, x = context_in(tmp_path), EAST + np.array([5, 15, 25, 35, 45, 95, 105])
    fallback = [{"file": "f.xyz", "unit": "ft"}]
    surface = terrain(tmp_path / "*.xml", context, tiles=["c.dxf", "d.xyz", "e.tif"], fallback=fallback)
    np.testing.assert_allclose(
        surface.heights(x, NORTH + 9) - plane(x, NORTH + 9), [1, 2, 3, 4, 0, 6, np.nan], atol=1e-6
    )
    assert surface.bounds == pytest.approx((EAST, NORTH, EAST + 100, NORTH + 60))
    assert surface.resolution == 2
    assert [file.stem for file in context.files] == list("abcdef")


def test_an_array_may_lead_the_files_that_it_is_joined_to(tmp_path):
    write_raster(tmp_path / "a.tif", *grid())
    array = xr.DataArray(np.full((30, 10), 104.0), {"y": NORTH + np.arange(1, 60, 2), "x": EAST + np.arange(1, 20, 2)})
    assert project(tmp_path, {"file": [array, "a.tif"]}).data["ground"].values[[0, -1]] == pytest.approx([104, 105.8])
    with pytest.raises(InputError, match="only the first"):
        project(tmp_path, {"file": ["a.tif", array]})


def test_a_landxml_surface_is_screened_too(tmp_path):
    write_tin(tmp_path / "a.xml", [(*CORNERS[0][:2], 1000), *CORNERS[1:]])
    terrain(tmp_path / "a.xml", context := context_in(tmp_path))
    assert "1000 at (500000.0, 5300000.0)" in context.warnings[0]


def test_a_pattern_passes_over_side_files(tmp_path):
    (tmp_path / "dem").mkdir()
    write_raster(tmp_path / "dem/a.asc", *grid(), driver="AAIGrid")
    (tmp_path / "dem/a.asc.aux.xml").write_text("<PAMDataset/>")
    assert project(tmp_path, "dem/*").data["ground"].values[0] == pytest.approx(103.4)
    with pytest.raises(InputError, match="no terrain file has such a name"):
        project(tmp_path, "dem/*.tif")


def test_what_a_raster_finds_reaches_the_user(tmp_path):
    heights, transform = grid()
    heights[15, 20] = 900
    write_raster(tmp_path / "a.tif", heights, transform)
    assert "900 at (500041, 5300029)" in " ".join(project(tmp_path, "a.tif").warnings)
    array = xr.DataArray(heights, {"y": NORTH + np.arange(59, 0, -2), "x": EAST + np.arange(1, 80, 2)})
    assert "900 at (500041, 5300029)" in " ".join(project(tmp_path, array).warnings)
    heights[:, 25:] = 0
    write_raster(tmp_path / "b.tif", heights, transform)
    with pytest.raises(InputError, match=r"(?s)off the terrain.*cells of exactly 0"):
        project(tmp_path, "b.tif")


@pytest.mark.slow
@pytest.mark.parametrize("ground", [{"file": ["half.dxf", "a.laz"]}, "a.gpkg"])
def test_a_project_of_each_format_is_solved_exported_and_opened(tmp_path, ground):
    write_cloud(tmp_path / "a.laz", returns())
    write_faces(tmp_path / "half.dxf", strip(0, 40, 0))
    write_lines(tmp_path / "a.gpkg", shapely.linestrings([CORNERS[:2], CORNERS[2:]]))
    result = gradeline.solve(project(tmp_path, ground), gap=0.5)
    result.write(tmp_path / "out", export=["landxml", "ifc", "dxf", "xlsx", "gpkg", "netcdf"])
    stations = gradeline.open_result(tmp_path / "out").stations
    assert stations["ground"].values == pytest.approx(103.4 + 0.04 * stations["station"].values, abs=0.002)
    assert len(list((tmp_path / "out").glob("design.*"))) == 5
