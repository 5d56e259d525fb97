"""Rows of design rules, grouped by rule and stretch, and put into words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gradeline.core.base.arrays import Bools, Floats, Ints
from gradeline.core.base.tolerances import NO_COEFFICIENT, SAME_STATION
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.rule import Rule
from gradeline.core.project.project import Project
from gradeline.core.settings.base import key_path

ONE_RUN_SEGMENTS = 1.9
"""Rows that are less than this many segments apart are spoken of together."""

_Member = tuple[float, float, int, float]
"""A row's start, end, position in the model and bound."""


def figure(value: float, decimals: int = 2) -> str:
    # The hair on top rounds a half up, wherever floating point has put it.
    text = f"{round(value * (1 + NO_COEFFICIENT), decimals) + 0.0:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@dataclass(frozen=True, eq=False)
class Run:
    """Neighbouring rows of one rule on one road."""

    project: Project
    rule: Rule
    sense: str
    setting: str
    road: str
    start: float
    end: float
    rows: Ints
    bounds: Floats

    @property
    def key(self) -> str:
        return key_path(self.setting) if self.setting else "the junction"

    @property
    def stations(self) -> str:
        """As the plans label them. Past a station equation, the project file's own follow."""
        true = np.array([self.start, self.end])
        labelled, own = (
            " to ".join(dict.fromkeys(figure(at, 1) for at in ends.tolist()))
            for ends in (self.project.labels(self.project.road_position[self.road], true), true)
        )
        return "at " * (" to " not in labelled) + labelled + f" ({own} without equations)" * (own != labelled)

    @property
    def roads_met(self) -> list[str]:
        """The other roads at the junctions in this run, or "itself"."""
        project, sections = self.project, self.project.sections
        owner, road = project.data["owner"].values, project.road_position[self.road]
        first, last = sections.nearest(np.full(2, road), np.array([self.start, self.end]))
        met = np.unique(sections.road[np.isin(owner, owner[first : last + 1])])
        return [project.roads[other] for other in met if other != road] or ["itself"]

    def amount(self, bound: float) -> str:
        unit = {"grade": "%", "height": f" {self.project.units.length}", "k": ""}[self.rule.measure]
        return figure(self.rule.as_setting(bound), 3 if self.rule.measure == "height" else 2) + unit

    def demand(self, bound: float) -> str:
        words = {"<=": "at least " if self.rule.measure == "k" else "at most ", ">=": "at least ", "==": ""}
        return words[self.sense] + self.amount(bound)

    def finding(self, sentence: str, value: float | None = None) -> Finding:
        limit = float(self.rule.as_setting(self.bounds[0]))
        return Finding(sentence, self.setting, self.road, self.start, self.end, self.rule.quantity, limit, value)


def runs(model: Model, chosen: Bools) -> Iterator[Run]:
    """The chosen rows of the model's design rules."""
    project = model.project
    groups: dict[tuple[Rule, str, str, int], list[_Member]] = {}
    for limit in model.limits:
        where = limit.where
        row = np.flatnonzero(chosen[limit.rows])
        columns = (where.start[row], where.end[row], limit.rows.start + row, limit.relation.right[row])
        members = zip(*(column.tolist() for column in columns), strict=True)
        for setting, road, member in zip(where.setting[row], where.road[row].tolist(), members, strict=True):
            groups.setdefault((limit.rule, limit.relation.sense, setting, road), []).append(member)
    for (rule, sense, setting, road), group in groups.items():
        # What gives way is spoken of junction by junction.
        reach = 0 if rule.gives_way else ONE_RUN_SEGMENTS * project.road_settings[road].design("segment_length")
        # The grade is linear between knots, so it passes a limit all the way from one to the next.
        knots = model.profile.knots if rule.measure == "grade" and not rule.gives_way else None
        for part in _neighbours(sorted(group), reach, None if knots is None else knots.station[knots.road == road]):
            starts, ends, rows, bounds = zip(*part, strict=True)
            span = float(starts[0]), float(max(ends))
            yield Run(project, rule, sense, setting, project.roads[road], *span, np.array(rows), np.array(bounds))


def _neighbours(members: list[_Member], reach: float, knots: Floats | None) -> list[list[_Member]]:
    """Sorted rows, parted wherever one starts more than `reach` past the ends of all before it, and past a knot."""
    parts: list[list[_Member]] = []
    reached = -np.inf
    for member in members:
        apart = member[0] > reached + reach
        if apart and parts and knots is not None:
            apart = bool(((knots > reached + SAME_STATION) & (knots < member[0] - SAME_STATION)).any())
        if apart:
            parts.append([])
        parts[-1].append(member)
        reached = max(reached, member[1])
    return parts


def row_count(model: Model) -> int:
    return sum(len(block.lower) for block in model.blocks.values())


def plain_blocks(model: Model, chosen: Bools) -> list[str]:
    """The names of the constraints with a chosen row that are not design rules with words of their own."""
    worded = {limit.rows.start for limit in model.limits}
    return [name for name, block in model.blocks.items() if block.rows.start not in worded and chosen[block.rows].any()]
