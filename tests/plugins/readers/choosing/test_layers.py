"""Choosing among layers, bands and the heights of a drawing, and asking where nothing tells between them."""

import ezdxf
import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from gis_files import (
    EAST,
    NORTH,
    REGISTRY,
    UTM,
    centrelines,
    context_in,
    grid,
    height,
    plane,
    terrain,
    write_lines,
    write_raster,
)

import gradeline
from gradeline.core.settings.targets import TargetSource
from gradeline.inputs.surveying import read

HERE = EAST + 50, NORTH + 50
SPOTS = [(EAST + x + y / 10, NORTH + y) for x in range(0, 120, 25) for y in range(0, 120, 25)]


def contours(raised=0.0, levels=range(100, 118, 2)):
    """Those of the plane, each from west to east."""
    return [[(EAST + x, NORTH + (z - 100 - 0.04 * x) * 10, z + raised) for x in range(0, 121, 30)] for z in levels]


def drawing(**layers):
    document = ezdxf.new(units=6)
    for name, lines in layers.items():
        document.layers.add(name)
        for line in lines:
            document.modelspace().add_polyline3d(line, dxfattribs={"layer": name})
    return document


def ground_of(document, folder, **keys):
    document.saveas(folder / "t.dxf")
    context = context_in(folder)
    return height(terrain(folder / "t.dxf", context, **keys), *HERE) - plane(*HERE), context


@pytest.fixture
def road(tmp_path):
    (tmp_path / "road.csv").write_text(f"x,y\n{EAST + 10},{NORTH + 30}\n{EAST + 70},{NORTH + 30}\n")
    return tmp_path / "road.csv"


@pytest.mark.parametrize("layer", ["TOITS", "EXISTING_WALL", "K17", "HL"])
def test_a_few_faces_do_not_displace_the_contours(tmp_path, layer):
    document = drawing(HL=contours())
    for x in (20, 60):
        corners = [(EAST + x + a, NORTH + 45 + b, 130) for a, b in ((0, 0), (8, 0), (8, 8), (0, 8))]
        document.modelspace().add_3dface(corners, dxfattribs={"layer": layer})
    error, context = ground_of(document, tmp_path)
    assert error == pytest.approx(0, abs=1e-6) and f"'{layer}'" in context.warnings[0]


@pytest.mark.parametrize("hide", ["freeze", "off"])
def test_a_layer_that_is_not_shown_is_left_out_unless_it_is_named(tmp_path, hide):
    document = drawing(A=contours(), B=contours(3))
    getattr(document.layers.get("B"), hide)()
    error, context = ground_of(document, tmp_path)
    assert error == pytest.approx(0, abs=1e-6) and "not from 'B'" in context.warnings[0]
    assert ground_of(document, tmp_path, layer="B")[0] == pytest.approx(3)
    context = context_in(tmp_path)
    assert len(centrelines(tmp_path / "t.dxf", context)) == 9 and "'B'" in context.warnings[0]


@pytest.mark.parametrize("raised", [1, -3])
def test_init_asks_which_of_two_sets_of_contours_is_the_ground(tmp_path, road, raised):
    drawing(K1=contours(), K2=contours(raised, range(102, 114, 2))).saveas(tmp_path / "t.dxf")
    with pytest.raises(gradeline.AmbiguityError, match="'K1' and 'K2' give different heights") as caught:
        gradeline.init(tmp_path / "t.dxf", road, tmp_path)
    assert (caught.value.argument, caught.value.candidates[:2]) == ("terrain_keys", (["K1"], ["K2"]))
    gradeline.init(tmp_path / "t.dxf", road, tmp_path, terrain_keys=caught.value.answered(["K1"]))
    assert gradeline.load(tmp_path).survey.roads[0].table.ground[0] == pytest.approx(103.4)


def test_major_and_minor_contours_are_one_ground(tmp_path):
    error, context = ground_of(
        drawing(MAJ=contours(0, (100, 108, 116)), MIN=contours(0, (102, 104, 106, 110, 112, 114))), tmp_path
    )
    assert (error, context.choices[0].value, context.choices[0].doubt) == (
        pytest.approx(0, abs=1e-6),
        ["MAJ", "MIN"],
        "",
    )


