import zipfile

import numpy as np
import pyproj
import pytest
from gis_files import EAST, NORTH, REGISTRY, UTM, centrelines, context_in
from ifc_files import Ifc

from gradeline.core.base.errors import InputError
from gradeline.core.settings.inputs import TableSource
from gradeline.inputs.surveying import read
from gradeline.plugins.readers.ifc import model

pytest.importorskip("ifcopenshell")
MILLIMETRE, METRE = ".MILLI.,.METRE.", "$,.METRE."


def bend(size=1, angle=1):
    """100 east, a quarter circle of radius 50 to the right, and 20 south."""
    return [
        ("LINE", 0, 0, 0, 0, 0, 100 * size),
        ("CIRCULARARC", 100 * size, 0, 0, -50 * size, -50 * size, 25 * np.pi * size),
        ("LINE", 150 * size, -50 * size, -np.pi / 2 * angle, 0, 0, 20 * size),
        ("LINE", 150 * size, -70 * size, -np.pi / 2 * angle, 0, 0, 0),
    ]


def crest(size=1, kind="PARABOLICARC"):
    """Up at 4% and down at 2%, round a PVI at 80 whose height is 13.2, with a kink at 150."""
    return [
        ("CONSTANTGRADIENT", 0, 50 * size, 10 * size, 0.04, 0.04),
        (kind, 50 * size, 60 * size, 12 * size, 0.04, -0.02),
        ("CONSTANTGRADIENT", 110 * size, 40 * size, 12.6 * size, -0.02, -0.02),
        ("CONSTANTGRADIENT", 150 * size, 50 * size, 11.8 * size, 0, 0),
    ]


@pytest.fixture
def saved(tmp_path):
    def save(ifc):
        (tmp_path / "a.ifc").write_text(ifc if isinstance(ifc, str) else ifc.text(), encoding="utf-8")
        return tmp_path / "a.ifc"

    return save


def profiles(path, context=None, **keys):
    return read("profiles", TableSource(file=path.name, **keys), context or context_in(path.parent), REGISTRY)


def end_of(line):
    return np.ravel(line.plan.locate(np.array([line.plan.end_station]))[:2])


@pytest.mark.parametrize(("unit", "size"), [(METRE, 1), (MILLIMETRE, 1000), (0.3048, 1 / 0.3048)])
def test_a_plan_and_its_profile_in_any_unit(saved, unit, size):
    ifc = Ifc(unit)
    ifc.alignment("Côte", bend(size), crest(size))
    [line] = centrelines(saved(ifc))
    assert (line.name, line.drawn) == ("Côte", False)
    assert line.plan.length == pytest.approx([100, 25 * np.pi, 20])
    assert end_of(line) == pytest.approx([150, -70])
    profile = profiles(saved(ifc))["Côte"]
    assert profile.station == pytest.approx([0, 80, 150, 200])
    assert profile.elevation == pytest.approx([10, 13.2, 11.8, 11.8])
    assert profile.curve_length == pytest.approx([0, 60, 0, 0])


@pytest.mark.parametrize("written", [180 / np.pi, 1])
def test_a_model_in_degrees_may_have_directions_in_either_unit(saved, written):
    ifc = Ifc(degrees=True)
    ifc.alignment("A", [*bend(angle=written)[:3], ("LINE", 150, -70, -np.pi / 2 * written, 0, 0, 5)])
    assert end_of(centrelines(saved(ifc))[0]) == pytest.approx([150, -75])


@pytest.mark.parametrize(
    ("unit", "size", "scale", "map_unit"),
    [
        (METRE, 1, 1, None),
        (MILLIMETRE, 1000, 0.001, METRE),
        (MILLIMETRE, 1000, 1, METRE),
        (MILLIMETRE, 1000, 1000, METRE),
        (MILLIMETRE, 1000, 1, None),
        (0.3048, 1 / 0.3048, 0.3048, None),
    ],
)
def test_a_placement_and_a_map_conversion(saved, tmp_path, unit, size, scale, map_unit):
    ifc, context = Ifc(unit), context_in(tmp_path)
    ifc.on_map(UTM, EAST, NORTH, 400, np.pi / 2, scale, map_unit)
    site = ifc.add(f"IFCLOCALPLACEMENT($,{ifc.axes(10 * size, 0, 3 * size)})")
    ifc.alignment("A", bend(size), crest(size), ifc.add(f"IFCLOCALPLACEMENT({site},{ifc.axes(0, 0, 0, np.pi)})"))
    [line] = centrelines(saved(ifc), context)
    assert end_of(line) == pytest.approx([EAST - 70, NORTH - 140], abs=1e-5)
    assert pyproj.CRS(context.crs).to_epsg() == 32632
    assert profiles(saved(ifc))["A"].elevation[0] == pytest.approx(413)
    assert not context.warnings


