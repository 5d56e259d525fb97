"""Which value of a rule applies where along a road, from its ranges and its design tables."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from gradeline.core.settings.design import Range
from gradeline.core.settings.project import RoadSettings
from gradeline.core.settings.sight_distance import least_k
from gradeline.core.settings.template import Template


def _given(tables: list[tuple[str, Any]], key: str, units: str) -> tuple[float, str] | None:
    """The value of `key` in the first table that gives or implies it, and the path at which to change it."""
    for path, table in tables:
        if (value := getattr(table, key, None)) is not None and value is not False:
            return float(value), f"{path}.{key}"
        if key.startswith("min_k_") and table.design_speed is not None:
            return least_k(table.design_speed, units)[key], f"{path}.{key}"
    return _given(tables, "max_grade", units) if key == "max_downgrade" else None


def gives(table: Any, key: str) -> bool:
    """Whether a `design` table or a range gives or implies a value of `key`, in any units."""
    return _given([("", table)], key, "metric") is not None


def resolve(
    road: RoadSettings, start: float, end: float, key: str, default: float | None = None
) -> Iterator[tuple[float, float, float, str]]:
    """A rule along one road: each range's value in its stretch, and the road's own value everywhere else."""
    units = road.project.units
    usual = _given(road.designs(), key, units) or (None if default is None else (default, f"design.{key}"))
    ranges: list[tuple[str, Range]] = sorted(road.items("ranges"), key=lambda item: item[1].start)
    reached = start
    for path, stretch in ranges:
        first, last = max(stretch.start, start), min(stretch.end, end)
        if not (given := _given([(path, stretch)], key, units)) or first >= last:
            continue
        yield first, last, *given
        # A range's max_grade limits both directions, but lifts no max_downgrade that was set on purpose.
        if usual and usual[1].endswith("max_downgrade") and given[1].endswith("max_grade"):
            continue
        if usual and first > reached:
            yield reached, first, *usual
        reached = max(reached, last)
    if usual and reached < end:
        yield reached, end, *usual


def resolve_in_template(
    road: RoadSettings, start: float, end: float, key: str
) -> Iterator[tuple[float, float, float, str]]:
    """A key of the template along one road. Where ranges overlap, the last one holds."""
    tables = [("template", road.project.template)]
    tables += [(f"roads.{entry}.template", road.project.roads[entry].template or Template()) for entry in road.entries]
    spans = [(start, end, getattr(table, key), f"{path}.{key}") for path, table in tables]
    spans += [
        (max(span.start, start), min(span.end, end), getattr(span.template, key, None), f"{path}.template.{key}")
        for path, span in road.items("ranges")
    ]
    spans = [span for span in spans if span[2] is not None and span[0] < span[1]]
    for first, last in pairwise(sorted({at for span in spans for at in span[:2]})):
        if covering := [span for span in spans if span[0] <= first and last <= span[1]]:
            yield first, last, *covering[-1][2:]
