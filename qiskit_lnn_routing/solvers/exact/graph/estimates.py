"""Lower bounds on the rest of a route, from a state of the searches on any graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.graph import UNREACHABLE, Graph, distance
from ...jit import Array, inline, record, widen
from ..downsets import NEVER, Downsets
from .states import NOWHERE, States, downset_of

LOOKAHEAD = 6
"""The gates of each chain that the estimate considers."""

COMBINED = 3
"""Those of them whose gaps it also considers two at a time."""

GAP = record(a=np.int32, b=np.int32, distance=np.int32, floor=np.int32)
"""A coming gate whose tokens are not adjacent, with their vertices."""


class Estimator(NamedTuple):
    floors: Array  # [gate]: what a route spends, at least, from that gate on.
    gaps: Array  # Scratch.
    cheapest_swap: int
    lone_swap: int  # The cheapest that merges with no gate.


@inline
def estimate(
    graph: Graph,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    row: int,
    placed: int,
    enough: int,
) -> int:
    """A lower bound on the rest of the route. It may stop rising once it is above `enough`.

    A SWAP narrows one gap by at most 1, and the gaps of disjoint pairs by at most 2 together. When
    the last of those gates runs, its floor is still to pay.
    """
    circuit, cells, downset = downsets.circuit, states.cells, downset_of(states, row)
    best, total, matched, lowest_floor, count = 0, 0, 0, NEVER, 0
    for ahead in range(LOOKAHEAD):
        for chain in range(len(circuit.starts) - 1):
            place = circuit.starts[chain] + downsets.counters.rows[downset, chain] + ahead
            if place >= circuit.starts[chain + 1]:
                continue
            gate = circuit.by_chain[place]
            a, b, floor = circuit.pairs[gate, 0], circuit.pairs[gate, 1], estimator.floors[gate]
            tokens, gap = 1 << a | 1 << b, 0
            if placed & tokens == tokens:
                gap = distance(graph, cells[row, a], cells[row, b]) - 1
            if gap == UNREACHABLE - 1:  # No finite estimate is too high for a dead end.
                return NEVER
            best = max(best, floor + estimator.cheapest_swap * gap)
            if gap and not matched & tokens:
                total, matched = total + gap, matched | tokens
                lowest_floor = min(lowest_floor, floor)
                best = max(best, lowest_floor + estimator.cheapest_swap * (total + 1 >> 1))
            if best > enough:
                return min(best, NEVER)
            if gap and ahead < COMBINED:
                one = estimator.gaps[count]
                one.a, one.b, one.distance, one.floor = cells[row, a], cells[row, b], gap + 1, floor
                count += 1
    downsets.usage[1] += 2 * count * (count - 1)  # The work, notable on wide, shallow circuits.
    return max(best, _by_two_gaps(graph, estimator, count, enough))


@inline
def _by_two_gaps(graph: Graph, estimator: Estimator, count: int, enough: int) -> int:
    """A lower bound above `enough` from two of the first `count` gaps, or else 0.

    Four tokens can be paired in three ways, each with a sum of two distances. Take the gates' own
    sum, or the mean of the two least if that is less. A SWAP lowers this by at most 1, and it is at
    most 2 above the SWAPs still to come when the first gate runs. docs/exactness.md has the proof.
    """
    for first in range(count):
        one = estimator.gaps[first]
        for second in range(first):
            other = estimator.gaps[second]
            floor, own = min(one.floor, other.floor), one.distance + other.distance
            if floor + estimator.cheapest_swap * (own - 2) <= enough:
                continue
            along = widen(distance(graph, one.a, other.a)) + distance(graph, one.b, other.b)
            across = widen(distance(graph, one.a, other.b)) + distance(graph, one.b, other.a)
            two_least = own + along + across - max(own, along, across)
            bound = floor + estimator.cheapest_swap * (min(own, two_least + 1 >> 1) - 2)
            if bound > enough:
                return min(bound, NEVER)
    return 0


@inline
def swaps_to_home(graph: Graph, states: States, row: int) -> int:
    """A SWAP takes at most two tokens one step nearer."""
    total = 0
    for vertex in range(len(graph.degrees) if states.goes_home else 0):
        total += distance(graph, vertex, states.cells[row, states.num_tokens + vertex])
    return total + 1 >> 1


@inline
def estimate_by_swap(
    graph: Graph,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    state: int,
    u: int,
    v: int,
) -> int:
    """A lower bound on the routes that begin with a SWAP on (u, v) and cannot put it off.

    Further SWAPs link that one to a vertex that a token of the next gate passes. So before any gate
    runs, the SWAPs span a tree that joins (u, v) to both tokens of some ready gate.
    """
    info = downsets.info[downset_of(states, state)]
    fewest, floor = UNREACHABLE, 0
    for number in range(info.first, info.last):
        gate = downsets.ready[number]
        a, b = widen(states.cells[state, gate.a]), widen(states.cells[state, gate.b])
        fewest = min(fewest, _swaps_that_link(graph, max(a, b), min(a, b), u, v))
        floor = max(floor, estimator.floors[gate.gate])
    return floor + estimator.lone_swap * max(fewest, 1)


@inline
def _swaps_that_link(graph: Graph, a: int, b: int, u: int, v: int) -> int:
    """For a gate with its tokens on `a` and `b`. If only one of them is placed, it is on `a`."""
    if a == NOWHERE:
        return 0
    a_to_u, a_to_v = distance(graph, a, u), distance(graph, a, v)
    if b == NOWHERE:
        return min(a_to_u, a_to_v)
    b_to_u, b_to_v = distance(graph, b, u), distance(graph, b, v)
    if a_to_u == 0 or b_to_v == 0:  # The SWAP moves one of the two, and their new gap remains.
        return a_to_u + b_to_v
    if a_to_v == 0 or b_to_u == 0:
        return a_to_v + b_to_u
    return min(a_to_u + b_to_u, a_to_v + b_to_v) + distance(graph, a, b) + 1 >> 1
