"""One clash as a sentence."""

from collections.abc import Sequence

import numpy as np

from gradeline.core.base.arrays import Bools
from gradeline.core.base.tolerances import ROUNDING
from gradeline.core.diagnostics.elastic_lp import RuleSystem
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.diagnostics.remedies import Remedy
from gradeline.core.diagnostics.wording import Run, figure, listed, plain_blocks, runs
from gradeline.core.modelling.model import Model
from gradeline.core.settings.base import key_path

MOST_DEMANDS, MOST_CHANGES = 12, 5
"""A sentence counts those that come after so many."""


def describe(model: Model, core: Bools) -> tuple[str, tuple[Finding, ...]]:
    """What cannot hold, as a sentence and rule by rule."""
    parts = sorted(runs(model, core), key=lambda run: (model.project.road_position[run.road], run.start, run.end))
    findings = tuple(run.finding(_demand(run)) for run in parts)
    demands = [finding.sentence for finding in findings]
    demands += [f"the rule '{name}'" for name in plain_blocks(model, core)]
    if len(demands) > MOST_DEMANDS:
        demands[MOST_DEMANDS:] = [f"and {len(demands) - MOST_DEMANDS} more"]
    sentence = _climb(model, parts) or f"These cannot all hold: {'; '.join(demands)}."
    return " ".join([sentence, *dict.fromkeys(run.rule.hint for run in parts if run.rule.hint)]), findings


def instruction(remedies: Sequence[Remedy]) -> str:
    """Changes that go together, such as "set design.max_grade to 12 and remove roads[1].ranges[1].min_cut"."""
    words = [_change(remedy) for remedy in remedies[:MOST_CHANGES]]
    if rest := len(remedies) - len(words):
        words.append(f"make {rest:,} more of the changes that solve lists in summary.json")
    return listed(words)


def whereabouts(rules: RuleSystem) -> str:
    """The roads of the last clash that was seen, such as " on Main and Spur", for when none could be isolated."""
    strained = np.unique(rules.clauses.road[rules.last_strained])
    roads = [rules.model.project.roads[road] for road in strained if road >= 0]
    return f" on {listed(roads[:MOST_CHANGES] + ['other roads'] * (len(roads) > MOST_CHANGES))}" if roads else ""


def last_resort(findings: Sequence[Finding]) -> str:
    """The advice where no value of any key would do."""
    tables = dict.fromkeys(key_path(rule.setting) for rule in findings if rule.setting.endswith(".sections"))
    return f"widen the table in {listed(list(tables), 'or')}" if tables else "remove one of these rules"


def _change(remedy: Remedy) -> str:
    key, value = key_path(remedy.setting), remedy.value
    if value is None:
        return f"remove {key}"
    if isinstance(value, str):
        return f'set {key} to "{value}"'
    shown = str(value).lower() if isinstance(value, bool) else np.format_float_positional(value, trim="-")
    return f"set {key} to {shown}"


def _demand(run: Run) -> str:
    if not run.setting:
        return f"{run.road}, {run.stations}, meets {listed(run.roads_met)} at one elevation"
    return f"on {run.road}, {run.stations}, {run.rule.quantity} must be {run.demand(run.bounds[0])} ({run.key})"


def _climb(model: Model, parts: list[Run]) -> str | None:
    """The commonest clash in its own words: two heights on one road, too far apart for the grade between them."""
    anchors = [run for run in parts if run.rule.measure == "height" and run.start == run.end and run.setting]
    grades = [run for run in parts if run.rule.measure == "grade" and run.sense == "<="]
    if len(anchors) != 2 or len(parts) != 2 + len(grades) or len({(run.road, run.setting) for run in grades}) != 1:
        return None
    (first, last), project = anchors, model.project
    rise = _height(model, last) - _height(model, first)
    grade = 100 * abs(rise) / max(last.start - first.start, ROUNDING)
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
    limit = next(limit for limit in model.limits if limit.rows.start <= anchor.rows[0] < limit.rows.stop)
    row, left = anchor.rows[0] - limit.rows.start, limit.relation.left
    elevation = model.profile.elevation(limit.where[np.array([row])])
    # The limited quantity is plus or minus the elevation, and a constant.
    sign = round(left.matrix[[row]].sum() / elevation.matrix.sum())
    return float(elevation.constant[0] + sign * (anchor.bounds[0] - left.constant[row])) if sign else np.nan
