"""Starts from far away: the cheapest way through a lattice across the whole corridor, by dynamic programming.

A state is a node and the step that led to it, so that turns can be limited. Each carries the height of a profile that
follows the ground as well as the grade allows, so that a way which is too steep pays for its cut and its fill.
"""

import numpy as np

from gradeline.core.base.arrays import Floats
from gradeline.core.base.tolerances import NOT_ZERO
from gradeline.core.plan.fitting import following
from gradeline.core.plan.moves import dot
from gradeline.core.plan.plan import Plan
from gradeline.core.plan.track import place_on
from gradeline.core.plan.traverse import Points, Traverse
from gradeline.core.search.clock import Clock
from gradeline.formulations.horizontal.layout import Layout
from gradeline.formulations.horizontal.site import Site

SIDE_STEPS = np.array([-15, -11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 11, 15])
NODES_PER_ROW_STEP = 4
"""Nodes lie this many times closer across than the rows do along, so a step can head up to 75 degrees off the line."""
ROW_STEPS_METRES = (10.0, 40.0)
MOST_NODES_ASIDE = 45
FORBIDDEN = 1e4
"""Times the site's `money`. It is finite, so that there is always a way."""
LAG_SHARE = 0.6
"""A profile that looks ahead is this much as far from the ground as one that only follows it."""
TURN_COST = 0.15
"""Times the site's `money`, for each radian."""
ROUGHNESS, EARTH_WEIGHTS, GRADE_USED = 0.5, (0.6, 2.5), (0.75, 0.97)
"""A chance start weighs the earth by a smooth random field of this spread about a mean, and uses part of the grade."""
PATCH_ROWS = 6
LEAST_CATCH = 0.15
"""On ground as steep as the slope itself, a slope is taken to close on it at least this fast."""


def lattice_start(layout: Layout, random: np.random.Generator | None, clock: Clock) -> Layout:
    """Each piece by a way of its own between its ends. With no generator it is the cheapest on the lattice."""
    traverses = []
    for number, traverse in enumerate(layout.traverses):
        if clock.cancelled:
            return layout
        rules, way = layout.site.pieces[number].rules, _Lattice(layout.site, number, traverse, random).cheapest_way()
        line = None if way is None else Plan.through(np.column_stack([way.real, way.imag]))
        traverses.append(traverse if line is None else following(line, rules, 2 * rules.metre))
    return layout.with_traverses(traverses).joined()


