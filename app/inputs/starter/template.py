"""The text of a first project."""

import json
from typing import Any

from gradeline.core.settings.project import FORMAT
from gradeline.inputs.starter.inspection import Site

MAX_GRADE = 12
# For a low-volume road in common earth. The prices are plausible, and no more than that.
FIGURES: dict[str, dict[str, Any]] = {
    "metric": {"speed": 30, "segment": 30, "spacing": 10, "band": 8, "width": 6, "near": 0.008, "far": 0.002},
    "us": {"speed": 20, "segment": 100, "spacing": 25, "band": 25, "width": 20, "near": 0.002, "far": 0.0005},
}
TEXT = """\
# Look at what was understood with "gradeline check", then run "gradeline solve".
format = {format}
name = {name}
units = "{units.name}"  # {units.length}, {units.area}, {units.volume}

[terrain]
file = {terrain}
{surface}
[[roads]]  # every line is a road, and junctions are found where they meet
centreline = {{ file = {roads}{choices} }}
{layers}{clip}
[design]  # placeholders for a low-volume road: your own standard governs
max_grade = {max_grade}  # percent
design_speed = {speed}  # {units.speed}; sets the least K of crests and sags
segment_length = {segment}  # the shortest vertical curve
station_spacing = {spacing}
max_cut = {band}  # at the centreline
max_fill = {band}

[template]  # placeholders
width = {width}
fill_slope = 2  # horizontal per vertical

[[materials]]  # from the top down; give all but the last a thickness
name = "earth"
cut_slope = 1.5
excavation = 4  # placeholder price per {units.volume}
embankment = 2  # placeholder price per {units.volume}

[[hauls]]
name = "dozer"
loading = 0  # placeholder price per {units.volume}
rate = {near}  # placeholder price per {units.volume} per {units.length}

[[hauls]]
name = "truck"
loading = 2  # placeholder
rate = {far}  # placeholder
"""


def project_text(site: Site, name: str, terrain: str, roads: str) -> str:
    choices = {"layer": site.layer, "name_field": site.name_field}
    surface = "" if site.surface is None else f"surface = {quoted(site.surface)}\n"
    clip = "\n[network]\nclip = true  # some lines run off the terrain: keep what is on it\n"
    return TEXT.format(
        format=FORMAT,
        name=quoted(name),
        units=site.units,
        terrain=quoted(terrain),
        surface=surface + _offered("surfaces", site.surfaces),
        roads=quoted(roads),
        choices="".join(f", {key} = {quoted(value)}" for key, value in choices.items() if value is not None),
        layers=_offered("layers", site.layers),
        clip=clip if 0 < site.coverage < 1 else "",
        max_grade=MAX_GRADE,
        **FIGURES[site.units.name],
    )


def quoted(text: str) -> str:
    """A TOML string. JSON's escapes are TOML's too, but JSON lets the delete character through."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _offered(what: str, names: list[str]) -> str:
    listed = ", ".join(map(quoted, names[:30])) + (", ..." if names[30:] else "")
    return f"# The file's {what}: {listed}\n" if len(names) > 1 else ""
