"""The first sheet: the key plan, the quantities, the list of sheets, the legend and the notes."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import shapely

from gradeline.plugin import Units
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import Sheet
from gradeline.plugins.exporters.pdf.pen import Box, Pen, Stroke
from gradeline.plugins.exporters.pdf.plan import Plans, View, located, upright
from gradeline.plugins.exporters.pdf.road_sheets import RoadSheets
from gradeline.plugins.exporters.pdf.section_sheets import station_step
from gradeline.plugins.exporters.roads import map_unit, to_map

COLUMN, LINE, LETTERS = 115.0, 3.7, 84
"""The width of the text beside the key plan, the distance between its lines, and the letters that fit in one."""
MOST_ROADS, MOST_QUANTITIES = 18, 10
LEGEND: dict[str, str | Stroke] = {
    "Cut": ink.CUT,
    "Fill": ink.FILL,
    "Formation": ink.FORMATION,
    "Design": ink.DESIGN,
    "Existing ground": ink.GROUND,
    "Top of a layer": ink.LAYER,
    "Centreline": ink.CENTRELINE,
    "Daylight line": ink.RULE,
    "Bridge or tunnel": ink.STRUCTURE,
    "Retaining wall": ink.WALL,
    "Culvert": ink.CULVERT,
    "Stream": ink.STREAM,
    "Zone": ink.ZONE,
}


def cover(job: Job, plans: Plans, roads: Sequence[RoadSheets], numbers: Sequence[tuple[range, range]]) -> Sheet:
    """`numbers` has each road's plan-and-profile sheets, and its sheets of sections."""
    body, view, scale = job.paper.body, None, None
    box = body._replace(right=body.right - COLUMN)
    if plans.centrelines:
        west, south, east, north = shapely.total_bounds(plans.centrelines)
        room = box.inset(6)
        least = job.paper.unit * max((east - west) / room.width, (north - south) / room.height)
        scale = next(job.paper.scales_from(max(least, job.paper.plan_scales[0])))
        view = View(box, complex(west + east, south + north) / 2, box.middle, complex(job.paper.unit / scale))

    def draw(pen: Pen) -> None:
        if view:
            plans.draw(pen, view)
            for sheets, (along, _) in zip(roads, numbers, strict=True):
                _key(pen, view, sheets, along)
        else:
            pen.text("No road has coordinates, so there is no plan.", box.middle, ink.LARGE, colour=ink.GREY)
        pen.line(box.ring, ink.RULE)
        _column(pen, job, body._replace(left=box.right).inset(4), numbers)

    return Sheet("All roads", "Key plan, quantities and notes", scale, draw)


def _key(pen: Pen, view: View, sheets: RoadSheets, numbers: range) -> None:
    """The road's name, and where each of its sheets lies."""
    for (start, end, shown), number in zip(sheets.stretches, numbers, strict=True):
        if shown is None:
            continue
        place, ahead = located(sheets.road, np.array([start, (start + end) / 2, end]))
        point, left = view.on_paper(place), 1j * ahead
        pen.lines(point[::2, None] + np.outer(left[::2], [-1.5, 1.5]), ink.RULE)
        if (end - start) * abs(view.factor) > 5 or number == numbers[0]:
            pen.circle(point[1] - 4.5 * left[1], 2.3)
            pen.text(str(number), point[1] - 4.5 * left[1])
        if number == numbers[len(numbers) // 2]:
            turn = upright(ahead[1])
            pen.text(sheets.road.name, point[1] + 5 * left[1], ink.TEXT, turn=turn, bold=True, room=50, backed=True)


def _column(pen: Pen, job: Job, box: Box, numbers: Sequence[tuple[range, range]]) -> None:
    heights = iter(np.arange(box.top - 1, -box.top, -LINE))

    def heading(words: str) -> None:
        pen.text(words, complex(box.left, next(heights) - 1.5), 3.2, 0, bold=True)
        next(heights)

    def row(first: str, *figures: str, colour: str = ink.INK) -> None:
        up, write = next(heights), partial(pen.text, size=ink.TEXT, colour=colour)
        write(first, complex(box.left, up), align=0, room=box.width - 24 * len(figures) + 3)
        for rank, words in enumerate(reversed(figures)):
            write(words, complex(box.right - 24 * rank, up), align=1)

    heading("Sheets")
    row("Road", f"Length ({job.units.length})", "Profile", "Sections", colour=ink.GREY)
    for road, both in list(zip(job.roads, numbers, strict=True))[:MOST_ROADS]:
        row(road.name, f"{np.ptp(road.station):,.1f}", *map(_span, both))
    if len(job.roads) > MOST_ROADS:
        row(f"and {len(job.roads) - MOST_ROADS} more roads, which the file's bookmarks list")
    heading("Quantities")
    row(f"Cut, in the bank ({job.volume})", f"{job.result.volumes['cut']:,.0f}")
    row(f"Fill, compacted ({job.volume})", f"{job.result.volumes['fill']:,.0f}")
    for line in job.result.bill[:MOST_QUANTITIES]:
        unit = {job.units.area: job.area, job.units.volume: job.volume}.get(line.unit, line.unit)
        row(f"{line.name[:1].upper()}{line.name[1:]} ({unit})", f"{line.amount:,.0f}")
    heading("Legend")
    for rank, (words, style) in enumerate(LEGEND.items()):
        if rank % 3 == 0:
            up = next(heights)
        left = box.left + rank % 3 * box.width / 3
        if isinstance(style, Stroke):
            pen.line(left + np.array([0, 9]) + 1j * up, style)
        else:
            pen.area([Box(left, up - 1.2, left + 9, up + 1.2).ring], style)
        pen.text(words, complex(left + 11, up), ink.TEXT, 0)
    heading("Notes")
    for note in _notes(job):
        for words in textwrap.wrap(note, LETTERS, subsequent_indent="   ", max_lines=4):
            row(words)


def _span(numbers: range) -> str:
    return "none" if not numbers else " to ".join(dict.fromkeys(map(str, (numbers[0], numbers[-1]))))


def _notes(job: Job) -> Iterator[str]:
    result, crs = job.result, job.project.survey.crs
    if broken := len(result.violations):
        yield f"THIS DESIGN BREAKS ITS RULES in {broken} {'place' if broken == 1 else 'places'}; see summary.json."
    if result.status == "unbalanced":
        yield "THE EARTHWORK DOES NOT BALANCE: not all of it can be placed."
    yield f"Print on {job.paper.name} at 100%, and check a scale bar."
    yield f"Stations, offsets and heights are in {Units.name_of(job.units.metres)}."
    if crs:
        from pyproj import CRS

        yield f"Coordinates are in {CRS(crs).name}, in {Units.name_of(map_unit(result))}. North is grid north."
    elif to_map(result) != 1:
        yield f"Coordinates are in {Units.name_of(map_unit(result))}."
    yield (
        "The profile is the finished road on its centreline. At each point of vertical intersection (PVI), El is its "
        "height, L the curve's length and K the length for one percent of grade. R is a radius."
    )
    if any(road.built.survey.cross_sections for road in job.roads):
        yield "Cut and fill run to the formation, under any surfacing."
        yield "Sections look along the stationing, and a ring marks the profile."
    if job.project.is_built.any():
        yield "A road that stands already has only its centreline drawn."
    if not all(road.built.survey.sampled for road in job.roads):
        yield "A road that is given by an area table has no cross-sections to draw."
    if (step := station_step(job)) > 1:
        yield f"One station in {step} has its section drawn. The export 'staking' lists them all."
