"""Laying the roads of a forest of trees, one after another."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.finding import cheapest_way
from gradeline.formulations.routing.guide import Guide, Tree
from gradeline.formulations.routing.network import Network
from gradeline.formulations.routing.trees import Forest, Trunk, trunk_of
from gradeline.formulations.routing.ways import Aim

NARROWEST, WIDEST = 1000, 16_000
"""A search's width is the number of ways that may go on from each band of cost to go, which is a step of level road."""
SECOND_TRY, SECOND_TRY_SHARE = 4, 0.4
"""A target that is missed is tried again, by a search so many times as wide, in this share of the time left."""
QUOTA = 3
"""Of ways from one haunt on level ground. With more, a band's ways would all lie close together."""
BESIDE_STEPS, HAUNTS_BESIDE, MOST_QUOTA = 5, 150, 24
"""The dense search keeps within so many steps of the first way. A band there has about so many haunts."""
CLOSE_WIDTHS = 4


@dataclass(frozen=True)
class Effort:
    width: int
    hurry: Clock
    """Once this runs out, a search is at its narrowest."""
    clock: Clock
    report: Callable[[str], None]
    quota: int = QUOTA

    def allowed(self, width: int) -> int:
        return 0 if self.clock.left <= 0 else width if self.hurry.left > 0 else NARROWEST


def lay(network: Network, guide: Guide, forest: Forest, effort: Effort) -> list[int]:
    """Adds the roads to the network, and gives the targets that it could not reach."""
    waiting: list[Tree] = sorted(forest, key=lambda tree: -guide.field(tree).cost[guide.node(network.places)].min())
    missed, count = [], len(network.brief.targets)
    while waiting:
        trunk = trunk_of(guide, tree := waiting.pop(0), guide.node(network.places))
        effort.report(f"Searching for road {len(network.roads) + 1} of {count}")
        if reach(network, guide, trunk, effort):
            waiting[:0] = [*trunk.branches, *([] if trunk.onward is None else [trunk.onward])]
        elif isinstance(tree, int):
            missed.append(tree)
        else:
            waiting[:0] = tree
    # By now there are more roads to start from.
    clock = effort.clock.share(SECOND_TRY_SHARE)
    effort = replace(effort, width=min(SECOND_TRY * effort.width, WIDEST), hurry=clock, clock=clock, quota=2 * QUOTA)
    return [target for target in missed if not reach(network, guide, Trunk([target], [], target, None), effort)]


def reach(network: Network, guide: Guide, trunk: Trunk, effort: Effort) -> bool:
    """Lays the trunk, if there is a way. A search that spreads wide finds one, and a dense one beside it betters it."""
    ground, starts, aim = network.ground, network.starts(guide.targets[trunk.target]), aim_of(network, guide, trunk)
    with ground.land.keeping_off(_in_the_way(network, trunk.target), ground.gait.width):
        if not (found := cheapest_way(ground, network.others, aim, starts, effort.width, effort.quota, effort.allowed)):
            return False
        beside = guide.near(Track(found.plan, guide.spacing / 2).place, BESIDE_STEPS * ground.gait.step)
        aim, quota = aim._replace(is_open=beside, bound=found.rank), min(effort.width // HAUNTS_BESIDE, MOST_QUOTA)
        found = cheapest_way(ground, network.others, aim, starts, effort.width, quota, effort.allowed) or found
    network.lay(trunk.target, found, starts[found.start])
    return True


def _in_the_way(network: Network, target: int) -> Points:
    """The targets that still wait, which a road must not graze. One that lies close to its ends cannot be avoided."""
    places = np.delete(network.brief.places, [target, *(road.target for road in network.roads)])
    ends = np.r_[network.places, network.brief.places[target]]
    return places[np.abs(places[:, None] - ends).min(axis=1) > CLOSE_WIDTHS * network.ground.gait.width]


def aim_of(network: Network, guide: Guide, trunk: Trunk) -> Aim:
    target, ahead = guide.targets[[trunk.target]], np.array([guide.grid(stage) for stage in trunk.stages])
    onward = 0 * ahead[0] if trunk.onward is None else guide.grid(trunk.onward)
    branch, height = np.array([*map(guide.grid, trunk.branches), onward]), network.brief.probe.ground(target)[0]
    return Aim(ahead, branch, np.ones(guide.shape, bool), float(guide.spacing), complex(target[0]), float(height))
