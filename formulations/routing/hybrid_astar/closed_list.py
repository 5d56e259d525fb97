"""The labels that have been expanded. Each points to its parent, so they hold every path tried.

Each also points to a far ancestor, after Myers (1983), "An applicative random-access stack", Information Processing
Letters 17(5). So a long path can be checked against itself without visiting each of its steps.
"""

import numpy as np

from gradeline.formulations.compiling import compiled
from gradeline.formulations.routing.hybrid_astar.labels import Label, Workspace
from gradeline.formulations.routing.hybrid_astar.steps import clearance, size
from gradeline.formulations.routing.primitives import MotionPrimitives


@compiled
def add_closed(work: Workspace, label: Label, origin: complex) -> None:
    """The jumps are those of a skew-binary list, by length."""
    closed, counts = work.closed, work.counts[0]
    node, counts.closed = closed[counts.closed], counts.closed + 1
    node.place, node.height, node.run, node.bend = label.place - origin, label.height, label.run, label.bend
    node.parent = node.jump = label.parent
    middle = closed[label.parent].jump if label.parent >= 0 else -1
    far = closed[middle].jump if middle >= 0 else -1
    if far >= 0 and closed[label.parent].run - closed[middle].run > 0.75 * (closed[middle].run - closed[far].run):
        node.jump = far


@compiled
def meets_itself(
    closed: np.ndarray, node: int, place: complex, height: float, run: float, primitives: MotionPrimitives
) -> bool:
    """Whether a path comes back too close to its own earlier legs. It skips the stretches that lie far off."""
    while node >= 0:
        old = closed[node]
        # The nodes are a step apart, and the road between two may lie nearer than either.
        distance, needed = (
            size(old.place - place),
            np.sqrt(clearance(primitives, old.height - height) ** 2 + primitives.step**2 / 2),
        )
        if distance < needed and run - old.run > 1.5 * distance + primitives.step:
            return True
        is_far = old.jump >= 0 and distance - needed > (1 + primitives.bank * primitives.up) * (
            old.run - closed[old.jump].run
        )
        node = old.jump if is_far else old.parent
    return False
