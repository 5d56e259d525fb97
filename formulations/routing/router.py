"""The whole search: the ground is read once, and each call lays another network on it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gradeline.core.plan.plan import Plan
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.brief import Brief, Gait
from gradeline.formulations.routing.finding import compile_steps
from gradeline.formulations.routing.guide import Guide
from gradeline.formulations.routing.land import Land
from gradeline.formulations.routing.laying import NARROWEST, WIDEST, Effort, lay
from gradeline.formulations.routing.misses import Miss, cut_off, why_missed
from gradeline.formulations.routing.network import Network, Road
from gradeline.formulations.routing.prices import Prices
from gradeline.formulations.routing.trees import Forest, forests
from gradeline.formulations.routing.ways import Ground

WAYS_PER_SECOND = 200_000
"""The work is planned by this rate and not by the clock, so that a run can be repeated. A common core does more."""
BANDS_PER_STEP = 2.0
"""Of the rough cost, in steps of level road. A search also fills bands behind its start, and off the ground."""
AMPLE_WIDTH, MOST_FORESTS = 4000, 3
"""Several trees are laid and compared if each can have a search of this width."""
WORTH_LAYING = 1.15
"""A tree whose rough cost is more than this times the least is not."""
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
    def __init__(self, brief: Brief, seed: int, report: Callable[[str], None]) -> None:
        self.brief, self.report, self.random = brief, report, np.random.default_rng(seed)
        report("Reading the ground")
        land = Land.of(brief)
        gait = Gait.of(brief, land.cell)
        self.ground = Ground(land, gait, Prices.of(brief, gait.curvature))
        land.charge(brief, self.ground.prices.level)
        network = Network(brief, self.ground)
        self.misses: dict[int, Miss] = cut_off(network)
        """The targets that have been given up, by number."""
        report("Compiling the search, which is slow only the first time")
        compile_steps(self.ground, network.others)

    def sketch(
        self,
        seconds: float,
        clock: Clock,
        shunned: Sequence[Plan] = (),
        berth: float = 0,
        toll: float = 0,
        ease: float = 1,
    ) -> Sketch:
        """The cheapest network found in about this time, with the fewest targets missed.

        Within `berth` of the `shunned` plans a unit of length costs `toll` more. `ease` scales each limit of grade.
        """
        land, gait, prices = self.ground
        gait = gait._replace(up=ease * gait.up, down=ease * gait.down, steepest=ease * gait.steepest)
        ground = Ground(land.shunning(shunned, berth, toll) if shunned else land, gait, prices)
        hurry = clock.share(HURRY_SHARE)
        self.report("Choosing the tree")
        guide = Guide(*ground, self.brief.places)
        wanted = [target for target in range(len(self.brief.targets)) if target not in self.misses]
        sources = np.unique(guide.node(Network(self.brief, ground).places))
        choices = self._choices(guide, sources, wanted)
        rough = sum(float(guide.field(tree).cost[sources].min()) for tree in choices[0])
        ways = WAYS_PER_SECOND * seconds / (BANDS_PER_STEP * rough / (prices.level * gait.step) + 1)
        choices = choices[: int(np.clip(ways // AMPLE_WIDTH, 1, MOST_FORESTS))]
        effort = Effort(int(np.clip(ways / len(choices), NARROWEST, WIDEST)), hurry, clock, self.report)

        def laid(forest: Forest) -> Sketch:
            network = Network(self.brief, ground)
            missed = lay(network, guide, forest, effort)
            return Sketch(network.roads, missed)

        sketches = [laid(choices[0])]
        if (missed := sketches[0].missed) and len(reached := [each for each in wanted if each not in missed]):
            # Its roads may have leant toward targets that they never came to.
            again = laid(self._choices(guide, sources, reached)[0])
            sketches.append(again._replace(missed=[*missed, *again.missed]))
        elif not missed:
            sketches += [laid(forest) for forest in choices[1:] if hurry.left > 0]
        return min(sketches, key=lambda sketch: (len(sketch.missed), sketch.cost))

    def _choices(self, guide: Guide, sources: np.ndarray, targets: list[int]) -> list[Forest]:
        """The trees that promise most, and then one road for each target with no thought for the others."""
        found = forests(guide, sources, targets, self.random)
        promising = [forest for cost, forest in found if cost <= WORTH_LAYING * found[0][0]]
        return list(dict.fromkeys([*promising[: MOST_FORESTS - 1], tuple(targets)]))

    def give_up(self, sketch: Sketch, clock: Clock) -> None:
        """Finds out, within this clock's time, why the sketch missed its targets."""
        network = Network(self.brief, self.ground)
        for road in sketch.roads:
            network.add(road)
        for rank, target in enumerate(sketch.missed):
            self.report(f"Finding what would reach '{self.brief.targets[target].name}'")
            share = clock.share(1 / (len(sketch.missed) - rank))
            self.misses[target] = why_missed(network, target, share)
