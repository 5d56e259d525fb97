import tomllib

import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, REGISTRY, grid, plane, write_lines, write_raster

import gradeline
from gradeline.core.base.errors import InputError
from gradeline.inputs.project_file import read_settings
from gradeline.inputs.starter import init
from gradeline.inputs.surveying import survey

ROAD = shapely.LineString([(EAST + 20, NORTH + 100), (EAST + 100, NORTH + 100), (EAST + 160, NORTH + 130)])


@pytest.fixture
def site(tmp_path):
    return write_raster(tmp_path / "dem.tif", *grid(columns=100, rows=100)), write_lines(tmp_path / "cl.gpkg", [ROAD])


def written(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def surveyed(path):
    return survey(read_settings(path, REGISTRY), path, REGISTRY)


def test_a_tin_and_a_raster_of_one_plane_agree(tmp_path, site):
    corners = [(EAST + x, NORTH + y) for x in (0, 200) for y in (0, 200)]
    (tmp_path / "tin.xyz").write_text("".join(f"{x} {y} {plane(x, y)}\n" for x, y in corners))
    projects = tmp_path / "raster.toml", tmp_path / "tin.toml"
    for terrain, out in zip((site[0], tmp_path / "tin.xyz"), projects, strict=True):
        init(terrain, site[1], out)
    raster, tin = (surveyed(path).roads[0].table for path in projects)
    for key in ("station", "ground", "offset", "cut", "fill"):
        np.testing.assert_allclose(getattr(raster, key), getattr(tin, key), atol=1e-4)
    first, second = (gradeline.solve(path) for path in projects)
    assert first.cost > 0
    assert first.cost == pytest.approx(second.cost, rel=1e-4)


def test_paths_are_relative_and_nothing_is_overwritten(tmp_path, site):
    out = tmp_path / "new" / "job.toml"
    assert "placeholders" in init(*site, out)[-1]
    assert (written(out)["terrain"]["file"], written(out)["units"]) == ("../dem.tif", "metric")
    assert "network" not in written(out)
    out.write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        init(*site, out)
    assert out.read_text() == "mine"


def test_roads_are_preferred_to_streams_and_names_are_quoted(tmp_path, site):
    layer = 'roads "A" \\ {é}\n[x]'
    path = write_lines(tmp_path / "all.gpkg", [ROAD], layer="streams")
    write_lines(path, [ROAD], layer=layer)
    notes = init(site[0], path, tmp_path / "p.toml")
    assert written(tmp_path / "p.toml")["roads"][0]["centreline"]["layer"] == layer
    assert any("'streams'" in note for note in notes)


def test_the_surface_that_agrees_with_the_ground_profile_is_chosen(tmp_path):
    def surface(name, z):
        corners = ("-50 -50", "-50 400", "400 -50")
        points = "".join(f'<P id="{number}">{corner} {z}</P>' for number, corner in enumerate(corners, 1))
        definition = f'<Definition surfType="TIN"><Pnts>{points}</Pnts><Faces><F>1 2 3</F></Faces></Definition>'
        return f'<Surface name="{name}">{definition}</Surface>'

    path = tmp_path / "site.xml"
    path.write_text(
        '<LandXML><Units><Imperial linearUnit="foot"/></Units>'
        f"<Surfaces>{surface('Ground', 1020)}{surface('Other', 20)}</Surfaces>"
        '<Alignments><Alignment name="A"><CoordGeom><Line><Start>0 0</Start><End>0 100</End></Line></CoordGeom>'
        "<Profile><ProfSurf><PntList2D>0 20 100 20</PntList2D></ProfSurf></Profile></Alignment></Alignments></LandXML>"
    )
    init(path, path, tmp_path / "p.toml")
    assert (written(tmp_path / "p.toml")["terrain"]["surface"], written(tmp_path / "p.toml")["units"]) == (
        "Other",
        "us",
    )


def test_a_line_that_leaves_the_terrain_is_clipped(tmp_path, site):
    path = write_lines(tmp_path / "long.gpkg", [shapely.LineString([(EAST, NORTH + 99), (EAST + 300, NORTH + 99)])])
    init(site[0], path, tmp_path / "p.toml")
    assert surveyed(tmp_path / "p.toml").roads[0].table.station[[0, -1]] == pytest.approx([0, 200], abs=0.5)


def test_swapped_coordinates_are_named_and_nothing_is_written(tmp_path, site):
    path = write_lines(tmp_path / "swapped.gpkg", [shapely.transform(ROAD, np.fliplr)])
    with pytest.raises(InputError, match="swap"):
        init(site[0], path, tmp_path / "p.toml")
    assert not (tmp_path / "p.toml").exists()


def test_units_follow_the_files(tmp_path):
    terrain = write_raster(tmp_path / "a.tif", *grid(3e6, 1e7, surface=lambda x, y: 0 * x), "EPSG:2277")
    roads = write_lines(
        tmp_path / "a.shp", [shapely.LineString([(3e6, 1e7 + 9), (3e6 + 70, 1e7 + 9)])], crs="EPSG:2277"
    )
    init(terrain, roads, tmp_path / "p.toml")
    init(terrain, roads, tmp_path / "q.toml", units="metric")
    assert [written(tmp_path / name)["units"] for name in ("p.toml", "q.toml")] == ["us", "metric"]


SOLVED = ("optimal", "feasible")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "terrain", "roads", "chosen", "statuses"),
    [
        ("quebec-forest", "j5gr_dtm.tif", "j5gr_centerline_971487.gpkg", 'layer = "corrected"', SOLVED),
        ("subdivision", "subdivision.xml", "subdivision.xml", 'surface = "EG"', SOLVED),
        ("subdivision", "subdivision-2.0.xml", "subdivision-2.0.xml", 'units = "us"', SOLVED),
        ("steep-hillside", "exemple_mnt.tif", "exemple_bdtopo.gpkg", 'layer = "troncon_de_route"', SOLVED),
        ("m3-road", "M3_Terrain.mm.xml", "M3_RS-CL.tg.xml", "clip = true", SOLVED),
        ("la-rioja", "dtm_h242_25830_5_metros_clip.tif", "line_4_road_design.shp", "metric", ("infeasible",)),
    ],
)
def test_real_sites(tmp_path, shared, folder, terrain, roads, chosen, statuses):
    out = tmp_path / "p.toml"
    init(shared / "data" / folder / terrain, shared / "data" / folder / roads, out)
    assert chosen in out.read_text(encoding="utf-8")
    assert gradeline.solve(out).status in statuses
