"""Drawings to scale: a title sheet, typical sections, plans and profiles, tables, mass haul and cross-sections."""

import logging
from io import BytesIO
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from gradeline.plugin import VERSION, Result
from gradeline.plugins.exporters.pdf.cover import Cover
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.mass_haul import mass_haul_sheets
from gradeline.plugins.exporters.pdf.paper import Sheet, draw_frame
from gradeline.plugins.exporters.pdf.pen import Pen
from gradeline.plugins.exporters.pdf.plan import Plans
from gradeline.plugins.exporters.pdf.road_sheets import RoadSheets
from gradeline.plugins.exporters.pdf.section_sheets import SectionSheets
from gradeline.plugins.exporters.pdf.table_sheets import TableSheets
from gradeline.plugins.exporters.pdf.typical_sheets import typical_sheets
from gradeline.plugins.exporters.roads import writable


def write(result: Result, path: Path) -> None:
    job, content = Job(result), BytesIO()
    canvas = Canvas(content, (job.paper.width * mm, job.paper.height * mm), pageCompression=1)
    canvas.setTitle(writable(result.project.settings.name))
    canvas.setAuthor("")
    canvas.setSubject("Plan, profile and cross-sections")
    canvas.setCreator(f"Gradeline {VERSION}")
    # A viewer that shrinks the page to fit would make the scales untrue.
    canvas.setViewerPreference("PrintScaling", "None")
    pen, sheets = Pen(canvas), _sheets(job)
    for number, sheet in enumerate(sheets, 1):
        sheet.draw(pen)
        draw_frame(pen, job.paper, result, sheets, number)
        canvas.bookmarkPage(str(number))
        canvas.addOutlineEntry(f"{sheet.road}: {sheet.title}", str(number))
        pen.end_sheet()
    canvas.save()
    path.write_bytes(content.getbuffer())
    if pen.lacks_letters:
        logging.getLogger(__name__).warning(
            "Warning: %s has a ? for letters that no TrueType font on this computer has. Install one that has them.",
            path.name,
        )


def _sheets(job: Job) -> list[Sheet]:
    plans, tables, sheets = Plans(job), TableSheets(job), typical_sheets(job)
    roads = [RoadSheets(job, plans, position) for position in range(len(job.roads))]
    starts = []
    for road in roads:
        starts.append(len(sheets))
        sheets += road.sheets()
    sheets += [*tables.curves(), *mass_haul_sheets(job), *tables.quantities()]
    for position, each in enumerate(job.roads):
        sheets += SectionSheets(job, position).sheets() if each.built.survey.cross_sections else []
    cover = Cover(job, plans, roads).sheets(sheets)
    for road, start in zip(roads, starts, strict=True):
        road.first_number = len(cover) + start + 1
    return cover + sheets