def test_another_system_moves_the_profile_with_the_plan(saved, tmp_path):
    ifc, context = Ifc(), context_in(tmp_path, crs="EPSG:32633")
    ifc.on_map(UTM, 700_000, NORTH, 0, scale=0.9996)
    ifc.alignment("A", [("LINE", 0, 0, 0, 0, 0, 200)], crest())
    [line] = centrelines(saved(ifc), context)
    assert end_of(line) == pytest.approx(pyproj.Transformer.from_crs(UTM, 32633).transform(700_199.92, NORTH), abs=1e-4)
    assert profiles(saved(ifc), context)["A"].station[-1] == pytest.approx(line.plan.end_station)
    assert "long, not 200.00" in context.warnings[0]


def test_a_foot_is_the_maps_kind_of_foot(saved, tmp_path):
    ifc = Ifc(0.3048)
    ifc.on_map("EPSG:2278", 3_100_000, 13_800_500, 0)
    ifc.alignment("A", bend())
    [line] = centrelines(saved(ifc), context_in(tmp_path))
    assert line.plan.y[0] * 3937 / 1200 == pytest.approx(13_800_500, abs=1e-4)


def test_a_circular_vertical_curve(saved):
    ifc, half = Ifc(), 1000 * np.sin(np.arctan(0.06))
    ifc.alignment("A", bend(), [("CIRCULARARC", 0, half, 10, 0.06, 0)])
    along = np.linspace(0, half, 9)
    circle = 10 + np.sqrt(1000**2 - (along - half) ** 2) - np.sqrt(1000**2 - half**2)
    assert profiles(saved(ifc))["A"].elevation_at(along) == pytest.approx(circle, abs=0.001)


def test_a_cubic_transition(saved):
    x = np.linspace(0, 80, 801)
    y = x**3 / (6 * 200 * 80)
    along = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(y)))]
    ifc = Ifc()
    ifc.alignment("A", [("CUBIC", 0, 0, 0, 0, 200, 80), ("CIRCULARARC", 80, y[-1], np.arctan(0.2), 200, 200, 30)])
    found = centrelines(saved(ifc))[0].plan.locate(along)
    assert np.hypot(found[0] - x, found[1] - y).max() < 0.001


