"""Drawings to scale: a key plan, then each road's plan-and-profile sheets and its cross-sections."""

from io import BytesIO
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from gradeline.plugin import VERSION, Result
from gradeline.plugins.exporters.pdf.cover import cover
from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import Sheet, draw_frame
from gradeline.plugins.exporters.pdf.pen import Pen
from gradeline.plugins.exporters.pdf.plan import Plans
from gradeline.plugins.exporters.pdf.road_sheets import RoadSheets
from gradeline.plugins.exporters.pdf.section_sheets import SectionSheets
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
        canvas.showPage()
    canvas.save()
    path.write_bytes(content.getbuffer())


def _sheets(job: Job) -> list[Sheet]:
    plans = Plans(job)
    roads = [RoadSheets(job, plans, position) for position in range(len(job.roads))]
    sheets: list[Sheet] = []

    def added(more: list[Sheet]) -> range:
        """Their numbers, with the cover as sheet 1."""
        sheets.extend(more)
        return range(len(sheets) - len(more) + 2, len(sheets) + 2)

    along = [added(road.sheets()) for road in roads]
    across = [
        added(SectionSheets(job, position).sheets() if road.built.survey.cross_sections else [])
        for position, road in enumerate(job.roads)
    ]
    return [cover(job, plans, roads, list(zip(along, across, strict=True))), *sheets]
