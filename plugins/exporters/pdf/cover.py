"""The title sheet: the key plan, the design criteria, every breach, the list of sheets, the legend and the notes."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, groupby, repeat

import numpy as np
import shapely

from gradeline.plugin import Units
from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf import tables
from gradeline.plugins.exporters.pdf.criteria import criteria
from gradeline.plugins.exporters.pdf.job import ALL_ROADS, Job
from gradeline.plugins.exporters.pdf.paper import Sheet
from gradeline.plugins.exporters.pdf.pen import Box, Pen, Stroke, label
from gradeline.plugins.exporters.pdf.plan import Plans, View, located, target_mark
from gradeline.plugins.exporters.pdf.road_sheets import RoadSheets
from gradeline.plugins.exporters.pdf.section_sheets import station_step
from gradeline.plugins.exporters.pdf.tables import Block
from gradeline.plugins.exporters.roads import map_unit, to_map

TITLE, LEGEND_COLUMNS = 24.0, 6
"""The height of the band with the project's name, and the columns of the legend under the key plan."""
PLURALS = {"Plan and profile": "Plans and profiles", "Profile": "Profiles"}


class Cover:
    def __init__(self, job: Job, plans: Plans, roads: Sequence[RoadSheets]) -> None:
        self.job, self.plans, self.roads, body = job, plans, roads, job.paper.body
        self.columns = tables.columns_of(body.inset(4), 3)
        self.legend = _legend(job)
        left = body._replace(right=self.columns[-1].left - 4)
        self.title = left._replace(bottom=left.top - TITLE)
        self.key = left._replace(top=left.bottom + 4 + 5 * -(-len(self.legend) // LEGEND_COLUMNS))
        self.box = left._replace(bottom=self.key.top, top=self.title.bottom)

    def sheets(self, others: Sequence[Sheet]) -> list[Sheet]:
        """What does not fit beside the key plan goes on in further sheets. The `others` follow them."""
        pages = self._flowed(others, len(self._flowed(others, 1)))
        scale = self._scale()
        first = Sheet(ALL_ROADS, "Title sheet and key plan", scale, partial(self._draw, pages[0], scale))
        return [first, *(Sheet(ALL_ROADS, "Notes", None, partial(tables.draw_lines, page)) for page in pages[1:])]

    def _flowed(self, others: Sequence[Sheet], before: int) -> list[tables.Placed]:
        job, width = self.job, self.columns[0].width
        breaches = [finding.sentence for finding in job.result.violations] + job.built.plan_breaches
        if job.result.status == "unbalanced":
            breaches.append("THE EARTHWORK DOES NOT BALANCE: not all of it can be placed.")
        if job.result.unreached:
            breaches.append(f"No road reaches {', '.join(job.result.unreached)}.")
        blocks = [
            tables.table("Design criteria", ["", "Standard", "This design"], "lrr", criteria(job), width),
            tables.paragraphs("THIS DESIGN BREAKS ITS RULES", breaches, width, ink.RED)
            if breaches
            else Block([], [tables.heading("This design keeps the rules of its project.")]),
            tables.paragraphs("Warnings", (each for each in job.result.warnings if each not in breaches), width),
            tables.table("Sheets", ["Drawing", "Road", "Sheets"], "llr", list(_index(others, before + 1)), width),
            tables.paragraphs("Notes", _notes(job), width),
        ]
        return tables.flowed(blocks, chain([self.columns[-1:]], repeat(self.columns)))

    def _extent(self) -> tuple[complex, complex] | None:
        """The middle and the size of the box round the roads and the targets."""
        targets = [shapely.Point(target.x, target.y) for target in self.job.project.survey.targets]
        if not self.plans.centrelines:
            return None
        west, south, east, north = shapely.total_bounds([*self.plans.centrelines, *targets])
        return complex(west + east, south + north) / 2, complex(east - west, north - south)

    def _scale(self) -> int | None:
        if (extent := self._extent()) is None:
            return None
        paper, room = self.job.paper, self.box.inset(10)
        least = paper.unit * max(extent[1].real / room.width, extent[1].imag / room.height)
        return next(paper.scales_from(max(least, paper.plan_scales[0])))

    def _draw(self, lines: tables.Placed, scale: int | None, pen: Pen) -> None:
        job, corner = self.job, complex(self.title.left + 5, self.title.top)
        pen.text(job.project.settings.name, corner - 9j, 8, 0, bold=True, room=self.title.width - 10)
        new = [road for road in job.roads if not road.built.settings.built]
        length = sum(np.ptp(road.station) for road in new)
        words = f"{len(new)} road{'s' * (len(new) != 1)}, {length:,.1f} {job.units.length} long"
        pen.text(f"{words}: plan, profile, sections and quantities", corner - 18.5j, 3.4, 0)
        if scale and (extent := self._extent()):
            view = View(self.box, extent[0], self.box.middle, complex(job.paper.unit / scale))
            self.plans.draw(pen, view)
            for sheets in self.roads:
                _key(pen, view, sheets)
            self.plans.name_roads(pen, view)
        else:
            pen.text("No road has coordinates, so there is no plan.", self.box.middle, ink.LARGE, colour=ink.GREY)
        pen.lines([self.box.ring, self.title.ring, self.key.ring], ink.RULE)
        self._draw_legend(pen)
        tables.draw_lines(lines, pen)

    def _draw_legend(self, pen: Pen) -> None:
        box = self.key.inset(2)
        for rank, (words, style) in enumerate(self.legend.items()):
            row, column = divmod(rank, LEGEND_COLUMNS)
            at = complex(box.left + 2 + column * box.width / LEGEND_COLUMNS, box.top - 2.5 - 5 * row)
            if style is None:
                target_mark(pen, at + 4.5)
            elif isinstance(style, Stroke):
                pen.line(at + np.array([0, 9]), style)
            else:
                pen.area([at + Box(0, -1.2, 9, 1.2).ring], style)
            pen.text(words, at + 11, ink.TEXT, 0)


def _legend(job: Job) -> dict[str, str | Stroke | None]:
    """Only what these drawings show. A target has its own mark."""
    project, settings = job.project, job.project.settings
    sampled = [road.built.surface for road in job.roads if road.built.surface]
    entries: list[tuple[str, str | Stroke | None, object]] = [
        ("Cut", ink.CUT, True),
        ("Fill", ink.FILL, True),
        ("Formation", ink.FORMATION, sampled),
        ("Design", ink.DESIGN, True),
        ("Existing ground", ink.GROUND, True),
        ("Top of a layer", ink.LAYER, sampled and settings.materials[1:]),
        ("Stripping", ink.STRIPPING, any(surface.stripping.any() for surface in sampled)),
        ("New centreline", ink.CENTRELINE, True),
        ("Existing road", ink.BUILT, project.is_built.any()),
        ("Target", None, project.survey.targets),
        ("Daylight line", ink.RULE, sampled),
        ("Bridge or tunnel", ink.STRUCTURE, project.structures),
        ("Retaining wall", ink.WALL, job.built.walls),
        ("Guardrail", ink.GUARDRAIL, job.built.guardrails),
        ("Culvert", ink.CULVERT, job.built.culverts),
        ("Stream", ink.STREAM, settings.streams),
        ("Zone", ink.ZONE, settings.zones),
    ]
    return {words: style for words, style, shown in entries if shown}


def _key(pen: Pen, view: View, sheets: RoadSheets) -> None:
    """Where each of a road's sheets lies."""
    for number, (start, end, shown) in enumerate(sheets.stretches, sheets.first_number):
        if shown is None:
            continue
        place, ahead = located(sheets.road, np.array([start, (start + end) / 2, end]))
        point, left = view.on_paper(place), 1j * ahead
        pen.lines(point[::2, None] + np.outer(left[::2], [-1.5, 1.5]), ink.RULE)
        spots = point[1] + left[1] * np.array([-4.5, 4.5, -8, 8])
        if (rank := pen.place((label(str(number), spot) for spot in spots), view.box)) is not None:
            pen.circle(spots[rank], 2.3)
            pen.reserve(spots[rank] + Box(-2.3, -2.3, 2.3, 2.3).ring)


def _index(sheets: Sequence[Sheet], first: int) -> Iterator[list[str]]:
    for (kind, road), run in groupby(sheets, lambda sheet: (sheet.title.partition(",")[0], sheet.road)):
        last = first + len(list(run)) - 1
        yield [
            PLURALS.get(kind, kind),
            "" if road == ALL_ROADS else road,
            " to ".join(dict.fromkeys(map(str, (first, last)))),
        ]
        first = last + 1


def _notes(job: Job) -> Iterator[str]:
    result, crs = job.result, job.project.survey.crs
    yield f"Print on {job.paper.name} at 100%, and check a scale bar."
    yield f"Stations, offsets and heights are in {Units.name_of(job.units.metres)}. Slopes are horizontal to vertical."
    if crs:
        from pyproj import CRS

        yield f"Coordinates are in {CRS(crs).name}, in {Units.name_of(map_unit(result))}. North is grid north."
    elif to_map(result) != 1:
        yield f"Coordinates are in {Units.name_of(map_unit(result))}."
    yield (
        "The profile is the finished road on its centreline. A vertical curve begins at its BVC and ends at its EVC. "
        "At its PVI, El is the height, L the curve's length and K the length for one percent of grade."
    )
    if any(job.plan_points):
        yield (
            "An arc of radius R begins at its PC and ends at its PT, or meets another at a PCC or a PRC. With "
            "spirals the points are TS, SC, CS and ST: tangent, spiral and curve."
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