def test_several_alignments_and_profiles(saved, tmp_path):
    ifc, context = Ifc(), context_in(tmp_path)
    main = ifc.alignment("Main", bend())
    for name, height in (("Ditch Left", 8), ("FG CL", 9)):
        child = ifc.alignment(name, profile=[("CONSTANTGRADIENT", 0, 200, height, 0, 0)])
        ifc.relate("AGGREGATES", main, [child])
    ifc.alignment("Empty")
    polyline = ifc.add(f"IFCPOLYLINE(({ifc.point(0, 0, 5)},{ifc.point(30, 40, 6)}))")
    shape = ifc.add(f"IFCSHAPEREPRESENTATION({ifc.context},'Axis','Curve3D',({polyline}))")
    ifc.alignment("Surveyed", shape=ifc.add(f"IFCPRODUCTDEFINITIONSHAPE($,$,({shape}))"))
    path = saved(ifc)
    assert [line.name for line in centrelines(path, context)] == ["Main", "Surveyed"]
    assert "'Empty': it has neither" in context.warnings[0]
    assert centrelines(path, name="Surveyed")[0].plan.end_station == pytest.approx(50)
    found = profiles(path, context)
    assert (found["Main"].elevation[0], found["Surveyed"].elevation_at(25)) == pytest.approx((9, 5.5))
    assert "'FG CL' is used, not 'Ditch Left'" in context.warnings[-1]
    assert profiles(path, profile="Ditch Left")["Main"].elevation[0] == 8
    with pytest.raises(InputError, match="Did you mean 'Main'"):
        centrelines(path, name="Mian")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("IFC4X3_ADD2", "IFC4X1", "its schema is IFC4X1"),
        ("END-ISO-10303-21;", "", "cut short"),
        ("ISO-10303-21;\nHEADER", "<ifcXML>", "not IFC in its usual text form"),
        ("((150.000000000000,-50", "((151.000000000000,-50", r"'A': #\d+ starts 1.000 m from the end"),
        ("12.600000000000", "12.900000000000", "starts 0.300 m from the end of the vertical"),
        (".CIRCULARARC.", ".VIENNESEBEND.", "type VIENNESEBEND"),
        (".PARABOLICARC.", ".CLOTHOID.", "type CLOTHOID"),
        ("IFCCARTESIANPOINT((100.", "IFCCARTESIANPIONT((100.", "missing or damaged"),
        ("IFCALIGNMENT(", "IFCANNOTATION(", "it has no alignment"),
        (",1.000000000000);", ",7.);", "scale of 7"),
    ],
)
def test_faults(saved, old, new, message):
    ifc = Ifc()
    ifc.on_map(UTM, EAST, NORTH, 0)
    ifc.alignment("A", bend(), crest())
    with pytest.raises(InputError, match=message):
        profiles(saved(ifc.text().replace(old, new)))


def test_a_segment_that_the_file_has_lost_is_not_dropped_in_silence(saved, tmp_path):
    ifc, context = Ifc(), context_in(tmp_path)
    ifc.alignment("A", bend()[:3])
    lost = ifc.rows.pop(-2).partition("=")[0]
    centrelines(saved(ifc), context)
    assert f"it refers to {lost}, which is missing" in context.warnings[0]


def test_a_zipped_model_and_its_limit(tmp_path, monkeypatch):
    ifc = Ifc()
    ifc.alignment("A", bend())
    with zipfile.ZipFile(tmp_path / "a.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.IFC", ifc.text())
    assert end_of(centrelines(tmp_path / "a.ifczip")[0]) == pytest.approx([150, -70])
    monkeypatch.setattr(model, "LARGEST_FILE", len(ifc.text()) - 1)
    with pytest.raises(InputError, match="unpacks to over"):
        centrelines(tmp_path / "a.ifczip")


def test_a_draft_schema_agrees_with_the_same_road_in_landxml(shared):
    paths = [shared / f"data/twin-branch/PR_Twin_Branch_section_alignment.{suffix}" for suffix in ("ifc", "xml")]
    station = np.linspace(641.3, 1493.5, 50)
    ours, theirs = (np.array(centrelines(path)[0].plan.locate(station)[:2]) for path in paths)
    assert np.abs(ours - theirs).max() < 1e-4
    ours, theirs = (profiles(path)["PR_Twin_Branch_section"].elevation_at(station) for path in paths)
    assert np.abs(ours - theirs).max() < 1e-4


def test_a_referent_that_only_places_something_does_not_cancel_an_equation(saved):
    ifc = Ifc()
    alignment, referents = ifc.alignment("A", bend()), []
    for kind, along, station in (("STATION", 0, 1000), ("STATION", 50, 1100), ("POSITION", 80, 1080)):
        point = ifc.add(f"IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE({along}.),$,$,$,$)")
        placement = ifc.add(f"IFCLINEARPLACEMENT($,{ifc.add(f'IFCAXIS2PLACEMENTLINEAR({point},$,$)')},$)")
        referents.append(ifc.rooted("IFCREFERENT", "", f"$,{placement},$,.{kind}."))
        value = ifc.add(f"IFCPROPERTYSINGLEVALUE('Station',$,IFCLENGTHMEASURE({station}.),$)")
        properties = ifc.rooted("IFCPROPERTYSET", "Pset_Stationing", f"({value})")
        ifc.rooted("IFCRELDEFINESBYPROPERTIES", "", f"({referents[-1]}),{properties}")
    ifc.relate("NESTS", alignment, referents)
    plan = centrelines(saved(ifc))[0].plan
    assert (plan.start_station, plan.equations) == (1000, ((1050, 1100),))
