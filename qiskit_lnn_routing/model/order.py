"""Posets, stored as the predecessors of each element."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum

Predecessors = list[tuple[int, ...]]
WireUse = tuple[Hashable, Hashable | None]
"""A wire, and the basis in which an operation is diagonal on it (None if there is none)."""


class Basis(Enum):
    ANY = "any"
    """Of an operation that does nothing to the wire, and so belongs to every run there."""


@dataclass
class _Wire:
    """The last two runs on a wire."""

    basis: Hashable | None = None
    run: list[int] = field(default_factory=list)
    previous: list[int] = field(default_factory=list)
    fence: list[int] = field(default_factory=list)  # The last operation without a basis,
    idle: list[int] = field(default_factory=list)  # and those with any basis since then.


def wire_order(operations: Sequence[Iterable[WireUse]]) -> Predecessors:
    """Order operations that share a wire, except within a run that shares a basis there.

    Operations that are diagonal in one basis on every wire they share commute. Where two long runs
    meet, one extra element, numbered after the operations, stands between them, so the result has
    linear size.
    """
    predecessors: Predecessors = [()] * len(operations)
    wires: dict[Hashable, _Wire] = defaultdict(_Wire)
    for index, uses in enumerate(operations):
        before: list[int] = []
        for name, basis in uses:
            wire = wires[name]
            if basis is None:
                before += wire.run + wire.idle
                wire.basis, wire.run, wire.fence, wire.idle = None, [index], [index], []
                continue
            if basis is Basis.ANY:
                before += wire.fence
                wire.idle.append(index)
                continue
            if basis != wire.basis:
                wire.basis, wire.run, wire.previous = basis, [], wire.run
            elif len(wire.previous) > 1:
                predecessors.append(tuple(wire.previous))
                wire.previous = [len(predecessors) - 1]
            wire.run.append(index)
            before += wire.previous
        predecessors[index] = tuple(sorted(set(before)))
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
