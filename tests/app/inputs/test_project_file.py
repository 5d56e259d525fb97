import time
import tomllib
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from gradeline.core.base.errors import InputError
from gradeline.core.extension.hooks import hookimpl
from gradeline.core.extension.registry import Registry
from gradeline.inputs.project_file import parse_settings, read_settings

PROJECT = """\
format = 1
name = "Côte"
units = "metric"

[design]
max_grade = 8

[[materials]]
name = "soil"
excavation = 4
embankment = 2

[[materials]]
name = "rock"
excavation = 20
embankment = 3

[[hauls]]
name = "truck"
loading = 1
rate = { soil = 0.002, rock = 0.003 }

[[roads]]
name = "Main"
sections = "main.csv"
controls = [
  { station = 0, elevation = 10 },  # [a comment, with brackets
  { station = 50, elevation = 11 },
]

[[roads]]
name = "Spur"
ground = { file = "spur.csv", columns = { station = "K", ground = 2 } }

[[junctions]]
at = [{ road = "Main", station = 50 }, { road = "Spur", station = 0 }]

[[pits]]
name = "quarry"
kind = "borrow"
road = "Main"
station = 0
material = "rock"
"""
PLAIN = Registry([])


@pytest.fixture
def read(tmp_path):
    def read(content, registry=PLAIN, warnings=None):
        (tmp_path / "p.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_settings(tmp_path / "p.toml", registry, warnings)

    return read


@pytest.fixture
def problems(read):
    def problems(content, registry=PLAIN):
        with pytest.raises(InputError) as caught:
            read(content, registry)
        assert all("p.toml" in problem for problem in caught.value.problems)
        return caught.value.problems

    return problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_notepad_encodings(read, encoding):
    warnings = []
    found = read(PROJECT.replace("\n", "\r\n").encode(encoding), warnings=warnings)
    assert (found.name, found.design.max_grade) == ("Côte", 8)
    assert len(warnings) == (encoding == "cp1252")


def test_another_alphabet_is_refused_in_names_but_not_in_comments(read, problems):
    text = PROJECT.replace("Côte", "Coast")
    assert read(("# Дорога\n" + text).encode("cp1251")).name == "Coast"
    assert "UTF-8" in problems(text.replace("Coast", "Дорога").encode("cp1251"))[0]


def test_document_round_trips(read):
    found = read(PROJECT)
    assert found.document()["roads"][1]["ground"]["columns"] == {"station": "K", "ground": 2}
    assert parse_settings(found.document(), "stored", PLAIN) == found


def test_backslash_paths_work(read):
    assert read(PROJECT.replace('"main.csv"', r"'data\new\main.csv'")).roads[0].sections.file == "data/new/main.csv"


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"main.csv"', r'"C:\Users\main.csv"', 25, "forward slashes"),
        ('"main.csv"', r'"data\table.csv"', 25, "forward slashes"),
        ('"Main"\ns', "\u201cMain\u201d\ns", 24, "curly quotes"),
        ("max_grade = 8", "max_grade = 8,5", 6, "decimal point"),
        ("max_grade = 8", "```", 6, "fence"),
        ("max_grade = 8", "max_grade = 8%", 6, "percent sign"),
        ("max_grade = 8", "max_grade = 8\nmax_grade = 9", 7, "twice"),
        ("max_grade", "max_grad", 6, "Did you mean 'max_grade'?"),
        ("max_grade = 8", "width = 8", 6, "belongs in template"),
        ("max_grade = 8", "max_grade = nan", 6, "design.max_grade is nan"),
        ("excavation = 20", "excavation = -20", 15, "materials['rock'].excavation is -20, but must be 0 or more"),
        ("excavation = 20\n", "", 13, "materials['rock'].excavation is missing"),
        ("elevation = 11", "elevation = '11'", 28, "roads['Main'].controls[2].elevation"),
        ("elevation = 11", "elevation = 11, grde = 1", 28, "Did you mean 'grade'?"),
        ('material = "rock"', 'material = "rok"', 43, "unknown material 'rok'. Did you mean 'rock'?"),
        ('road = "Spur"', 'road = "Spurr"', 36, "unknown road 'Spurr'"),
        (", rock = 0.003", "", 21, "no price for 'rock'"),
        ("rock = 0.003", "rock = 0.003, sand = 1", 21, "sand is an unknown material"),
        ('sections = "main.csv"\n', "", 23, "has no source"),
        ("max_grade = 8", "max_sustained_grade = 8", 6, "needs 'sustained_length'"),
        ("max_grade = 8", "approach_length = 8", 6, "without 'approach_grade'"),
        ("[[junctions]]", "[[junctions]]\napproach_grade = 3", 36, "needs 'approach_length'"),
        ("[[junctions]]", '[[roads]]\nname = "Spur"\nground = "b.csv"\n[[junctions]]', 35, "repeats the name"),
    ],
)
def test_one_fault_gives_one_sentence_with_its_line(problems, old, new, line, words):
    [problem] = problems(PROJECT.replace(old, new))
    assert f"line {line}:" in problem
    assert words in problem


