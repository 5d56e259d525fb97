"""Laying the roads of the Steiner trees one after another, each from those before it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gradeline.core.plan.track import Track
from gradeline.core.plan.traverse import Points
from gradeline.core.search.clock import Clock
from gradeline.formulations.routing.cost_to_go import CostToGo, Tree
from gradeline.formulations.routing.hybrid_astar.labels import Goal
from gradeline.formulations.routing.hybrid_astar.search import cheapest_path
from gradeline.formulations.routing.network import Network
from gradeline.formulations.routing.steiner_tree import Forest, Trunk, targets_of, trunk_of

HURRIED, NARROWEST, WIDEST = 300, 1000, 16_000
"""Beam widths: the labels expanded in each band of cost to go. A band is as wide as a step of level road costs."""
SECOND_TRY, SECOND_TRY_SHARE = 12, 0.4
"""A target that is missed is tried again, by a search so many times as wide, in this share of the time left."""
QUOTA = 3
"""Of labels from one bin on level ground. With more, a band's labels would all lie close together."""
BESIDE_STEPS, BINS_BESIDE, MOST_QUOTA = 5, 150, 24
"""The dense search keeps within so many steps of the first path. A band there has about so many bins."""
MOST_DENSE_SEARCHES, WORTH_REPEATING = 4, 0.01
"""A dense search that saves this share of the road's cost is followed by another, beside the new path."""
CLOSE_WIDTHS = 4


@dataclass(frozen=True)
class Effort:
    width: int
    hurry: Clock
    """Once this runs out, a search is hurried, and no dense one follows it."""
    clock: Clock
    report: Callable[[str], None]
    quota: int = QUOTA
    is_optional: bool = False
    """There is a network already, so this one is dropped at the first road that it cannot lay."""

    def allowed(self, width: int) -> int:
        return 0 if self.clock.left <= 0 else width if self.hurry.left > 0 else HURRIED


def lay(network: Network, cost_to_go: CostToGo, forest: Forest, effort: Effort) -> list[int]:
    """Adds the roads to the network, and gives the targets that it could not reach."""
    waiting: list[Tree] = sorted(
        forest, key=lambda tree: -cost_to_go.field(tree).cost[cost_to_go.node(network.places)].min()
    )
    missed, count = [], len(network.problem.targets)
    while waiting and effort.clock.left > 0:
        trunk = trunk_of(cost_to_go, tree := waiting.pop(0), cost_to_go.node(network.places))
        effort.report(f"Searching for road {len(network.roads) + 1} of {count}")
        if reach(network, cost_to_go, trunk, effort):
            waiting[:0] = [*trunk.branches, *([] if trunk.onward is None else [trunk.onward])]
        elif effort.is_optional:
            return [target for each in (tree, *waiting) for target in targets_of(each)]
        elif isinstance(tree, int):
            missed.append(tree)
        else:
            waiting[:0] = tree
    if effort.clock.left <= 0:
        return missed + [target for tree in waiting for target in targets_of(tree)]
    # By now there are more roads to start from.
    clock = effort.clock.share(SECOND_TRY_SHARE)
    effort = replace(effort, width=min(SECOND_TRY * effort.width, WIDEST), hurry=clock, clock=clock, quota=2 * QUOTA)
    return [target for target in missed if not reach(network, cost_to_go, Trunk([target], [], target, None), effort)]


def reach(network: Network, cost_to_go: CostToGo, trunk: Trunk, effort: Effort) -> bool:
    """Lays the trunk, if it can. A sparse search spreads wide for a path, and dense ones beside that better it."""
    if effort.clock.left <= 0:
        return False
    ground, obstacles, goal = network.ground, network.obstacles, goal_of(network, cost_to_go, trunk)
    starts, corridor = network.starts(goal.target), BESIDE_STEPS * ground.primitives.step
    dense = min(effort.width // BINS_BESIDE, MOST_QUOTA)
    with ground.raster.keeping_off(_in_the_way(network, trunk.target), ground.primitives.width):
        found = cheapest_path(ground, obstacles, goal, starts, effort.width, effort.quota, effort.allowed)
        if found is None:
            return False
        for _ in range(MOST_DENSE_SEARCHES):
            if effort.hurry.left <= 0:
                break
            beside = cost_to_go.near(Track(found.plan, cost_to_go.spacing / 2).place, corridor)
            goal, before = goal._replace(is_open=beside, bound=found.priority), found
            found = cheapest_path(ground, obstacles, goal, starts, effort.width, dense, effort.allowed) or found
            if before.priority - found.priority < WORTH_REPEATING * found.cost:
                break
    network.lay(trunk.target, found, starts[found.start])
    return True


def _in_the_way(network: Network, target: int) -> Points:
    """The targets that still wait, which a road must not graze. One that lies close to its ends cannot be avoided."""
    places = np.delete(network.problem.places, [target, *(road.target for road in network.roads)])
    ends = np.r_[network.places, network.problem.places[target]]
    return places[np.abs(places[:, None] - ends).min(axis=1) > CLOSE_WIDTHS * network.ground.primitives.width]


def goal_of(network: Network, cost_to_go: CostToGo, trunk: Trunk) -> Goal:
    target, ahead = cost_to_go.targets[[trunk.target]], np.array([cost_to_go.grid(stage) for stage in trunk.stages])
    onward = 0 * ahead[0] if trunk.onward is None else cost_to_go.grid(trunk.onward)
    branch, height = np.array([*map(cost_to_go.grid, trunk.branches), onward]), network.problem.probe.ground(target)[0]
    return Goal(
        ahead, branch, np.ones(cost_to_go.shape, bool), float(cost_to_go.spacing), complex(target[0]), float(height)
    )
