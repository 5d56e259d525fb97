"""Which targets share which roads: Steiner trees on the coarse graph, and the road that each begins with.

Trees are grown by the shortest path heuristic of Takahashi and Matsuyama (1980), "An approximate solution for the
Steiner problem in graphs", Mathematica Japonica 24(6), with the targets in several orders.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.formulations.routing.cost_to_go import CostToGo, Tree

Forest = tuple[Tree, ...]
"""Trees that each start from the roads that stand by then."""

CHANCE_ORDERS, MOST_PLACED = 10, 4
"""Trees are grown in so many random orders, and the forks of the cheapest few are then moved to their best places."""
ORDER_SPREAD = 0.5
LEAST_FORK_SAVING = 2.0
"""In nodes of level road. Where a fork saves less, the road runs on through its target instead."""


def targets_of(tree: Tree) -> list[int]:
    return [tree] if isinstance(tree, int) else [*targets_of(tree[0]), *targets_of(tree[1])]


def forests(
    cost_to_go: CostToGo, sources: Ints, targets: Sequence[int], random: np.random.Generator
) -> list[tuple[float, Forest]]:
    """Different ways to join the targets to the source nodes, with their rough costs, the cheapest first."""

    def by_chance(cost: Floats) -> int:
        return int((cost * random.lognormal(0, ORDER_SPREAD, len(cost))).argmin())

    orders: list[Callable[[Floats], int]] = [lambda cost: int(cost.argmin()), lambda cost: int(cost.argmax())]
    grown: dict[Forest, float] = {}
    for choose in [*orders, *[by_chance] * CHANCE_ORDERS]:
        cost, forest = _grown(cost_to_go, sources, targets, choose)
        grown[forest] = min(cost, grown.get(forest, cost))
    placed = [
        (sum(float(cost_to_go.field(tree).cost[sources].min()) for tree in forest), forest)
        for forest in sorted(grown, key=grown.__getitem__)[:MOST_PLACED]
    ]
    return sorted(placed, key=lambda pair: pair[0])


def _grown(
    cost_to_go: CostToGo, sources: Ints, targets: Sequence[int], choose: Callable[[Floats], int]
) -> tuple[float, Forest]:
    """Each target in turn takes the cheapest path from the roads so far."""
    waiting, nodes, total = list(targets), sources, 0.0
    parent: dict[int, int] = dict.fromkeys(sources.tolist(), -1)
    beyond: dict[int, list[Tree]] = {}
    while waiting:
        costs = np.array([cost_to_go.field(target).cost[nodes] for target in waiting])
        chosen = choose(costs.min(axis=1))
        target, total = waiting.pop(chosen), total + float(costs[chosen].min())
        path = cost_to_go.path(target, nodes[costs[chosen].argmin()])
        for before, node in pairwise(path):
            parent.setdefault(node, before)
        beyond.setdefault(path[-1], []).append(target)
        nodes = np.union1d(nodes, path)

    forest: list[Tree] = []
    # Each node was added after its parent.
    for node in reversed(parent):
        trees = sorted(beyond.pop(node, []), key=lambda tree: min(targets_of(tree)))
        if parent[node] < 0:
            forest += trees
        elif trees:
            beyond.setdefault(parent[node], []).append(_forked(trees))
    return total, tuple(sorted(forest, key=lambda tree: min(targets_of(tree))))


def _forked(trees: list[Tree]) -> Tree:
    return trees[0] if len(trees) == 1 else (trees[0], _forked(trees[1:]))


class Trunk(NamedTuple):
    """The first road of a tree. It runs to one target, and leaves a branch behind at each fork."""

    stages: list[Tree]
    """What lies ahead of it: at first the whole tree, and less after each fork."""
    branches: list[Tree]
    target: int
    onward: Tree | None
    """What is best reached by going on from the target."""


def trunk_of(cost_to_go: CostToGo, tree: Tree, sources: Ints) -> Trunk:
    """At each fork it takes the dearer side, so that the main road runs through."""
    node = int(sources[cost_to_go.field(tree).cost[sources].argmin()])
    stages: list[Tree] = []
    branches: list[Tree] = []
    while not isinstance(tree, int):
        for near, far in (tree, tree[::-1]):
            if isinstance(near, int):
                through = (
                    cost_to_go.field(near).cost[node]
                    + cost_to_go.field(far).cost[cost_to_go.node(cost_to_go.targets[near])]
                )
                if (
                    through - cost_to_go.field(tree).cost[node]
                    < LEAST_FORK_SAVING * cost_to_go.spacing * cost_to_go.level
                ):
                    return Trunk([*stages, near], branches, near, far)
        node = cost_to_go.path(tree, node)[-1]
        one, other = tree
        branch, ahead = (
            (one, other) if cost_to_go.field(one).cost[node] < cost_to_go.field(other).cost[node] else (other, one)
        )
        stages, branches, tree = [*stages, tree], [*branches, branch], ahead
    return Trunk([*stages, tree], branches, tree, None)
