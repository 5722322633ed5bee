"""The states of the beam, and what one SWAP does to one of them.

The beam follows one linear extension with a pointer. Gates before the pointer are done in every
state. A state remembers the gates near the pointer in a window of a few words, one bit each, so its
size does not depend on the depth of the circuit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.prices import NO_GATE
from ...core.graph import Graph, distance
from ...core.price_table import PriceTable
from ...jit import Array, Record, copy_row, inline, lowest_bit, record, widen
from .arrays import ALONE, RESEATS

STATE = record(
    cost=np.int64,  # The prices of its SWAPs and of its depth.
    score=np.int64,  # The cost, plus the weighted distances of the coming gates.
    key=np.int64,  # A hash of where the tokens are that still have a gate.
    depth=np.int32,  # So far or, with tails, the least that the whole route will have.
    trail=np.int32,  # The state's last SWAP in the trail.
    settled=np.bool_,  # It has had its chance to exchange the tokens of the pointer's gate.
)


class States(NamedTuple):
    at: Array  # [slot, token]
    on: Array  # [slot, vertex]; the number of tokens stands for a blank.
    clocks: Array  # [slot, token]: the two-qubit depth of its wire.
    done: Array  # [slot, word]
    mergeable: Array  # Done gates that nothing has waited for: they could run again just now.
    info: Array
    stack: Array  # Scratch: tokens whose neighbours may have a gate to run.


class Window(NamedTuple):
    """What all states share about the gates in the window, indexed by bit."""

    pairs: Array
    kinds: Array
    needs: Array  # [bit, word]
    gates_of: Array  # [token, word]
    weights: Array
    rewards: Array  # What a state's score falls by when it runs the gate.
    weighted: Array  # [word]: the gates that have a weight.
    token_keys: Array
    vertex_keys: Array
    tails: Array  # Empty unless depth is the objective.
    end_costs: Array  # [token, vertex]; empty if the end does not matter.
    end_weights: Array
    prices: PriceTable
    depth_price: int


@inline
def copy_state(states: States, source: int, target: int) -> None:
    states.info[target] = states.info[source]
    copy_row(states.at, source, states.at, target)
    copy_row(states.on, source, states.on, target)
    copy_row(states.clocks, source, states.clocks, target)
    for word in range(states.done.shape[1]):
        states.done[target, word] = states.done[source, word]
        states.mergeable[target, word] = states.mergeable[source, word]


@inline
def is_done(states: States, slot: int, bit: int) -> bool:
    return states.done[slot, bit >> 6] >> (bit & 63) & 1 != 0


@inline
def outlook(graph: Graph, window: Window, states: States, slot: int) -> int:
    """The part of the score that looks ahead."""
    total = 0
    for word in range(1, states.done.shape[1]):
        gates = window.weighted[word] & ~states.done[slot, word]
        while gates:
            bit = 64 * word + lowest_bit(gates)
            gates &= gates - 1
            u, v = states.at[slot, window.pairs[bit, 0]], states.at[slot, window.pairs[bit, 1]]
            total += window.weights[bit] * (distance(graph, u, v) - 1) + window.rewards[bit]
    for token in range(len(window.end_costs)):
        total += window.end_weights[token] * window.end_costs[token, states.at[slot, token]]
    return total


@inline
def outlook_change(graph: Graph, window: Window, states: States, slot: int, u: int, v: int) -> int:
    """How a SWAP on ``(u, v)`` would change the `outlook`."""
    change = 0
    for old, new in ((u, v), (v, u)):
        token = states.on[slot, old]
        if token < len(window.end_costs):
            nearer = window.end_costs[token, new] - window.end_costs[token, old]
            change += window.end_weights[token] * nearer
        for word in range(1, states.done.shape[1]):
            gates = window.gates_of[token, word] & window.weighted[word] & ~states.done[slot, word]
            while gates:
                bit = 64 * word + lowest_bit(gates)
                gates &= gates - 1
                there = states.at[slot, window.pairs[bit, 0] ^ window.pairs[bit, 1] ^ token]
                if there != new:
                    moved = distance(graph, new, there) - distance(graph, old, there)
                    change += window.weights[bit] * moved
    return change


@inline
def mergeable_gate(window: Window, states: States, slot: int, a: int, b: int) -> int:
    """The bit of a gate with which a SWAP of tokens `a` and `b` would merge."""
    for word in range(states.done.shape[1]):
        gates = window.gates_of[a, word] & window.gates_of[b, word] & states.mergeable[slot, word]
        if gates:
            return 64 * word + lowest_bit(gates)
    return ALONE


@inline
def swap_price(window: Window, move: Record) -> Record:
    kind = window.kinds[move.merged] if move.merged >= 0 else NO_GATE
    if move.merged == RESEATS:
        kind = window.prices.entries.shape[1] - 1  # It costs nothing.
    return window.prices.entries[move.row, kind]


@inline
def depth_after(window: Window, states: States, slot: int, a: int, b: int, gates: int) -> int:
    """What the state's depth is at least, after some gates on tokens `a` and `b`."""
    tail = 0
    for word in range(states.done.shape[1] - 1 if len(window.tails) else 0, 0, -1):
        waiting = (window.gates_of[a, word] | window.gates_of[b, word]) & ~states.done[slot, word]
        if waiting:
            tail = window.tails[64 * word + lowest_bit(waiting)]
    return max(states.clocks[slot, a], states.clocks[slot, b]) + gates + tail


@inline
def advance_clocks(window: Window, states: States, slot: int, a: int, b: int, gates: int) -> None:
    """Account for the depth of some gates on tokens `a` and `b`."""
    info = states.info[slot]
    growth = max(depth_after(window, states, slot, a, b, gates) - info.depth, 0)
    clock = max(states.clocks[slot, a], states.clocks[slot, b]) + gates
    states.clocks[slot, a] = states.clocks[slot, b] = clock
    states.clocks[slot, states.clocks.shape[1] - 1] = 0  # Blanks cannot be told apart.
    info.depth += growth
    info.cost += growth * window.depth_price
    info.score += growth * window.depth_price


@inline
def run_adjacent_gates(
    graph: Graph, window: Window, states: States, slot: int, a: int, b: int
) -> None:
    """Run the ready gates between tokens `a` and `b` and their neighbours, and those they free."""
    words, stack = states.done.shape[1], states.stack
    stack[0], stack[1], size = a, b, 2
    while size:
        size -= 1
        token = stack[size]
        vertex = states.at[slot, token]
        for neighbour in range(graph.degrees[vertex]):
            other = states.on[slot, graph.neighbours[vertex, neighbour]]
            for word in range(1, words):
                gates = window.gates_of[token, word] & window.gates_of[other, word]
                gates &= ~states.done[slot, word]
                while gates:
                    flag, bit = gates & -gates, 64 * word + lowest_bit(gates)
                    gates ^= flag
                    missing = 0
                    for earlier in range(1, word + 1):
                        missing |= window.needs[bit, earlier] & ~states.done[slot, earlier]
                    if missing:
                        break
                    for earlier in range(word + 1):
                        states.mergeable[slot, earlier] &= ~window.needs[bit, earlier]
                    states.done[slot, word] |= flag
                    states.mergeable[slot, word] |= flag
                    row = window.prices.rows[vertex, neighbour]
                    price = window.prices.entries[row, window.kinds[bit]]
                    states.info[slot].cost += price.place
                    states.info[slot].score += price.place - window.rewards[bit]
                    advance_clocks(window, states, slot, token, widen(other), widen(price.gates))
                    stack[size], stack[size + 1] = token, other
                    size += 2
