"""The text of a first project."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from gradeline.core.settings.project import FORMAT
from gradeline.inputs.starter.site import Site
from gradeline.inputs.starter.toml import inline
from gradeline.plugins.readers.choosing.decision import MOST_LISTED

HEAD = """\
# A first project for {kind}. Your own standard governs, and the prices are examples.
# Look at what was understood with "gradeline check", then run "gradeline {command}".
format = {format}
name = {name}
units = "{units.name}"  # {units.length}, {units.area}, {units.volume}
"""
RULES = """
[design]
design_speed = {design_speed}  # {units.speed}; sets the least K of crests and sags
min_k_crest = {min_k}  # so that a long, low trailer does not ground
min_k_sag = {min_k}
min_k_crest = {matched_k_crest}  # the least of the design that was matched
min_k_sag = {matched_k_sag}  # the least of the design that was matched
max_grade = {max_grade}  # percent
curve_grades = {curve_grades}  # less in tight curves
min_grade = {min_grade}  # so that the ditches drain
max_cut = {band}  # at the centreline
max_fill = {band}
station_spacing = {station_spacing}
segment_length = {segment_length}  # the shortest vertical curve
knots = "free"  # the search places the curves
min_radius = {min_radius}  # of the plan; "gradeline align" keeps it, and other commands list breaches
min_tangent = {min_tangent}  # room to turn the superelevation over between two curves
# transition_length = {transition_length}  # if your standard asks for spirals
corridor = {corridor}  # how far "gradeline align" may move the line

[solve]
tidy = {tidy}  # percent more cost, for fewer curves
against = {against}  # the results show the saving against this design

[tidy]
of = {tidy_of}  # the percentage is of the cost that the profile can change

[template]
width = {width}
parts = {parts}  # from the centreline outward
depth = {depth}  # from the finished road down to the formation
crossfall = {crossfall}  # percent, from a crown
ditch_depth = {ditch_depth}
ditch_width = {ditch_width}
stripping = {stripping}  # topsoil, which is dug off first
fill_slope = {fill_slope}  # horizontal per vertical
fill_slopes = {low_fills}  # flatter, up to that height
bench_height = {bench_height}  # in a deep cut
bench_width = {bench_width}
max_reach = {max_reach}  # a slope that would run farther gets a wall
full_bench_above = {full_bench_above}  # percent of side slope above which there is no fill
superelevation = {superelevation}  # percent at most
widening = {widening}
taper = {taper}  # into a range that has its own template

[walls]
price = {wall_price}  # per {units.area} of face
max_height = {wall_height}

[clearing]
price = {clearing_price}  # per {units.area}
margin = {clearing_margin}  # past the slopes

[topsoil]
price = {topsoil_price}  # per {units.volume}; it goes into no fill

# [guardrail]  # if your standard asks for it; the search then takes longer
# price = {guardrail_price}  # per {units.length}
# above = {guardrail_above}  # the height of fill that needs it

[[surfacing]]  # from the top down
name = "asphalt"
over = ["lane"]
thickness = {asphalt}
price = {asphalt_price}
density = {asphalt_density}  # tons per {units.volume}, for the bill

[[surfacing]]
name = "shoulder gravel"
over = ["shoulder"]
thickness = {asphalt}
edge_slope = {shoulder_edge_slope}
price = {shoulder_price}

[[surfacing]]
name = "gravel"
thickness = {gravel}
edge_slope = {edge_slope}  # horizontal per vertical
price = {gravel_price}  # per {units.volume}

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
    command = "route" if site.targets else "solve" if site.roads else "edit"
    head = HEAD.format(kind=figures["kind"], format=FORMAT, name=inline(name), units=site.units, command=command)
    values = {key: inline(value) for key, value in figures.items()} | {"units": site.units}
    tables = (_filled(table, values) for table in RULES.strip().split("\n\n"))
    return head + "".join(f"{line}\n" for line in chain(_places(site), *tables))


def _filled(table: str, values: dict[str, Any]) -> list[str]:
    """Without the lines that have no figure, and empty if none has."""
    keys = {line: re.findall(r"\{(\w+)\}", line) for line in table.splitlines()}
    kept = [line for line in keys if all(key in values for key in keys[line])]
    return ["", *(line.format(**values) for line in kept)] if any(keys[line] for line in kept) else []


def _places(site: Site) -> Iterator[str]:
    if site.terrain is not None:
        yield from (*_table("[terrain]", site.terrain), *_offered(site, "surfaces"))
    for road in site.roads:
        remark = "  # every line is a road, and junctions are found where they meet" * (road is site.roads[0])
        yield from _table(f"[[roads]]{remark if 'centreline' in road else ''}", road)
        yield from _offered(site, "layers") if road is site.roads[0] else ()
    for table in site.targets:
        yield from _table(
            "[[targets]]" + "  # the first is the entry" * (not site.roads and table is site.targets[0]), table
        )
    if site.network:
        yield from _table("[network]", site.network)


def _table(heading: str, keys: dict[str, Any]) -> list[str]:
    remarks = {"clip": "  # some lines run off the terrain: keep what is on it"}
    return ["", heading, *(f"{key} = {inline(value)}{remarks.get(key, '')}" for key, value in keys.items())]


def _offered(site: Site, what: str) -> list[str]:
    names = site.offered.get(what, [])
    listed = ", ".join(map(inline, names[:MOST_LISTED])) + (", ..." if names[MOST_LISTED:] else "")
    return [f"# The file's {what}: {listed}"] if names else []
