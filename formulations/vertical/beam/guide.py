"""What a relaxed optimum says of the profiles near it: their cost, and the rules' limits.

At the prices in that optimum's duals, any profile costs the bound plus an excess, which is a sum over the stations of
terms that are each at least 0. So layouts can be compared one segment at a time, with no haul network.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spsolve

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import ROUNDING, SAME_STATION
from gradeline.core.earthwork.volumes import per_area
from gradeline.core.modelling.choice import Choice
from gradeline.core.modelling.grade_line import FreeLine
from gradeline.core.modelling.model import Model
from gradeline.core.modelling.problem import Problem
from gradeline.core.profile.spline import Spline
from gradeline.core.project.project import Project
from gradeline.formulations.vertical.beam.limits import Limits, limits_round
from gradeline.formulations.vertical.exact.hull import Hull

STATION = np.dtype(
    [
        # The guide's own profile. Its bend is that of the interval behind the station.
        *((name, float) for name in ("station", "height", "grade", "bend")),
        # The limits, and what it costs to leave one that binds or to break any.
        *((f"{side}_{name}", float) for name in ("rise", "grade", "bend") for side in ("least", "most")),
        *((name, float) for name in ("grade_price", "bend_price", "breach_price", "grade_breach_price")),
        ("leeway", float),  # a limit on the height may be missed by this much, which a linear programme then mends
        # The least grade up or down, how long a passage through level may be, and whether the rule ends here.
        *(("min_grade", float), ("reach", float), ("ends_rule", bool)),
        # The quadratic model: weight * (rise - centre)^2 + grade_weight * (grade - the guide's)^2.
        *((name, float) for name in ("weight", "centre", "grade_weight")),
        ("spring", float),  # the weight that holds a grade at a limit in that model
        ("near", float),  # half of the entries of the excess lie within this rise
        *(("same_rise", float), ("same_grade", float)),  # two labels this close are one
        ("first_behind", np.int32),  # the first station of the stretch that models the road behind
        *(("first_segment", np.int32), ("segments", np.int32)),  # those that may start here
    ],
    align=True,
)

# A stray is how far a good profile is likely to lie from the guide. It sets every scale.
STEPS, NEAR = 32, 3
"""The excess has this many entries on each side of the guide. Half lie within `NEAR` strays."""
EVEN_STRAY, LEAST_STRAY_METRES = 0.2, 0.005
"""Where a fit happens to be close, a profile may still stray by this share of the mean, and by this much."""
SAME_LABEL, LEEWAY = 0.25, 0.2
"""In strays."""
FIRMNESS = 20
"""What a height that breaks a rule costs, against a typical station's earthwork over that distance."""
PINNED = 100
"""The weight of a height or a grade that the rules leave no room to move, against a typical station's."""
LEAST_WEIGHT = 0.1
"""A station with no earthwork still draws a curve toward the guide, by this share of a typical one."""
DAMPING = 0.03
"""The share of earth's price that is paid for any change in volume, since prices move against a large one."""
FAR = 1e4
BEHIND = 1.5
"""In segments: how much of the road behind a knot says what its height and grade are likely to be."""


