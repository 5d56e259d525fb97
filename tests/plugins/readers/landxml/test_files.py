"""Surfaces, encodings, and files that are damaged or hostile."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from landxml_files import (
    METRES,
    REGISTRY,
    SOURCES,
    alignment,
    curve,
    design,
    document,
    ground,
    line,
    read_text,
    spiral,
    surface,
)

from gradeline.core.base.errors import InputError
from gradeline.plugins.readers.landxml import document as streaming


def tilted(x, y):
    return 50 + 0.1 * x - 0.2 * y


def height(tin, x, y):
    return float(tin.heights(np.array(x, float), np.array(y, float)))


def test_hidden_faces_are_holes(tmp_path):
    tin, _ = read_text(tmp_path, "terrain", document(surface(tilted, (0, 10, 20, 30), hidden=lambda x, y: x == 15)))
    assert height(tin, 5, 3) == pytest.approx(49.9)
    assert np.isnan(height(tin, 15, 3))


def test_quads_sparse_ids_and_points_by_reference(tmp_path):
    text = document(
        '<Surfaces><Surface name="G"><Definition surfType="grid"><Pnts><P id="70">0 0 1</P><P id="5">0 10 2</P>'
        '<P id="900000000000">10 10 2</P><P id="8" pntRef="k"/><P id="9">5 20 3</P></Pnts>'
        '<Faces><F>70 5 900000000000 8</F><F i="0">5 9 900000000000</F></Faces></Definition></Surface></Surfaces>',
        '<CgPoints><CgPoint name="k">10 0 1</CgPoint></CgPoints>',
    )
    tin, _ = read_text(tmp_path, "terrain", text)
    assert [height(tin, 1, 9), height(tin, 9, 1), height(tin, 15, 5)] == pytest.approx([1.1, 1.9, 2.5])


@pytest.mark.parametrize("chunk", [97, 1000, 4096])
def test_nothing_is_lost_or_doubled_between_chunks(tmp_path, monkeypatch, chunk):
    monkeypatch.setattr(streaming, "CHUNK", chunk)
    mesh = surface(tilted, range(12), range(9))
    text = document(alignment(name="Één"), mesh, surface(tilted, name="Other"), alignment(name="Two"))
    tin, _ = read_text(tmp_path, "terrain", text, surface="EG")
    assert (len(tin.points), len(tin.faces)) == (12 * 9, 11 * 8 * 2)
    np.testing.assert_allclose(tin.points[:, 2], tilted(*tin.points[:, :2].T))
    assert [each.name for each in read_text(tmp_path, "centrelines", text)[0]] == ["Één", "Two"]


def test_several_surfaces_must_be_chosen_from(tmp_path):
    text = document(surface(tilted, name="EG"), surface(lambda x, y: 7, name="FG"))
    with pytest.raises(InputError, match="'EG', 'FG'"):
        read_text(tmp_path, "terrain", text)
    assert height(read_text(tmp_path, "terrain", text, surface="FG")[0], 0, 0) == 7
    assert REGISTRY.get("readers", "landxml-terrain").contents(tmp_path / "job.xml") == ["EG", "FG"]


def test_a_no_data_height_is_a_hole(tmp_path):
    tin, context = read_text(tmp_path, "terrain", document(surface(lambda x, y: -9999 if x == 20 else 4, (0, 10, 20))))
    assert (height(tin, 5, 0), np.isnan(height(tin, 15, 0))) == (4, True)
    assert "-9999" in context.warnings[0]


def test_heights_in_another_unit_are_converted_with_a_warning(tmp_path):
    text = document(surface(lambda x, y: 100), units='<Units><Metric linearUnit="meter" elevationUnit="feet"/></Units>')
    tin, context = read_text(tmp_path, "terrain", text)
    assert height(tin, 150, 0) == pytest.approx(30.48)
    assert "elevationUnit" in context.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<F>1 2 4</F>", "<F>1 2 40</F>", "point 40"),
        ("<F>1 2 4</F><F>1 4 3</F>", "<F>1 2</F><F>4 1 4 3</F>", "2 corners"),
        ('id="2"', 'id="1"', "id 1"),
        (" 7.000000000<", "<", "has 2 numbers"),
        ("7.000000000", "nan", "not a usable number"),
        ("<F>", '<F i="1">', "no visible faces"),
        ('"meter"', '"furlong"', "'furlong'"),
    ],
)
def test_a_faulty_surface_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, "terrain", document(surface(lambda x, y: 7)).replace(old, new))


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("UTF-8", "utf-8-sig", "Väg"),
        ("UTF-16", "utf-16", "Väg"),
        ("UTF-8", "utf-16-be", "Väg"),
        ("UTF-16", "utf-8", "Väg"),
        ("ISO-8859-1", "latin-1", "Väg"),
        ("UTF-8", "cp1252", "Väg"),
        ("windows-1251", "cp1251", "Путь"),
        ("Shift_JIS", "shift_jis", "道路"),
    ],
)
def test_encodings(tmp_path, declared, encoding, name):
    text = f'<?xml version="1.0" encoding="{declared}"?>\n<!-- note -->' + document(alignment(name=name))
    [found], context = read_text(tmp_path, "centrelines", text.encode(encoding))
    assert (found.name, bool(context.warnings)) == (name, encoding == "cp1252")


def test_any_namespace_or_none(tmp_path):
    text = document(surface(tilted))
    prefixed = re.sub(r"<(/?)(\w)", r"<\1lx:\2", text).replace("xmlns=", "xmlns:lx=")
    for variant in (prefixed, re.sub(r' xmlns="[^"]*"', "", text)):
        assert height(read_text(tmp_path, "terrain", variant)[0], 10, 0) == pytest.approx(51)


BOMB = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"<!DOCTYPE LandXML [{BOMB}]>" + document(alignment(name="&e10;")), "DOCTYPE"),
        ('<!-- --><!DOCTYPE LandXML [<!ENTITY x SYSTEM "other.txt">]>' + document("&x;"), "DOCTYPE"),
        (document(alignment())[:-40], "ends too early"),
        (document(alignment().replace("</Line>", "")), "line 3: the XML is damaged"),
        (document("<a>" * 500 + "x" * 300_000 + "</a>" * 500), "nested"),
        ("<kml/>", "its root is <kml>"),
        ("", "empty"),
        ('<?xml version="1.0" encoding="zip"?><LandXML/>', "encoding"),
        (document(), "no alignment"),
    ],
    ids=lambda value: value[:20],
)
def test_damaged_and_hostile_files_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, "centrelines", text)


WHOLE = document(
    '<CgPoints><CgPoint name="1">0 0</CgPoint></CgPoints>',
    surface(tilted),
    alignment(
        line((-9, 0), (0, 0))
        + curve((0, 0), (0, 50), (50, 50), 'rot="ccw" length="78.54" radius="50"')
        + spiral((50, 50), (50, 60), 'length="10" radiusStart="INF" radiusEnd="900" rot="cw" spiType="clothoid"'),
        '<StaEquation staInternal="5" staBack="5" staAhead="50"/>'
        + ground("0 1 50 2 97 1")
        + design(
            '<PVI>0 1</PVI><CircCurve length="9" radius="200">30 2</CircCurve>'
            '<ParaCurve length="8">60 1</ParaCurve><PVI>97 2</PVI>'
        )
        + '<CrossSects><CrossSect sta="0"><CrossSectSurf name="EG"><PntList2D>-5 1 5 1</PntList2D></CrossSectSurf>'
        "</CrossSect></CrossSects>",
    ),
    units=METRES + '<CoordinateSystem epsgCode="0"/>',
)
VALUES = [match.span() for match in re.finditer(r'(?<=[ >"])-?[\d.]+(?=[ <"])|(?<==")[A-Za-z]+(?=")', WHOLE)]
PARTS = [match.span() for match in re.finditer(r'<(\w+)[^<>]*>[^<>]*</\1>| \w+="[^"]*"', WHOLE)]
WORDS = ["", "0", "-1", "1e-320", "1e11", "-1e11", "1e400", "NaN", "INF", "x", "1 2", ";", "1,5", "9" * 30, "4326", "<"]
EDITS = st.tuples(st.sampled_from(VALUES), st.sampled_from(WORDS)) | st.tuples(st.sampled_from(PARTS), st.just(""))


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(
    edits=st.lists(EDITS, max_size=4), noise=st.none() | st.tuples(st.integers(0, len(WHOLE)), st.binary(max_size=4))
)
def test_fuzzed_files_give_a_result_or_our_own_error(tmp_path, edits, noise):
    text = WHOLE.encode()
    for (start, end), word in sorted(edits, reverse=True):
        text = text[:start] + word.encode() + text[end:]
    if noise:
        text = text[: noise[0]] + noise[1] + text[noise[0] + 1 :]
    for kind in SOURCES:
        try:
            found, _ = read_text(tmp_path, kind, text)
        except InputError:
            assert edits or noise
            continue
        if kind == "terrain":
            assert not np.isinf(height(found, 1, 1))
        elif kind == "centrelines":
            assert all(np.isfinite(each.plan.locate(np.array([each.plan.end_station]))).all() for each in found)
        else:
            profiles = found.values() if kind == "profiles" else [found]
            assert all(np.isfinite(each.elevation_at(each.station)).all() for each in profiles)