def test_all_faults_come_at_once(problems):
    text = PROJECT.replace("max_grade", "grade").replace("= 20", "= -1").replace('road = "Spur"', 'road = "X"')
    assert len(problems(text)) == 3


def test_a_newer_format_is_the_only_complaint(problems):
    [problem] = problems(PROJECT.replace("format = 1", "format = 2\nnovelty = true"))
    assert "format 2" in problem


def test_a_road_may_complete_a_pair_that_the_project_begins(read):
    text = PROJECT.replace("max_grade = 8", "sustained_length = 100")
    text = text.replace('name = "Spur"', 'name = "Spur"\ndesign = { max_sustained_grade = 6 }')
    assert read(text).roads[1].design.max_sustained_grade == 6


def test_roads_from_a_whole_file_are_not_called_unknown(read):
    text = PROJECT.replace('road = "Spur"', 'road = "Lane"') + '[[roads]]\ncentreline = "all.gpkg"'
    assert read(text).junctions[0].at[1].road == "Lane"


def test_a_plugin_table(read, problems):
    class Snow(BaseModel):
        depth: float

    class Plugin:
        @hookimpl
        def gradeline_constraint_sets(self):
            return [SimpleNamespace(name="snow", settings=Snow)]

    registry = Registry([Plugin()])
    found = read(PROJECT + "[snow]\ndepth = 2", registry)
    assert parse_settings(found.document(), "stored", registry).plugin_tables == {"snow": Snow(depth=2)}
    faults = problems(PROJECT.replace("= 20", "= -1") + "[snow]\ndepht = 2", registry)
    assert len(faults) == 3
    assert "Did you mean 'depth'?" in faults[2]
    assert "Did you mean 'snow'?" in problems(PROJECT + "[snov]\ndepth = 2", registry)[0]


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "[" * 5000 + "]" * 5000,
        "a" + ".a" * 200_000 + " = 1",
        "a = " + "9" * 9000,
        "#" * 10_000_001,
        "",
        "\0\1",
    ],
    ids=["nested", "dotted", "digits", "large", "empty", "binary"],
)
def test_limits_refuse_quickly(problems, text):
    started = time.process_time()
    assert len(problems(text)) == 1
    assert time.process_time() - started < 2


def places(value, path=()):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [place for key, member in members for place in ((*path, key), *places(member, (*path, key)))]


VALUES = st.recursive(
    st.integers() | st.floats() | st.booleans() | st.text(max_size=5) | st.dates(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["name", "file", "x"]), inner),
    max_leaves=4,
)


@settings(max_examples=200)
@given(st.sampled_from(places(tomllib.loads(PROJECT))), VALUES)
def test_fuzz_values(place, value):
    inside = document = tomllib.loads(PROJECT)
    for key in place[:-1]:
        inside = inside[key]
    inside[place[-1]] = value
    try:
        found = parse_settings(document, "fuzzed", PLAIN)
    except InputError as error:
        assert all(problem.startswith("fuzzed: ") for problem in error.problems)
    else:
        assert parse_settings(found.document(), "again", PLAIN) == found


@settings(max_examples=200)
@given(st.integers(0, len(PROJECT)), st.integers(0, 30), st.text("[]{}=,.\"'\\\n #a1é", max_size=6))
def test_fuzz_text(tmp_path_factory, at, lost, gained):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_text(PROJECT[:at] + gained + PROJECT[at + lost :], encoding="utf-8")
    try:
        assert read_settings(path, PLAIN).format == 1
    except InputError as error:
        assert str(path) in str(error)


def test_reference_projects(shared):
    projects = [read_settings(path, PLAIN) for path in shared.glob("cases/*/*.toml")]
    assert projects
    assert all(settings.roads or settings.targets for settings in projects)
