"""The moves of the searches on any graph: a SWAP, or a gate.

A ready and adjacent gate runs at once if waiting cannot pay, as when SWAPs are counted. It is then
a move only if it places a fresh token. Any other gate is a move, with a merged SWAP or without.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.prices import NO_GATE
from ...core.graph import Graph
from ...core.price_table import PriceTable
from ...jit import Array, Record, copy_row, inline, lowest_bit, record, widen
from ..downsets import Downsets
from .states import NOWHERE, States, downset_of

MOVE = record(
    price=np.int32,
    state=np.int32,  # At its other end.
    ready=np.int32,  # The gate that runs with its tokens on (u, v), or -1.
    u=np.int16,
    v=np.int16,
    swaps=np.bool_,  # Whether (u, v) is swapped, after the gate if there is one.
)


class Moves(NamedTuple):
    listed: Array  # Scratch: the moves from one state,
    token_on: Array  # and its tokens, by vertex.
    kinds: Array
    prices: PriceTable  # With a single row if all edges cost the same.


@inline
def mark_tokens(moves: Moves, states: States, state: int, placed: int, shown: bool) -> None:
    """A state's tokens are shown while its moves are listed and made."""
    while placed:
        token = lowest_bit(placed)
        moves.token_on[states.cells[state, token]] = token if shown else -1
        placed &= placed - 1


@inline
def add_move(moves: Moves, count: int, ready: int, u: int, v: int, swaps: bool, price: int) -> int:
    move = moves.listed[count]
    move.ready, move.u, move.v, move.swaps, move.price = ready, u, v, swaps, price
    return count + 1


@inline
def _price(moves: Moves, u: int, slot: int, kind: int) -> Record:
    prices = moves.prices
    return prices.entries[prices.rows[u, slot] if len(prices.entries) > 1 else 0, kind]


@inline
def _list_gates(graph: Graph, moves: Moves, states: States, downsets: Downsets, state: int) -> int:
    info, count = downsets.info[downset_of(states, state)], 0
    for number in range(info.first, info.last):
        gate = downsets.ready[number]
        one, other = widen(gate.a), widen(gate.b)
        if states.cells[state, one] == NOWHERE:
            one, other = other, one
        at = states.cells[state, one]
        beside = other if states.cells[state, other] != NOWHERE else -1
        for u in range(max(at, 0), len(graph.degrees) if at == NOWHERE else at + 1):
            for slot in range(0 if at == NOWHERE and moves.token_on[u] >= 0 else graph.degrees[u]):
                v = widen(graph.neighbours[u, slot])
                a, b = (u, v) if one == gate.a else (v, u)
                for swaps in range((moves.token_on[v] == beside) * (1 + states.waits[gate.gate])):
                    price = _price(moves, u, slot, moves.kinds[gate.gate])
                    total = price.place + swaps * price.swap
                    count = add_move(moves, count, number, a, b, swaps > 0, total)
    return count


@inline
def list_moves(graph: Graph, moves: Moves, states: States, downsets: Downsets, state: int) -> int:
    """Exchanging two vacancies, or two dead tokens, matters only for the way home."""
    count = _list_gates(graph, moves, states, downsets, state)
    dead = downsets.info[downset_of(states, state)].dead & ~states.measured
    for index in range(len(graph.degrees) if states.goes_home else states.num_tokens):
        u = index if states.goes_home else widen(states.cells[state, index])
        for slot in range(graph.degrees[u] if u != NOWHERE else 0):
            v = graph.neighbours[u, slot]
            other = moves.token_on[v]
            if states.goes_home:
                matters = u < v
            else:
                matters = other < 0 or (other < index and not dead >> other & dead >> index & 1)
            if matters:
                count = add_move(moves, count, -1, u, v, True, _price(moves, u, slot, NO_GATE).swap)
    return count


@inline
def draft_successor(
    moves: Moves, states: States, downsets: Downsets, state: int, move: Record, placed: int
) -> int:
    """Write the placement after `move` to the first unused row, and return its tokens."""
    rows, cells, new = states.table.rows, states.cells, states.table.sizes[0]
    copy_row(rows, state, rows, new)
    a, b = widen(moves.token_on[move.u]), widen(moves.token_on[move.v])
    if move.ready >= 0:
        a, b = widen(downsets.ready[move.ready].a), widen(downsets.ready[move.ready].b)
        placed |= 1 << a | 1 << b
    if a >= 0:
        cells[new, a] = move.v if move.swaps else move.u
    if b >= 0:
        cells[new, b] = move.u if move.swaps else move.v
    if move.swaps and states.goes_home:
        u, v = states.num_tokens + move.u, states.num_tokens + move.v
        cells[new, u], cells[new, v] = cells[new, v], cells[new, u]
    return placed
