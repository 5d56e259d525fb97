"""Sheets of tables: the curves of each road, and the quantities."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby, repeat
from typing import Any

import numpy as np

from gradeline.plugins.bill import MASS_UNITS, bill
from gradeline.plugins.exporters import schedules
from gradeline.plugins.exporters.key_points import STRAIGHT, angle_text, profile_points
from gradeline.plugins.exporters.pdf import tables
from gradeline.plugins.exporters.pdf.job import ALL_ROADS, Job
from gradeline.plugins.exporters.pdf.paper import Sheet
from gradeline.plugins.exporters.pdf.section_sheets import station_step
from gradeline.plugins.exporters.pdf.tables import Block
from gradeline.plugins.exporters.roads import station_text


class TableSheets:
    def __init__(self, job: Job) -> None:
        self.job, self.columns = job, tables.columns_of(job.paper.body.inset(5), 2)
        self.width, self.unit = self.columns[0].width, job.units.length

    def _sheets(self, title: str, blocks: Iterable[Block]) -> list[Sheet]:
        pages = tables.flowed(blocks, repeat(self.columns))
        return [Sheet(ALL_ROADS, title, None, partial(tables.draw_lines, page)) for page in pages]

    def curves(self) -> list[Sheet]:
        return self._sheets("Curve tables", self._curve_tables())

    def quantities(self) -> list[Sheet]:
        return self._sheets("Quantities", [self._bill(), self._works(), *self._end_areas()])

    def _station(self, label: float) -> str:
        return station_text(label, self.job.units.name) if np.isfinite(label) else ""

    def _curve_tables(self) -> Iterator[Block]:
        job, result, at = self.job, self.job.result, self._station
        horizontal, vertical, banked = (
            {road: [row[1:] for row in rows] for road, rows in groupby(schedule(result), lambda row: row[0])}
            for schedule in (schedules.horizontal_curves, schedules.vertical_curves, schedules.superelevation)
        )
        for road in (road for road in job.roads if not road.built.settings.built):
            rows = [
                [
                    name,
                    hand,
                    at(start),
                    at(end),
                    *map(_figure, sizes),
                    angle_text(np.radians(turn)),
                    _figure(tangent),
                    _figure(x, 3),
                    _figure(y, 3),
                ]
                for name, hand, start, end, *sizes, turn, tangent, x, y in horizontal.get(road.name, ())
            ]
            headings = [
                "Curve",
                "Hand",
                "Arc|from",
                "|to",
                "Radius",
                "Arc|length",
                "Spiral|in",
                "|out",
                "Deflection",
                "Tangent",
                "PI|east",
                "|north",
            ]
            yield tables.table(f"{road.name}: curves of the plan", headings, "llrrrrrrrrrr", rows, self.width)
            rows = [[*map(at, stations), f"{rate:.1f}%", side] for *stations, rate, side in banked.get(road.name, ())]
            headings = [
                "Runout from",
                "Level at",
                "Full from",
                "Full to",
                "Level again",
                "Runout to",
                "Rate",
                "Falls to the",
            ]
            yield tables.table(f"{road.name}: superelevation", headings, "lrrrrrrr", rows, self.width)
            rows = [
                [
                    at(pvi),
                    self._height(height),
                    _grade(leaving),
                    kind,
                    _figure(length or None),
                    _figure(k, 1),
                    at(start),
                    self._height(first),
                    at(end),
                    self._height(last),
                ]
                for pvi, height, entry, leaving, kind, length, k, start, first, end, last, _ in vertical[
                    road.built.survey.name
                ]
                if not abs(leaving - entry) < 100 * STRAIGHT
            ]
            headings = ["PVI", "Height", "Grade|ahead", "Curve", "Length", "K", "BVC", "Height", "EVC", "Height"]
            yield tables.table(f"{road.name}: vertical curves", headings, "lrrlrrrrrr", rows, self.width)
            turning = [point for point in profile_points(road) if point.name in ("High", "Low")]
            rows = [
                [kind, job.label(road, station), job.height(float(road.profile.elevation_at(station)))]
                for station, kind in turning
            ]
            yield tables.table(
                f"{road.name}: high and low points", ["Point", "Station", "Height"], "lrr", rows, self.width
            )

    def _height(self, value: float) -> str:
        return _figure(value, self.job.decimals)

    def _bill(self) -> Block:
        """Without prices, since the drawings go out to tender."""
        job, rows = self.job, []
        for item in (item for item in bill(job.result) if item.quantity):
            unit = (item.unit or "").replace("2", "²").replace("3", "³")
            words = item.section if not item.detail else f"{item.section}: {item.detail}"
            mass = f"{item.mass:,.0f} {MASS_UNITS[job.units.name]}" if item.mass else ""
            rows.append(
                [
                    item.code or "",
                    words,
                    f"{item.quantity:,.{0 if (item.quantity or 0) >= 100 or unit == 'each' else 2}f}",
                    unit,
                    mass,
                ]
            )
        for key, words in (("cut", "All cut, in the bank"), ("fill", "All fill, compacted")):
            rows.append(["", words, f"{job.result.volumes[key]:,.0f}", job.volume, ""])
        headings = [
            "Code" * any(row[0] for row in rows),
            "Item",
            "Quantity",
            "Unit",
            "Mass" * any(row[4] for row in rows),
        ]
        return tables.table("Quantities, with earth as it lies in the bank", headings, "llrlr", rows, self.width)

    def _works(self) -> Block:
        job = self.job
        works: list[tuple[Any, str]] = [
            (wall, f"Wall in {wall.holds}, up to {wall.height:.1f} {self.unit} high") for wall in job.built.walls
        ]
        rows = []
        for work, words in (*works, *((rail, "Guardrail") for rail in job.built.guardrails)):
            road = job.roads[job.project.road_position[work.road]]
            ends = (job.label(road, at) for at in work.station[[0, -1]])
            rows.append([words, road.name, work.side, *ends, f"{work.length:.1f}"])
        headings = ["", "Road", "Side", "From", "To", f"Length ({self.unit})"]
        return tables.table("Walls and guardrail", headings, "lllrrr", rows, self.width)

    def _end_areas(self) -> Iterator[Block]:
        job = self.job
        if station_step(job) > 1:
            yield tables.paragraphs("End areas", ["There are too many to print. The workbook lists them."], self.width)
            return
        headings = [
            "Station",
            f"Area ({job.area})|cut",
            "|fill",
            f"By end areas ({job.volume})|cut",
            "|fill",
            f"Of the solid ({job.volume})|cut",
            "|fill",
        ]
        for position, road in enumerate(job.roads):
            if found := schedules.end_areas(job.result, position):
                figures = np.column_stack(found[1:])
                rows = [
                    [self._station(at), *(f"{value:,.1f}" for value in row)]
                    for at, row in zip(found.label, figures, strict=True)
                ]
                total = ["Total", "", "", *(f"{value:,.0f}" for value in figures[:, 2:].sum(axis=0))]
                title = f"{road.name}: end areas, and volumes since the station before"
                yield tables.table(title, headings, "lrrrrrr", rows, self.width, total)


def _figure(value: float | None, decimals: int = 2) -> str:
    return "" if value is None or np.isnan(value) else f"{value:z.{decimals}f}"


def _grade(percent: float) -> str:
    return "" if np.isnan(percent) else f"{percent:+z.2f}%"
