"""Dividing a road into plan-and-profile sheets, and choosing their scales."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gradeline.plugins.exporters.pdf.job import Job
from gradeline.plugins.exporters.pdf.paper import Sheet
from gradeline.plugins.exporters.pdf.pen import RULE, Pen
from gradeline.plugins.exporters.pdf.plan import Plans, View, located
from gradeline.plugins.exporters.pdf.plan_notes import PlanNotes
from gradeline.plugins.exporters.pdf.profile import CLEAR, HEADINGS, Heights, ProfileDrawing, grid_height
from gradeline.plugins.exporters.roads import Road

PLAN_SHARE = 0.42
BESIDE_THE_ROAD = 24.0
"""Millimetres of plan that are kept on each side of the centreline, for slopes and labels."""
TURNS = np.exp(1j * np.radians(sorted(range(-85, 90, 5), key=abs)))
"""From the chord, to try for a winding stretch. Stations always rise toward the right."""
MOST_EXAGGERATION, MOST_PANELS = 10, 3
MANY_SHEETS = 150


class Stretch(NamedTuple):
    start: float
    end: float
    view: View | None


class RoadSheets:
    """A road that stands already gets none: it appears on the plans of the others."""

    def __init__(self, job: Job, plans: Plans, position: int) -> None:
        self.job, self.plans, self.position, self.road = job, plans, position, job.roads[position]
        paper, body = job.paper, job.paper.body
        divide = body.top - PLAN_SHARE * body.height * self.road.located
        self.plan_box, self.profile_box = body._replace(bottom=divide), body._replace(top=divide - 1)
        self.steps = int((body.width - HEADINGS - 12) // paper.step)
        short, usual, large = paper.plan_scales
        self.scale, self.first_number = short, 0
        self.stretches: list[Stretch] = []
        if self.road.built.settings.built:
            return
        if np.ptp(self.road.station) * paper.unit / short <= self.steps * paper.step:
            self.stretches = self._divided()
        if len(self.stretches) != 1:
            all_roads = np.diff(job.project.extents).sum() * paper.unit / usual
            self.scale = usual if all_roads < MANY_SHEETS * self.steps * paper.step else large
            self.stretches = self._divided()

    @property
    def along(self) -> float:
        """Millimetres for a unit of length."""
        return self.job.paper.unit / self.scale

    def _divided(self) -> list[Stretch]:
        """Each as long as the profile's width and the plan's box allow, and ending on a line of the grid."""
        (start, last), step = self.road.station[[0, -1]].tolist(), self.job.paper.step / self.along
        stretches: list[Stretch] = []
        while not stretches or start < last:
            farthest = start + self.steps * step
            ends = self.road.round_stations(
                step, start + step / 4, max(min(farthest, last - step / 4), start + step / 4)
            ).tolist()
            for end in [last] * (last <= farthest + step / 4) + ends[::-1]:
                view = self._view(self.road, start, end) if self.road.located else None
                if view or not self.road.located:
                    break
            stretches.append(Stretch(start, end, view))
            start = end
        return stretches

    def _view(self, road: Road, start: float, end: float) -> View | None:
        """The plan turned to lie along the sheet, over its profile. None if it fits no way."""
        place, box = located(road, np.linspace(start, end, 200))[0], self.plan_box
        factors = self.along * TURNS * np.exp(-1j * np.angle(place[-1] - place[0]))
        turned = np.outer(factors, place - place[0])
        fits = np.flatnonzero(np.ptp(turned.imag, axis=1) <= box.height - 2 * BESIDE_THE_ROAD)
        if not len(fits):
            return None
        points, factor = turned[fits[0]], factors[fits[0]]
        middle = complex(points.real.min() + points.real.max(), points.imag.min() + points.imag.max()) / 2
        anchor = complex(box.left + HEADINGS + 3 + (end - start) * self.along / 2, box.middle.imag)
        return View(box, place[0] + middle / factor, anchor, factor)

    def sheets(self) -> list[Sheet]:
        job, heights = self.job, Heights(self.job, self.position)
        vertical, panels = self._vertical(heights)
        sheets = []
        for rank, ((start, end, view), breaks) in enumerate(zip(self.stretches, panels, strict=True)):
            up = job.paper.unit / vertical
            profile = ProfileDrawing(job, self.position, heights, self.profile_box, breaks, self.along, up)
            title = f"{'Plan and profile' if view else 'Profile'}, "
            title += f"{job.label(self.road, start)} to {job.label(self.road, end)}"
            sheets.append(Sheet(self.road.name, title, self.scale, partial(self._draw, rank, view, profile), vertical))
        return sheets

    def _vertical(self, heights: Heights) -> tuple[int, list[list[float]]]:
        """The largest scale of heights that needs few changes of datum, and where these stand on each sheet."""
        paper, largest = self.job.paper, self.scale // MOST_EXAGGERATION
        for scale in paper.scales_from(largest):
            room = (grid_height(self.profile_box, self.road) - 2 * CLEAR) * scale / paper.unit
            found = [heights.panels(start, end, paper.step / self.along, room) for start, end, _ in self.stretches]
            most = 1 if scale == largest else MOST_PANELS
            panels = [breaks for breaks in found if breaks and len(breaks) - 1 <= most]
            if len(panels) == len(found):
                break
        return scale, panels

    def _draw(self, rank: int, view: View | None, profile: ProfileDrawing, pen: Pen) -> None:
        if view:
            self.plans.draw(pen, view)
            PlanNotes(self.job, pen, view, self.position, profile.start, profile.end, self.first_number + rank).draw()
            self.plans.name_roads(pen, view, but=self.road)
            pen.line(view.box.ring, RULE)
        profile.draw(pen)
