"""The order of the gates within each step of a route that makes it shallow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.prices import NO_GATE
from ..jit import Array, brief_kernel, inline
from .encoded import EncodedProblem, Links
from .frontier import Tokens, exchange, tokens_at
from .graph import Graph
from .price_table import PriceTable, row_of_edge

_CHOICE = 256  # How many gates of a step are considered for each place in the order.


class _Timing(NamedTuple):
    pairs: Array
    kinds: Array
    after: Links
    tails: Array
    waiting: Array  # Predecessors that have not run.
    earliest: Array  # When those that have run are all over.
    clocks: Array  # Of each vertex.
    stack: Array


@brief_kernel
def longest_chains(onward: Links, lengths: Array, tails: Array) -> None:
    """Set each node's tail to its length plus the longest tail after it, or to 0 if that is -1."""
    for node in range(len(tails) - 1, -1, -1):
        longest = 0
        for link in range(onward.starts[node], onward.starts[node + 1]):
            longest = max(longest, tails[onward.targets[link]])
        tails[node] = lengths[node] + longest if lengths[node] >= 0 else 0


def tails_of(problem: EncodedProblem, lengths: Array) -> Array:
    tails = np.zeros(len(problem.pairs), np.int64)
    longest_chains(problem.after, lengths.astype(np.int32), tails)
    return tails


def shallow_order(
    problem: EncodedProblem, start: Array, swaps: Array, steps: Array, merges: Array
) -> tuple[Array, int]:
    """The gates in the order in which to run them, and the depth that results."""
    size = len(problem.pairs)
    timing = _Timing(
        problem.pairs,
        problem.kinds,
        problem.after,
        tails_of(problem, problem.lengths),
        np.diff(problem.before.starts),
        np.zeros(size, np.int64),
        np.zeros(problem.num_vertices, np.int64),
        np.zeros(size, np.int64),
    )
    order = problem.gates[np.argsort(steps[problem.gates], kind="stable")]
    ends = np.searchsorted(steps[order], np.arange(len(swaps) + 1), side="right")
    tokens = tokens_at(problem, start)
    _list_schedule(problem.graph, problem.prices, timing, tokens, swaps, merges, order, ends)
    return order, int(timing.clocks.max(initial=0))


@inline
def _start_time(timing: _Timing, tokens: Tokens, gate: int) -> int:
    u, v = tokens.at[timing.pairs[gate, 0]], tokens.at[timing.pairs[gate, 1]]
    return max(timing.earliest[gate], timing.clocks[u], timing.clocks[v])


@inline
def _finish(timing: _Timing, gate: int) -> None:
    """Pass the time at which a gate is over on to the gates after it."""
    timing.stack[0], size = gate, 1
    while size:
        size -= 1
        node = timing.stack[size]
        for link in range(timing.after.starts[node], timing.after.starts[node + 1]):
            later = timing.after.targets[link]
            timing.earliest[later] = max(timing.earliest[later], timing.earliest[node])
            timing.waiting[later] -= 1
            if timing.waiting[later] == 0 and timing.pairs[later, 0] < 0:
                timing.stack[size] = later
                size += 1


@brief_kernel
def _list_schedule(
    graph: Graph,
    prices: PriceTable,
    timing: _Timing,
    tokens: Tokens,
    swaps: Array,
    merges: Array,
    order: Array,
    ends: Array,
) -> None:
    """Take next the gate that can start first, then the one with most after it; a merging one last.

    Invariant: the rest of `order` is a linear extension, so its first gate is always ready.
    """
    place = 0
    for step in range(len(ends)):
        merging = merges[step] if step < len(swaps) else -1
        while place < ends[step]:
            best, best_time = place, 2**62
            for index in range(place, min(ends[step], place + _CHOICE)):
                gate = order[index]
                if timing.waiting[gate] == 0 and gate != merging:
                    time = (_start_time(timing, tokens, gate) << 30) - timing.tails[gate]
                    if time < best_time:
                        best, best_time = index, time
            gate = order[best]
            for index in range(best, place, -1):
                order[index] = order[index - 1]
            order[place], place = gate, place + 1
            u, v = tokens.at[timing.pairs[gate, 0]], tokens.at[timing.pairs[gate, 1]]
            price = prices.entries[row_of_edge(graph, prices, u, v), timing.kinds[gate]]
            over = _start_time(timing, tokens, gate) + price.gates
            timing.earliest[gate] = timing.clocks[u] = timing.clocks[v] = over
            _finish(timing, gate)
        if step < len(swaps):
            u, v = swaps[step, 0], swaps[step, 1]
            kind = timing.kinds[merging] if merging >= 0 else NO_GATE
            added = prices.entries[row_of_edge(graph, prices, u, v), kind].added
            timing.clocks[u] = timing.clocks[v] = max(timing.clocks[u], timing.clocks[v]) + added
            exchange(tokens, u, v)
