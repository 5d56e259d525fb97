import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.core.base.errors import InputError
from gradeline.core.base.units import UNITS
from gradeline.core.files.context import ReadContext
from gradeline.core.settings.inputs import TableSource
from gradeline.plugins.readers.tables import read_areas, read_ground, read_profiles

AREAS = """\
station,ground,offset,cut_soil,cut_rock,fill
980,100.25,-2,20.5,4.125,0
980,100.25,0,0,0,0
980,100.25,2,0,0,1024.5
1000,101.125,-1,9,3,0
1000,101.125,1,0.5,0,12
"""
HEADINGS, ROWS = AREAS.split("\n", 1)
EUROPEAN = AREAS.replace(",", ";").replace(".", ",")


def load(folder, reader, content, units="metric", name="t.csv", materials=("soil", "rock"), **keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return reader(folder / name, TableSource(file=name, **keys), ReadContext(folder, UNITS[units], materials))


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if re.fullmatch(r"[-\d.]+", cell) else cell for cell in line.split(",")])
    book.save(saved)
    return saved.getvalue()


def assert_is_the_sample(table):
    assert table.station.tolist() == [980, 1000]
    assert table.ground.tolist() == [100.25, 101.125]
    assert table.offset.tolist() == [[-2, 0, 2], [-1, 1, 1]]
    assert table.cut.tolist() == [[[20.5, 4.125], [0, 0], [0, 0]], [[9, 3], [0.5, 0], [0.5, 0]]]
    assert table.fill.tolist() == [[0, 0, 1024.5], [0, 12, 12]]


