"""The down-sets that a search meets: the sets of gates that may have run, numbered as they appear.

Many placements share one, so its ready gates and the down-sets they lead to are found only once.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.floors import Floors, best_sum_from, floors_from
from ..jit import Array, copy_row, inline, record, widen
from .chains import Chains
from .tables import RowSet, allocate, capacity, intern, row_set

MAX_TOKENS = 62
"""Sets of tokens are the bits of one signed word."""

NEVER = 2**30
"""A counter that no downset reaches."""

_DOWNSET = record(
    dead=np.int64,  # Tokens with no gate left. They are interchangeable.
    fresh=np.int64,  # Tokens that a free placement has not put anywhere yet. So are they.
    gone=np.int64,  # Tokens that have left the line; see windows.py.
    size=np.int32,
    untouched=np.int32,  # No gate from this number on has run.
    floor=np.int32,
    floor_version=np.int32,
    first=np.int32,  # The downset's ready gates are ready[first:last].
    last=np.int32,
)
_READY = record(
    rivals=np.int64,  # See `rivals_of`; -1 until it is asked for.
    gate=np.int32,
    chain=np.int32,
    downset=np.int32,  # After the gate; -1 until it is asked for.
    a=np.uint8,
    b=np.uint8,
)


class Circuit(NamedTuple):
    pairs: Array
    needs: Array
    by_chain: Array
    starts: Array
    finish: Array  # [token, chain]: the counters at which the token has no gate left.
    departure: Array  # The same for leaving the line; empty if no token does.
    chain: Array
    place: Array


class Downsets(NamedTuple):
    circuit: Circuit
    counters: RowSet
    info: Array
    ready: Array
    usage: Array  # The size of `ready`, the work spent here, and how often `floors` has changed.
    floors: Floors
    last_gates: Array  # [k]: a lower bound for any k gates that can come last.
    sums: Array  # Scratch.


def new_downsets(
    chains: Chains,
    num_tokens: int,
    memory: float,
    departure: Array | None = None,
) -> Downsets:
    num_gates, width = chains.needs.shape
    finish = np.zeros((num_tokens, width), np.int32)
    np.maximum.at(finish, (chains.pairs, chains.chain[:, None]), chains.place[:, None] + 1)
    if departure is not None:  # A token that will leave cannot stand in for any other.
        finish[(departure < NEVER).all(axis=1)] = NEVER
    circuit = Circuit(
        np.ascontiguousarray(chains.pairs, np.int32),
        chains.needs,
        chains.by_chain,
        chains.starts,
        finish,
        finish[:0] if departure is None else departure,
        chains.chain,
        chains.place,
    )
    count = max(capacity(memory / 2, 4 * width + 8 + _DOWNSET.itemsize), 2)
    return Downsets(
        circuit,
        row_set(count, width),
        np.empty(count, _DOWNSET),
        allocate(memory / 2, _READY, width),
        np.zeros(3, np.int64),
        floors_from((), num_gates),
        np.zeros(num_gates + 1, np.int32),
        np.zeros(num_gates + 1, np.int32),
    )


def open_first_downset(downsets: Downsets, dead: int, fresh: int) -> None:
    """Make downset 0, where no gate has run. It is met only once, so it stays out of the hash."""
    circuit = downsets.circuit
    heads = circuit.by_chain[circuit.starts[:-1]]
    ready = [
        (-1, gate, chain, -1, *circuit.pairs[gate])
        for chain, gate in enumerate(heads)
        if not circuit.needs[gate].any()
    ]
    downsets.ready[: len(ready)] = np.array(ready, _READY)
    downsets.usage[0] = len(ready)
    downsets.counters.rows[0] = 0
    downsets.counters.sizes[0] = 1
    gone = sum(1 << token for token, row in enumerate(circuit.departure) if not row.any())
    downsets.info[0] = (dead, fresh, gone, 0, 0, 0, 0, 0, len(ready))


@inline
def reaches(counters: Array, row: int, marks: Array, mark: int) -> bool:
    """Whether every counter in one row is at least that in a row of `marks`."""
    for chain in range(counters.shape[1]):  # noqa: SIM110 (Numba has no generator expressions)
        if counters[row, chain] < marks[mark, chain]:
            return False
    return True


@inline
def is_final(downsets: Downsets, downset: int) -> bool:
    return downsets.info[downset].size == len(downsets.circuit.pairs)


@inline
def floor(downsets: Downsets, downset: int) -> int:
    """A lower bound on the cost of the remaining gates."""
    circuit, info, sums = downsets.circuit, downsets.info[downset], downsets.sums
    if info.floor_version != downsets.usage[2]:
        # One branch of a circuit may be far ahead. The windows that it has skipped count too.
        gate = limit = widen(info.untouched)
        sums[gate], skipped = downsets.floors.suffixes[gate], info.untouched - info.size
        while skipped:
            gate -= 1
            if circuit.place[gate] < downsets.counters.rows[downset, circuit.chain[gate]]:
                limit = gate
            else:
                skipped -= 1
            sums[gate] = best_sum_from(downsets.floors, gate, limit, sums)
        downsets.usage[1] += 10 * (info.untouched - gate)
        info.floor, info.floor_version = sums[gate], downsets.usage[2]
    return max(info.floor, downsets.last_gates[len(circuit.pairs) - info.size])


@inline
def rivals_of(downsets: Downsets, downset: int, ready_number: int) -> int:
    """The tokens with a gate that may still run before this ready one."""
    circuit, ready = downsets.circuit, downsets.ready[ready_number]
    if ready.rivals < 0:
        ready.rivals = 0
        for chain in range(len(circuit.starts) - 1):
            first = circuit.starts[chain] + downsets.counters.rows[downset, chain]
            for place in range(first, first if chain == ready.chain else circuit.starts[chain + 1]):
                gate = circuit.by_chain[place]
                if circuit.needs[gate, ready.chain] > circuit.place[ready.gate]:
                    break
                ready.rivals |= 1 << circuit.pairs[gate, 0] | 1 << circuit.pairs[gate, 1]
                downsets.usage[1] += 3
    return ready.rivals


@inline
def _has_room(downsets: Downsets) -> bool:
    rows, width = downsets.counters.rows.shape
    return downsets.counters.sizes[0] < rows and downsets.usage[0] + width <= len(downsets.ready)


@inline
def follow(downsets: Downsets, downset: int, ready_number: int) -> int:
    """The downset after running one of the ready gates; -1 if there is no memory for it."""
    taken, counters = downsets.ready[ready_number], downsets.counters.rows
    if taken.downset < 0 and _has_room(downsets):
        new = downsets.counters.sizes[0]
        copy_row(counters, downset, counters, new)
        counters[new, taken.chain] += 1
        taken.downset = intern(downsets.counters)
        downsets.usage[1] += 100 + 2 * counters.shape[1]
        if taken.downset == new:
            _describe(downsets, new, downset, taken.gate)
    return taken.downset


@inline
def downset_at(downsets: Downsets, marks: Array, mark: int) -> int:
    """The downset with the counters in a row of `marks`; -1 if there is no memory for it.

    It may be met before any other that leads to it, so only its dead tokens, size and ready gates
    are known.
    """
    if not _has_room(downsets):
        return -1
    new, counters = downsets.counters.sizes[0], downsets.counters.rows
    copy_row(marks, mark, counters, new)
    downset = intern(downsets.counters)
    if downset == new:
        info = downsets.info[new]
        info.size = info.dead = info.fresh = info.gone = info.untouched = 0
        for chain in range(counters.shape[1]):
            info.size += counters[new, chain]
        for token in range(len(downsets.circuit.finish)):
            info.dead |= widen(reaches(counters, new, downsets.circuit.finish, token)) << token
        _list_ready(downsets, new)
    return downset


@inline
def _describe(downsets: Downsets, downset: int, parent: int, gate: int) -> None:
    circuit, counters, info = downsets.circuit, downsets.counters.rows, downsets.info[downset]
    info.size = downsets.info[parent].size + 1
    info.dead, info.fresh, info.gone = downsets.info[parent].dead, downsets.info[parent].fresh, 0
    for side in range(2):
        token = circuit.pairs[gate, side]
        info.fresh &= ~(1 << token)
        if reaches(counters, downset, circuit.finish, token):
            info.dead |= 1 << token
    for token in range(len(circuit.departure)):
        if reaches(counters, downset, circuit.departure, token):
            info.gone |= 1 << token

    info.untouched = max(downsets.info[parent].untouched, gate + 1)
    _list_ready(downsets, downset)


@inline
def _list_ready(downsets: Downsets, downset: int) -> None:
    circuit, counters, info = downsets.circuit, downsets.counters.rows, downsets.info[downset]
    info.floor = info.floor_version = 0
    info.first = info.last = downsets.usage[0]
    for chain in range(counters.shape[1]):
        place = circuit.starts[chain] + counters[downset, chain]
        if place < circuit.starts[chain + 1]:
            head = circuit.by_chain[place]
            if reaches(counters, downset, circuit.needs, head):
                ready = downsets.ready[info.last]
                ready.gate, ready.chain, ready.downset, ready.rivals = head, chain, -1, -1
                ready.a, ready.b = circuit.pairs[head, 0], circuit.pairs[head, 1]
                info.last += 1
    downsets.usage[0] = info.last
    downsets.usage[1] += counters.shape[1] * (10 + counters.shape[1] // 2)
