"""The sets of finished gates that a search meets, here called stages, numbered as they appear.

Many placements share one stage, so its ready gates and the stages they lead to are found only once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import Array, inline, record, widen
from .chains import Chains
from .floors import Floors, best_sum_from, floors_from
from .tables import RowSet, allocate, capacity, intern, row_set

MAX_TOKENS = 62
"""Sets of tokens are the bits of one signed word."""

NEVER = 2**30
"""A counter that no stage reaches."""

_STAGE = record(
    dead=np.int64,  # Tokens with no gate left. They are interchangeable.
    fresh=np.int64,  # Tokens that a free placement has not put anywhere yet. So are they.
    gone=np.int64,  # Tokens that have left the line; see windows.py.
    size=np.int32,
    untouched=np.int32,  # No gate from this number on has run.
    floor=np.int32,
    floor_version=np.int32,
    first=np.int32,  # The stage's ready gates are exits[first:last].
    last=np.int32,
)
_EXIT = record(gate=np.int32, chain=np.int32, stage=np.int32, a=np.uint8, b=np.uint8)


class Circuit(NamedTuple):
    pairs: Array
    needs: Array
    by_chain: Array  # The gates of chain c are by_chain[starts[c] : starts[c + 1]].
    starts: Array
    finish: Array  # [token, chain]: the counters at which the token has no gate left.
    departure: Array  # The same for leaving the line; empty if no token does.
    chain: Array
    place: Array


class Stages(NamedTuple):
    circuit: Circuit
    counters: RowSet
    info: Array
    exits: Array
    usage: Array  # The number of exits, the work spent here, and how often `floors` has changed.
    floors: Floors
    last_gates: Array  # [k]: a lower bound for any k gates that can come last.
    sums: Array  # Scratch.


def new_stages(
    chains: Chains,
    num_tokens: int,
    memory: float,
    departure: Array | None = None,
) -> Stages:
    num_gates, width = chains.needs.shape
    finish = np.zeros((num_tokens, width), np.int32)
    np.maximum.at(finish, (chains.pairs, chains.chain[:, None]), chains.place[:, None] + 1)
    if departure is not None:  # A token that will leave cannot stand in for any other.
        finish[(departure < NEVER).all(axis=1)] = NEVER
    circuit = Circuit(
        np.ascontiguousarray(chains.pairs, np.int32),
        chains.needs,
        np.argsort(chains.chain, kind="stable"),
        np.concatenate([[0], np.cumsum(np.bincount(chains.chain))]),
        finish,
        finish[:0] if departure is None else departure,
        chains.chain,
        chains.place,
    )
    count = max(capacity(memory / 2, 4 * width + 8 + _STAGE.itemsize), 2)
    return Stages(
        circuit,
        row_set(count, width),
        np.empty(count, _STAGE),
        allocate(memory / 2, _EXIT, width),
        np.zeros(3, np.int64),
        floors_from((), num_gates),
        np.zeros(num_gates + 1, np.int32),
        np.zeros(num_gates + 1, np.int32),
    )


def open_first_stage(stages: Stages, dead: int, fresh: int) -> None:
    """Make stage 0, where no gate has run. It is met only once, so it stays out of the hash."""
    circuit = stages.circuit
    heads = circuit.by_chain[circuit.starts[:-1]]
    exits = [
        (gate, chain, -1, *circuit.pairs[gate])
        for chain, gate in enumerate(heads)
        if not circuit.needs[gate].any()
    ]
    stages.exits[: len(exits)] = exits
    stages.usage[0] = len(exits)
    stages.counters.rows[0] = 0
    stages.counters.sizes[0] = 1
    gone = sum(1 << token for token, row in enumerate(circuit.departure) if not row.any())
    stages.info[0] = (dead, fresh, gone, 0, 0, 0, 0, 0, len(exits))


@inline
def reaches(counters: Array, row: int, marks: Array, mark: int) -> bool:
    """Whether every counter in one row is at least that in a row of `marks`."""
    for chain in range(counters.shape[1]):  # noqa: SIM110 (Numba has no generator expressions)
        if counters[row, chain] < marks[mark, chain]:
            return False
    return True


@inline
def is_final(stages: Stages, stage: int) -> bool:
    return stages.info[stage].size == len(stages.circuit.pairs)


@inline
def floor(stages: Stages, stage: int) -> int:
    """A lower bound on the cost of the remaining gates."""
    circuit, info, sums = stages.circuit, stages.info[stage], stages.sums
    if info.floor_version != stages.usage[2]:
        # One branch of a circuit may be far ahead. The windows that it has skipped count too.
        gate = limit = widen(info.untouched)
        sums[gate], skipped = stages.floors.suffixes[gate], info.untouched - info.size
        while skipped:
            gate -= 1
            if circuit.place[gate] < stages.counters.rows[stage, circuit.chain[gate]]:
                limit = gate
            else:
                skipped -= 1
            sums[gate] = best_sum_from(stages.floors, gate, limit, sums)
        stages.usage[1] += 10 * (info.untouched - gate)
        info.floor, info.floor_version = sums[gate], stages.usage[2]
    return max(info.floor, stages.last_gates[len(circuit.pairs) - info.size])


@inline
def follow(stages: Stages, stage: int, exit_number: int) -> int:
    """The stage after running one of the ready gates; -1 if there is no memory for it."""
    taken, counters = stages.exits[exit_number], stages.counters.rows
    new, width = stages.counters.sizes[0], counters.shape[1]
    if taken.stage < 0 and new < len(counters) and stages.usage[0] + width <= len(stages.exits):
        for chain in range(width):
            counters[new, chain] = counters[stage, chain]
        counters[new, taken.chain] += 1
        taken.stage = intern(stages.counters)
        stages.usage[1] += 100 + 2 * width
        if taken.stage == new:
            _describe(stages, new, stage, taken.gate)
    return taken.stage


@inline
def _describe(stages: Stages, stage: int, parent: int, gate: int) -> None:
    circuit, counters, info = stages.circuit, stages.counters.rows, stages.info[stage]
    info.size = stages.info[parent].size + 1
    info.dead, info.fresh, info.gone = stages.info[parent].dead, stages.info[parent].fresh, 0
    for side in range(2):
        token = circuit.pairs[gate, side]
        info.fresh &= ~(1 << token)
        if reaches(counters, stage, circuit.finish, token):
            info.dead |= 1 << token
    for token in range(len(circuit.departure)):
        if reaches(counters, stage, circuit.departure, token):
            info.gone |= 1 << token

    info.floor = info.floor_version = 0
    info.first = info.last = stages.usage[0]
    info.untouched = max(stages.info[parent].untouched, gate + 1)
    for chain in range(counters.shape[1]):
        place = circuit.starts[chain] + counters[stage, chain]
        if place < circuit.starts[chain + 1]:
            head = circuit.by_chain[place]
            if reaches(counters, stage, circuit.needs, head):
                ready = stages.exits[info.last]
                ready.gate, ready.chain, ready.stage = head, chain, -1
                ready.a, ready.b = circuit.pairs[head, 0], circuit.pairs[head, 1]
                info.last += 1
    stages.usage[0] = info.last
    stages.usage[1] += counters.shape[1] * (10 + counters.shape[1] // 2)
