"""Reading `[[targets]]`, and starting a project from them."""

import pytest
import shapely
from routed import level, site

import gradeline
from gradeline.cli import run
from gradeline.inputs.route_demo import write_route_demo

TWO = [(0, 0), (100, 0)]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        (
            {"name": "far", "x": 900, "y": 0},
            r"targets\[2\]: 'far', at \(900, 0\), lies off the terrain, which covers x -60",
        ),
        ({"x": 0, "y": 400}, "look swapped"),
        ({"x": 200, "y": 25}, "lies in the forbidden zone 'bog', counting its buffer"),
        ({"x": 5}, "needs both 'x' and 'y'"),
        ({"x": 5, "y": 5, "layer": "a"}, "no 'file' for 'layer'"),
        ({"file": shapely.LineString(TWO)}, "only lines"),
        ({"file": shapely.multipoints([(x, 0) for x in range(200)])}, "limit of 200"),
    ],
)
def test_a_bad_target_is_an_input_error(target, message):
    bog = {"name": "bog", "file": shapely.box(180, -20, 220, 20), "buffer": 10, "forbid": True}
    with pytest.raises(gradeline.InputError, match=message):
        site(level, [], targets=[{"x": 0, "y": 0}, target], zones=[bog])


def test_each_target_gets_a_name_of_its_own():
    pads = {"name": "pad", "file": shapely.multipoints([(10, 0), (20, 0)])}
    targets = site(level, [], targets=[{"x": 0, "y": 0}, pads, {"file": shapely.box(30, 0, 40, 10)}]).survey.targets
    assert [(each.name, each.x) for each in targets] == [
        ("target 1", 0),
        ("pad 1", 10),
        ("pad 2", 20),
        ("target 4", 35),
    ]


def test_with_no_roads_there_is_nothing_to_solve_or_to_hang_a_pit_on():
    with pytest.raises(gradeline.InputError, match="gradeline route"):
        gradeline.solve(site(level, TWO))
    with pytest.raises(gradeline.InputError, match="there are none yet"):
        site(level, TWO, pits=[{"name": "tip", "kind": "waste", "road": "B road", "station": 0}])


@pytest.mark.parametrize(
    "rows", ["name,x,y\nGate,512080,5430060\nPad,512330,5430500", "name,x,y\nGate,5430060,512080\nPad,5430500,512330"]
)
def test_init_takes_targets_in_either_order_of_columns(tmp_path, rows, capsys):
    write_route_demo(tmp_path)
    (tmp_path / "pads.csv").write_text(rows)
    files = ["--terrain", str(tmp_path / "mountain.asc"), "--targets", str(tmp_path / "pads.csv")]
    assert run(["init", *files, "--out", str(tmp_path / "p.toml")]) == 0
    assert "The first, 'Gate', is the entry" in capsys.readouterr().out
    targets = gradeline.load(tmp_path / "p.toml").survey.targets
    assert [(each.name, each.x, each.y) for each in targets] == [("Gate", 512080, 5430060), ("Pad", 512330, 5430500)]


def test_roads_that_come_with_targets_are_built(tmp_path):
    write_route_demo(tmp_path)
    (tmp_path / "pad.csv").write_text("name,x,y\nPad,512330,5430500")
    gradeline.init(
        tmp_path / "mountain.asc", tmp_path / "creek.geojson", tmp_path / "p.toml", targets=tmp_path / "pad.csv"
    )
    assert gradeline.load(tmp_path / "p.toml").is_built.all()


def test_the_demo_of_route_loads(tmp_path):
    survey = gradeline.load(write_route_demo(tmp_path)).survey
    assert (len(survey.targets), len(survey.streams), len(survey.zones), survey.warnings) == (4, 1, 1, ())
