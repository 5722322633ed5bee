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

from ..jit import Array, Record, inline, lowest_bit, popcount, record, rotate
from .stages import Stages, reaches
from .tables import allocate, capacity

LANES = 16
_ABSENT = 2**30  # The cost in an unused lane.

_BLOCK = record(
    signatures=(np.int64, LANES), costs=(np.int32, LANES), states=(np.int32, LANES)
)
_SHELF = record(
    first=np.int32,  # The blocks of a stage's states, cheapest first; -1 if it has none.
    last=np.int32,
    filled=np.int32,
    above=np.int32,  # A list of the stages that have states and contain this one.
    seen=np.int32,  # How many of the stocked stages that list has considered.
)
_STOCKED = record(stage=np.int32, largest=np.int32)  # largest: the greatest size so far.
_LINK = record(stage=np.int32, next=np.int32)
_USAGE = record(
    states=np.int64, blocks=np.int64, shelves=np.int64, stocked=np.int64, links=np.int64,
    work=np.int64,
)  # fmt: skip


class Archive(NamedTuple):
    cells: Array  # [state, position]
    weights: Array  # The vertices that each token stands for; empty if that is always one.
    blocks: Array
    next_block: Array
    shelves: Array  # One per stage.
    stocked: Array  # The stages that have states, in the order in which they got their first.
    links: Array
    views: Array  # The placement under test as some stage sees it, and its mirror image.
    lefts: Array
    usage: Array


