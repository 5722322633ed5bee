"""Orders the steps that commute so that few layers of moves are left."""

from __future__ import annotations

import heapq

from ..model.order import successors_of, wire_order
from .program import Step


def depth_of(steps: list[Step], size: int) -> int:
    clocks = [0] * size
    for a, _, b, _ in steps:
        if b >= 0:
            clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
    return max(clocks, default=0)


def scheduled(steps: list[Step], size: int) -> list[Step]:
    """Each layer takes the moves that have the longest way ahead of them. It is never deeper."""
    best = steps
    for _ in range(2):  # Each order tells the other way round which moves are urgent.
        steps = _by_layers(steps[::-1], size)
    return min(best, steps, key=lambda order: depth_of(order, size))


def _by_layers(steps: list[Step], size: int) -> list[Step]:
    before = wire_order([((a, p), (b, q)) if b >= 0 else ((a, p),) for a, p, b, q in steps])
    after, waiting = successors_of(before), [len(earlier) for earlier in before]
    tails, clocks = [0] * len(before), [0] * size
    for number in reversed(range(len(steps))):
        a, _, b, _ = steps[number]
        if b >= 0:
            tails[number] = clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
    clocks, order = [0] * size, []
    ready = [(0, -tails[n], n) for n, count in enumerate(waiting) if not count]
    heapq.heapify(ready)
    while ready:
        time, urgency, number = heapq.heappop(ready)
        if tails[number]:
            a, _, b, _ = steps[number]
            if (free := max(clocks[a], clocks[b])) > time:
                heapq.heappush(ready, (free, urgency, number))
                continue
            time = clocks[a] = clocks[b] = time + 1
        if number < len(steps):
            order.append(steps[number])
        for later in after[number]:
            waiting[later] -= 1
            if not waiting[later]:
                heapq.heappush(ready, (0, -tails[later], later))
    return order
