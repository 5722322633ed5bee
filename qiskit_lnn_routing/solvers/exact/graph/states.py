"""The states of the searches on any graph.

A state is a down-set and the vertices of some tokens. The others are fresh: they may turn out to be
on any vertex that is vacant. An *exact* state is on the device. A *relaxed* one is on the host, and
may have forgotten tokens, which makes them fresh again.

A new state is drafted in the first unused row of the table, then settled, and then stored.
"""

from __future__ import annotations

from typing import NamedTuple

from ...core.graph import Graph, distance
from ...jit import Array, inline, lowest_bit, popcount, widen
from ..downsets import NEVER, Downsets, follow
from ..tables import RowSet, intern
from .hosts import Host

NOWHERE = -1

START = -2
"""In place of the down-set, so that no other state is taken for a start before it has settled."""


class States(NamedTuple):
    table: RowSet  # The cells, two to a column, then twice the down-set, plus 1 if relaxed.
    cells: Array  # The vertex of each token. With a way home, then the goal of what is on each.
    on_spine: Array  # These two are from the `Outline`, and only for forgetting.
    next_uses: Array
    num_tokens: int
    capacity: int  # A relaxed state has at most so many tokens.
    measured: int  # The tokens whose end has a price. Finished, they still cannot be blanks.
    waits: Array  # [gate]: whether it may pay to put it off, for a merge or a better edge.
    goes_home: bool


@inline
def downset_of(states: States, state: int) -> int:
    return max(states.table.rows[state, -1] >> 1, 0)


@inline
def is_relaxed(states: States, state: int) -> int:
    return states.table.rows[state, -1] & 1


@inline
def may_forget(states: States, state: int) -> bool:
    return bool(is_relaxed(states, state)) and states.capacity < states.num_tokens


@inline
def placed_tokens(states: States, state: int) -> int:
    placed = 0
    for token in range(states.num_tokens):
        placed |= widen(states.cells[state, token] != NOWHERE) << token
    return placed


@inline
def _forget(states: States, state: int, tokens: int) -> None:
    while tokens:
        states.cells[state, lowest_bit(tokens)] = NOWHERE
        tokens &= tokens - 1


@inline
def _least_urgent(states: States, downsets: Downsets, downset: int, tokens: int) -> int:
    """The one of the `tokens` whose next gate comes last, as a bit."""
    starts, counters = downsets.circuit.starts, downsets.counters.rows
    chosen = latest = -1
    downsets.usage[1] += popcount(tokens) * (3 + counters.shape[1])
    while tokens:
        token, soonest = lowest_bit(tokens), NEVER
        for chain in range(counters.shape[1]):
            row = starts[chain] + counters[downset, chain]
            if row < starts[chain + 1]:
                soonest = min(soonest, states.next_uses[row, token])
        if soonest > latest:
            chosen, latest = token, soonest
        tokens &= tokens - 1
    return 1 << chosen


@inline
def settle(
    graph: Graph, states: States, downsets: Downsets, row: int, placed: int, taken: int
) -> int:
    """Run the ready gate `taken`, if any, and all that follow for free.

    Returns the tokens that are still placed, or -1 if there is no memory for the down-set.
    """
    cells, downset, relaxed = states.cells, downset_of(states, row), is_relaxed(states, row)
    forgets, kept = may_forget(states, row), placed
    while True:
        if taken >= 0:
            downset, taken = follow(downsets, downset, taken), -1
            downsets.usage[1] += 15
            if downset < 0:
                return -1
        info, before = downsets.info[downset], kept
        for number in range(info.first, info.last):
            gate = downsets.ready[number]
            ends = (kept >> gate.a & 1) + (kept >> gate.b & 1)
            if states.waits[gate.gate]:
                continue
            if ends == 2 and distance(graph, cells[row, gate.a], cells[row, gate.b]) == 1:
                taken = number
                break
            # A gate of two fresh tokens could be anywhere. It is dropped, or else all others are.
            if ends == 0 and forgets:
                if not states.on_spine[gate.gate]:
                    taken = number
                    break
                kept = 0
        if taken < 0 and forgets and popcount(kept) > states.capacity:
            kept ^= _least_urgent(states, downsets, downset, kept)
        if taken < 0 and kept == before:
            break
    if popcount(kept | info.dead) == states.num_tokens:  # No fresh token needs a vacant vertex.
        kept &= ~info.dead | states.measured
    _forget(states, row, placed & ~kept)
    states.table.rows[row, -1] = 2 * downset + relaxed
    return kept


@inline
def turn(host: Host, states: States, downsets: Downsets, row: int, placed: int) -> None:
    """Apply the symmetry that gives the tokens that are not dead, in order, the least vertices."""
    cells, maps = states.cells, host.automorphisms
    alive = placed & ~downsets.info[downset_of(states, row)].dead
    anchor = cells[row, lowest_bit(alive or placed)]
    best = host.choices[host.starts[anchor]]
    for choice in range(host.starts[anchor] + 1, host.starts[anchor + 1]):
        other, tokens = host.choices[choice], alive & alive - 1
        while tokens:
            vertex = cells[row, lowest_bit(tokens)]
            if maps[other, vertex] != maps[best, vertex]:
                best = other if maps[other, vertex] < maps[best, vertex] else best
                break
            tokens &= tokens - 1
    while placed:
        cells[row, lowest_bit(placed)] = maps[best, cells[row, lowest_bit(placed)]]
        placed &= placed - 1


@inline
def _sort(states: States, row: int, tokens: int) -> None:
    """Interchangeable tokens get their vertices in order."""
    cells = states.cells
    while tokens:
        token = lowest_bit(tokens)
        tokens = later = tokens & tokens - 1
        while later:
            other = lowest_bit(later)
            if cells[row, other] < cells[row, token]:
                cells[row, token], cells[row, other] = cells[row, other], cells[row, token]
            later &= later - 1


@inline
def store(states: States, downsets: Downsets, placed: int) -> int:
    """The number of the drafted state, which is that of its row if it is new."""
    row = states.table.sizes[0]
    dead = downsets.info[downset_of(states, row)].dead & ~states.measured
    if dead & placed:
        _sort(states, row, dead)
    return intern(states.table)
