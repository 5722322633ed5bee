"""The states that the line search keeps, indexed to tell whether a new one is worth keeping.

State A dominates state B if A has finished all of B's gates, has the same fresh tokens, and can
reach B's placement, or its mirror image, for no more than B costs: A can then do all that B can.
The SWAPs between two placements are the token pairs that they order differently. A signature folds
one bit per pair into a word. Folding can only hide differences, so comparing signatures, many at
once, never misses a dominating state; the few that pass are measured exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..jit import Array, Record, inline, lowest_bit, popcount, record, rotate, widen
from .downsets import Downsets, reaches
from .tables import allocate, capacity

LANES = 16
_MEMOS = 128
_UNFOLDED = 11  # Up to so many tokens, each pair has a bit of its own.
_REACH = 2  # Gates. What a state further ahead dominates, a nearer one nearly always does too.
_SHORT_SHELF = 16  # Blocks.
_LONGEST_RUN = 32  # Of blocks that lie side by side, so that a scan streams through memory.
_ABSENT = 2**30  # The cost in an unused lane.

_BLOCK = record(signatures=(np.int64, LANES), costs=(np.int32, LANES), states=(np.int32, LANES))
_SHELF = record(
    first=np.int32,  # The blocks of a downset's states, cheapest first; -1 if it has none.
    last=np.int32,
    filled=np.int32,
    count=np.int32,
    spare=np.int32,  # How many blocks after the last are set aside for it.
    above=np.int32,  # A list of the downsets that have states and just contain this one.
    seen=np.int32,  # How many of the stocked downsets that list has considered.
)
_STOCKED = record(
    downset=np.int32,
    cost=np.int32,  # Of its first state.
    largest=np.int32,  # The greatest size of a downset so far.
    previous=np.int32,  # The last before it of the same size, or -1.
)
_LINK = record(downset=np.int32, next=np.int32)
_MEMO = record(test=np.int64, dead=np.int64, gone=np.int64, signatures=(np.int64, 2))
_USAGE = record(
    states=np.int64, blocks=np.int64, shelves=np.int64, stocked=np.int64, links=np.int64,
    tests=np.int64, work=np.int64,
)  # fmt: skip


class Archive(NamedTuple):
    cells: Array  # [state, position]
    weights: Array  # The vertices that each token stands for; empty if that is always one.
    blocks: Array
    next_block: Array
    shelves: Array  # One per downset.
    stocked: Array  # The downsets that have states, in the order in which they got their first.
    latest: Array  # [size]: the last of those with that size, or -1.
    links: Array
    memos: Array
    placement: Array  # The placement under test, as some downset sees it.
    lefts: Array
    usage: Array


def new_archive(
    width: int, weights: Array, num_downsets: int, num_gates: int, memory: float
) -> Archive:
    blocks = allocate(0.55 * memory, _BLOCK)
    return Archive(
        np.empty((capacity(0.25 * memory, width), width), np.uint8),
        weights,
        blocks,
        np.empty(len(blocks), np.int32),
        np.empty(num_downsets, _SHELF),
        np.empty(num_downsets, _STOCKED),
        np.full(num_gates + _REACH + 1, -1, np.int32),
        allocate(0.18 * memory, _LINK),
        np.zeros(_MEMOS, _MEMO),
        np.zeros(width, np.uint8),
        np.zeros(width, np.int64),
        np.zeros(1, _USAGE),
    )


@intrinsic
def _near_lanes(_context: Any, block: Any, _one: Any, _other: Any, _cost: Any) -> Any:
    """Bit i is set if costs[i] + the bits between signatures[i] and the nearer word <= cost."""

    def build(_c: Any, builder: Any, _s: Any, args: Any) -> Any:
        wide, narrow = ir.VectorType(ir.IntType(64), LANES), ir.VectorType(ir.IntType(32), LANES)

        def load(field: str, kind: Any) -> Any:
            address = cgutils.get_record_member(builder, args[0], block.offset(field), kind)
            return builder.load(address, align=4)

        def spread(value: Any, kind: Any) -> Any:
            zero = ir.Constant(ir.IntType(32), 0)
            first = builder.insert_element(ir.Constant(kind, None), value, zero)
            return builder.shuffle_vector(first, first, ir.Constant(narrow, None))

        signature = ir.FunctionType(wide, [wide])
        count = cgutils.get_or_insert_function(builder.module, signature, f"llvm.ctpop.v{LANES}i64")
        signatures = load("signatures", wide)
        one, other = (
            builder.call(count, [builder.xor(signatures, spread(word, wide))]) for word in args[1:3]
        )
        nearer = builder.select(builder.icmp_unsigned("<", one, other), one, other)
        total = builder.add(builder.trunc(nearer, narrow), load("costs", narrow))
        hits = builder.icmp_signed(
            "<=", total, spread(builder.trunc(args[3], narrow.element), narrow)
        )
        return builder.zext(builder.bitcast(hits, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(block, types.int64, types.int64, types.int64), build


near_lanes = cast(Callable[[Record, int, int, int], int], _near_lanes)


@inline
def _view(archive: Archive, cells: Array, length: int, info: Record, side: int) -> int:
    """Write the placement as a downset sees it, mirrored if `side`, and return its signature.

    Interchangeable tokens get their names in order, so that equal placements look equal.
    """
    dead, fresh = info.dead, info.fresh
    signature = passed = size = 0
    for position in range(length):
        token = widen(cells[length - 1 - position if side else position])
        if info.gone >> token & 1:
            continue
        if info.dead >> token & 1:
            token = lowest_bit(dead)
            dead &= dead - 1
        elif info.fresh >> token & 1:
            token = lowest_bit(fresh)
            fresh &= fresh - 1
        archive.placement[size] = token
        size += 1
        signature ^= rotate(passed & ((1 << token) - 1), token * (token - 1) >> 1)
        passed |= 1 << token
    return signature


@inline
def _distance(archive: Archive, state: int, length: int) -> int:
    """The SWAPs between a kept state and the `placement`."""
    passed = total = 0
    for position in range(length):
        token = archive.placement[position]
        archive.lefts[token] = passed
        passed |= 1 << token
    for position in range(length):
        token = archive.cells[state, position]
        passed &= ~(1 << token)
        crossed = archive.lefts[token] & passed
        if len(archive.weights) == 0:
            total += popcount(crossed)
            continue
        while crossed:
            total += archive.weights[token] * archive.weights[lowest_bit(crossed)]
            crossed &= crossed - 1
    return total


@inline
def _update_downsets_above(archive: Archive, downsets: Downsets, downset: int) -> None:
    usage = archive.usage[0]
    while usage.shelves <= downset:
        shelf = archive.shelves[usage.shelves]
        shelf.first = shelf.above = shelf.seen = -1
        usage.shelves += 1
    shelf, info, counters = archive.shelves[downset], downsets.info[downset], downsets.counters.rows
    if shelf.seen == usage.stocked:
        return
    for size in range(info.size + _REACH, info.size, -1):
        index = archive.latest[size]
        while index >= max(shelf.seen, 0):
            other, index = archive.stocked[index].downset, archive.stocked[index].previous
            usage.work += 8
            if (
                downsets.info[other].fresh == info.fresh
                and reaches(counters, other, counters, downset)
                and usage.links < len(archive.links)
            ):
                link = archive.links[usage.links]
                link.downset, link.next, shelf.above = other, shelf.above, usage.links
                usage.links += 1
    shelf.seen = usage.stocked


@inline
def _shelf_dominates(
    archive: Archive, info: Record, downset: int, cells: Array, length: int, limit: int
) -> bool:
    """Whether a state of `downset` can reach the placement for at most `limit` in all."""
    usage, block = archive.usage[0], archive.shelves[downset].first
    if block < 0:
        return False
    # Many downsets see the placement alike, so its signatures are remembered during one test.
    memo = archive.memos[(info.dead + 3 * info.gone) * 0x2545F4914F6CDD1D >> 40 & _MEMOS - 1]
    viewed = -1
    if memo.test != usage.tests or memo.dead != info.dead or memo.gone != info.gone:
        memo.test, memo.dead, memo.gone = usage.tests, info.dead, info.gone
        for viewed in range(1, -1, -1):
            memo.signatures[viewed] = _view(archive, cells, length, info, viewed)
        usage.work += 4 * length
    usage.work += 12
    while block >= 0 and archive.blocks[block].costs[0] <= limit:
        kept = archive.blocks[block]
        usage.work += 3
        hits = near_lanes(kept, memo.signatures[0], memo.signatures[1], limit)
        while hits:
            lane = lowest_bit(hits)
            hits &= hits - 1
            slack = limit - kept.costs[lane]
            for side in range(2):
                if popcount(kept.signatures[lane] ^ memo.signatures[side]) <= slack:
                    if length <= _UNFOLDED and len(archive.weights) == 0 and info.gone == 0:
                        return True
                    if viewed != side:
                        _view(archive, cells, length, info, side)
                    viewed, shared = side, archive.cells.shape[1] - popcount(info.gone)
                    usage.work += 3 * length
                    if _distance(archive, kept.states[lane], shared) <= slack:
                        return True
        block = archive.next_block[block]
    return False


@inline
def is_dominated(
    archive: Archive, downsets: Downsets, cells: Array, downset: int, cost: int, margin: int
) -> bool:
    """Whether a kept state dominates this one. One of the same downset must win by `margin`."""
    _update_downsets_above(archive, downsets, downset)
    usage, shelf = archive.usage[0], archive.shelves[downset]
    length = archive.cells.shape[1] - popcount(downsets.info[downset].gone)
    other, link, previous, limit = downset, -1, -1, cost - margin
    usage.tests += 1
    while True:
        # A half-way state, which has a margin, is seldom dominated from a shelf further ahead.
        pays = link < 0 or not margin or archive.shelves[other].count <= _SHORT_SHELF
        if pays and _shelf_dominates(archive, downsets.info[other], other, cells, length, limit):
            if previous >= 0:  # That downset is likely to dominate the next state too.
                archive.links[previous].next = archive.links[link].next
                archive.links[link].next, shelf.above = shelf.above, link
            return True
        previous, link = link, shelf.above if link < 0 else archive.links[link].next
        if link < 0:
            return False
        other, limit = archive.links[link].downset, cost


@inline
def has_room(archive: Archive) -> bool:
    usage = archive.usage[0]
    return usage.states < len(archive.cells) and usage.blocks + _LONGEST_RUN < len(archive.blocks)


@inline
def _add_block(archive: Archive, shelf: Record) -> None:
    usage = archive.usage[0]
    if shelf.spare:
        block = shelf.last + 1
        shelf.spare -= 1
    else:
        block, shelf.spare = usage.blocks, min(shelf.count // 2, _LONGEST_RUN - 1)
        usage.blocks += 1 + shelf.spare
    if shelf.first < 0:
        shelf.first = block
    else:
        archive.next_block[shelf.last] = block
    shelf.last, shelf.filled, archive.next_block[block] = block, 0, -1
    shelf.count += 1
    for lane in range(LANES):
        archive.blocks[block].costs[lane] = _ABSENT


@inline
def keep(archive: Archive, downsets: Downsets, cells: Array, downset: int, cost: int) -> int:
    """Store a state that `is_dominated` has just cleared, and return its number."""
    usage, shelf, info = archive.usage[0], archive.shelves[downset], downsets.info[downset]
    if shelf.first < 0:
        largest = archive.stocked[usage.stocked - 1].largest if usage.stocked else 0
        entry = archive.stocked[usage.stocked]
        entry.downset, entry.cost, entry.largest = downset, cost, max(largest, info.size)
        entry.previous, archive.latest[info.size] = archive.latest[info.size], usage.stocked
        usage.stocked += 1
        shelf.count = shelf.spare = 0
    if shelf.first < 0 or shelf.filled == LANES:
        _add_block(archive, shelf)
    state, block = usage.states, archive.blocks[shelf.last]
    length = archive.cells.shape[1] - popcount(info.gone)
    block.signatures[shelf.filled] = _view(archive, cells, length, info, widen(0))
    block.costs[shelf.filled], block.states[shelf.filled] = cost, state
    for position in range(length):
        archive.cells[state, position] = archive.placement[position]
    shelf.filled += 1
    usage.states += 1
    return state
