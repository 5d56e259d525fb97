"""The labels that wait to be expanded, as a binary heap by priority."""

from gradeline.formulations.compiling import compiled
from gradeline.formulations.routing.hybrid_astar.labels import Workspace


@compiled
def push(work: Workspace, priority: float) -> int:
    """Gives the place in `labels` that now stands in the queue at this priority."""
    queue, counts = work.queue, work.counts[0]
    at, label, counts.queued = counts.queued, queue[counts.queued].label, counts.queued + 1
    while at > 0 and queue[(at - 1) // 2].priority > priority:
        queue[at], at = queue[(at - 1) // 2], (at - 1) // 2
    queue[at].priority, queue[at].label = priority, label
    return label


@compiled
def pop(work: Workspace) -> int:
    queue, counts = work.queue, work.counts[0]
    counts.queued -= 1
    first, priority, label, at = queue[0].label, queue[counts.queued].priority, queue[counts.queued].label, 0
    while 2 * at + 1 < counts.queued:
        child = 2 * at + 1
        child += child + 1 < counts.queued and queue[child + 1].priority < queue[child].priority
        if queue[child].priority >= priority:
            break
        queue[at], at = queue[child], child
    queue[at].priority, queue[at].label = priority, label
    queue[counts.queued].label = first
    return first
