import json
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline import InputError
from gradeline.inputs.changes import overridden
from gradeline.studies.sweeping.assignments import parse_assignments

DOCUMENT = {
    "design": {"max_grade": 8},
    "hauls": [{"name": "dozer", "rate": 1}, {"name": "0", "rate": 2}],
    "pits": [{"name": "No. 2", "capacity": 5}],
    "roads": [{"centreline": {"file": "roads.gpkg"}}, {"name": "Main", "ranges": [{"from": 0, "to": 9}]}],
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("design.max_grade=6, 8.5,none", {"design.max_grade": [6, 8.5, None]}),
        ("formulation=exact,cuva-quadratic", {"formulation": ["exact", "cuva-quadratic"]}),
        ("roadside.waste=false,2", {"roadside.waste": [False, 2]}),
        ('pits."a=b".road="1,2",Main road', {'pits."a=b".road': ["1,2", "Main road"]}),
        ("hauls.0.rate={a=1,b=2},3", {"hauls.0.rate": [{"a": 1, "b": 2}, 3]}),
        ("roads.A.barriers=[],[10,20]", {"roads.A.barriers": [[], [10, 20]]}),
    ],
)
def test_assignments(text, expected):
    assert parse_assignments([text]) == expected


@pytest.mark.parametrize("texts", [["design.max_grade"], ["a=1,,2"], ["a={b=1"], ["a=1", "a=2"], ["=1"]])
def test_bad_assignments(texts):
    with pytest.raises(InputError, match="--set"):
        parse_assignments(texts)


@pytest.mark.parametrize(
    ("key", "rates"),
    [
        ("hauls.dozer.rate", [7, 2]),
        ("hauls[1].rate", [7, 2]),
        ("hauls.1.rate", [1, 7]),
        ("hauls.0.rate", [1, 7]),
        ("hauls.*.rate", [7, 7]),
    ],
)
def test_members_by_name_before_position(key, rates):
    assert [haul["rate"] for haul in overridden(DOCUMENT, {key: 7})["hauls"]] == rates
    assert DOCUMENT["hauls"][0]["rate"] == 1


def test_tables_are_made_and_keys_removed():
    changes = {"gap": 0.1, "design.max_grade": None, "roads.Spur.design.max_grade": 12, "roads.Main.ranges.0.to": 5}
    changed = overridden(DOCUMENT, changes)
    assert (changed["solve"], changed["design"]) == ({"gap": 0.1}, {})
    assert changed["roads"][1]["ranges"] == [{"from": 0, "to": 5}]
    assert changed["roads"][2] == {"name": "Spur", "design": {"max_grade": 12}}


def test_a_closed_pit_stays_closed_whatever_its_capacity():
    for is_open, capacity in ((True, 9), (False, 0)):
        changed = overridden(DOCUMENT, {'pits."No. 2"': is_open, "pits.0.capacity": 9})
        assert changed["pits"] == [{"name": "No. 2", "capacity": capacity}]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"hauls.dozr.rate": 1}, "Did you mean 'dozer'"),
        ({"hauls[3].rate": 1}, "has 2 members"),
        ({"design.max_grade.up": 1}, "past a single value"),
        ({"design..max_grade": 1}, "not the path"),
        ({"junctions.0.smooth": True}, "no junctions"),
        ({"hauls.dozer.rate": 1, "hauls[1].rate": 2}, "the same key"),
    ],
)
def test_bad_paths(changes, words):
    with pytest.raises(InputError, match=words):
        overridden(DOCUMENT, changes)


values = st.recursive(
    st.booleans() | st.integers(-99, 99) | st.text('ab,"[{= ', max_size=5), lambda inner: st.lists(inner, max_size=3)
)


@given(st.lists(values, min_size=1, max_size=4))
def test_values_read_back(given_values):
    assert parse_assignments(["key=" + ",".join(map(json.dumps, given_values))]) == {"key": given_values}


words = st.sampled_from(
    ["design", "pits", "roads", "hauls[1]", "centreline", "ranges", "Main", "0", "*", '"', "[0]", ""]
)


@settings(max_examples=300)
@given(st.dictionaries(st.lists(words, max_size=4).map(".".join), values | st.none(), max_size=3))
def test_any_path_gives_a_document_or_our_error(changes):
    before = json.dumps(DOCUMENT)
    with suppress(InputError):
        assert isinstance(overridden(DOCUMENT, changes), dict)
    assert json.dumps(DOCUMENT) == before
