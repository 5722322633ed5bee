"""The order in which the units and SWAPs of a route are written.

An operation that needs no edge comes as late as it can. That keeps it from coming between a gate
and the SWAP it merges with, and keeps SWAPs from following a final measurement. But a barrier, and
all before it, waits for no SWAP that only later gates need.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ..model.solution import Solution
from .health import Edge
from .units import Scope

Moment = tuple[int | None, Edge | None]
"""An element of the poset, a SWAP, or a gate and the SWAP that is written into it."""


def timeline(
    scope: Scope,
    solution: Solution,
    merged: Mapping[int, int],
    token_on: Mapping[int, int],
    fuse: bool,
) -> Iterable[Moment]:
    """`merged` has the gate that each SWAP directly follows. If `fuse`, they are one moment."""
    moments: Iterable[Moment] = _lazily(scope, solution, merged, fuse)
    fences = _fences(scope)
    if fences and solution.swaps:
        moments = _fences_first(list(moments), scope, fences, dict(token_on))
    size = len(scope.units)
    return (moment for moment in moments if moment[0] is None or moment[0] < size)


def _lazily(
    scope: Scope, solution: Solution, merged: Mapping[int, int], fuse: bool
) -> Iterator[Moment]:
    predecessors = scope.predecessors
    written = [False] * len(predecessors)

    def up_to(element: int, edge: Edge | None = None) -> Iterator[Moment]:
        stack = [element]
        while stack:
            missing = [p for p in predecessors[stack[-1]] if not written[p]]
            if missing:
                stack.extend(reversed(missing))
            elif not written[current := stack.pop()]:
                written[current] = True
                yield current, edge if current == element else None

    gates_at: dict[int, list[int]] = defaultdict(list)
    for gate, step in sorted(solution.steps.items()):
        if merged.get(step) != gate:
            gates_at[step].append(gate)
    for step, edge in enumerate(solution.swaps):
        for gate in gates_at.pop(step, ()):
            yield from up_to(gate)
        if step in merged:
            yield from up_to(merged[step], edge if fuse else None)
        if not (fuse and step in merged):
            yield None, edge
    for unit in range(len(scope.units)):
        yield from up_to(unit)


def _fences(scope: Scope) -> set[int]:
    """The barriers, and other operations that SWAPs should leave alone, that some gate follows."""
    fences = {number for number, unit in enumerate(scope.units) if unit.is_fence}
    stack = [number for number, unit in enumerate(scope.units) if unit.pair] if fences else []
    before_gates = set(stack)
    while stack:
        earlier = [p for p in scope.predecessors[stack.pop()] if p not in before_gates]
        before_gates.update(earlier)
        stack += earlier
    return fences & before_gates


def _fences_first(
    moments: list[Moment], scope: Scope, fences: set[int], token_on: dict[int, int]
) -> list[Moment]:
    """Sort by the first fence that has to wait for each moment.

    Gates and SWAPs on one token keep their order, so each still finds its tokens where they were.
    """
    tokens: list[tuple[int, ...]] = []
    for element, edge in moments:
        if edge is not None:
            u, v = edge
            token_on[u], token_on[v] = token_on[v], token_on[u]
            tokens.append((token_on[u], token_on[v]))
        else:
            is_unit = element is not None and element < len(scope.units)
            tokens.append(scope.units[element or 0].pair or () if is_unit else ())
    of_token: dict[int, float] = defaultdict(lambda: math.inf)
    of_element = [
        number if number in fences else math.inf for number in range(len(scope.predecessors))
    ]
    deadlines = [math.inf] * len(moments)
    for index in reversed(range(len(moments))):
        element = moments[index][0]
        own = math.inf if element is None else of_element[element]
        deadlines[index] = deadline = min([own, *(of_token[token] for token in tokens[index])])
        of_token.update(dict.fromkeys(tokens[index], deadline))
        for earlier in () if element is None else scope.predecessors[element]:
            of_element[earlier] = min(of_element[earlier], deadline)
    return [moments[index] for index in sorted(range(len(moments)), key=deadlines.__getitem__)]