def new_archive(width: int, weights: Array, num_stages: int, memory: float) -> Archive:
    blocks = allocate(0.55 * memory, _BLOCK)
    return Archive(
        np.empty((capacity(0.25 * memory, width), width), np.uint8),
        weights,
        blocks,
        np.empty(len(blocks), np.int32),
        np.empty(num_stages, _SHELF),
        np.empty(num_stages, _STOCKED),
        allocate(0.18 * memory, _LINK),
        np.zeros((2, width), np.uint8),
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
        hits = builder.icmp_signed("<=", total, spread(builder.trunc(args[3], narrow.element), narrow))
        return builder.zext(builder.bitcast(hits, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(block, types.int64, types.int64, types.int64), build


near_lanes = cast(Callable[[Record, int, int, int], int], _near_lanes)


@inline
def _view(archive: Archive, cells: Array, length: int, info: Record, side: int) -> int:
    """Write the placement as a stage sees it to ``views[side]``, and return its signature.

    Interchangeable tokens get their names in order, so that equal placements look equal.
    """
    dead, fresh = info.dead, info.fresh
    signature = passed = size = 0
    for position in range(length):
        token = np.int64(cells[length - 1 - position if side else position])
        if info.gone >> token & 1:
            continue
        if info.dead >> token & 1:
            token = lowest_bit(dead)
            dead &= dead - 1
        elif info.fresh >> token & 1:
            token = lowest_bit(fresh)
            fresh &= fresh - 1
        archive.views[side, size] = token
        size += 1
        signature ^= rotate(passed & ((1 << token) - 1), token * (token - 1) >> 1)
        passed |= 1 << token
    return signature


@inline
def _distance(archive: Archive, state: int, length: int, side: int) -> int:
    """The SWAPs between a kept state and ``views[side]``."""
    passed = total = 0
    for position in range(length):
        token = archive.views[side, position]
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
def _update_stages_above(archive: Archive, stages: Stages, stage: int) -> None:
    usage = archive.usage[0]
    while usage.shelves <= stage:
        shelf = archive.shelves[usage.shelves]
        shelf.first = shelf.above = shelf.seen = -1
        usage.shelves += 1
    shelf, info, counters = archive.shelves[stage], stages.info[stage], stages.counters.rows
    # Newest first, to stop where no earlier stage is large enough: deep circuits stay linear.
    for index in range(usage.stocked - 1, max(shelf.seen, 0) - 1, -1):
        if archive.stocked[index].largest <= info.size:
            break
        other = archive.stocked[index].stage
        usage.work += 4
        if (
            stages.info[other].size > info.size
            and stages.info[other].fresh == info.fresh
            and reaches(counters, other, counters, stage)
            and usage.links < len(archive.links)
        ):
            link = archive.links[usage.links]
            link.stage, link.next, shelf.above = other, shelf.above, usage.links
            usage.links += 1
    shelf.seen = usage.stocked


@inline
def is_dominated(
    archive: Archive, stages: Stages, cells: Array, stage: int, cost: int, margin: int
) -> bool:
    """Whether a kept state dominates this one. One of the same stage must win by `margin`."""
    _update_stages_above(archive, stages, stage)
    usage, shelf = archive.usage[0], archive.shelves[stage]
    width = archive.cells.shape[1]
    other, link, previous, limit = stage, -1, -1, cost - margin
    viewed_dead, viewed_gone, one, mirrored = -1, -1, 0, 0
    while True:
        info, block = stages.info[other], archive.shelves[other].first
        if block >= 0 and (info.dead != viewed_dead or info.gone != viewed_gone):
            viewed_dead, viewed_gone = info.dead, info.gone
            length = width - popcount(stages.info[stage].gone)
            for side in range(2):
                one, mirrored = mirrored, _view(archive, cells, length, info, side)
            usage.work += 3 * width
        usage.work += 6
        while block >= 0 and archive.blocks[block].costs[0] <= limit:
            kept = archive.blocks[block]
            usage.work += 3
            hits = near_lanes(kept, one, mirrored, limit)
            while hits:
                lane = lowest_bit(hits)
                hits &= hits - 1
                slack = limit - kept.costs[lane]
                for side in range(2):
                    if popcount(kept.signatures[lane] ^ (mirrored if side else one)) > slack:
                        continue
                    usage.work += 2 * width
                    length = width - popcount(info.gone)
                    if _distance(archive, kept.states[lane], length, side) <= slack:
                        if previous >= 0:  # It is likely to dominate the next state too.
                            archive.links[previous].next = archive.links[link].next
                            archive.links[link].next, shelf.above = shelf.above, link
                        return True
            block = archive.next_block[block]
        previous, link = link, shelf.above if link < 0 else archive.links[link].next
        if link < 0:
            return False
        other, limit = archive.links[link].stage, cost


@inline
def has_room(archive: Archive) -> bool:
    usage = archive.usage[0]
    return usage.states < len(archive.cells) and usage.blocks < len(archive.blocks)


@inline
def keep(archive: Archive, stages: Stages, cells: Array, stage: int, cost: int) -> int:
    """Store a state that `is_dominated` has just cleared, and return its number."""
    usage, shelf, info = archive.usage[0], archive.shelves[stage], stages.info[stage]
    if shelf.first < 0 or shelf.filled == LANES:
        if shelf.first < 0:
            shelf.first = usage.blocks
            largest = archive.stocked[usage.stocked - 1].largest if usage.stocked else 0
            archive.stocked[usage.stocked].stage = stage
            archive.stocked[usage.stocked].largest = max(largest, info.size)
            usage.stocked += 1
        else:
            archive.next_block[shelf.last] = usage.blocks
        shelf.last, shelf.filled = usage.blocks, 0
        archive.next_block[shelf.last] = -1
        for lane in range(LANES):
            archive.blocks[shelf.last].costs[lane] = _ABSENT
        usage.blocks += 1
    state, block = usage.states, archive.blocks[shelf.last]
    length = archive.cells.shape[1] - popcount(info.gone)
    block.signatures[shelf.filled] = _view(archive, cells, length, info, np.int64(0))
    block.costs[shelf.filled], block.states[shelf.filled] = cost, state
    for position in range(length):
        archive.cells[state, position] = archive.views[0, position]
    shelf.filled += 1
    usage.states += 1
    return state