@dataclass(frozen=True, eq=False)
class Guide:
    model: Model
    x: Floats
    limits: Limits
    row_rise: Floats
    """(section, row): how far each row of the station's table lies above the guide."""
    row_excess: Floats
    """(section, row): infinite where there is no such row, or no earthwork."""

    @classmethod
    def of_hull(cls, hull: Hull, x: Floats, duals: Floats, earth_prices: Sequence[Floats] = ()) -> Self:
        """`x` and `duals` solve the hull. Other solutions' `earth_prices` are averaged with its own."""
        block, data, mean = hull.model.blocks["flow balance"], hull.model.arrays, duals.copy()
        mean[block.rows] = np.mean([duals[block.rows], *(each[block.cells] * block.scale for each in earth_prices)], 0)
        costs = hull.row_costs(mean)
        section, cheapest = np.arange(len(costs)), costs.argmin(axis=1)
        area = np.stack([data[key].values.sum(axis=2) for key in ("cut_area", "fill_area")])
        moved = np.abs(area - area[:, section, cheapest, None]).sum(axis=0) * per_area(hull.project).values[:, None]
        price = (data["excavation"].values + data["embankment"].values).min()
        excess = costs - np.nan_to_num(costs[section, cheapest, None], posinf=0) + DAMPING * price * moved
        limits = limits_round(hull.model, hull.strict, x, duals)
        return cls(hull.model, x, limits, hull.row_offset - hull.offset(x)[:, None], excess)

    @classmethod
    def of_rules(cls, model: Model, problem: Problem, x: Floats) -> Self:
        """For a model of the design rules alone, which `x` keeps. The excess is the distance from that profile."""
        rise = np.tile([-FAR, 0, FAR], (len(model.project.sections), 1))
        return cls(model, x, limits_round(model, problem, x, np.zeros(len(problem.row_lower))), rise, np.abs(rise))

    @property
    def project(self) -> Project:
        return self.model.project

    @cached_property
    def shape(self) -> tuple[Floats, Floats, Floats]:
        """The guide's height and grade at each station, and its bend behind it."""
        line = self.model.profile
        assert isinstance(line, FreeLine)
        sections, pvi_height = self.project.sections, line.heights.values(self.x)
        height = line.spline.elevation(sections.road, sections.station) @ pvi_height
        grade = line.spline.grade(sections.road, sections.station) @ pvi_height
        bend, followed = np.zeros(len(sections)), np.flatnonzero(np.diff(sections.road) == 0)
        bend[followed + 1] = np.diff(grade)[followed] / np.diff(sections.station)[followed]
        return height, grade, bend

    @cached_property
    def segment(self) -> Floats:
        """By section: the length of the road's mean segment, with fixed knots."""
        first, last = self.project.knots.span(self.project.sections.road)
        return (self.project.knots.station[last] - self.project.knots.station[first]) / (last - first)

    @cached_property
    def stray(self) -> Floats:
        """By section, for knots `segment_length` apart: going by a least-squares fit, and by the least grade."""
        project, sections = self.project, self.project.sections
        height = self.shape[0] - self.shape[0].mean()
        basis = Spline(project.knots).elevation(sections.road, sections.station)
        normal = sp.csc_array(basis.T @ basis + ROUNDING * sp.eye_array(basis.shape[1]))
        reach = self.segment
        missed = np.abs(basis @ spsolve(normal, basis.T @ height) - height) * ~project.is_built[sections.road]
        missed += np.maximum(self._least_grade[0] - np.abs(self.shape[1]), 0) * reach / 4
        first, last = (sections.nearest(sections.road, sections.station + side * reach) for side in (-1, 1))
        total = np.r_[0, np.cumsum(missed)]
        nearby = (total[last + 1] - total[first]) / (last + 1 - first)
        return nearby + EVEN_STRAY * nearby.mean() + LEAST_STRAY_METRES / project.units.metres

    @cached_property
    def _least_grade(self) -> tuple[Floats, Floats, Floats]:
        """By section: the least grade, the reach of a passage, and whether the rule starts or ends there."""
        least, reach, ends = np.zeros((3, len(self.project.sections)))
        if choice := Choice.of(self.model):
            passages, every = choice.passages, np.arange(len(choice.passages))
            section = self.project.sections.nearest(passages.points.road, passages.points.start)
            np.maximum.at(least, section, passages.points.value / 100)
            reach[section] = passages.reach - SAME_STATION
            ends[section[~passages.is_inner(every, every)]] = 1
        return least, reach, ends

    def excess(self, rise: Floats) -> Floats:
        """Of the earthwork, at heights (station, ...) above the guide. It is level past a table's ends."""
        exists, excess = np.isfinite(self.row_excess), np.zeros(rise.shape)
        if (at := np.flatnonzero(exists[:, 0])).size:
            lowest, highest = self.row_rise[at, :1], self.row_rise[at, -1:]
            # Laid end to end, all the tables are one function to interpolate.
            shift = np.cumsum(highest - lowest + 1, axis=0) - highest
            rows = (self.row_rise[at] + shift)[exists[at]]
            excess[at] = np.interp(np.clip(rise[at], lowest, highest) + shift, rows, self.row_excess[exists])
        return excess

    def stray_for(self, excess: float) -> Floats:
        """The stray of a profile that may cost so much more than one with knots `segment_length` apart."""
        more = self.stray.mean() * np.r_[0, 2 ** np.arange(-2.0, 8)]
        rise = self.stray[:, None] + more
        costs = (self.excess(rise) + self.excess(-rise)).sum(axis=0) / 2
        return self.stray + np.interp(excess, np.maximum.accumulate(costs - costs[0]), more)

    def stations(self, stray: Floats, firmness: Floats) -> tuple[Any, Floats]:
        """The records of `STATION`, and the table of the excess. `firmness` scales the price of a breach."""
        sections, limits = self.project.sections, self.limits
        segment = self.segment
        at, lever = np.zeros(len(sections), STATION), segment / 2
        at["station"], (at["height"], at["grade"], at["bend"]) = sections.station, self.shape
        at["min_grade"], at["reach"], at["ends_rule"] = self._least_grade
        has_table = np.isfinite(self.row_excess[:, 0])
        at["least_rise"] = np.maximum(limits.height.least, np.where(has_table, self.row_rise[:, 0], -np.inf))
        at["most_rise"] = np.minimum(limits.height.most, np.where(has_table, self.row_rise[:, -1], np.inf))
        for name, room in (("grade", limits.grade), ("bend", limits.bend)):
            at[f"least_{name}"], at[f"most_{name}"] = at[name] + room.least, at[name] + room.most
            at[f"{name}_price"] = room.price
        # A tie must leave the road some grade that drains.
        least, most = at["grade"] + limits.tied_grade.least, at["grade"] + limits.tied_grade.most
        is_level = np.maximum(-least, most) < at["min_grade"]
        at["least_grade"] = np.maximum(at["least_grade"], np.where(is_level, -at["min_grade"], least))
        at["most_grade"] = np.minimum(at["most_grade"], np.where(is_level, at["min_grade"], most))
        at["near"], at["leeway"] = NEAR * stray, LEEWAY * stray
        at["same_rise"], at["same_grade"] = SAME_LABEL * stray, SAME_LABEL * stray / lever
        behind = sections.nearest(sections.road, sections.station - BEHIND * segment)
        at["first_behind"] = behind - sections.span(sections.road)[0]

        share = np.arange(-STEPS, STEPS + 1) / STEPS
        rise = at["near"][:, None] * share / np.maximum(1 - np.abs(share), 0.1 / STEPS)
        one_stray = STEPS + STEPS // (NEAR + 1) * np.array([-1, 1])
        excess = self.excess(rise)
        slope = max(float((excess[:, one_stray] / stray[:, None]).mean()), ROUNDING)
        excess += np.maximum(limits.height.price[:, None] * rise, 0)
        at["breach_price"] = FIRMNESS * slope * firmness
        at["grade_breach_price"] = at["breach_price"] * lever

        # A parabola through the costs one stray below and above.
        breach = np.maximum(np.column_stack([stray + at["least_rise"], stray - at["most_rise"]]), 0)
        below, above = (
            excess[:, one_stray] + at["breach_price"][:, None] * breach + LEAST_WEIGHT * slope * stray[:, None]
        ).T
        at["weight"], at["centre"] = (below + above) / (2 * stray**2), stray * (below - above) / (2 * (below + above))
        pinned = PINNED * slope / stray
        at["weight"] += pinned * (at["most_rise"] - at["least_rise"] < at["leeway"])
        at["grade_weight"] = np.abs(at["grade_price"]) * lever / stray
        at["spring"] = pinned * lever**2
        at["grade_weight"] += at["spring"] * (at["most_grade"] - at["least_grade"] < at["leeway"] / lever)
        return at, excess
