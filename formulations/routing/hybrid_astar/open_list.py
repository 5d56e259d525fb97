"""The labels that wait to be expanded, as a heap by priority."""

from gradeline.formulations.compiling import compiled
from gradeline.formulations.routing.hybrid_astar.labels import Workspace

BRANCHING = 4
"""Against a binary heap, this halves the levels, and each of them is a miss of the processor's cache."""


@compiled
def push(work: Workspace, priority: float) -> int:
    """Gives the place in `labels` that now stands in the queue at this priority."""
    queue, counts = work.queue, work.counts[0]
    at, label, counts.queued = counts.queued, queue[counts.queued].label, counts.queued + 1
    while at > 0 and queue[(at - 1) // BRANCHING].priority > priority:
        queue[at], at = queue[(at - 1) // BRANCHING], (at - 1) // BRANCHING
    queue[at].priority, queue[at].label = priority, label
    return label


@compiled
def pop(work: Workspace) -> int:
    queue, counts = work.queue, work.counts[0]
    counts.queued -= 1
    first, priority, label, at = queue[0].label, queue[counts.queued].priority, queue[counts.queued].label, 0
    while BRANCHING * at + 1 < counts.queued:
        child = BRANCHING * at + 1
        for sibling in range(child + 1, min(child + BRANCHING, counts.queued)):
            child = sibling if queue[sibling].priority < queue[child].priority else child
        if queue[child].priority >= priority:
            break
        queue[at], at = queue[child], child
    queue[at].priority, queue[at].label = priority, label
    queue[counts.queued].label = first
    return first
