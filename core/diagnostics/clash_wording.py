"""One clash as a sentence."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gradeline.core.base.arrays import Bools
from gradeline.core.diagnostics.findings import Clash
from gradeline.core.diagnostics.wording import Run, figure, listed, plain_blocks, runs
from gradeline.core.modelling.model import Model
from gradeline.core.settings.base import key_path


@dataclass(frozen=True)
class Remedy:
    """A new value for a key of the project file."""

    setting: str
    value: Any
    distance: float
    """How far the rule's bound moves; infinite where the rule is switched off."""
    bound: float = 0.0
    possible: bool = True
    """False where no value of the key would do."""

    @property
    def words(self) -> str:
        key = key_path(self.setting)
        if not self.possible:
            return f"widen the table in {key}" if key.endswith("sections") else f"remove {key or 'one of these rules'}"
        if self.value is None:
            return f"remove {key}"
        shown = {str: f'"{self.value}"', bool: str(self.value).lower()}.get(type(self.value))
        return f"set {key} to {shown or figure(self.value, 6)}"


def describe(model: Model, core: Bools, mends: list[Remedy], final: Remedy) -> Clash:
    """`mends` are alternatives, and `final` is what the first one's key needs for all clashes together."""
    parts = sorted(runs(model, core), key=lambda run: (model.project.road_position[run.road], run.start, run.end))
    findings = [run.finding(_demand(model, run)) for run in parts]
    demands = [own.sentence for own in findings] + [f"the rule '{name}'" for name in plain_blocks(model, core)]
    opening = _climb(model, parts) or f"These cannot all hold: {'; '.join(demands)}."
    remedy = f"To mend it, {listed([mend.words for mend in mends], 'or')}."
    if final.value != mends[0].value:
        remedy += f" Another clash needs more: {final.words}."
    return Clash(f"{opening} {remedy}", tuple(findings), final.setting if final.possible else None, final.value)


def _demand(model: Model, run: Run) -> str:
    if not run.setting:
        sections = model.project.sections
        section = sections.nearest(np.array([model.project.road_position[run.road]]), np.array([run.start]))
        first = model.project.roads[sections.road[model.data["owner"].values[section[0]]]]
        return f"{run.road}, {run.stations}, meets {first} at one elevation"
    return f"on {run.road}, {run.stations}, {run.rule.quantity} must be {run.demand(run.bounds[0])} ({run.key})"


def _climb(model: Model, parts: list[Run]) -> str | None:
    """The commonest clash in its own words: two heights on one road, too far apart for the grade between them."""
    anchors = [run for run in parts if run.rule.measure == "height" and run.start == run.end and run.setting]
    grades = [run for run in parts if run.rule.measure == "grade" and run.sense == "<="]
    if len(anchors) != 2 or len(parts) != 2 + len(grades) or len({(run.road, run.setting) for run in grades}) != 1:
        return None
    (first, last), project = anchors, model.project
    rise = _height(model, last) - _height(model, first)
    grade = 100 * abs(rise) / max(last.start - first.start, 1e-9)
    if first.road != last.road or not grade > grades[0].bounds[0]:
        return None
    between = f"the controls at {figure(first.start, 1)} and {figure(last.start, 1)}"
    if not all(".controls." in run.setting for run in anchors):
        between = " and ".join(f"station {figure(run.start, 1)} ({run.key})" for run in anchors)
    return (
        f"{first.road} must {'climb' if rise > 0 else 'fall'} {figure(abs(rise))} {project.units.length} between "
        f"{between}, which needs {figure(grade, 1)}%; {grades[0].key} is {figure(grades[0].bounds[0])}."
    )


def _height(model: Model, anchor: Run) -> float:
    """The elevation at which a rule on one height is just kept."""
    limit = next(own for own in model.limits if own.rows.start <= anchor.rows[0] < own.rows.stop)
    row, left = anchor.rows[0] - limit.rows.start, limit.relation.left
    elevation = model.profile.elevation(limit.where[np.array([row])])
    # The limited quantity is plus or minus the elevation, and a constant.
    sign = round(left.matrix[[row]].sum() / elevation.matrix.sum())
    return float(elevation.constant[0] + sign * (anchor.bounds[0] - left.constant[row])) if sign else np.nan
