import json
import shutil

import ezdxf
import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, UTM, context_in, height, plane, terrain, write_lines
from hypothesis import given
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError
from gradeline.plugins.readers.surveyed.features import Features
from gradeline.plugins.readers.surveyed.triangulation import triangulated

# The contours of the plane, from 100 to 106.
CONTOURS = {z: [(EAST + x, NORTH + 10 * (z - 100) - 0.4 * x) for x in (0, 30, 100)] for z in range(100, 107)}
CORNERS = [(x, y, plane(x, y)) for x, y in np.array([(0, 0), (80, 0), (80, 60), (0, 60)]) + np.array([EAST, NORTH])]
# Left to itself, Delaunay joins the two near points, across the ditch.
BANKS = [(EAST + 50, NORTH - 5, 100), (EAST + 50, NORTH + 5, 100)]
DITCH = [(EAST, NORTH, 97), (EAST + 100, NORTH, 99)]


def on_plane(surface):
    return height(surface, EAST + 40, NORTH + 13) == pytest.approx(102.9)


def drawing(path, draw, units=6):
    document = ezdxf.new(units=units)
    draw(document.modelspace())
    document.saveas(path)
    return path


def write_contours(path, field="ELEV", values=tuple(CONTOURS), **options):
    return write_lines(path, shapely.linestrings(list(CONTOURS.values())), list(values), field=field, **options)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_contours_with_a_field_or_in_3d(tmp_path, suffix):
    assert on_plane(terrain(write_contours(tmp_path / f"a{suffix}")))
    lines = shapely.linestrings([[(*point, z) for point in line] for z, line in CONTOURS.items()])
    assert on_plane(terrain(write_lines(tmp_path / f"b{suffix}", lines)))


def test_a_zipped_shapefile(tmp_path):
    (tmp_path / "shape").mkdir()
    write_contours(tmp_path / "shape/Elev_Contour.shp")
    shutil.make_archive(tmp_path / "a", "zip", tmp_path, "shape")
    assert on_plane(terrain(tmp_path / "a.zip"))


def test_the_field_of_heights(tmp_path):
    assert on_plane(terrain(write_contours(tmp_path / "a.gpkg", "Elev_ft", [z / 0.3048 for z in CONTOURS])))
    path, context = write_contours(tmp_path / "b.gpkg", "niv", [*list(CONTOURS)[:-1], "n/a"]), context_in(tmp_path)
    with pytest.raises(InputError, match=r"'height_field'.*'niv'"):
        terrain(path)
    assert on_plane(terrain(path, context, height_field="NIV"))
    assert "left out 1 of the features" in context.warnings[0]


def test_layers_are_merged_but_not_the_design(tmp_path):
    path, context = write_lines(tmp_path / "a.gpkg", shapely.points(BANKS), layer="spots"), context_in(tmp_path)
    write_lines(path, shapely.linestrings([DITCH]), layer="ditch")
    write_lines(path, shapely.linestrings([np.add(DITCH, [0, 1, 5])]), layer="Road_CL")
    assert height(terrain(path, context), EAST + 50, NORTH + 1) == pytest.approx(98.4)
    assert "not from 'Road_CL'" in context.warnings[0]
    assert height(terrain(path, layer=["spots", "road*"]), EAST + 50, NORTH + 1) == pytest.approx(103)
    with pytest.raises(InputError, match="Did you mean 'ditch'"):
        terrain(path, layer="dich")


def test_breaklines_from_a_drawing_with_points_from_a_table(tmp_path):
    np.savetxt(tmp_path / "p.xyz", BANKS)
    drawing(tmp_path / "b.dxf", lambda space: space.add_polyline3d(DITCH))
    assert height(terrain(tmp_path / "p.xyz", tiles=["b.dxf"]), EAST + 50, NORTH) == pytest.approx(98)


@given(st.integers(0, 10_000))
def test_the_surface_follows_every_breakline(seed):
    """Lines that fan out from one point, at any angle, among points at other heights."""
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 3, 6)
    ends = np.c_[90 * np.cos(angle), 90 * np.sin(angle), random.uniform(99, 101, 6)]
    spots = np.c_[random.uniform(-100, 100, (150, 2)), random.uniform(99, 101, 150)]
    # A point on a line, at another height, would contradict it.
    spots = spots[np.abs(np.sin(angle) * spots[:, :1] - np.cos(angle) * spots[:, 1:2]).min(1) > 0.01]
    points = np.vstack([(0, 0, 100), ends, spots])
    tin = triangulated([Features("a", points, np.c_[np.zeros(6, int), 1:7])], None, context_in(None))
    x, y, z = (points[0] + np.linspace(0, 1, 200)[:, None, None] * (ends - points[0])).T
    assert np.abs(tin.heights(x, y) - z).max() < 0.005
    assert tin.heights(*spots.T[:2]) == pytest.approx(spots[:, 2], abs=1e-3)


