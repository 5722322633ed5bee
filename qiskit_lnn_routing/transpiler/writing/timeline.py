"""The order in which the elements and SWAPs of a route are written.

An operation that needs no edge comes as late as it can. That keeps it from coming between a gate
and the SWAP it merges with, and keeps SWAPs from following a final measurement. But a barrier, and
all before it, waits for no SWAP that only later gates need.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ...model.cost import in_running_order
from ...model.solution import Solution
from ..device.health import Edge
from ..reading.poset import Poset

Moment = tuple[int | None, Edge | None]
"""An element of the poset, a SWAP, or a gate and the SWAP that is written into it."""


def timeline(
    poset: Poset,
    solution: Solution,
    merged: Mapping[int, int],
    token_on: Mapping[int, int],
    fuse: bool,
) -> Iterable[Moment]:
    """`merged` has the gate that each SWAP directly follows. To `fuse` makes the two one."""
    moments: Iterable[Moment] = _lazily(poset, solution, merged, fuse)
    if solution.swaps and (fences := _fences(poset)):
        moments = _fences_first(list(moments), poset, fences, dict(token_on))
    size = len(poset.elements)
    return (moment for moment in moments if moment[0] is None or moment[0] < size)


def _lazily(
    poset: Poset, solution: Solution, merged: Mapping[int, int], fuse: bool
) -> Iterator[Moment]:
    predecessors = poset.predecessors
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

    gates_at = in_running_order(solution, merged)
    for step, edge in enumerate([*solution.swaps, None]):
        fused = merged.get(step) if fuse else None
        for gate in gates_at.pop(step, ()):
            yield from up_to(gate, edge if gate == fused else None)
        if edge is not None and fused is None:
            yield None, edge
    for element in range(len(poset.elements)):
        yield from up_to(element)


def _fences(poset: Poset) -> set[int]:
    """The barriers, and other operations that SWAPs should leave alone, that some gate follows."""
    fences = {number for number, element in enumerate(poset.elements) if element.is_fence}
    return fences and fences & poset.before_gates


def _fences_first(
    moments: list[Moment], poset: Poset, fences: set[int], token_on: dict[int, int]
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
            is_operation = element is not None and element < len(poset.elements)
            tokens.append(poset.elements[element or 0].pair or () if is_operation else ())
    of_token: dict[int, float] = defaultdict(lambda: math.inf)
    of_element = [
        number if number in fences else math.inf for number in range(len(poset.predecessors))
    ]
    deadlines = [math.inf] * len(moments)
    for index in reversed(range(len(moments))):
        element = moments[index][0]
        own = math.inf if element is None else of_element[element]
        deadlines[index] = deadline = min([own, *(of_token[token] for token in tokens[index])])
        of_token.update(dict.fromkeys(tokens[index], deadline))
        for earlier in () if element is None else poset.predecessors[element]:
            of_element[earlier] = min(of_element[earlier], deadline)
    return [moments[index] for index in sorted(range(len(moments)), key=deadlines.__getitem__)]
