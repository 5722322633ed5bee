"""The paper's bound gap - cross (section 4), for a state of the search on a line."""

from __future__ import annotations

import numpy as np

from ..jit import Array, inline, record
from .downsets import Downsets

LOOKAHEAD = 4
"""The gates of each chain that are considered."""

SPAN = record(left=np.int32, right=np.int32, gain=np.int32)


@inline
def bound_by_spans(spans: Array, downsets: Downsets, downset: int, vertex_of: Array) -> int:
    """Gap - cross of some disjoint gates that are still to run, chosen greedily."""
    circuit, fresh, count = downsets.circuit, downsets.info[downset].fresh, 0
    for chain in range(len(circuit.starts) - 1):
        first = circuit.starts[chain] + downsets.counters.rows[downset, chain]
        for place in range(first, min(first + LOOKAHEAD, circuit.starts[chain + 1])):
            a, b = (
                circuit.pairs[circuit.by_chain[place], 0],
                circuit.pairs[circuit.by_chain[place], 1],
            )
            if not (fresh >> a | fresh >> b) & 1:
                span = spans[count]
                span.left, span.right = (
                    min(vertex_of[a], vertex_of[b]),
                    max(vertex_of[a], vertex_of[b]),
                )
                span.gain = span.right - span.left - 1
                count += span.gain > 0
    total = 0
    downsets.usage[1] += 30 + 4 * count
    while count:
        best = 0
        for number in range(count):
            best = number if spans[number].gain > spans[best].gain else best
        left, right = spans[best].left, spans[best].right
        total += spans[best].gain
        downsets.usage[1] += 4 * count
        for number in range(count - 1, -1, -1):
            span = spans[number]
            span.gain -= (left < span.left < right) != (left < span.right < right)
            shares = span.left in (left, right) or span.right in (left, right)
            if shares or span.gain <= 0:
                count -= 1
                spans[number] = spans[count]
    return total