def test_blocks_are_placed_turned_scaled_and_in_rows(tmp_path):
    document = drawing()
    document.blocks.new("inner", base_point=(1, 1, 0)).add_line((1, 1, 1), (5, 1, 2))
    document.blocks.new("outer").add_blockref("inner", (2, 0, 0), {"rotation": 30, "xscale": -2}).grid((2, 3), (40, 25))
    outer = document.modelspace().add_blockref(
        "outer", (EAST, NORTH, 100), {"rotation": -70, "yscale": 1.0, "zscale": 2}
    )
    outer.grid((2, 1), (300, 0))
    lines = [
        line
        for copy in outer.multi_insert()
        for each in document.blocks["outer"][0].multi_insert()
        for line in [[copy.matrix44().transform(each.matrix44().transform(end)).xyz for end in ((1, 1, 1), (5, 1, 2))]]
    ]
    document.saveas(tmp_path / "t.dxf")
    x, y, z = np.reshape(lines, (-1, 3)).T
    assert len(z) == 24 and terrain(tmp_path / "t.dxf").heights(x, y) == pytest.approx(z)


@pytest.mark.parametrize("tag", ["HOEHE", "RL", "Z_PT", "COTE"])
def test_levels_in_attributes(tmp_path, tag):
    document = drawing()
    document.blocks.new("mark").add_circle((0, 0), 0.3)
    for number, place in enumerate(SPOTS, 1):
        mark = document.modelspace().add_blockref("mark", place)
        for key, text in {"PNT": number, "LEVEL": 4, tag: f"{plane(*place):.3f}".replace(".", ",")}.items():
            mark.add_attrib(key, str(text))
    assert ground_of(document, tmp_path)[0] == pytest.approx(0, abs=0.001)


def test_levels_in_flat_texts_beside_flat_points(tmp_path):
    document = drawing()
    for x, y in SPOTS:
        document.modelspace().add_point((x, y))
        document.modelspace().add_mtext(f"+{plane(x, y):.3f}", {"layer": "TXT", "insert": (x + 2, y + 1)})
    error, context = ground_of(document, tmp_path)
    assert error == pytest.approx(0, abs=0.001) and "texts on 'TXT'" in context.warnings[0]


def test_symbols_within_a_block_are_a_target_each(tmp_path):
    document = drawing()
    rotor, site = document.blocks.new("rotor"), document.blocks.new("site")
    rotor.add_circle((0, 0), 80)
    rotor.add_line((0, 0), (0, 95))
    for name, x in (("A", 0), ("B", 400)):
        site.add_blockref("rotor", (x, 0)).add_attrib("BEZ", name)
    document.modelspace().add_blockref("site", HERE)
    document.saveas(tmp_path / "t.dxf")
    shapes = read("shapes", TargetSource(file="t.dxf"), context_in(tmp_path), REGISTRY)
    assert (shapes.names, shapely.get_coordinates(shapes.geometry).tolist()) == (
        ("A", "B"),
        [[*HERE], [EAST + 450, NORTH + 50]],
    )


def test_a_layer_of_poles_is_not_mixed_into_the_contours(tmp_path):
    write_lines(tmp_path / "t.gpkg", shapely.linestrings(contours()), layer="lines")
    poles = shapely.to_wkb(shapely.points(SPOTS))
    pyogrio.raw.write(
        tmp_path / "t.gpkg",
        poles,
        [np.linspace(8, 14, 25)],
        ["lamp_height"],
        crs=UTM,
        geometry_type="Point",
        layer="lamps",
    )
    assert height(terrain(tmp_path / "t.gpkg"), *HERE) == pytest.approx(plane(*HERE))


def bands(path, **named):
    heights, transform = grid(columns=60, rows=60)
    with rasterio.open(path, "w", "GTiff", 60, 60, len(named), UTM, transform, "float64") as file:
        for number, (name, values) in enumerate(named.items(), 1):
            file.write(values(heights), number)
            file.set_band_description(number, name.strip("_"))
    return path


