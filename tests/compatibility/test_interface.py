"""A call or a command that worked with a release still means the same."""

import json
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/interface.json"))}
DESCRIBE = runpy.run_path(str(HERE / "describe.py"))

# Undocumented, and for the built-in readers to share their work.
PRIVATE = {("first_release", "gradeline.plugin.ReadContext"): "cache"}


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


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:gradeline.plugin:DeprecationWarning")
@pytest.mark.parametrize("release", RELEASES)
def test_every_name_is_there_and_takes_the_same_arguments(release):
    now, found = {}, []
    for name, arguments in RELEASES[release]["names"].items():
        module, _, last = name.rpartition(".")
        if hasattr(DESCRIBE["MODULES"].get(module), last):
            now |= DESCRIBE["described"](name)
        public = [argument for argument in arguments if argument.partition("=")[0] != PRIVATE.get((release, name))]
        found += [f"{name}: {what}" for what in (breaks(public, now[name]) if name in now else ["it is gone"])]
    assert found == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_command_has_its_flags(release):
    then, now = RELEASES[release]["flags"], DESCRIBE["flags"]()
    assert [(name, flag) for name, flags in then.items() for flag in flags if flag not in now[name]] == []