class _Lattice:
    def __init__(self, site: Site, piece: int, spine: Traverse, random: np.random.Generator | None) -> None:
        self.site, self.piece, self.random = site, site.pieces[piece], random
        road, plan = site.roads[self.piece.road], spine.elements
        widest = min(float(road.corridor[1].max()), float(plan.length.sum()))
        step = float(np.clip(min(self.piece.rules.min_radius / 2, widest), *np.multiply(ROW_STEPS_METRES, site.metre)))
        self.across = max(step / NODES_PER_ROW_STEP, widest / MOST_NODES_ASIDE)
        rows = max(round(plan.length.sum() / (self.across * NODES_PER_ROW_STEP)), 1) + 1
        centre, self.ahead = place_on(plan, np.linspace(plan.start_station, plan.end_station, rows))
        self.middle = int(widest / self.across)
        self.nodes = centre[:, None] + 1j * self.across * np.outer(self.ahead, np.arange(-self.middle, self.middle + 1))
        self.given = road.track.nearest(centre)[0]

    def _rule(self, key: str, absent: float) -> Floats:
        """By row."""
        spans = self.site.stretches(key)
        applies = (
            (spans.road == self.piece.road) & (spans.start <= self.given[:, None]) & (self.given[:, None] <= spans.end)
        )
        return np.minimum(np.where(applies, spans.value, np.inf).min(axis=1, initial=np.inf), absent)

    def _read_ground(self) -> None:
        """Each node's height and slope, and what a unit of length there costs besides its earth."""
        import shapely
        from scipy.ndimage import gaussian_filter

        site, nodes, road, probe = self.site, self.nodes, self.site.roads[self.piece.road], self.site.probe
        near = probe.ground(nodes + site.width / 2 * np.array([0, 1, -1, 1j, -1j])[:, None, None])
        station, away = road.track.nearest(nodes.ravel())
        barred = np.isnan(near).any(axis=0) | (np.abs(away) > road.width_at(station)).reshape(nodes.shape)
        if site.forbidden is not None:
            shapely.prepare(site.forbidden)
            barred |= shapely.dwithin(site.forbidden, shapely.points(nodes.real, nodes.imag), site.width + self.across)
        for number, other in enumerate(site.roads):
            # The other roads will move too, so only their lines as given are kept clear of.
            if (
                number != self.piece.road
                and abs(other.track.place - nodes[len(nodes) // 2, self.middle]).min()
                < np.abs(nodes - nodes[len(nodes) // 2, self.middle]).max()
            ):
                barred |= (np.abs(other.track.nearest(nodes.ravel())[1]) < np.abs(away)).reshape(nodes.shape)
        known = ~np.isnan(near[0])
        self.ground = np.where(known, near[0], near[0][known].mean() if known.any() else 0)
        self.slope = np.nan_to_num(near[1] - near[2] + 1j * (near[3] - near[4])) / site.width
        clearing = probe.settings.clearing.price if probe.settings.clearing else 0
        self.price = site.width * (probe.surfacing_price + clearing + probe.zone_price(nodes))
        self.price += FORBIDDEN * site.money / site.metre * barred
        self.luck = np.ones(nodes.shape)
        if self.random is not None:
            field = gaussian_filter(self.random.normal(size=nodes.shape), (PATCH_ROWS / 2, PATCH_ROWS))
            self.luck = self.random.uniform(*EARTH_WEIGHTS) * np.exp(ROUGHNESS * field / (field.std() + NOT_ZERO))
            if site.has_plugin_rules:
                # The lattice cannot see what they cost, so its starts spread more widely, and the steps choose.
                self.price *= self.luck

    def _earth(self, offset: Floats, side_slope: Floats) -> Floats:
        """The cost of a unit of length on a plane hillside."""
        half, slope = self.site.width / 2, self.site.probe.templates[self.piece.road].road.template().fill_slope or 1.0
        rise = side_slope * half
        under = np.where(offset >= rise, 2 * half * offset, half * (offset**2 + rise**2) / (rise + NOT_ZERO))
        slopes = slope * (offset**2 + rise**2) / np.maximum(1 - side_slope * slope, LEAST_CATCH)
        return self.site.earth.digging * (under + slopes)

    def cheapest_way(self) -> Points | None:
        """None where the corridor is too narrow or the piece too short to have a choice."""
        if self.middle < 1 or len(self.nodes) < 4:
            return None
        self._read_ground()
        site, rules, nodes, count = self.site, self.piece.rules, self.nodes, self.nodes.shape[1]
        used = GRADE_USED[1] if self.random is None else self.random.uniform(*GRADE_USED)
        up, down = (used * self._rule(key, 100) / 100 + 1e-4 for key in ("max_grade", "max_downgrade"))
        wall, lookup = FORBIDDEN * site.money, np.arange(count)[:, None]

        # By (node, the step that led to it).
        cost = np.full((count, len(SIDE_STEPS)), np.inf)
        cost[self.middle] = 0
        height, choices = np.full(cost.shape, self.ground[0, self.middle]), []
        last = np.full(cost.shape, 0j if rules.headings[0] is None else np.exp(1j * rules.headings[0]) * self.across)
        last_grade = np.zeros(cost.shape)
        for row in range(1, len(nodes)):
            origin = lookup - SIDE_STEPS
            outside, origin = (origin < 0) | (origin >= count), origin.clip(0, count - 1)
            step = nodes[row][:, None] - nodes[row - 1][origin]
            length, ground = np.abs(step) + site.metre / 100, self.ground[row][:, None]
            side_slope = np.abs(dot(1j * step / length, self.slope[row][:, None] + self.slope[row - 1][origin])) / 2
            grade = (ground - self.ground[row - 1][origin]) / length
            passed = self.price[row][:, None] + self.price[row - 1][origin] + self.price[row][(origin + lookup) // 2]
            plain = np.where(outside | (dot(step, self.ahead[row : row + 1]) <= 0), np.inf, passed / 3 * length)

            # By (node, step, the step before).
            length, side_slope, ground = length[..., None], side_slope[..., None], ground[..., None]
            reached = np.clip(ground, height[origin] - down[row] * length, height[origin] + up[row] * length)
            lag = LAG_SHARE * np.abs(reached - ground)
            bump = np.abs(grade[..., None] - last_grade[origin]) * length / 4 * (row > 1)
            turn = np.abs(np.angle(step[..., None] * last[origin].conj()))
            too_sharp = turn - (length + np.abs(last[origin])) / (2 * rules.min_radius) - 0.5 / NODES_PER_ROW_STEP
            earth = self._earth(lag + bump, side_slope) * length
            total = plain[..., None] + earth * self.luck[row][:, None, None] + cost[origin]
            total += TURN_COST * site.money * turn + wall * np.maximum(too_sharp, 0) * (last[origin] != 0)
            # A way that lags behind the ground has yet to pay for catching up.
            owed = earth / length * lag / (2 * min(up[row], down[row]))
            choices.append(choice := (total + owed).argmin(axis=2)[..., None])
            cost, height = (np.take_along_axis(each, choice, 2)[..., 0] for each in (total, reached))
            last, last_grade = step, grade

        missed = np.abs(height[self.middle] - self.ground[-1, self.middle])
        ending = cost[self.middle] + self._earth(missed, 0 * missed) * missed / min(up[-1], down[-1])
        if rules.headings[1] is not None:
            ending += wall * np.abs(np.angle(last[self.middle] * np.exp(-1j * rules.headings[1])))
        if not np.isfinite(ending).any():
            return None
        node, by, way = self.middle, int(ending.argmin()), [self.middle]
        for choice in reversed(choices):
            node, by = node - SIDE_STEPS[by], choice[node, by, 0]
            way.append(node)
        return nodes[np.arange(len(nodes)), way[::-1]]