@pytest.mark.parametrize(
    "named",
    [
        {"DSM": lambda z: z + 12, "DTM": lambda z: z},
        {"hillshade": lambda z: 255 - z, "b7": lambda z: z},
        {"count": lambda z: z // 3, "Höhe": lambda z: z},
        {"aspect": lambda z: z * 2, "elev_ft": lambda z: z / 0.3048},
        {"_": lambda z: 0 * z + 1, "__": lambda z: z},
    ],
)
def test_the_band_of_heights(tmp_path, named):
    context = context_in(tmp_path)
    assert height(terrain(bands(tmp_path / "t.tif", **named), context), *HERE) == pytest.approx(plane(*HERE))
    assert len(context.choices[0].passed_over) == 1


def test_init_names_the_flag_that_chooses(tmp_path, road, command):
    bands(tmp_path / "t.tif", a=lambda z: z + 2, b=lambda z: z)
    status, _, error = command("init", "--terrain", tmp_path / "t.tif", "--roads", road, "--out", tmp_path)
    assert status == 2 and "--surface a or --surface b" in " ".join(error.split())


def test_init_stops_where_a_project_would_go_by_custom(tmp_path, road):
    rows = [f"{x},{y},{plane(x, y) + 2},{plane(x, y)}" for x, y in SPOTS]
    (tmp_path / "t.csv").write_text("\n".join(["x,y,z,Elevation", *rows]))
    with pytest.raises(gradeline.AmbiguityError) as caught:
        gradeline.init(tmp_path / "t.csv", road, tmp_path)
    assert (caught.value.key, caught.value.candidates) == ("columns.z", ("z", "Elevation"))
    assert not (tmp_path / "project.toml").exists()


def test_each_question_says_which_argument_answers_it(tmp_path):
    write_raster(tmp_path / "t.tif", *grid())
    for name, y in (("A", 10), ("B", 30)):
        write_lines(
            tmp_path / "r.gpkg", shapely.linestrings([[(EAST + 9, NORTH + y), (EAST + 70, NORTH + y)]]), layer=name
        )
    (tmp_path / "p.csv").write_text(f"Old E,New E,N\n{EAST + 20},{EAST + 40},{NORTH + 50}\n")
    arguments, asked = {"targets": tmp_path / "p.csv"}, []
    while not (tmp_path / "project.toml").exists() and len(asked) < 3:
        try:
            gradeline.init(tmp_path / "t.tif", tmp_path / "r.gpkg", tmp_path, **arguments)
        except gradeline.AmbiguityError as error:
            asked.append((error.argument, error.key))
            arguments[error.argument] = error.answered(error.candidates[1], arguments.get(error.argument))
    assert asked == [("roads_keys", "layer"), ("targets_keys", "columns.x")]
    survey = gradeline.load(tmp_path).survey
    assert (survey.roads[0].y[0], survey.targets[0].x) == (NORTH + 30, EAST + 40)


def test_load_raises_the_same_error_and_lists_its_choices(tmp_path, road):
    write_raster(tmp_path / "t.tif", *grid())
    gradeline.init(tmp_path / "t.tif", road, tmp_path)
    bands(tmp_path / "t.tif", slope=lambda z: z / 9, dem=lambda z: z)
    assert [(each.key, each.value, each.passed_over) for each in gradeline.load(tmp_path).choices] == [
        ("surface", "dem", ("slope",))
    ]
    bands(tmp_path / "t.tif", a=lambda z: z + 2, b=lambda z: z)
    with pytest.raises(gradeline.AmbiguityError) as caught:
        gradeline.load(tmp_path)
    assert (caught.value.key, caught.value.candidates) == ("surface", ("a", "b"))


def test_init_takes_a_tables_other_coordinates_if_the_first_miss_the_roads(tmp_path):
    to_degrees = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
    rows = [",".join(map(str, (*to_degrees(x, y), x - EAST + 1000, y - NORTH + 5000, plane(x, y)))) for x, y in SPOTS]
    (tmp_path / "t.csv").write_text("\n".join(["Lon,Lat,Site easting,Site northing,RL", *rows]))
    (tmp_path / "road.csv").write_text("x,y\n1020,5030\n1080,5030\n")
    gradeline.init(tmp_path / "t.csv", tmp_path / "road.csv", tmp_path)
    assert gradeline.load(tmp_path).survey.roads[0].table.ground[0] == pytest.approx(103.8)
