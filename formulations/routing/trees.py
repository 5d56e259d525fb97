"""Which targets share which roads: trees on the coarse graph, and the road that each begins with."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gradeline.core.base.arrays import Floats, Ints
from gradeline.formulations.routing.guide import Guide, Tree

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
    guide: Guide, sources: Ints, targets: Sequence[int], random: np.random.Generator
) -> list[tuple[float, Forest]]:
    """Different ways to join the targets to the source nodes, with their rough costs, the cheapest first."""

    def by_chance(cost: Floats) -> int:
        return int((cost * random.lognormal(0, ORDER_SPREAD, len(cost))).argmin())

    orders: list[Callable[[Floats], int]] = [lambda cost: int(cost.argmin()), lambda cost: int(cost.argmax())]
    grown: dict[Forest, float] = {}
    for choose in [*orders, *[by_chance] * CHANCE_ORDERS]:
        cost, forest = _grown(guide, sources, targets, choose)
        grown[forest] = min(cost, grown.get(forest, cost))
    placed = [
        (sum(float(guide.field(tree).cost[sources].min()) for tree in forest), forest)
        for forest in sorted(grown, key=grown.__getitem__)[:MOST_PLACED]
    ]
    return sorted(placed, key=lambda pair: pair[0])


def _grown(
    guide: Guide, sources: Ints, targets: Sequence[int], choose: Callable[[Floats], int]
) -> tuple[float, Forest]:
    """Each target in turn takes the cheapest way from the roads so far."""
    waiting, nodes, total = list(targets), sources, 0.0
    parent: dict[int, int] = dict.fromkeys(sources.tolist(), -1)
    beyond: dict[int, list[Tree]] = {}
    while waiting:
        costs = np.array([guide.field(target).cost[nodes] for target in waiting])
        chosen = choose(costs.min(axis=1))
        target, total = waiting.pop(chosen), total + float(costs[chosen].min())
        way = guide.way(target, nodes[costs[chosen].argmin()])
        for before, node in pairwise(way):
            parent.setdefault(node, before)
        beyond.setdefault(way[-1], []).append(target)
        nodes = np.union1d(nodes, way)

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


def trunk_of(guide: Guide, tree: Tree, sources: Ints) -> Trunk:
    """At each fork it takes the dearer side, so that the main road runs through."""
    node = int(sources[guide.field(tree).cost[sources].argmin()])
    stages: list[Tree] = []
    branches: list[Tree] = []
    while not isinstance(tree, int):
        for near, far in (tree, tree[::-1]):
            if isinstance(near, int):
                through = guide.field(near).cost[node] + guide.field(far).cost[guide.node(guide.targets[near])]
                if through - guide.field(tree).cost[node] < LEAST_FORK_SAVING * guide.spacing * guide.level:
                    return Trunk([*stages, near], branches, near, far)
        node = guide.way(tree, node)[-1]
        one, other = tree
        branch, ahead = (one, other) if guide.field(one).cost[node] < guide.field(other).cost[node] else (other, one)
        stages, branches, tree = [*stages, tree], [*branches, branch], ahead
    return Trunk([*stages, tree], branches, tree, None)
