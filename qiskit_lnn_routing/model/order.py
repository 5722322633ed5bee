"""Posets, stored as the predecessors of each element."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Sequence

Predecessors = list[tuple[int, ...]]
WireUse = tuple[Hashable, Hashable | None]
"""A wire, and the basis in which an operation is diagonal on it (None if there is none)."""


def wire_order(operations: Sequence[Iterable[WireUse]]) -> Predecessors:
    """Order operations that share a wire, except within a run that shares a basis there.

    Operations that are diagonal in one basis on every wire they share commute. Where two long runs
    meet, one extra element, numbered after the operations, stands between them, so the result has
    linear size.
    """
    predecessors: Predecessors = [()] * len(operations)
    runs: dict[Hashable, tuple[Hashable | None, list[int], list[int]]] = {}
    for index, uses in enumerate(operations):
        before: set[int] = set()
        for wire, basis in uses:
            run_basis, run, previous = runs.get(wire) or (None, [], [])
            if basis is None or basis != run_basis:
                run, previous = [], run
            elif len(previous) > 1:
                predecessors.append(tuple(previous))
                previous = [len(predecessors) - 1]
            run.append(index)
            runs[wire] = (basis, run, previous)
            before.update(previous)
        predecessors[index] = tuple(sorted(before))
    return predecessors


def successors_of(predecessors: Sequence[Sequence[int]]) -> list[list[int]]:
    """Turn the relation around."""
    successors: list[list[int]] = [[] for _ in predecessors]
    for element, before in enumerate(predecessors):
        for other in before:
            successors[other].append(element)
    return successors


def linear_extension(predecessors: Predecessors, urgent: Sequence[bool]) -> list[int]:
    """List the elements by number as far as the order allows, `urgent` ones first.

    Elements on or after a cycle are left out.
    """
    successors = successors_of(predecessors)
    waiting = [len(before) for before in predecessors]
    ready = sorted((not urgent[e], e) for e, count in enumerate(waiting) if count == 0)
    extension = []
    while ready:
        _, element = heapq.heappop(ready)
        extension.append(element)
        for later in successors[element]:
            waiting[later] -= 1
            if waiting[later] == 0:
                heapq.heappush(ready, (not urgent[later], later))
    return extension
