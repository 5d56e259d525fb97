"""The typical sections: each template with its parts, its courses and its slopes."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from gradeline.plugins.exporters.pdf import pen as ink
from gradeline.plugins.exporters.pdf import tables
from gradeline.plugins.exporters.pdf.job import ALL_ROADS, Job
from gradeline.plugins.exporters.pdf.paper import Sheet
from gradeline.plugins.exporters.pdf.pen import Box, Pen, label, width_of, wrapped
from gradeline.plugins.exporters.pdf.section_parts import draw_pavement, label_slopes, ratio_text

BEYOND_METRES = 0.8
"""Of ground that is shown past the daylight points."""
ABOVE, MOST_NAMED = 36.0, 8
"""Millimetres over the section for its dimensions, and the places that its heading names."""


def typical_sheets(job: Job) -> list[Sheet]:
    """One for each different template."""
    found: dict[str, tuple[Any, list[str]]] = {}
    for road in job.roads:
        for typical in road.built.typical_sections():
            stretch = np.clip(typical.stretch or [], *road.station[[0, -1]])
            where = f"{road.name} {' to '.join(job.label(road, at) for at in stretch)}".strip()
            found.setdefault(typical.template.model_dump_json(exclude={"taper"}), (typical, []))[1].append(where)
    drawings = [TypicalDrawing(job, *each) for each in found.values()]
    return [Sheet(ALL_ROADS, "Typical section", drawing.scale, drawing.draw) for drawing in drawings]


class TypicalDrawing:
    """Its left half is in cut, and its right half on fill."""

    def __init__(self, job: Job, typical: Any, places: list[str]) -> None:
        self.job, self.typical, self.places, self.body = job, typical, places, job.paper.body.inset(8)
        earthwork, self.beyond = typical.earthwork, BEYOND_METRES * job.built.metre
        # By side, since each side is taken from its own section.
        self.distance, self.height = (values[[0, 1], [0, 1]] for values in (earthwork.distance, earthwork.height))
        self.slope = earthwork.slope[[0, 1], [0, 1]]
        self.box = self.body._replace(top=self.body.top - 14 - ABOVE, bottom=self.body.middle.imag - 15)
        heights = np.r_[self.height.ravel(), typical.surface.outline[1].ravel()]
        width = self.distance[:, -1].sum() + 2 * self.beyond
        least = job.paper.unit * max(width / self.box.width, (np.ptp(heights) + self.beyond) / self.box.height)
        self.scale = next(job.paper.scales_from(least))
        self.per_unit = job.paper.unit / self.scale
        self.middle = complex(self.distance[1, -1] - self.distance[0, -1], heights.min() + heights.max()) / 2
        self.bottom, self.top = self.drawn(0, np.array([heights.min(), heights.max()])).imag

    def drawn(self, across: Any, height: Any) -> Any:
        return self.box.middle + (across + 1j * height - self.middle) * self.per_unit

    def draw(self, pen: Pen) -> None:
        corner, places = complex(self.body.left, self.body.top), self.places
        pen.text("Typical section", corner - 2j, 5, 0, bold=True)
        named = "; ".join(places[:MOST_NAMED] + [f"and {len(places) - MOST_NAMED} more"] * (len(places) > MOST_NAMED))
        for rank, words in enumerate(wrapped(named, self.body.width)[:2]):
            pen.text(words, corner - 1j * (8 + tables.LINE * rank), ink.TEXT, 0)
        for side in (0, 1):
            self._earthwork(pen, side)
        draw_pavement(pen, self.job, self.typical.surface, 0, self.drawn)
        self._dimensions(pen)
        label_slopes(pen, self.distance, self.height, self.slope, self.drawn, self.body, ink.TEXT)
        columns = tables.columns_of(self.body._replace(top=self.box.bottom - 12), 2)
        blocks = [self._courses(columns[0].width), tables.paragraphs("Notes", self._notes(), columns[0].width)]
        for block, column in zip(blocks, columns, strict=True):
            whole = column._replace(bottom=-np.inf)
            tables.draw_lines([each for page in tables.flowed([block], iter([[whole]])) for each in page], pen)

    def _earthwork(self, pen: Pen, side: int) -> None:
        sign, ground, reach = 2 * side - 1, self.typical.ground[side], self.distance[side, -1]
        outline = self.drawn(sign * self.distance[side], self.height[side])
        pen.area([np.r_[outline, self.drawn(0, ground)]], (ink.CUT, ink.FILL)[side])
        pen.line(self.drawn(sign * np.array([0, reach + self.beyond]), ground), ink.GROUND)
        if stripping := self.typical.surface.stripping[0]:
            below = np.array([stripping, stripping, 0])
            pen.line(self.drawn(sign * np.array([0, reach, reach]), ground - below), ink.STRIPPING)
        pen.line(outline, ink.DESIGN._replace(width=0.35))
        at = complex(self.drawn(sign * reach / 2, 0).real, self.bottom - 9)
        pen.text(("In cut", "On fill")[side], at, 3.2, bold=True)

    def _dimensions(self, pen: Pen) -> None:
        """The width of each part and of the formation, over the section, and each part's crossfall on it."""
        surface, job, low = self.typical.surface, self.job, self.top + 12
        width, rise, (end, level) = (
            surface.part_width[0],
            surface.part_rise[0],
            (each[0] for each in surface.part_edges),
        )
        edge, sign = self.typical.earthwork.edge, np.array([-1, 1])
        centre = self.drawn(0, 0)
        pen.line([complex(centre.real, self.bottom - 6), complex(centre.real, low + 20)], ink.CENTRELINE)
        pen.text("Centreline", complex(centre.real, low + 22.5), ink.TEXT)
        pen.circle(centre, 0.6)
        words = f"Formation {self.distance[:, edge].sum():.2f} {job.units.length}"
        self._dimension(pen, self.drawn(sign * self.distance[:, edge], self.height[:, edge]), low + 14, [words])
        for side, part in np.argwhere(width > 0).tolist():
            across = sign[side] * (end[side, part] - width[side, part] * np.array([1, 0]))
            ends = self.drawn(across, level[side, part] - rise[side, part] * width[side, part] * np.array([1, 0]))
            self._dimension(pen, ends, low, [f"{width[side, part]:.2f}", surface.names[part]])
            if rise[side, part]:
                at = ends.mean() + 2.5j
                pen.place([label(f"{rise[side, part]:+.1%}", at + 3j * tier, ink.TEXT) for tier in range(3)], self.body)

    def _dimension(self, pen: Pen, ends: Any, up: float, lines: list[str]) -> None:
        marks = ends.real + 1j * up
        pen.lines([marks, *(mark + np.array([-0.8 - 0.8j, 0.8 + 0.8j]) for mark in marks)], ink.RULE)
        pen.lines([[end + 1j, mark + 1j] for end, mark in zip(ends, marks, strict=True)], ink.HAIR)
        room, middle = np.ptp(marks.real), marks.mean()
        level = [
            label(words, middle + 1j * (2 + 3.2 * rank), ink.TEXT, backed=True) for rank, words in enumerate(lines)
        ]
        # A narrow part's words hang from the line.
        hanging = label(" ".join(lines[::-1]), middle - 1j, align=1, turn=np.pi / 2, room=30, backed=True)
        fits = max(width_of(words, ink.TEXT) for words in lines) < room - 1
        pen.place([level, hanging] if fits else [hanging, level], self.body)

    def _courses(self, width: float) -> tables.Block:
        job, rows = self.job, []
        laid = list(dict.fromkeys(slab.course for slab in self.typical.surface.slabs))
        for course in (job.project.settings.surfacing[number] for number in laid):
            where = ", ".join(course.over or ["the whole road"])
            where += "" if course.above_grade is None else f", on grades over {course.above_grade:g}%"
            edges = ratio_text(course.edge_slope) if course.edge_slope else "vertical"
            rows.append(["", course.name, f"{course.thickness:g}", edges, where])
        headings = ["Key", "Course", f"Thickness ({job.units.length})", "Edges", "Over"]
        block = tables.table("Pavement, from the top down", headings, "llrrl", rows, width)

        def keyed(line: tables.Line, number: int, pen: Pen, box: Box) -> None:
            pen.area([Box(box.left + 1, box.top - 3, box.left + 7, box.top - 0.6).ring], job.course_colour(number))
            line.draw(pen, box)

        pairs = zip(block.body, laid, strict=True)
        return block._replace(body=[line._replace(draw=partial(keyed, line, number)) for line, number in pairs])

    def _notes(self) -> Iterator[str]:
        template, settings, unit = self.typical.template, self.job.project.settings, self.job.units.length

        def by_height(entries: Any) -> str:
            low = "".join(f"{ratio_text(each.slope)} up to {each.height:g} {unit} high, " for each in entries or ())
            return low + "and otherwise " * bool(low)

        if template.depth:
            yield f"The formation lies {template.depth:g} {unit} under the finished road. The ring is the profile."
        yield f"Fills slope at {by_height(template.fill_slopes)}{ratio_text(template.fill_slope)}."
        slopes = ", ".join(
            f"{ratio_text(each.cut_slope or 0)} in {each.name}" for each in settings.materials[:MOST_NAMED]
        )
        yield f"Cuts slope at {by_height(template.cut_slopes)}{slopes}."
        benches: dict[tuple[float, float], list[str]] = {}
        for each in settings.materials:
            width = template.bench_width if each.bench_width is None else each.bench_width
            if width and (height := each.bench_height or template.bench_height):
                benches.setdefault((width, height), []).append(each.name)
        for (width, height), names in list(benches.items())[:MOST_NAMED]:
            yield f"Cuts in {', '.join(names)} have a bench {width:g} {unit} wide after each {height:g} {unit} of rise."
        if template.ditch_depth:
            bottom = f"{template.ditch_width:g} {unit} wide at its bottom" if template.ditch_width else "V-shaped"
            yield f"The ditch is {template.ditch_depth:g} {unit} deeper than the formation's edge, and {bottom}."
        if template.stripping:
            where = (
                "between the daylight lines, and goes into no fill"
                if settings.topsoil
                else "under the road and its fills"
            )
            yield f"Topsoil is stripped {template.stripping:g} {unit} deep {where}."
        if template.superelevation:
            yield f"Curves are banked about the centreline by up to {template.superelevation:g}%, as the profiles show."
        if template.widening:
            widths = ", ".join(f"{each.width:g} at R {each.radius:g}" for each in template.widening[:MOST_NAMED])
            yield f"Curves are widened on the inside, in {unit}: {widths}."
        if settings.guardrail:
            yield f"Guardrail stands on fills over {settings.guardrail.above:g} {unit} high."
        if template.max_reach is not None and settings.walls:
            yield f"A slope that would run over {template.max_reach:g} {unit} from the formation ends at a wall."
