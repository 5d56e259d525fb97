"""Whatever a table's columns are called, in whatever order, and whatever others stand among them."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
import shapely
from gis_files import EAST, NORTH, REGISTRY, centrelines, context_in, height, plane, terrain
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline import AmbiguityError, InputError
from gradeline.core.settings.inputs import TableSource
from gradeline.core.settings.targets import TargetSource
from gradeline.inputs.surveying import read

RANDOM = np.random.default_rng(0)
X, Y = (np.mgrid[0:8, 0:6].reshape(2, -1) * 20 + RANDOM.random((2, 48)) * 5 + [[EAST], [NORTH]]).round(3)
GROUND = plane(X, Y).round(3)
FOOT = 0.3048

AXES = [
    *("X|Y", "Easting|Northing", "E (m)|N (m)", "Grid East|Grid North", "MGA_E|MGA_N", "x_utm|y_utm", "CoordX|CoordY"),
    *("Easting (MGA2020 Zone 56)|Northing (MGA2020 Zone 56)", "Rechtswert [m]|Hochwert [m]", "Ostwert|Nordwert"),
    *("Coordenada Este|Coordenada Norte", "X Lambert 93|Y Lambert 93", "Øst|Nord", "XCOORD|YCOORD", "东坐标|北坐标"),
    *("GNSS Vector Easting|GNSS Vector Northing", "OSGB36 Eastings|OSGB36 Northings", "Est (m)|Nord (m)"),
]
HEIGHTS = [
    *("Elevation", "Ground RL", "Ortho. Ht", "Elev (NAVD88, m)", "Geländehöhe", "Höhe ü. NHN", "Cota terreno", "Z_TN"),
    *("Altitude NGF (m)", "Level (mAOD)", "SpotHeight", "GROUNDELEV", "Quota s.l.m.", "Kote", "Hoogte (NAP)", "Rzędna"),
    *(
        "Отметка",
        "地面高程",
        "Orthometric height",
        "Surveyed level",
        "RL (AHD)",
        "Punkthöhe",
        "Z value",
        "Street level",
        "Corrected elevation",
        "Cota (Imbituba)",
    ),
]
OTHERS = {
    "Point No": np.arange(1, 49),
    "Code": ["GS"] * 48,
    "Height": RANDOM.choice([1.8, 2.0], 48),
    "Z": np.zeros(48),
    "Level": RANDOM.integers(1, 6, 48),
    "Alt": [""] * 48,
    "Contour": ["index", "minor"] * 24,
    "Antenna height": np.full(48, 2.134),
    "Zielhöhe": RANDOM.choice([1.3, 1.55], 48),
    "Ellipsoidal height": GROUND + 47.5,
    "Geoid separation": np.full(48, 47.5),
    "Easting RMS": RANDOM.random(48).round(3) / 50,
    "Elevation error": RANDOM.random(48).round(3) / 50,
    "Base northing": np.full(48, NORTH - 500),
    "Hauteur": (10 + 20 * RANDOM.random(48)).round(1),
    "Design level": GROUND + 1.5,
    "Top elevation": GROUND + 9,
    "Height above ground": (GROUND - 98).round(1) / 2,
    "Elev": np.where(np.arange(48) % 3, GROUND, 0),
    "Intensity": RANDOM.integers(0, 4000, 48),
}


def save(folder, columns, delimiter=";"):
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / "t.csv").write_text("\n".join(delimiter.join(map(str, row)) for row in rows), encoding="utf-8")
    return folder / "t.csv"


def ground_of(path, **keys):
    """How far it is above the plane, and the context."""
    context = context_in(path.parent)
    return height(terrain(path, context, **keys), EAST + 70, NORTH + 50) - plane(EAST + 70, NORTH + 50), context


def shuffled(draw, columns, others):
    columns = columns | {name: others[name] for name in draw(st.lists(st.sampled_from(list(others)), max_size=6))}
    return {name: columns[name] for name in draw(st.permutations(list(columns)))}


@settings(max_examples=100)
@given(st.data(), st.sampled_from(AXES), st.sampled_from(HEIGHTS), st.sampled_from([str, str.upper, str.lower]))
def test_the_ground_is_found_among_any_columns(data, axes, heights, case):
    east, north = axes.split("|")
    columns = shuffled(data.draw, {east: X, north: Y, heights: GROUND}, OTHERS)
    if "(" not in heights:
        columns = {case(name): values for name, values in columns.items()}
    with tempfile.TemporaryDirectory() as folder:
        error, context = ground_of(save(Path(folder), columns))
    assert error == pytest.approx(0, abs=0.002)
    assert not [choice for choice in context.choices if choice.doubt]


@settings(max_examples=40)
@given(st.data(), st.sampled_from(HEIGHTS))
def test_and_among_any_fields(data, heights):
    import pyogrio.raw

    fields = shuffled(data.draw, {heights: GROUND}, OTHERS)
    with tempfile.TemporaryDirectory() as folder:
        values = [np.array(each, object if isinstance(each, list) else None) for each in fields.values()]
        points = shapely.to_wkb(shapely.points(X, Y))
        pyogrio.raw.write(Path(folder, "t.gpkg"), points, values, list(fields), crs="EPSG:32632", geometry_type="Point")
        assert ground_of(Path(folder, "t.gpkg"))[0] == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize(
    "columns",
    [
        {"Elevation (ft NAVD88)": GROUND / FOOT},
        {"Elevation (NAVD88, feet)": GROUND / FOOT},
        {"GroundElevFt": GROUND / FOOT},
        {"Höhe in cm": GROUND * 100},
        {"Z": GROUND / FOOT, "Elevation (ft)": GROUND / FOOT},
        {"Elevation": GROUND / FOOT, "Height": GROUND},
    ],
)
def test_the_unit_comes_from_the_heading_or_from_a_column_with_the_same_heights(tmp_path, columns):
    path = save(tmp_path, {"x": X, "y": Y} | columns)
    assert ground_of(path)[0] == pytest.approx(0, abs=0.002)
    assert ground_of(path, columns={"z": next(iter(columns))})[0] == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize(
    "names", [("Elevation", "Height"), ("Elev 2019", "Elev 2023"), ("Ground level", "Terrain"), ("H", "h")]
)
def test_two_heights_with_nothing_between_them_stop_it(tmp_path, names):
    path = save(tmp_path, {"x": X, "y": Y, names[0]: GROUND + 2, names[1]: GROUND})
    with pytest.raises(AmbiguityError, match=f"'{names[0]}' and '{names[1]}' could each be") as caught:
        terrain(path)
    assert (caught.value.file, caught.value.key, caught.value.candidates) == (str(path), "columns.z", names)
    error, context = ground_of(path, **caught.value.answered(names[1]))
    assert (error, context.warnings) == (pytest.approx(0, abs=0.002), [])


@pytest.mark.parametrize(
    ("z", "other"),
    [(GROUND + 2, "Elevation"), (GROUND + 2, "Ground"), (0 * GROUND, "Magassag_x1q"), (0 * GROUND, "Aukstis")],
)
def test_z_is_kept_with_a_warning_that_names_its_rival(tmp_path, z, other):
    error, context = ground_of(save(tmp_path, {"x": X, "y": Y, "z": z, other: GROUND}))
    assert f"'{other}'" in context.warnings[0]
    assert context.choices[0].doubt or error == pytest.approx(0, abs=0.002)


def test_ground_at_the_coast_is_not_outweighed_by_larger_numbers(tmp_path):
    columns = {
        "x": X,
        "y": Y,
        "Height": GROUND - 99,
        "Ellipsoid height": GROUND - 52,
        "Serial": RANDOM.integers(200, 900, 48),
    }
    assert ground_of(save(tmp_path, columns))[0] == pytest.approx(-99, abs=0.002)


def test_a_heading_may_name_the_system(tmp_path):
    context = ground_of(save(tmp_path, {"X (EPSG:25832)": X, "Y (EPSG:25832)": Y, "Z": GROUND}))[1]
    assert "ETRS89 / UTM zone 32N" in context.crs


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("33°30'36\"S", "70°15'00\"W"),
        ("S 33 30 36.0", "W 70 15 0"),
        ("-33:30:36", "-70:15:00"),
        ("33º 30.6\u2032 S", "70º 15\u2032 W"),
        ("33d30m36sS", "70d15m0sW"),
        ("33,51° S", "70,25° W"),
        ("33.51S", "70.25W"),
    ],
)
def test_degrees_as_people_write_them(tmp_path, latitude, longitude):
    def place(latitude, longitude):
        save(tmp_path, {"Lat (DMS)": [latitude], "Long (DMS)": [longitude]})
        return read("shapes", TargetSource(file="t.csv"), context_in(tmp_path), REGISTRY).geometry[0]

    assert place(latitude, longitude).distance(place("-33.51°", "-70.25°")) < 0.001


CORNER = {"E": [EAST, EAST + 200, EAST + 200], "N": [NORTH, NORTH, NORTH + 200]}
BESIDE_CURVES = {
    "IP": [1, 2, 3],
    "Level": [100, 105.5, 103],
    "Deflection (deg)": ["", 90, ""],
    "Tangent length": ["", 80, ""],
    "Vertical radius": ["", 900, ""],
    "Spiral in": [0, 0, 0],
    "Note": ["start", "", "end"],
}


@settings(max_examples=60)
@given(
    st.data(),
    st.sampled_from(
        [
            "Radius",
            "Horizontal curve radius",
            "R (m)",
            "Kurvenradius",
            "Rayon de courbe",
            "Radio (m)",
            "CurveRad",
            "半径",
        ]
    ),
    st.sampled_from(["Chainage", "IP chainage (m)", "Sta. of PI", "Stationierung", "Abscisa", "Design station"]),
)
def test_a_centrelines_radii_and_stations_are_found_and_the_rest_is_named(data, radius, station):
    columns = shuffled(data.draw, CORNER | {radius: ["", 80, ""], station: ["1+000", "1+200", ""]}, BESIDE_CURVES)
    with tempfile.TemporaryDirectory() as folder:
        context = context_in(Path(folder))
        plan = centrelines(save(Path(folder), columns), context)[0].plan
    assert (plan.start_station, plan.length.sum()) == pytest.approx((1000, 240 + 40 * math.pi))
    unused = {"Deflection (deg)", "Tangent length", "Vertical radius"} & set(columns)
    assert {name for name in columns if f"'{name}'" in " ".join(context.warnings)} - {radius, station} == unused
    assert ("Level" in columns) == any("'Level'" in choice.sentence for choice in context.choices)


@pytest.mark.parametrize("heading", ["Ls in", "Spiral out (m)", "Klothoidenlänge", "Longitud de transición", "A1"])
def test_spirals_are_never_dropped_silently(tmp_path, heading):
    context = context_in(tmp_path)
    try:
        centrelines(save(tmp_path, CORNER | {"R": ["", 80, ""], heading: ["", 30, ""]}), context)
    except InputError as error:
        context.warnings.append(str(error))
    assert "spirals are not read" in context.warnings[-1] or f"'{heading}' are not used" in context.warnings[-1]


@pytest.mark.parametrize("heading", ["WEA-Nr.", "Landing name", "Pad", "Éolienne", "Site ID", "TurbineLabel"])
def test_targets_keep_their_names(tmp_path, heading):
    save(
        tmp_path,
        {
            "ID": [1, 2, 3],
            "Model": ["V150"] * 3,
            "Hub height": [105, 125, 166],
            **CORNER,
            heading: ["Gate", "T1", "T2"],
        },
    )
    assert read("shapes", TargetSource(file="t.csv"), context_in(tmp_path), REGISTRY).names == ("Gate", "T1", "T2")


def sections_of(folder, columns):
    save(folder, columns)
    context = context_in(folder)
    return read("ground", TableSource(file="t.csv"), context, REGISTRY), context.warnings


def test_sections_with_several_points_to_a_side(tmp_path):
    columns = {
        "L2 dist": [20, 20],
        "L2 RL": [104, 105],
        "L1 dist": [-5, ""],
        "L1 RL": [102, ""],
        "CL level": [100, 101],
    }
    ground, warnings = sections_of(
        tmp_path, columns | {"Höhe rechts": [97, 98], "Abstand rechts": [10, 12], "Ch": [0, 20]}
    )
    assert [each.tolist() for each in ground.across] == [[-20, -5, 0, 10], [-20, 0, 12]]
    assert [each.tolist() for each in ground.height] == [[104, 102, 100, 97], [105, 101, 98]]
    assert not warnings


@pytest.mark.parametrize("heading", ["Left level", "Cross slope (%)", "-10"])
def test_a_column_of_sections_that_has_no_effect_is_named(tmp_path, heading):
    _, warnings = sections_of(tmp_path, {"Station": [0, 20, 40], "Ground": [100, 101, 102], heading: [103, 104, 105]})
    assert f"'{heading}' are not used" in warnings[0]


@pytest.mark.parametrize(
    "row", ["{x:,.3f};{y:,.3f};{z};TOP", "{x:.0f};{y:.0f};{z};{n}", "{n}0;{y};{x};{z}", "P{n};{y};{x};{z};7"]
)
def test_points_without_headings(tmp_path, row):
    points = zip(X.round(), Y.round(), plane(X.round(), Y.round()).round(3), strict=True)
    rows = [row.format(n=n, x=x, y=y, z=z).replace(",", " ") for n, (x, y, z) in enumerate(points, 1)]
    (tmp_path / "t.csv").write_text("\n".join([*rows, "Total;9;9;9"]))
    assert ground_of(tmp_path / "t.csv")[0] == pytest.approx(0, abs=0.002)
