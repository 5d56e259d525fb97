"""The mass-haul diagram of each road."""

from functools import partial

import numpy as np

from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf.job import ALL_ROADS, Job
from gradeline.plugins.exporters.pdf.paper import Sheet, multiples, round_step
from gradeline.plugins.exporters.pdf.pen import Box, Pen, Stroke, label
from gradeline.plugins.exporters.roads import station_text
from gradeline.plugins.report.earth import MassHaul
from gradeline.plugins.report.roads import Network

ON_A_SHEET, HIGHEST = 3, 150.0
LEFT, BELOW, ABOVE = 22.0, 9.0, 13.0
HAULED = Stroke(ink.BLUE, 0.3, (2, 0.8))


def mass_haul_sheets(job: Job) -> list[Sheet]:
    network = Network(job.result)
    roads = [(position, network.mass_haul(position)) for position in np.flatnonzero(~job.project.is_built).tolist()]
    pages = [roads[first : first + ON_A_SHEET] for first in range(0, len(roads), ON_A_SHEET)]
    return [Sheet(ALL_ROADS, "Mass haul", None, partial(_draw, job, page)) for page in pages]


def _draw(job: Job, roads: list[tuple[int, MassHaul]], pen: Pen) -> None:
    body = job.paper.body.inset(6)
    for rank, (words, stroke) in enumerate(
        (
            ("The road's own usable cut less its fill, summed along the road", ink.DESIGN),
            ("Earth carried ahead (+) or back (-), with what pits, junctions and the roadside give and take", HAULED),
        )
    ):
        at = complex(body.left + LEFT + 130 * rank, body.bottom)
        pen.line(at + np.array([0, 9]), stroke)
        pen.text(words, at + 11, ink.TEXT, 0)
    height = min((body.height - 3) / len(roads), HIGHEST)
    for rank, (position, mass) in enumerate(roads):
        top = body.top - rank * height
        _diagram(pen, job, position, mass, Box(body.left + LEFT, top - height + BELOW, body.right - 8, top - ABOVE))


def _diagram(pen: Pen, job: Job, position: int, mass: MassHaul, box: Box) -> None:
    road, volumes = job.roads[position], np.r_[mass.surplus, [] if mass.hauled is None else mass.hauled, -1, 1]
    step = round_step(np.ptp(volumes) * 12 / box.height)
    low, high = step * np.floor(volumes.min() / step), step * np.ceil(volumes.max() / step)
    start, end = mass.station[[0, -1]]
    along, up = box.width / (end - start), box.height / (high - low)

    def drawn(station: np.ndarray | float, volume: np.ndarray | float) -> np.ndarray:
        return np.asarray(box.left + (station - start) * along + 1j * (box.bottom + (volume - low) * up))

    title = f"{road.name}: mass haul, in compacted {job.volume}"
    pen.text(title, complex(box.left, box.top + 5), 3.2, 0, bold=True, room=box.width)
    for sense, colour in ((np.maximum, ink.CUT), (np.minimum, ink.FILL)):
        with pen.inside(drawn(np.array([start, end, end, start]), sense(0, np.array([low, low, high, high])))):
            pen.area([drawn(np.r_[mass.station, end], np.r_[mass.surplus, 0])], colour)
    for level in multiples(step, low, high):
        pen.line(drawn(np.array([start, end]), level), ink.GRID if level else ink.RULE)
        pen.text(f"{level:,.10g}", complex(drawn(start, level)) - 1.2, align=1, room=LEFT)
    stations = road.round_stations(round_step(22 / along))
    for station, words in zip(stations, road.plan.labels(stations), strict=True):
        pen.line(drawn(station, np.array([low, high])), ink.GRID)
        pen.place([label(station_text(words, job.units.name), complex(drawn(station, low)) - 3j)], box.inset(-12))
    if mass.hauled is not None:
        pen.line(drawn(mass.station, mass.hauled), HAULED)
    pen.line(drawn(mass.station, mass.surplus), ink.DESIGN)
    pen.line(box.ring, ink.RULE)
    for station, words in (*job.junctions[position], *job.pits[position], *job.equations[position]):
        pen.line(drawn(station, np.array([low, high])), ink.STREAM._replace(width=0.13))
        spots = complex(drawn(station, low)) + 1j + np.array([1.6, -1.6, 4.2, -4.2])
        pen.place(
            (label(words, at, align=0, turn=np.pi / 2, colour=ink.BLUE, room=box.height - 3) for at in spots), box
        )
