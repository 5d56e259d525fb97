"""What the binding rules cost, from the duals."""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.diagnostics.findings import Finding
from gradeline.core.diagnostics.wording import Run, row_count, runs
from gradeline.core.modelling.model import Model

MOST_FINDINGS = 100

# An interior-point method leaves a little on every row. Less than this share of a station's cost is that.
NOISE = 2e-3


def binding_rules(model: Model, duals: Floats, cost: float, caveat: str = "") -> list[Finding]:
    """The saving for each unit that a rule is loosened on a stretch, at the margin, the dearest first."""
    saving = np.zeros(row_count(model))
    for limit in model.limits:
        bound = limit.relation.right
        # The row is on 1 / K, which rises by 1 / K^2 for each unit that K falls.
        per_unit = bound**2 if limit.rule.measure == "k" else 1
        saving[limit.rows] = -duals[limit.rows] / limit.scale * per_unit * (limit.where.setting != "")
    least = NOISE * max(cost, 1) / len(model.project.sections)
    chosen = np.abs(saving) > least
    totals = [(float(saving[run.rows].sum()), run) for run in runs(model, chosen)]
    totals.sort(key=lambda total: -abs(total[0]))
    return [
        run.finding(
            f"{_loosening(run, total)} would save about {_rounded(abs(total))}{caveat} ({run.key}).", abs(total)
        )
        for total, run in totals[:MOST_FINDINGS]
        if abs(total) > 10 * least
    ]


def _loosening(run: Run, saving: float) -> str:
    """`saving` is for a rise of the bound."""
    where, quantity = f"on {run.road}, {run.stations},", run.rule.quantity
    if run.rule.measure == "k":
        return f"A K lower by one for {quantity.removeprefix('the K of ')} {where}"
    step = "percent" if run.rule.measure == "grade" else {"m": "metre", "ft": "foot"}[run.project.units.length]
    return f"One {step} {'more' if saving > 0 else 'less'} of {quantity.removeprefix('the ')} {where}"


def _rounded(money: float) -> str:
    return f"{float(f'{money:.2g}'):,.{0 if money >= 10 else 2}f}"
