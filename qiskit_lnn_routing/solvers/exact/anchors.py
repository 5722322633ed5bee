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
from .downsets import Downsets, floor, follow, is_final, rivals_of
from .guides import Guides, bound_by_guides
from .spans import bound_by_spans
from .tables import EXHAUSTED, FOUND, FULL, RUNNING, Queue, pop, push

MOVE = record(
    pattern=np.int64,  # Bit i is set if the i-th token between the ends goes left.
    parent=np.int32,
    downset=np.int32,  # The parent's downset.
    ready=np.int32,  # The gate to run; -1 in the move that starts the search.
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
    spans: Array
    guides: Guides
    takes_one_order: bool  # Of gates that are in no other's way.
    widest: int  # Gap - cross is not tried for more than this.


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
def _adjacent_gate(search: Anchors, downsets: Downsets, downset: int) -> int:
    info = downsets.info[downset]
    for number in range(info.first, info.last):
        a, b = downsets.ready[number].a, downsets.ready[number].b
        is_placed = not (info.fresh >> a | info.fresh >> b) & 1
        if is_placed and abs(search.positions[a] - search.positions[b]) == 1:
            return number
    return -1


@inline
def _settle(search: Anchors, downsets: Downsets, move: Record, length: int) -> int:
    """Run the move's gate and all that can follow, and close the gaps of tokens that leave."""
    for position in range(length):
        search.positions[search.cells[position]] = position
    downset, taken = widen(move.downset), widen(move.ready)
    while True:
        if taken >= 0:
            downset = follow(downsets, downset, taken)
        taken = _adjacent_gate(search, downsets, downset) if downset >= 0 else -1
        if taken < 0:
            break
    size = 0
    for position in range(length if downset >= 0 else 0):
        search.cells[size] = search.cells[position]
        size += 1 - (downsets.info[downset].gone >> search.cells[position] & 1)
    return downset


@inline
def _unrivalled_gate(search: Anchors, downsets: Downsets, downset: int) -> int:
    """A ready gate that some optimal route runs first, for the state in `cells`; or -1.

    If the tokens from one of its ends to the other are all idle until it has run, they can take
    their order for it at once, and stand in for each other in the rest of the route.
    """
    info, chosen, narrowest = downsets.info[downset], -1, len(search.cells)
    if not search.takes_one_order or info.last - info.first < 2:
        return -1
    for number in range(info.first, info.last):
        ends, stretch, passed = 1 << downsets.ready[number].a | 1 << downsets.ready[number].b, 0, 0
        for token in search.cells:
            passed += ends >> token & 1
            stretch |= widen(passed > 0) << token
            if passed == 2:
                break
        rivals = info.fresh | rivals_of(downsets, downset, number)
        if popcount(stretch) <= narrowest and not stretch & rivals:
            chosen, narrowest = number, popcount(stretch)
    return chosen


@inline
def _queue_first_moves(
    search: Anchors, archive: Archive, downsets: Downsets, state: int, downset: int
) -> None:
    """Queue the root of each tree of moves: every token in between goes right."""
    status, info = search.queue.status[0], downsets.info[downset]
    length = archive.cells.shape[1] - popcount(info.gone)
    only = _unrivalled_gate(search, downsets, downset)
    for number in range(info.first if only < 0 else only, info.last if only < 0 else only + 1):
        a, b = downsets.ready[number].a, downsets.ready[number].b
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
                        move.pattern, move.parent, move.downset, move.ready = (
                            0,
                            state,
                            downset,
                            number,
                        )
                        move.left, move.right = left, right
                        move.left_token, move.right_token = left_token, right_token
                    cost += _weight(archive, token)
    status.work += (info.last - info.first) * 4 * length


@inline
def _crossings(search: Anchors, archive: Archive, move: Record, pattern: int) -> int:
    """The SWAPs in which a token that goes left passes one that goes right."""
    total = right_goers = 0
    for index in range(move.right - move.left - 1):
        weight = _weight(archive, search.source[move.left + 1 + index])
        if pattern >> index & 1:
            total += weight * right_goers
        else:
            right_goers += weight
    return total


@inline
def _queue_pattern(search: Anchors, archive: Archive, move: Record, pattern: int) -> None:
    """Queue `move` with another pattern, which must have no fewer crossings."""
    status = search.queue.status[0]
    extra = _crossings(search, archive, move, pattern)
    cost = status.level + extra - _crossings(search, archive, move, widen(move.pattern))
    if cost < status.bound:
        slot = push(search.queue, cost)
        search.pending[slot] = move
        search.pending[slot].pattern = pattern


@inline
def _decided(move: Record) -> int:
    """How many of the tokens between the ends come no later than the last that goes left."""
    count = 0
    while move.pattern >> count:
        count += 1
    return count


@inline
def _queue_next_patterns(search: Anchors, archive: Archive, move: Record, extend: bool) -> None:
    """Unfold the tree at `move`. Each pattern is queued once, by one that costs no more.

    A child sends one more token left, after the last that goes so far. That only adds crossings.
    Among single tokens, a later one has more to cross. So only the first such child is queued, and
    it queues the next when its turn comes. A run of blanks multiplies its crossings and has no
    place in that order, so it is always queued by its parent.
    """
    decided, inner = _decided(move), move.left + 1
    needs_child = extend
    needs_sibling = decided > 0 and _weight(archive, search.source[inner + decided - 1]) == 1
    for index in range(decided, move.right - inner):
        is_single = _weight(archive, search.source[inner + index]) == 1
        for as_sibling in (False, True):
            if as_sibling and is_single and needs_sibling:
                pattern, needs_sibling = move.pattern ^ 1 << decided - 1, False
            elif not as_sibling and (needs_child if is_single else extend):
                pattern, needs_child = widen(move.pattern), needs_child and not is_single
            else:
                continue
            _queue_pattern(search, archive, move, pattern | 1 << index)
        if not (needs_child or needs_sibling or len(archive.weights)):
            break


@inline
def _still_needed(search: Anchors, archive: Archive, downsets: Downsets, downset: int) -> int:
    vertex = 0
    for token in search.cells:
        search.positions[token] = vertex
        vertex += _weight(archive, token)
    return bound_by_spans(search.spans, downsets, downset, search.positions)


@inline
def _is_useless(
    search: Anchors, archive: Archive, downsets: Downsets, downset: int, cost: int, margin: int
) -> bool:
    """Whether the state in `cells` cannot beat the known route, or a kept state can do the same."""
    left = search.queue.status[0].bound - cost
    if floor(downsets, downset) >= left:
        return True
    if left <= search.widest and _still_needed(search, archive, downsets, downset) >= left:
        return True
    guides = search.guides
    if len(guides.members) and bound_by_guides(guides, downsets, downset, search.cells) >= left:
        return True
    return is_dominated(archive, downsets, search.cells, downset, cost, margin)


@inline
def _visit(search: Anchors, archive: Archive, downsets: Downsets, move: Record) -> int:
    """Make a move at the current level, keep the state if it is of use, and queue what follows."""
    status, width = search.queue.status[0], len(search.cells)
    length = width - popcount(downsets.info[move.downset].gone)
    if move.ready < 0:
        for position in range(width):
            search.cells[position] = search.start[position]
    else:
        _load(search, archive, move, length)
        _apply(search, archive, move, length, True)
    downset = _settle(search, downsets, move, length)
    if downset < 0:
        return FULL
    if is_final(downsets, downset):
        status.goal = archive.usage[0].states
        return FOUND
    ready = downsets.info[downset].last - downsets.info[downset].first
    if status.unused + (ready * width + 1) * width > len(search.pending):
        return FULL

    # Two tests, in a loop so that the test is compiled once. First the state itself. If it is of
    # no use, then the half-way state, through which all of the move's descendants pass.
    cost, extend = status.level, True
    for half_way in range(2):
        if not _is_useless(search, archive, downsets, downset, cost, half_way):
            if not half_way:
                state = keep(archive, downsets, search.cells, downset, cost)
                _queue_first_moves(search, archive, downsets, state, downset)
            break
        if half_way:
            extend = False
        elif move.pattern == 0 or move.right - move.left - 1 - _decided(move) < 2:
            break  # The parent, which is of use; or too few descendants to pay for a test.
        else:
            downset = widen(move.downset)
            cost -= _apply(search, archive, move, length, False)
    _queue_next_patterns(search, archive, move, extend)
    return RUNNING


@kernel
def advance(search: Anchors, archive: Archive, downsets: Downsets, work: int) -> int:
    """Search on for about `work` units, and say why it stopped.

    Invariant: every move that costs less than the queue's level has been made or proven useless.
    """
    status, usage = search.queue.status[0], archive.usage[0]
    stop = status.work + usage.work + downsets.usage[1] + work
    outcome = RUNNING
    while outcome == RUNNING and status.work + usage.work + downsets.usage[1] < stop:
        if not has_room(archive):
            return FULL
        slot = pop(search.queue)
        if slot < 0:
            return EXHAUSTED
        # The move waits in the row of the next state to be kept, in case that is its own.
        search.history[usage.states] = search.pending[slot]
        status.work += 140 + 6 * len(search.cells)
        outcome = _visit(search, archive, downsets, search.history[usage.states])
    return outcome
