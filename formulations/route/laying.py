"""Laying the roads of a forest of trees, one after another."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gradeline.formulations.route.finding import Found, cheapest_way
from gradeline.formulations.route.guide import Guide, Tree
from gradeline.formulations.route.network import Network
from gradeline.formulations.route.trees import Forest, Trunk, trunk_of
from gradeline.formulations.route.ways import Aim
from gradeline.plugin import Clock

NARROWEST, WIDEST = 1000, 16_000
"""A search's width is the number of ways that may go on from each band of cost to go, which is a step of level road."""
SECOND_TRY = 4
"""A target that is missed is tried again, by a search so many times as wide."""
QUOTA = 3
"""Of ways from one haunt on level ground. With more, a band's ways would all lie close together."""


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
        if reach(network, guide, trunk, effort, effort.width):
            waiting[:0] = [*trunk.branches, *([] if trunk.onward is None else [trunk.onward])]
        elif isinstance(tree, int):
            missed.append(tree)
        else:
            waiting[:0] = tree
    # By now there are more roads to start from.
    wider, effort = SECOND_TRY * effort.width, replace(effort, hurry=effort.clock, quota=2 * QUOTA)
    return [target for target in missed if not reach(network, guide, Trunk([target], [], target, None), effort, wider)]


def reach(network: Network, guide: Guide, trunk: Trunk, effort: Effort, width: int) -> bool:
    """Lays the trunk, if there is a way."""
    starts = network.starts(guide.targets[trunk.target])
    if found := way_for(network, guide, trunk, starts, effort, width):
        network.lay(trunk.target, found, starts[found.start])
    return found is not None


def way_for(
    network: Network, guide: Guide, trunk: Trunk, starts: np.ndarray, effort: Effort, width: int
) -> Found | None:
    ground, target = network.ground, guide.targets[[trunk.target]]
    ahead = np.array([guide.grid(stage) for stage in trunk.stages])
    onward = 0 * ahead[0] if trunk.onward is None else guide.grid(trunk.onward)
    branch = np.array([*map(guide.grid, trunk.branches), onward])
    aim = Aim(ahead, branch, float(guide.spacing), complex(target[0]), float(network.brief.probe.ground(target)[0]))
    return cheapest_way(ground, network.others, aim, starts, width, effort.quota, effort.allowed)
