"""Tables as other programs and people write them. Each expected value is worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.inputs import TableSource
from gradeline.plugins.readers.choosing.columns import Column
from gradeline.plugins.readers.tables import read_areas, read_ground, read_profiles
from gradeline.plugins.readers.tables.table import read_table


def load(folder, reader, text, units="metric", **keys):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    context = ReadContext(folder, UNITS[units], ("soil",))
    return reader(folder / "t.csv", TableSource(file="t.csv", **keys), context), context.warnings


# The grade turns from +4% to -2%, so a curve 120 long has K = 20 and a radius of 2,000.
PVIS = "station,elevation,{}\n0,100,\n100,104,{}\n300,100,\n"


@pytest.mark.parametrize(
    "text",
    [
        *(PVIS.format(name, 120) for name in ("L", "Profile Curve Length", "Length (m)", "LVC", "Length of VC")),
        *(PVIS.format(name, 20) for name in ("K", "K Value", "K (m/%)")),
        *(PVIS.format(name, -2000) for name in ("Radius", "R (m)", "Vertical curve radius", "Kv")),
        PVIS.format("L", "L=120m").replace(",\n", ",-\n"),
        "No.,PVI Station,PVI Elevation,Grade Out,Profile Curve Type,K Value,Profile Curve Length,Curve Radius\n"
        "1,0+000.00m,100.00m,4.00%,,,,\n2,0+100.00m,104.00m,-2.00%,Crest,20.00,120.00m,2000.00m\n3,0+300.00m,100.00m\n",
        "0 100\n100 104 120\n300 100\n",
        "station elevation L\n0 100\n100 104 120\n300 100\n",
        "Distance,Level,Length,K\n0,100,100,\n100,104,200,20\n300,100,,\n",
    ],
)
def test_curves_however_they_are_given(tmp_path, text):
    profiles, _ = load(tmp_path, read_profiles, text)
    assert profiles[""].curve_length == pytest.approx([0, 120, 0])
    assert profiles[""].elevation_at(100) == pytest.approx(104 - 120 * 0.06 / 8)


def test_an_unsymmetric_curve_in_the_unit_of_the_stations(tmp_path):
    text = "station (ft),elevation (ft),Length In,Length Out\n0,100,,\n100,104,50,100\n300,100,,\n"
    profile = load(tmp_path, read_profiles, text)[0][""]
    assert (profile.before[1], profile.after[1]) == pytest.approx((15.24, 30.48))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PVIS.format("Kaari", 120), "column 3 ('Kaari') was passed over"),
        (PVIS.format("Tangent T", 60), "column 3 ('Tangent T') was passed over"),
        ("station,elevation,L,K\n0,100,,\n100,104,120,40\n300,100,,\n", "'K' would make it 240.00"),
    ],
)
def test_a_column_that_may_be_curves_is_named(tmp_path, text, warning):
    assert warning in " ".join(load(tmp_path, read_profiles, text)[1])


def test_a_table_of_stations_raises_no_doubt(tmp_path):
    text = "station,x,ground,elevation,offset,grade,cut_soil,fill\n0,0,1,1,0,0,0,0\n9,9,1,2,1,3,4,5\n"
    assert load(tmp_path, read_profiles, text)[1] == []


@pytest.mark.parametrize("written", ["-1", "(1)", "1-", ""])
def test_a_grade_that_cannot_be_read_is_named(tmp_path, written):
    # A crest from +3% to -1% over 80, which is 100 + 0.03 x - x^2 / 4,000 high.
    text = f"station,elevation,grade\n0,100,3\n20,100.5,2\n40,100.8,1\n60,100.9,0\n80,100.8,{written}\n"
    profiles, warnings = load(tmp_path, read_profiles, text)
    if written == "-1":
        assert not warnings and profiles[""].elevation_at(10) == pytest.approx(100.275)
    else:
        assert f"the grade at station 80 is {written!r}" in " ".join(warnings)


def test_the_last_pvi_needs_no_grade(tmp_path):
    assert load(tmp_path, read_profiles, "station,elevation,grade\n0,100,4\n50,102,4\n100,104,-2\n300,100,\n")[1] == []


AREAS = "station,ground,offset,cut_soil,fill\n" + "".join(f"{at},9,-2,20,0\n{at},9,2,0,24\n" for at in (0, 20, 40))


def test_the_sign_of_the_offset(tmp_path):
    with pytest.raises(InputError, match=r"line 2: .*3 of 3 stations.*negative in cut, and positive in fill"):
        load(tmp_path, read_areas, AREAS.replace("cut_soil,fill", "fill,cut_soil"))
    one = AREAS.replace("20,9,-2,20,0\n20,9,2,0,24", "20,9,-2,0,24\n20,9,2,20,0")
    assert "at station 20, there is more cut" in load(tmp_path, read_areas, one)[1][0]
    assert load(tmp_path, read_areas, AREAS)[1] == []


@pytest.mark.parametrize(
    "text",
    [
        "station,ground,note\n0,1,001.25\n20,1,007.5\n",
        "station,ground,note\n0,998.5,peg\n20,1,250.5\n",
        "station,ground,Huom\n0,1,250.5,\n20,1,251.5,\n",
        "station,ground,x,remarks\n0,12,250.5,7\n20,12,251,8\n",
        "station,ground,note\n0,101,25\n20,102,5\n",
        "station ground note\n0 1 001.25\n20 1 007.5\n",
    ],
)
def test_a_number_split_by_the_delimiter_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"line \d: .* split in two"):
        load(tmp_path, read_ground, text)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Chainage (m),Natural Ground Level (m)\n0,100\n150,102\n", {}),
        ("Chainage along CL, Existing Surface Elevation, Design Level\n0, 100, 1\n150, 102, 1\n", {}),
        ("Chainage (m)   Natural Ground Level (m)\n0     100\n150    102\n", {}),
        ("station ground description\n0 100 EP 2\n150 102\n", {}),
        ("station,ground,description\n0,100,EP,2\n150,102,x\n", {}),
        ("station,ground,easting\n0,100,250.5\n150,102,400.5\n", {}),
        ("station,ground,note\n0,100,1\n150,102,2\n", {"decimal": "."}),
        ("station,ground\nCH 0,100.00m\nCh.150,102 m\n", {}),
        ("station ground\nCH 0 100 m\nCH 150 102 m\n", {}),
        ("CH 0,100m\nCH 150,102m\n", {}),
        ("station;ground\nkm 0;RL 100,0\nkm 0,15;EL. 102,0\n", {}),
        ("station,ground\nChainage 0+000,10000 cm\nSTA 0+150 m,102m\n", {}),
    ],
)
def test_ground_as_written(tmp_path, text, keys):
    ground, _ = load(tmp_path, read_ground, text, **keys)
    assert ground.station == pytest.approx([0, 150])
    assert ground.elevation == pytest.approx([100, 102])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Chainage (m),Odd Ground Thing (m)\n0,100\n9,101\n", r"headings are 'Chainage \(m\)', 'Odd Ground Thing"),
        ("station,ground\n0,100\n9,330 ft\n", "line 3: .* other rows name none"),
        ("station,ground (m)\n0,328ft\n9,330ft\n", "line 2: .* the heading names another"),
        ("station,ground\n0,100 m2\n9,101\n", "'100 m2', which is not a number"),
        ("station,ground\n0,5' 6\n9,101\n", "which is not a number"),
        ("station,ground\nPK 0.5,100\nPK 1.5,101\n", "'PK 0.5', which is not a number"),
        ("station note ground remark\n0 EP 2 100 x\n9 EP 2 101 x\n", "this row has 5 cells"),
    ],
)
def test_ground_in_doubt(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, read_ground, text)


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 99_999), st.sampled_from(["m", " ft", "'", " cm"])), min_size=2, max_size=5))
def test_a_unit_in_a_cell_is_converted(tmp_path_factory, heights):
    metres = {"m": 1, " ft": 0.3048, "'": 0.3048, " cm": 0.01}
    text = "station,ground\n" + "".join(f"{at},{z / 100}{unit}\n" for at, (z, unit) in enumerate(heights))
    ground, _ = load(tmp_path_factory.getbasetemp(), read_ground, text, "us")
    assert ground.elevation == pytest.approx([z / 100 * metres[unit] / 0.3048 for z, unit in heights])


@pytest.mark.parametrize("first", ["", " GND", " TOP OF BANK"])
def test_descriptions_of_points_may_have_spaces_and_digits(tmp_path, first):
    def reader(path, source, context):
        return read_table(path, source, context, [Column(key, "coordinate") for key in "xyz"])

    text = f"1 50.0 70.0 400.5{first}\n2 51.0 71.0 401.5 EP 2\n3 52.0 72.0 402.5 TOP OF BANK 3 4\n4 53.0 73.0 403.5\n"
    table, _ = load(tmp_path, reader, text, columns={"y": 2, "x": 3, "z": 4})
    assert table.numbers["z"].tolist() == [400.5, 401.5, 402.5, 403.5]


SECTIONS = "Station,Offset,Elevation\n0,-15,95.5\n0,0,100\n0,10,103\n100,-15,99\n100,0,102\n100,10,104\n"


@pytest.mark.parametrize(
    "text",
    [
        SECTIONS,
        "Chainage,Distance from CL,Level\nCH 0,15 L,95.5\n,CL,100\n,10.0m RT,103\nCH 100,L15,99\n,0,102\n,R10,104\n",
        "sta,side,offset,z\n0,C,0,100\n0,L,15,95.5\n0,,0,100\n0,R,10,103\n100,R,10,104\n100,CL,0,102\n100,L,15,99\n",
    ],
)
def test_cross_sections(tmp_path, text):
    sections, _ = load(tmp_path, read_ground, text)
    assert sections.station.tolist() == [0, 100]
    assert np.array(sections.across).tolist() == [[-15, 0, 10]] * 2
    assert np.array(sections.height).tolist() == [[95.5, 100, 103], [99, 102, 104]]


def test_a_lone_height_takes_its_neighbours_slopes_and_a_kerb_stays(tmp_path):
    sections, _ = load(tmp_path, read_ground, SECTIONS.replace("100,-15", "50,0,110\n100,-15") + "100,10,104.2\n")
    assert np.interp([-15, 0, 10], sections.across[1], sections.height[1]) == pytest.approx([106.25, 110, 112.5])
    assert sections.height[2].tolist() == [99, 102, 104, 104.2]
    assert (np.diff(sections.across[2]) > 0).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SECTIONS.replace("\n0,-15,95.5\n0,0", "\n0,5"), "line 2: .* misses the centreline"),
        (SECTIONS.replace("-15", "10"), "two heights at offset 10"),
        (SECTIONS + "50,0,101\n", "line 8: station 50 is out of order"),
        (SECTIONS.replace("99", "-9999"), "line 5: .* no data"),
        (AREAS, "Name it under 'sections'"),
    ],
)
def test_bad_cross_sections(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, read_ground, text)
