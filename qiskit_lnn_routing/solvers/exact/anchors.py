"""The kernel of the exact search on a line. docs/exactness.md proves it complete.

It visits, in order of cost, only anchors: states in which a gate has just run. A move runs one
ready gate and sends each token between its ends to the left or the right, keeping their order.
There are 2^w ways for w tokens, so they form a tree that is unfolded as the search reaches their
cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import Array, Record, inline, kernel, popcount, record, widen
from .dominance import Archive, has_room, is_dominated, keep
from .stages import Stages, floor, follow, is_final
from .tables import EXHAUSTED, FOUND, FULL, RUNNING, Queue, pop, push

MOVE = record(
    pattern=np.int64,  # Bit i is set if the i-th token between the ends goes left.
    parent=np.int32,
    stage=np.int32,  # The parent's stage.
    exit=np.int32,  # The gate to run; -1 in the move that starts the search.
    left=np.uint8,  # The positions of the ends.
    right=np.uint8,
    left_token=np.uint8,
    right_token=np.uint8,
)


class Anchors(NamedTuple):
    queue: Queue
    pending: Array  # The move in each slot of the queue.
    history: Array  # The move that made each kept state.
    start: Array
    source: Array  # Scratch: the placement before the current move,
    cells: Array  # the placement after it,
    positions: Array  # and where each token is then.


@inline
def _weight(archive: Archive, token: int) -> int:
    return archive.weights[token] if len(archive.weights) else 1


@inline
def _load(search: Anchors, archive: Archive, move: Record, length: int) -> None:
    """Copy the parent to `source`. An end that is still fresh takes the cell chosen for it."""
    source = search.source
    for position in range(length):
        source[position] = archive.cells[move.parent, position]
    for end, token in ((move.left, move.left_token), (move.right, move.right_token)):
        if source[end] != token:
            for position in range(length):
                if source[position] == token:
                    source[position] = source[end]
            source[end] = token


@inline
def _apply(search: Anchors, archive: Archive, move: Record, length: int, finish: bool) -> int:
    """Write the move to `cells`. Unless `finish`, stop once the left-goers have passed.

    Returns the cost of the second half, in which the right end passes the right-goers.
    """
    source, cells = search.source, search.cells
    for position in range(length):
        cells[position] = source[position]
    left_end = move.left + popcount(move.pattern)
    next_left, next_right = widen(move.left), left_end + 1 + finish
    second_half = 0
    for index in range(move.right - move.left - 1):
        token = source[move.left + 1 + index]
        if move.pattern >> index & 1:
            cells[next_left] = token
            next_left += 1
        else:
            cells[next_right] = token
            next_right += 1
            second_half += _weight(archive, token)
    cells[left_end] = move.left_token
    if finish:
        cells[left_end + 1] = move.right_token
    return second_half


@inline
def _run_adjacent_gates(
    search: Anchors, stages: Stages, stage: int, taken: int, length: int
) -> int:
    """Run the gate `taken`, then all that are ready and adjacent: finishing more never hurts."""
    positions = search.positions
    for position in range(length):
        positions[search.cells[position]] = position
    while True:
        if taken >= 0:
            stage = follow(stages, stage, taken)
            if stage < 0:
                return stage
        info, taken = stages.info[stage], -1
        for number in range(info.first, info.last):
            a, b = stages.exits[number].a, stages.exits[number].b
            if (
                abs(positions[a] - positions[b]) == 1
                and not (info.fresh >> a | info.fresh >> b) & 1
            ):
                taken = number
                break
        if taken < 0:
            break
    size = 0
    for position in range(length):
        search.cells[size] = search.cells[position]
        size += 1 - (info.gone >> search.cells[position] & 1)
    return stage


@inline
def _queue_first_moves(
    search: Anchors, archive: Archive, stages: Stages, state: int, stage: int
) -> None:
    """Queue the root of each tree of moves: every token in between goes right."""
    status, info = search.queue.status[0], stages.info[stage]
    length = archive.cells.shape[1] - popcount(info.gone)
    for number in range(info.first, info.last):
        a, b = stages.exits[number].a, stages.exits[number].b
        for left_token, right_token in ((a, b), (b, a)):
            left_cells = info.fresh if info.fresh >> left_token & 1 else 1 << left_token
            right_cells = info.fresh if info.fresh >> right_token & 1 else 1 << right_token
            for left in range(length):
                if not left_cells >> archive.cells[state, left] & 1:
                    continue
                cost = status.level
                for right in range(left + 1, length):
                    token = archive.cells[state, right]
                    if right_cells >> token & 1 and cost < status.bound:
                        move = search.pending[push(search.queue, cost)]
                        move.pattern, move.parent, move.stage, move.exit = 0, state, stage, number
                        move.left, move.right = left, right
                        move.left_token, move.right_token = left_token, right_token
                    cost += _weight(archive, token)
    status.work += (info.last - info.first) * 4 * length


@inline
def _queue_pattern(search: Anchors, archive: Archive, move: Record, pattern: int) -> None:
    """Queue `move` with another pattern, which costs more by its extra crossings."""
    status = search.queue.status[0]
    cost = status.level
    for bits, sign in ((pattern, 1), (move.pattern, -1)):
        right_goers = 0
        for index in range(move.right - move.left - 1):
            weight = _weight(archive, search.source[move.left + 1 + index])
            if bits >> index & 1:
                cost += sign * weight * right_goers
            else:
                right_goers += weight
    if cost < status.bound:
        slot = push(search.queue, cost)
        search.pending[slot] = move
        search.pending[slot].pattern = pattern


@kernel
def advance(search: Anchors, archive: Archive, stages: Stages, work: int) -> int:
    """Search on for about `work` units, and say why it stopped."""
    status, usage, width = search.queue.status[0], archive.usage[0], len(search.cells)
    stop = status.work + usage.work + stages.usage[1] + work
    while status.work + usage.work + stages.usage[1] < stop:
        if not has_room(archive):
            return FULL
        slot = pop(search.queue)
        if slot < 0:
            return EXHAUSTED
        search.history[usage.states] = search.pending[slot]
        move, cost = search.history[usage.states], status.level
        length = width - popcount(stages.info[move.stage].gone)
        status.work += 140 + 6 * width
        if move.exit < 0:
            for position in range(width):
                search.cells[position] = search.start[position]
        else:
            _load(search, archive, move, length)

        between = widen(move.right) - move.left - 1
        decided = 0
        while move.pattern >> decided:
            decided += 1
        # The patterns that extend this one all pass through its first half. If the move is of no
        # use, that half-way state is tested too, since it speaks for them all.
        extend = decided < between
        for finish in (True, False):
            second_half = _apply(search, archive, move, length, finish) if move.exit >= 0 else 0
            stage, spent = widen(move.stage), cost - second_half
            if finish:
                stage, spent = _run_adjacent_gates(search, stages, stage, move.exit, length), cost
                if stage < 0:
                    return FULL
                if is_final(stages, stage):
                    status.goal = usage.states
                    return FOUND
            useless = spent + floor(stages, stage) >= status.bound or is_dominated(
                archive, stages, search.cells, stage, spent, 0 if finish else 1
            )
            if not finish:
                extend = not useless
            elif not useless:
                exits = stages.info[stage].last - stages.info[stage].first
                if status.unused + exits * width * width + 2 > len(search.pending):
                    return FULL
                state = keep(archive, stages, search.cells, stage, cost)
                _queue_first_moves(search, archive, stages, state, stage)
                break
            elif between - decided < 2 or move.pattern == 0:
                break
        if status.unused + 2 > len(search.pending):
            return FULL
        if extend:
            _queue_pattern(search, archive, move, move.pattern | 1 << decided)
        if move.pattern and decided < between:
            _queue_pattern(search, archive, move, move.pattern + (1 << decided - 1))
    return RUNNING