SAVED = {
    "clean": AREAS,
    "bom": AREAS.encode("utf-8-sig"),
    "unicode text": AREAS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Côte road\n" + AREAS.replace("fill", "fill (m²)")).encode("cp1252"),
    "old mac": AREAS.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "grouped by points": EUROPEAN.replace("1024", "1.024").replace("1000", "1.000"),
    "grouped by spaces": EUROPEAN.replace("1024", "1\u202f024").replace("1000", "1 000"),
    "grouped by commas": AREAS.replace("1024.5", '"1,024.5"').replace("1000", '"1,000"'),
    "titles and blanks": "sep=,\nRoad 7, station list\n\n" + AREAS.replace("\n1000", "\n,,,,,\n\n1000", 1) + "\n\n",
    "synonyms": "CHAINAGE (m),Ground Level [m],Offset,Soil cut,Cut (Rock),Fill area m2\n" + ROWS,
    "units row": f"{HEADINGS}\nm,m,m,m2,m2,m2\n{ROWS}",
    "plus stations": AREAS.replace("980", "0+980").replace("1000", "K1+000.00"),
    "merged cells": AREAS.replace("980,100.25,0", ",,0").replace("1000,101.125,1", ",,1"),
    "remarks": AREAS.replace("\n", ',"a, b"\n').replace('fill,"a, b"', "fill,remark"),
    "spaces": AREAS.replace(",", "   "),
    "minus signs": AREAS.replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    assert_is_the_sample(load(tmp_path, read_areas, SAVED[form]))


def test_workbook_sheets(tmp_path):
    assert_is_the_sample(load(tmp_path, read_areas, workbook(Notes="hello", Areas="Title\n\n" + AREAS), name="t.xlsx"))
    two = workbook(A=AREAS.replace("980", "900"), B=AREAS)
    assert_is_the_sample(load(tmp_path, read_areas, two, name="t.xlsx", sheet="b"))
    with pytest.raises(InputError, match="'A', 'B' each hold"):
        load(tmp_path, read_areas, two, name="t.xlsx")
    with pytest.raises(InputError, match="cut short"):
        load(tmp_path, read_areas, two[:900], name="t.xlsx")


def test_column_mapping(tmp_path):
    text = "Piket,Zemlya,offset,cut_soil,Skala,fill\n" + ROWS
    assert_is_the_sample(
        load(tmp_path, read_areas, text, columns={"station": "piket", "ground": 2, "cut_rock": "Skala"})
    )


def test_a_stated_code_page(tmp_path):
    text = AREAS.replace("soil", "грунт").encode("cp1251")
    assert_is_the_sample(load(tmp_path, read_areas, text, materials=("грунт", "rock"), encoding="cp1251"))
    with pytest.raises(InputError, match="give its 'encoding'"):
        load(tmp_path, read_areas, text, materials=("грунт", "rock"))


def test_units_in_headings_are_converted(tmp_path):
    table = load(tmp_path, read_areas, "station (ft),ground (US ft),offset_cm,cut_soil (sq ft),cut_rock,fill\n" + ROWS)
    assert table.station[1] == pytest.approx(304.8)
    assert table.ground[0] == pytest.approx(100.25 * 1200 / 3937, rel=1e-12)
    assert table.offset[0, 0] == pytest.approx(-0.02)
    assert table.cut[0, 0] == pytest.approx([20.5 * 0.09290304, 4.125])


def test_fill_by_material(tmp_path):
    table = load(tmp_path, read_areas, AREAS.replace("fill", "fill_rock"))
    assert not table.fill.any()
    assert {name: area[0, 2] for name, area in table.fill_of.items()} == {"rock": 1024.5}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20.5", "NaN", "line 2: 'cut_soil' is 'NaN'"),
        ("20.5", "", "line 2: 'cut_soil' has no value"),
        ("20.5", "1e999", "line 2: 'cut_soil' is too large"),
        ("20.5", "20,5", "line 2: this row has 7 cells"),
        ("1024.5", "-3", "line 4: 'fill' is -3, a negative area"),
        ("\n1000", "\n\n900", "line 6: station 900 comes after 980"),
        ("100.25,0", "100.25,-2", "line 3: .* offset -2 is repeated"),
        ("100.25,2", "100.25,-1", "line 4: .* offset -1 comes after 0"),
        ("100.25,2", "100.75,2", "line 4: .* the ground is 100.75 here"),
        ("cut_rock", "cut_rok", "'cut_rok' is for an unknown material.* Did you mean 'cut_rock'"),
        ("offset", "other", "line 1: there is no column 'offset'"),
        ("fill", "fill (m3)", "not a unit of area"),
        ("ground", "ground (furlongs)", "not a unit of length"),
        ("980,100.25,0,0,0,0", "#REF!,100.25,0,0,0,0", "line 3: 'station' is '#REF!'"),
        ("0.5,0,12\n", "0.5", "line 6: 'cut_rock' has no value"),
        (ROWS, "", "no rows"),
    ],
)
def test_bad_areas(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        load(tmp_path, read_areas, AREAS.replace(old, new))


def test_one_long_station_cannot_blow_up_the_padding(tmp_path):
    rows = [f"0,1,{offset},0,0,0" for offset in range(2000)] + [f"{at},1,0,0,0,0" for at in range(1, 20_000)]
    with pytest.raises(InputError, match="station 0 has 2,000 rows"):
        load(tmp_path, read_areas, "\n".join([HEADINGS, *rows]))


@pytest.mark.parametrize(
    ("text", "units", "station", "height"),
    [
        ("sta,elev\n-0+50,5\n12+34.5,6", "us", [-50, 1234.5], [5, 6]),
        ("sta,elev\n0+020,5\n1+234.5,6", "metric", [20, 1234.5], [5, 6]),
        ("km,elev\n0+020,5\n1+234.5,6", "metric", [20, 1234.5], [5, 6]),
        ("km,elev\n0.02,5\n1.5,6", "metric", [20, 1500], [5, 6]),
        ("sta (m),elev (m)\n0+000,0\n3+048,3.048", "us", [0, 10_000], [0, 10]),
        ("0 5.5\n20 6", "metric", [0, 20], [5.5, 6]),
        ("station;z\n0;998,5\n20;1 001,125", "metric", [0, 20], [998.5, 1001.125]),
        ("station;z\n0;998,125\n20;999,125", "metric", [0, 20], [998.125, 999.125]),
        ("station,elevation,ground\n0,1,5\n20,2,6", "metric", [0, 20], [5, 6]),
    ],
)
def test_ground(tmp_path, text, units, station, height):
    ground = load(tmp_path, read_ground, text, units)
    assert ground.station == pytest.approx(station)
    assert ground.elevation == pytest.approx(height)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,z\n0,1\n0.005,2\n9,3", "line 3: station 0.005 is repeated"),
        ("station,z\n0,1\n9,-9999", "line 3: .* stands for no data"),
        ("station,z\n0+00,1\n1+20,2", "line 3: .* the form 1\\+234.5"),
        ("station\tz\n0\t1,234\n20\t1,240", "line 2: .* may be the decimal mark"),
        ("station;z\n0;100,5\n20;101.125", "line 3: .* may be the decimal mark"),
        ("station,z,height\n0,1,2\n20,1,2", "could each be 'ground'"),
        ("a,b\n0,1\n20,2", "The headings are 'a', 'b'"),
        ('station,z,note\n0,1,"open\n20,2,x\n40,3,y', "line 2: .* quotation mark"),
        ("road,station,z\nA,0,1\nA,9,1\nB,0,1\nB,9,1", "several roads"),
    ],
)
def test_bad_ground(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, read_ground, text)


