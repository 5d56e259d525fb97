"""A call or a command that worked with the first release still means the same."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
THEN = json.loads((HERE / "first_release/interface.json").read_text())
DESCRIBE = runpy.run_path(str(HERE / "describe.py"))

# Undocumented, and for the built-in readers to share their work.
PRIVATE = {"gradeline.plugin.ReadContext": "cache"}


def breaks(then, now):
    """What a caller of the old arguments would notice."""
    found, by_name = [], {argument.lstrip("*").partition("=")[0]: argument for argument in now}
    for position, argument in enumerate(then):
        name, _, default = argument.lstrip("*").partition("=")
        if (current := by_name.pop(name, None)) is None:
            found.append(f"{name} is gone")
        elif not argument.startswith("*") and (current.startswith("*") or now.index(current) != position):
            found.append(f"{name} has moved")
        elif default and current.partition("=")[2] != default:
            found.append(f"{name} has another default")
    return found + [f"{name} is new and required" for name, argument in by_name.items() if "=" not in argument]


@pytest.mark.parametrize(
    ("now", "found"),
    [
        (["a", "b=2", "*new=0", "*c=3"], []),
        (["a", "*c=3"], ["b is gone"]),
        (["a", "new=0", "b=2", "*c=3"], ["b has moved"]),
        (["a", "b=2", "*c=4", "*new"], ["c has another default", "new is new and required"]),
    ],
)
def test_what_counts_as_a_break(now, found):
    assert breaks(["a", "b=2", "*c=3"], now) == found


def test_every_name_is_there_and_takes_the_same_arguments():
    now, found = DESCRIBE["names"](), []
    for name, arguments in THEN["names"].items():
        public = [argument for argument in arguments if argument.partition("=")[0] != PRIVATE.get(name)]
        found += [f"{name}: {what}" for what in (breaks(public, now[name]) if name in now else ["it is gone"])]
    assert found == []


def test_every_command_has_its_flags():
    now = DESCRIBE["flags"]()
    assert [(name, flag) for name, flags in THEN["flags"].items() for flag in flags if flag not in now[name]] == []
