"""`init --match`, and the stations of a design in survey feet."""

import json
import tomllib

import pytest

import gradeline
from gradeline.cli import run

DESIGN = """<ProfAlign name="FG"><PVI>100000 101</PVI><ParaCurve length="300">100300 113</ParaCurve>
<ParaCurve length="200">100700 105</ParaCurve><PVI>{end} {height}</PVI></ProfAlign>"""
FILE = """<LandXML><Units><Imperial linearUnit="USSurveyFoot"/></Units><Alignments>
<Alignment name="A" length="1000" staStart="100000"><CoordGeom><Line><Start>1000 1000</Start><End>1000 2000</End></Line>
</CoordGeom><Profile><ProfSurf name="EG"><PntList2D>100000 100 100400 112 100700 108 101000 118</PntList2D></ProfSurf>
{design}</Profile></Alignment></Alignments></LandXML>"""


def started(folder, design=None, **options):
    (folder / "road.xml").write_text(
        FILE.format(design=DESIGN.format(end=101000, height=114) if design is None else design)
    )
    notes = gradeline.init(folder / "road.xml", None, folder / "project.toml", preset="highway", **options)
    return tomllib.loads((folder / "project.toml").read_text()), " ".join(notes)


def test_the_ends_and_the_standard_are_the_designers(tmp_path):
    """Its grades are +4%, -2% and +3%."""
    written, _ = started(tmp_path, match=True)
    assert [written["design"][key] for key in ("max_grade", "min_k_crest", "min_k_sag")] == [4, 50, 40]
    assert written["roads"][-1]["controls"] == [
        {"station": 100000, "elevation": 101},
        {"station": 101000, "elevation": 114},
    ]
    assert written["solve"]["against"] == {"file": "road.xml"}
    priced = gradeline.price(tmp_path / "project.toml", tmp_path / "road.xml")
    assert not priced.violations
    assert priced.profile.station.values == pytest.approx([100000, 100300, 100700, 101000], rel=0, abs=1e-6)


def test_the_road_ends_where_its_design_does(tmp_path):
    entry = started(tmp_path, DESIGN.format(end=100900, height=111), match=True)[0]["roads"][-1]
    assert (entry["to"], entry["controls"][-1]) == (100900, {"station": 100900, "elevation": 111})


def test_init_says_when_it_could_match(tmp_path):
    written, notes = started(tmp_path)
    assert "--match" in notes and written["design"]["max_grade"] == 6


def test_with_no_design_there_is_nothing_to_match(tmp_path):
    with pytest.raises(gradeline.InputError, match="no design profile"):
        started(tmp_path, "", match=True)
    assert "--match" not in started(tmp_path, "")[1]


@pytest.mark.slow
def test_the_first_solve_shows_the_saving_and_outlives_the_design(tmp_path, capsys):
    started(tmp_path, match=True)
    command = ["solve", str(tmp_path / "project.toml"), "--out", str(tmp_path / "out"), "--no-report"]
    assert run(command) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    designed = gradeline.price(tmp_path / "project.toml", tmp_path / "road.xml").cost
    assert summary["cost"] < summary["against"]["cost"] == pytest.approx(designed)
    (tmp_path / "road.xml").write_text(FILE.format(design=""))
    assert run(command) == 0 and "solve.against is left out" in capsys.readouterr().err