@pytest.mark.parametrize(("decimal", "height"), [(",", 1.234), (".", 1234)])
def test_a_stated_decimal_mark(tmp_path, decimal, height):
    assert load(tmp_path, read_ground, "station\tz\n0\t1,234\n20\t1,240", decimal=decimal).elevation[0] == height


def test_a_long_table_is_read_by_one_decimal_mark(tmp_path):
    # Only the last row shows that the comma is no thousands separator.
    text = "station\tz\tnote\n" + "".join(f"{at}\t101,125\tx\n" for at in range(1200)) + "1200\t101,5\tx"
    assert load(tmp_path, read_ground, text).elevation.tolist() == [101.125] * 1200 + [101.5]
    with pytest.raises(InputError, match="line 1102: 'ground' is '1o1,125'"):
        load(tmp_path, read_ground, text.replace("1100\t101", "1100\t1o1"))


def test_road_names_stay_text(tmp_path):
    written = ["01", "NA", "'=1+1", "''a", "'b", "#2", "<a&b>"]
    text = "road,station,elevation\n" + "".join(f"{name},{at},1\n" for name in written for at in (0, 9))
    assert list(load(tmp_path, read_profiles, text)) == ["01", "NA", "=1+1", "'a", "'b", "#2", "<a&b>"]


def test_profile_curves(tmp_path):
    text = "station,elevation,curve_length\n0,0,0\n100,4,{}\n200,0,100\n300,0,\n"
    # A parabola passes its PVI at an eighth of its length times the change of grade.
    assert load(tmp_path, read_profiles, text.format(100))[""].elevation_at(100) == pytest.approx(4 - 100 * 0.08 / 8)
    rounded = load(tmp_path, read_profiles, text.format(100.002))[""]
    assert rounded.after[1] + rounded.before[2] <= 100
    with pytest.raises(InputError, match=r"line 4: .* overlap by 5\.000"):
        load(tmp_path, read_profiles, text.format(110))


def test_real_ground_profile(shared):
    path = shared / "data/ground-profiles/HP3.csv"
    ground = read_ground(path, TableSource(file=path.name), ReadContext(path.parent, UNITS["metric"]))
    assert (ground.station[-1], ground.elevation[0]) == (18_900, 107.01)


@settings(max_examples=300)
@given(
    st.sampled_from([read_areas, read_ground, read_profiles]),
    st.sampled_from([*SAVED.values(), workbook(A=AREAS)]),
    st.floats(0, 1),
    st.integers(0, 20),
    st.binary(max_size=4) | st.text('0123456789.,;+-e"\n\t #', max_size=6).map(str.encode),
)
def test_fuzz(tmp_path_factory, reader, sample, where, lost, gained):
    sample = sample if isinstance(sample, bytes) else sample.encode()
    at = int(where * len(sample))
    try:
        table = load(tmp_path_factory.getbasetemp(), reader, sample[:at] + gained + sample[at + lost :])
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        if reader is read_areas:
            assert (np.diff(table.station) > 0).all()
            assert (table.cut >= 0).all()
            assert np.isfinite(table.ground).all()
