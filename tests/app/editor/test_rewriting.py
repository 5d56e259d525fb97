import re
import tomllib
from copy import deepcopy

from hypothesis import given, settings
from hypothesis import strategies as st

from gradeline.editor.design import Design
from gradeline.editor.rewriting import rewritten

TEXT = """\
# Heading.
format = 1

[design]
max_grade = 8  # trucks
min_radius = 2_0

# Before the roadside.
[roadside]
waste = false

# Before the roads.
[[roads]]
name = "A"  # first
design.max_cut = 3
controls = [
  { station = 0, elevation = 1 },  # the gate
  { station = 50, elevation = 2 },  # the yard
]

# Before B.
[[roads]]
name = "B"

[[roads.controls]]
station = 5
elevation = 6

[roads.design]
max_fill = 2

# Before the pits.
[[pits]]
name = "P"
at = { road = "A", station = 1 }

# Before the hauls.
[[hauls]]
name = "H"
# The end.
"""
OLD = tomllib.loads(TEXT)
CHANGES = [
    (["name"], 'A "new" name'),
    (["design", "max_grade"], 6.5),
    (["design", "min_radius"], None),
    (["design", "curve_grades"], [{"radius": 20, "max_grade": 5}]),
    (["roadside", "waste"], 0),
    (["roadside"], None),
    (["walls", "price"], 300.0),
    (["roads", 0, "design", "max_fill"], 4),
    (["roads", 0, "controls", 1, "elevation"], 2.5),
    (["roads", 0, "controls", 2], {"station": 70, "grade": 1}),
    (["roads", 0, "controls", 0], None),
    (["roads", 0, "template", "width"], 4),
    (["roads", 1, "built"], True),
    (["roads", 1, "template", "width"], 4),
    (["roads", 1, "controls", 1], {"station": 9, "elevation": 7}),
    (["roads", 1, "controls", 0], None),
    (["roads", 1, "design"], None),
    (["roads", 2], {"name": "C", "centreline": {"file": "c.xml"}}),
    (["roads", 0], None),
    (["pits", 0, "at", "offset"], 3),
    (["pits", 0, "at", "road"], None),
    (["pits", 0], None),
    (["hauls", 0, "rate"], {"soft rock": 1}),
    (["hauls", 1], {"name": "G"}),
    (["targets", 0], {"x": 1.5}),
]


def changed(*changes):
    return rewritten(TEXT, OLD, Design(OLD).with_values(changes).document)


def test_one_value_changes_and_nothing_else():
    assert changed() == TEXT
    assert changed((["design", "max_grade"], 6.0)) == TEXT.replace("= 8  #", "= 6  #")
    assert changed((["roads", 0, "controls", 1, "elevation"], 2.5)) == TEXT.replace("= 2 }", "= 2.5 }")


def test_what_is_added_goes_ahead_of_the_next_tables_comment():
    assert changed((["design", "max_cut"], 4)) == TEXT.replace("2_0\n", "2_0\nmax_cut = 4\n")
    assert changed((["pits", 1], {"name": "Q"})) == TEXT.replace(
        "# Before the hauls", '[[pits]]\nname = "Q"\n\n# Before the hauls'
    )


def test_a_member_that_is_removed_takes_only_its_own_comment():
    gate = "  { station = 0, elevation = 1 },  # the gate\n"
    assert changed((["roads", 0, "controls", 0], None)) == TEXT.replace(gate, "")


def test_a_short_form_is_left_as_it_was_written():
    text, old = 'terrain = "a.tif"\nx = 1\n', {"terrain": {"file": "a.tif"}, "x": 1.0}
    assert rewritten(text, old, deepcopy(old) | {"x": 2.0}) == 'terrain = "a.tif"\nx = 2\n'


def test_entries_that_lie_apart_stay_apart():
    text = '[[roads]]\nname = "A"\n\n[[pits]]  # one\nx = 1\n\n# Later.\n[[roads]]\nname = "B"\n'
    old = tomllib.loads(text)
    new = Design(old).with_values([(["roads", 1, "built"], True), (["roads", 2], {"name": "C"})]).document
    assert rewritten(text, old, new) == text + 'built = true\n\n[[roads]]\nname = "C"\n'


@settings(max_examples=60)
@given(st.sets(st.integers(0, len(CHANGES) - 1), min_size=1, max_size=8))
def test_any_changes_are_read_back_and_the_comments_keep_their_order(chosen):
    new = Design(OLD).with_values(CHANGES[at] for at in sorted(chosen)).document
    text = rewritten(TEXT, OLD, new)
    assert tomllib.loads(text) == new
    whole_lines = re.compile(r"^#.*", re.MULTILINE)
    assert whole_lines.findall(text) == whole_lines.findall(TEXT)