@pytest.mark.parametrize(("level", "warned"), [(98, False), (100, True)])
def test_lines_that_cross(tmp_path, level, warned):
    across = [(EAST + 40, NORTH - 30, level), (EAST + 65, NORTH + 45, level)]
    context = context_in(tmp_path)
    terrain(write_lines(tmp_path / "a.gpkg", shapely.linestrings([DITCH, across])), context)
    assert ["at different heights" in warning for warning in context.warnings] == [True] * warned


def contours_drawn(space):
    for z, line in CONTOURS.items():
        space.add_lwpolyline(line, dxfattribs={"elevation": z, "layer": "TOPO"})
    space.add_lwpolyline([corner[:2] for corner in CORNERS], dxfattribs={"layer": "Boundary"})


def in_a_block(space):
    space.doc.blocks.new("EG").add_3dface(np.subtract(CORNERS, [EAST, NORTH, 50]))
    space.add_blockref("EG", (EAST, NORTH, 50))


def as_symbols(space):
    space.doc.blocks.new("X").add_circle((0, 0), 20)
    for corner in CORNERS:
        space.add_blockref("X", corner)


def as_mesh(space):
    with space.add_mesh().edit_data() as mesh:
        mesh.vertices, mesh.faces = CORNERS, [(0, 1, 2), (0, 2, 3)]


@pytest.mark.parametrize(
    "draw",
    [
        contours_drawn,
        in_a_block,
        as_symbols,
        as_mesh,
        lambda space: space.add_3dface(CORNERS),
        lambda space: [space.add_3dface(CORNERS[:3]), space.add_3dface([*CORNERS[2:], CORNERS[0]])],
        lambda space: space.add_polyface().append_face(CORNERS),
        lambda space: [space.add_point(corner) for corner in CORNERS],
        lambda space: [space.add_line(*CORNERS[:2]), space.add_line(*CORNERS[2:])],
    ],
)
def test_a_plane_however_it_is_drawn(tmp_path, draw):
    context = context_in(tmp_path)
    assert on_plane(terrain(drawing(tmp_path / "a.dxf", draw), context))
    assert not context.warnings


def test_round_contours_make_a_cone(tmp_path):
    path = drawing(
        tmp_path / "a.dxf", lambda space: [space.add_circle((EAST, NORTH, 120 - r / 5), r) for r in (10, 50)]
    )
    assert height(terrain(path), EAST + 18, NORTH + 24) == pytest.approx(114, abs=0.02)


def test_faces_are_kept_as_drawn_and_chosen_by_layer(tmp_path):
    def draw(space):
        space.add_3dface(CORNERS[:3], dxfattribs={"layer": "EG"})
        space.add_3dface(np.add(CORNERS, [0, 0, 2]), dxfattribs={"layer": "FG"})

    with pytest.raises(InputError, match="'EG', 'FG' each hold faces"):
        terrain(path := drawing(tmp_path / "a.dxf", draw))
    x, y = EAST + np.array([40, 10]), NORTH + np.array([13, 50])
    np.testing.assert_allclose(terrain(path, surface="EG").heights(x, y), [102.9, np.nan])
    np.testing.assert_allclose(terrain(path, surface=["EG", "FG"]).heights(x, y), [102.9, 107.4])


def test_triangles_in_a_gis_file_are_faces(tmp_path):
    shapes = shapely.polygons([CORNERS[:3], np.add(CORNERS[:3], [100, 0, 4])])
    surface = terrain(write_lines(tmp_path / "a.gpkg", shapes))
    assert on_plane(surface) and np.isnan(height(surface, EAST + 90, NORTH + 30))


def test_the_inches_of_a_template_are_passed_over(tmp_path):
    context = context_in(tmp_path)
    assert on_plane(terrain(drawing(tmp_path / "a.dxf", contours_drawn, units=1), context))
    assert "inches" in context.warnings[0]


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="no lines or points with heights"):
        terrain(drawing(tmp_path / "flat.dxf", lambda space: space.add_line((0, 0), (90, 50))))

    def endless(space):
        space.doc.blocks.new("A").add_blockref("A", (1, 1))
        space.add_blockref("A", (0, 0))

    with pytest.raises(InputError, match="nested more than"):
        terrain(drawing(tmp_path / "endless.dxf", endless))
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "LineString", "coordinates": [[1]], "crs": UTM}))
    with pytest.raises(InputError, match="not valid GeoJSON"):
        terrain(tmp_path / "a.geojson")
