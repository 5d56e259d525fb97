"""The whole search: the ground is read once, and each call lays another network on it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradeline.core.plan.plan import Plan
from gradeline.core.search.clock import Clock
from gradeline.formulations.compiling import announced
from gradeline.formulations.routing.cost_raster import CostRaster
from gradeline.formulations.routing.cost_to_go import CostToGo
from gradeline.formulations.routing.hybrid_astar.labels import Ground
from gradeline.formulations.routing.hybrid_astar.search import compile_search
from gradeline.formulations.routing.network import Network, Road
from gradeline.formulations.routing.prices import Prices, cost_by_height
from gradeline.formulations.routing.primitives import MotionPrimitives
from gradeline.formulations.routing.problem import RoutingProblem
from gradeline.formulations.routing.sequential import NARROWEST, WIDEST, Effort, lay
from gradeline.formulations.routing.steiner_tree import Forest, forests
from gradeline.formulations.routing.time_limit import OutOfTime, check_time
from gradeline.formulations.routing.unreached import Miss, cut_off, why_missed

LABELS_PER_SECOND = 300_000
"""The work is planned by this rate and not by the clock, so that a run can be repeated. A common core does more."""
BANDS_PER_STEP = 4.0
"""Filled for each step of level road in the rough cost. A road has several searches, each also off the ground."""
AMPLE_WIDTH, MOST_FORESTS = 1000, 3
"""Several trees are laid and compared if each can have a search of this width."""
DEAR_GROUND, WIDER = 1.2, 4
"""On gentle ground the cost to go is near the truth, and a narrow beam does as well as a wide one. Where the rough cost
is more than so many times that of a level road, the best tree is laid again with a beam so many times as wide."""
WORTH_LAYING = 1.15
"""A tree whose rough cost is more than this times the least is not."""
PRICED_HEIGHTS = 64
HURRY_SHARE = 0.5
"""Once this share of the time that it may take is gone, a search hurries."""


class Sketch(NamedTuple):
    """A network that has yet to be refined."""

    roads: list[Road]
    missed: list[int]

    @property
    def cost(self) -> float:
        return sum(road.cost for road in self.roads)


class Router:
    def __init__(
        self, problem: RoutingProblem, seed: int, report: Callable[[str], None], clock: Clock | None = None
    ) -> None:
        """Raises `OutOfTime` if the clock runs out before the ground is read."""
        self.problem, self.report, self.random = problem, report, np.random.default_rng(seed)
        report("Reading the ground")
        raster = CostRaster.of(problem, clock)
        primitives = MotionPrimitives.of(problem, raster.cell)
        # The tables hold the cost at the cheapest height, and the raster a toll for what any other adds.
        heights = np.linspace(raster.cells["height"].min(), raster.cells["height"].max(), PRICED_HEIGHTS, dtype=float)
        costs = cost_by_height(problem, heights)
        if np.ptp(costs) > 0:
            raster.cells["toll"] += np.interp(raster.cells["height"], heights, costs - costs.min())
        prices = Prices.of(problem, primitives.curvature, float(heights[costs.argmin()]))
        self.ground = Ground(raster, primitives, prices)
        check_time(clock)
        raster.charge(problem, prices.level)
        network = Network(problem, self.ground)
        self.misses: dict[int, Miss] = cut_off(network)
        """The targets that have been given up, by number."""
        self._obstacles = network.obstacles

    def compile(self) -> None:
        """Has numba compile the search or load it from its cache, so that no clock need count that."""
        with announced(self.report):
            compile_search(self.ground, self._obstacles)

    def sketch(
        self,
        seconds: float,
        clock: Clock,
        avoided: Sequence[Plan] = (),
        separation: float = 0,
        toll: float = 0,
        ease: float = 1,
    ) -> Sketch:
        """The cheapest network found in about this time, with the fewest targets missed.

        Within `separation` of the `avoided` plans a unit of length costs `toll` more. `ease` scales each grade.
        """
        raster, primitives, prices = self.ground
        primitives = primitives._replace(
            up=ease * primitives.up, down=ease * primitives.down, steepest=ease * primitives.steepest
        )
        ground = Ground(raster.with_toll_near(avoided, separation, toll) if avoided else raster, primitives, prices)
        hurry = clock.share(HURRY_SHARE)
        self.report("Choosing the tree")
        wanted = [target for target in range(len(self.problem.targets)) if target not in self.misses]
        try:
            cost_to_go = CostToGo(*ground, self.problem.places, clock)
            sources = np.unique(cost_to_go.node(Network(self.problem, ground).places))
            choices = self._choices(cost_to_go, sources, wanted)
        except OutOfTime:
            return Sketch([], wanted)
        rough = sum(float(cost_to_go.field(tree).cost[sources].min()) for tree in choices[0])
        labels = LABELS_PER_SECOND * seconds / (BANDS_PER_STEP * rough / (prices.level * primitives.step) + 1)
        choices = choices[: int(np.clip(labels // AMPLE_WIDTH, 1, MOST_FORESTS))]
        effort = Effort(int(np.clip(labels / len(choices), NARROWEST, WIDEST)), hurry, clock, self.report)

        def laid(forest: Forest, effort: Effort = effort) -> Sketch:
            network = Network(self.problem, ground)
            missed = lay(network, cost_to_go, forest, effort)
            return Sketch(network.roads, missed)

        sketches = [laid(choices[0])]
        if (missed := sketches[0].missed) and len(reached := [each for each in wanted if each not in missed]):
            # Its roads may have leant toward targets that they never came to.
            with suppress(OutOfTime):
                again = laid(self._choices(cost_to_go, sources, reached)[0])
                sketches.append(again._replace(missed=[*missed, *again.missed]))
        elif not missed:
            sketches += [laid(forest) for forest in choices[1:] if hurry.left > 0]
            is_dear = rough > DEAR_GROUND * prices.level * self.problem.rough_length
            if is_dear and effort.width < WIDEST and hurry.left > 0:
                wide = replace(effort, width=min(WIDER * effort.width, WIDEST), clock=hurry, is_optional=True)
                sketches.append(laid(choices[0], wide))
        return min(sketches, key=lambda sketch: (len(sketch.missed), sketch.cost))

    def _choices(self, cost_to_go: CostToGo, sources: np.ndarray, targets: list[int]) -> list[Forest]:
        """The trees that promise most, and then one road for each target with no thought for the others."""
        found = forests(cost_to_go, sources, targets, self.random)
        promising = [forest for cost, forest in found if cost <= WORTH_LAYING * found[0][0]]
        return list(dict.fromkeys([*promising[: MOST_FORESTS - 1], tuple(targets)]))

    def give_up(self, sketch: Sketch, clock: Clock) -> None:
        """Finds out, within this clock's time, why the sketch missed its targets."""
        network = Network(self.problem, self.ground)
        for road in sketch.roads if sketch.missed and clock.left > 0 else ():
            network.add(road)
        for rank, target in enumerate(sketch.missed):
            self.report(f"Finding what would reach '{self.problem.targets[target].name}'")
            try:
                self.misses[target] = why_missed(network, target, clock.share(1 / (len(sketch.missed) - rank)))
            except OutOfTime:
                self.misses[target] = Miss("time")
