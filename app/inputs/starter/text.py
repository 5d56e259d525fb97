"""The text of a first project."""

from collections.abc import Iterator
from string import Formatter
from typing import Any

from gradeline.core.settings.project import FORMAT
from gradeline.inputs.starter.site import MOST_LISTED, Site
from gradeline.inputs.starter.toml import inline

HEAD = """\
# A first project for {kind}. Your own standard governs, and the prices are examples.
# Look at what was understood with "gradeline check", then run "gradeline solve".
format = {format}
name = {name}
units = "{units.name}"  # {units.length}, {units.area}, {units.volume}
"""
# A line is left out if the preset lacks a figure for it.
RULES = """
[design]
design_speed = {design_speed}  # {units.speed}; sets the least K of crests and sags
min_k_crest = {min_k}  # so that a long, low trailer does not ground
min_k_sag = {min_k}
max_grade = {max_grade}  # percent
max_cut = {band}  # at the centreline
max_fill = {band}
station_spacing = {station_spacing}
segment_length = {segment_length}  # the shortest vertical curve

[template]
width = {width}
depth = {depth}  # from the finished road down to the formation
crossfall = {crossfall}  # percent, from a crown
ditch_depth = {ditch_depth}
ditch_width = {ditch_width}
stripping = {stripping}  # topsoil that is dug out and replaced
fill_slope = {fill_slope}  # horizontal per vertical

[[materials]]  # from the top down; give all but the last a thickness
name = "earth"
cut_slope = {cut_slope}
excavation = {excavation}  # price per {units.volume}
embankment = {embankment}

[[hauls]]
name = "dozer"
loading = 0  # price per {units.volume}
rate = {dozer_rate}  # price per {units.volume} per {units.length}

[[hauls]]
name = "truck"
loading = {truck_loading}
rate = {truck_rate}
"""


def project_text(site: Site, name: str, figures: dict[str, Any]) -> str:
    head = HEAD.format(kind=figures["kind"], format=FORMAT, name=inline(name), units=site.units)
    values = {key: inline(value) for key, value in figures.items()} | {"units": site.units}
    rules = [
        line.format(**values)
        for line in RULES.splitlines()
        if all(key.partition(".")[0] in values for _, key, _, _ in Formatter().parse(line) if key)
    ]
    return head + "".join(f"{line}\n" for line in (*_places(site), *rules))


def _places(site: Site) -> Iterator[str]:
    if site.terrain is not None:
        yield from (*_table("[terrain]", site.terrain), *_offered(site, "surfaces"))
    for road in site.roads:
        remark = "  # every line is a road, and junctions are found where they meet" * (road is site.roads[0])
        yield from _table(f"[[roads]]{remark if 'centreline' in road else ''}", road)
        yield from _offered(site, "layers") if road is site.roads[0] else ()
    if site.network:
        yield from _table("[network]", site.network)


def _table(heading: str, keys: dict[str, Any]) -> list[str]:
    remarks = {"clip": "  # some lines run off the terrain: keep what is on it"}
    return ["", heading, *(f"{key} = {inline(value)}{remarks.get(key, '')}" for key, value in keys.items())]


def _offered(site: Site, what: str) -> list[str]:
    names = site.offered.get(what, [])
    listed = ", ".join(map(inline, names[:MOST_LISTED])) + (", ..." if names[MOST_LISTED:] else "")
    return [f"# The file's {what}: {listed}"] if names else []
