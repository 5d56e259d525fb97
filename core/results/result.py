"""The outcome of solving a project or pricing a profile."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr

from gradeline.core.diagnostics.findings import Clash, Finding, changes_of
from gradeline.core.earthwork.quantities import BillLine
from gradeline.core.profile.profile import Profile
from gradeline.core.project.project import Project
from gradeline.core.results.plan_move import PlanMove
from gradeline.core.search.bound import Bound, Scope
from gradeline.core.settings.project import FORMAT

Status = Literal["optimal", "feasible", "unbalanced", "infeasible", "no_solution"]
MOST_ALTERNATIVES = 9


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of solving a project or pricing a profile.

    Its tables are None where there is no profile, and `hauls` and `traffic` also where it is unbalanced.
    """

    project: Project
    """The project that it is for. After `align` or `route`, that has the new plans."""
    status: Status
    """"optimal", "feasible", "unbalanced", "infeasible" or "no_solution"."""
    formulation: str | None = None
    """None for a profile that was only priced."""
    backend: str | None = None
    """The solver that gave the first answer."""
    cost: float | None = None
    """The true cost."""
    model_cost: float | None = None
    """The formulation's own objective."""
    model_solved: bool = False
    """Whether `model_cost` is the formulation's optimum, within the gap that was asked for."""
    lower_bound: float | None = None
    """A cost below which no profile on these stations and knots can go, if there is one. See `bounds`."""
    untidied_cost: float | None = None
    """For a tidied profile, the true cost of the one that it was made from."""
    costs: dict[str, float] = field(default_factory=dict)
    """By item. They sum to `cost`."""
    volumes: dict[str, float] = field(default_factory=dict)
    """By item, as in summary.json. Fill is compacted volume, and the rest is bank volume."""
    stations: xr.Dataset | None = None
    """By `section`: x, y, ground, elevation, offset, grade, cut (by material), fill, and fill_by (by fill_kind)."""
    profile: xr.Dataset | None = None
    """By `pvi`: road, station, elevation, curve_length, and `before`, the length from the curve's start to its PVI."""
    hauls: xr.Dataset | None = None
    """By `move`: the columns of hauls.csv. from_kind is cut, pit or roadside; to_kind is fill, pit or roadside."""
    warnings: tuple[str, ...] = ()
    """Sentences for the user."""
    violations: tuple[Finding, ...] = ()
    """The rules that a priced profile breaks. Each has a sentence, setting, road, start, end, limit and value."""
    clashes: tuple[Clash, ...] = ()
    """Why there is no profile. Each has a `sentence`, its `rules`, and a `setting` whose `mended` value mends it.

    Its `alternatives` are other pairs of a setting and a value, each of which mends that one clash.
    """
    binding: tuple[Finding, ...] = ()
    """What the binding rules cost, the dearest first, with the same attributes as `violations`."""
    seconds: dict[str, float] = field(default_factory=dict)
    """The time that each stage took."""
    against: "Result | None" = None
    """Another profile, priced by the same rule, to show beside this one."""
    any_knots_bound: float | None = None
    """A bound on the cost wherever the knots stand among the stations. Only with free knots, or once tidied."""
    traffic: xr.Dataset | None = None
    """By `section`, `direction`, `haul` and `material`: `carried`, the bank volume between a section and the next."""
    bill: tuple[BillLine, ...] = ()
    """What is paid for besides earth and structures: each quantity with its amount, its unit and its price."""
    plan_move: PlanMove | None = None
    """After `align`: the plans as they were given, and their cost."""
    unreached: tuple[str, ...] = ()
    """After `route`: the names of the targets that have no road."""
    alternatives: tuple["Result", ...] = ()
    """After `route`: the other networks, the cheapest first."""
    fixed_cost: float | None = None
    """For a tidied profile, the part of the cost that no profile can change, such as that of the pavement."""
    trace: tuple[tuple[float, str, float | None, float | None], ...] = ()
    """The rows of trace.csv: the seconds, the stage, the best cost and the bound, each time that one changed."""

    @property
    def bounds(self) -> list[Bound]:
        """`lower_bound` and `any_knots_bound`, each with its `value`, its `scope` and whether it is `proven`."""
        values: dict[Scope, float | None] = {"these_knots": self.lower_bound, "any_knots": self.any_knots_bound}
        return [Bound.on(self.project, value, scope) for scope, value in values.items() if value is not None]

    @property
    def start_cost(self) -> float | None:
        """After `align`: the cost on the plan as given, or None if that had no profile."""
        return self.plan_move.cost if self.plan_move else None

    @property
    def gap(self) -> float | None:
        """How much of the cost could at most be saved, as a fraction."""
        if self.cost is None or self.lower_bound is None:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost > 0 else 0.0

    @property
    def conflicts(self) -> list[str]:
        """The sentences of the `clashes`."""
        return [clash.sentence for clash in self.clashes]

    @property
    def verdict(self) -> str:
        """The status and the gap in plain words."""
        if self.plan_move:
            return self.plan_move.verdict(self.cost)
        if self.status == "infeasible" and any(str(clash.setting).endswith(".knots") for clash in self.clashes):
            return "No profile on the fixed knots keeps the design rules, though one on other knots does."
        if self.status == "infeasible":
            return "No profile can keep every rule and place all the earth."
        if self.status == "no_solution" and self.clashes:
            return "No profile was found, though none is proven impossible."
        if self.status == "no_solution":
            return "No profile was found in the time allowed."
        if self.status == "unbalanced":
            return "The true volumes of this profile cannot all be placed, so it has no cost."
        sentences = [self._on_tidying() or self._on_these_knots(), self._on_any_knots()]
        return (
            " ".join(filter(None, sentences))
            or "This is the true cost of the profile. Nothing is proven about how much cheaper another could be."
        )

    def _on_tidying(self) -> str | None:
        if not self.untidied_cost or self.cost is None or self.profile is None:
            return None
        curves, more = int((self.profile["curve_length"] > 0).sum()), self.cost - self.untidied_cost
        sentence = (
            f"This tidied profile has {curves} curves, and costs {abs(more) / self.untidied_cost:.2%} "
            f"{'less' if more < 0 else 'more'} than the cheapest found before tidying, at {self.untidied_cost:,.0f}."
        )
        if not self.fixed_cost or (earthwork := self.untidied_cost - self.fixed_cost) < 1:
            return sentence
        return f"{sentence} That is {abs(more) / earthwork:.2%} of its earthwork, which comes to {earthwork:,.0f}."

    @property
    def _is_estimated(self) -> bool:
        return not all(bound.proven for bound in self.bounds)

    def _on_these_knots(self) -> str | None:
        if self.lower_bound is None or self.gap is None or self.gap < 0:
            return None
        opening = "By an estimate with a margin, no" if self._is_estimated else "No"
        return (
            f"{opening} profile on these stations and knots can cost less than {np.floor(self.lower_bound):,.0f}, "
            f"so at most {_percent_up(self.gap, 3)} could be saved."
        )

    def _on_any_knots(self) -> str | None:
        if self.any_knots_bound is None or not self.cost or self.any_knots_bound > self.cost:
            return None
        by_estimate = "by an estimate with a margin " * self._is_estimated
        return (
            f"Whichever of the stations are taken as knots, {by_estimate}no profile can cost less than "
            f"{np.floor(self.any_knots_bound):,.0f}, so other knots could save at most "
            f"{_percent_up(1 - self.any_knots_bound / self.cost, 1)}."
        )

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """Each road's profile by name, to evaluate at any station."""
        if self.profile is None:
            return {}
        road = self.profile["road"].values
        cuts = np.flatnonzero(road[1:] != road[:-1]) + 1
        columns = (
            np.split(self.profile[key].values, cuts) for key in ("station", "elevation", "before", "curve_length")
        )
        return {
            str(name): Profile(station, elevation, before, length - before)
            for name, station, elevation, before, length in zip(road[np.r_[0, cuts]], *columns, strict=True)
        }

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        summary = {"format": FORMAT, "name": self.project.settings.name, "units": self.project.settings.units}
        figures = ("status", "cost", "model_cost", "lower_bound", "gap", "formulation", "backend", "costs", "volumes")
        summary |= {key: getattr(self, key) for key in figures}
        summary |= {
            "any_knots_bound": self.any_knots_bound,
            "bounds": [asdict(bound) for bound in self.bounds],
            "untidied_cost": self.untidied_cost,
            "fixed_cost": self.fixed_cost,
            "warnings": list(self.warnings),
            "conflicts": self.conflicts,
            "changes": [{"setting": setting, "value": value} for setting, value in changes_of(self.clashes).items()],
            "violations": [finding.sentence for finding in self.violations],
            "binding": [asdict(finding) for finding in self.binding],
            "seconds": dict(self.seconds),
        }
        if self.plan_move and self.plan_move.plans:
            summary |= {
                "search": self.plan_move.search,
                "start_cost": self.start_cost,
                "start_costs": self.plan_move.costs,
            }
        if self.plan_move and self.plan_move.search == "route":
            summary |= {
                "unreached": list(self.unreached),
                "alternative_costs": [each.cost for each in self.alternatives],
            }
        if self.against:
            other = self.against.summary()
            summary["against"] = {key: other[key] for key in ("status", "cost", "costs", "volumes", "violations")}
        return summary

    def __repr__(self) -> str:
        figures: list[str] = [self.status]
        figures += [] if self.cost is None else [f"cost {self.cost:,.2f}"]
        figures += [] if self.gap is None else [f"gap {self.gap:.3%}"]
        return f"<Result {self.project.settings.name!r}: {', '.join(figures)}>"


def _percent_up(share: float, decimals: int) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{max(np.ceil(share * 10 ** (decimals + 2)), 1) / 10**decimals:g}%"
