import tomllib

import pytest


@pytest.fixture
def init(command, tmp_path):
    """Runs init for a road that climbs a 10% slope."""
    rows = "\n".join([" ".join(str(100 + column) for column in range(30))] * 20)
    (tmp_path / "dem.asc").write_text(f"ncols 30\nnrows 20\nxllcorner 5000\nyllcorner 5000\ncellsize 10\n{rows}")
    (tmp_path / "road.csv").write_text("x,y\n5050,5100\n5250,5100\n")
    files = ["--terrain", tmp_path / "dem.asc", "--roads", tmp_path / "road.csv", "--out", tmp_path / "p.toml"]
    return lambda *changes: command("init", *files, *(word for change in changes for word in ("--set", change)))


def test_changes_go_over_the_preset_and_keep_its_comments(init, tmp_path):
    status, output, _ = init("design.max_grade=7.5", "design.min_grade=none", 'streams=[{file="a.gpkg", price=9}]')
    text = (tmp_path / "p.toml").read_text(encoding="utf-8")
    assert status == 0
    assert "max_grade = 7.5  # percent" in text
    assert "min_grade" not in tomllib.loads(text)["design"]
    assert tomllib.loads(text)["streams"] == [{"file": "a.gpkg", "price": 9}]
    assert "more than the max_grade of 7.5%" in output


@pytest.mark.parametrize(
    ("change", "words"),
    [("design.max_grade=9,5", "takes one value"), ("design.max_grad=9", "Did you mean 'max_grade'")],
)
def test_a_bad_change_writes_nothing(init, tmp_path, change, words):
    status, _, errors = init(change)
    assert status == 2
    assert words in errors
    assert not (tmp_path / "p.toml").exists()
